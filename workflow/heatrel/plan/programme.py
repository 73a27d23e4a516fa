"""One system's model as a mixed-integer programme.

The variables, in order: the works on sections; each link in each year; how far each link relieves each
element; how far the duplicates' valves do; Σ ω·z at each horizon; and the verdicts that are given up.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse

from heatrel.network.graph import Flags, Floats, Ints
from heatrel.plan.model import MOST_DOWNTIME, ROUNDING, Choice, Model
from heatrel.plan.trials import Measure

# A section adds about 1e-6 to Σ ω·z, which is the solver's tolerance, so that variable is in thousandths.
_DOWNTIME_UNIT = 1e-3
# Of two equal plans, the one with the later link wins by this share of its cost.
_EARLINESS = 1e-6


def _ones(row: Ints, count: int) -> sparse.csr_array:
    """A column for each item, with a 1 in the item's row."""
    return sparse.csr_array((np.ones(len(row)), (row, np.arange(len(row)))), shape=(count, len(row)))


def spending(model: Model) -> Floats:
    """How many times each work pays for its section in each period."""
    periods = ([model.calendar.period(year) for year in work.years] for work in model.options.works)
    count = len(model.calendar.horizons)
    return np.array([np.bincount(np.array(own, dtype=np.int64), minlength=count) for own in periods], dtype=float)


def _worthwhile(model: Model, budgeted: bool) -> tuple[Ints, Ints]:
    """The sections and works that no other work beats at every horizon without costing more."""
    options = model.options
    paid = spending(model) if budgeted else options.times[:, None]
    splitting = model.splits.opened_by.sum(axis=0) > 0
    kept = options.allowed.copy()
    kept[:, 0] = False
    for work in reversed(range(1, len(options.works))):
        rivals = np.flatnonzero((paid <= paid[work]).all(axis=1) & (np.arange(len(paid)) != work))
        better = (options.charged[:, rivals] <= options.charged[:, [work]]).all(axis=2)
        better &= (options.doubled[rivals] >= options.doubled[work]).all(axis=1) | ~splitting[:, None]
        kept[:, work] &= ~(better & kept[:, rivals]).any(axis=1)
    sections, works = np.nonzero(kept)
    return sections, works


@dataclass(frozen=True)
class _Links:
    measures: list[Measure]
    link: Ints
    """By measure, its candidate."""
    effect: sparse.csc_array
    """On each row: the measures, and then the reliefs."""
    relieved: Ints
    """By relief, its element."""
    opened_by: sparse.csr_array
    """By relief, the measures that make it possible."""


def _links(model: Model) -> _Links:
    rows, horizons = np.arange(len(model.limit)), np.array(model.calendar.horizons)
    measures: list[Measure] = []
    own, gains = [np.empty((0, len(rows)))], []
    elements, opened = [np.empty(0, dtype=np.int64)], [sparse.csr_array((0, 0))]
    for link in model.links:
        years = np.array([measure.year for measure in link.candidate.choices])
        gain = model.shares(link.weights, model.failures) - model.shares(model.weights, model.failures)
        relieved = np.flatnonzero(gain.sum(axis=0) < 0)
        measures += link.candidate.choices
        own.append(model.share(rows, link.added) * (years[:, None] < horizons[model.row_horizon]))
        gains.append(gain[:, relieved])
        elements.append(relieved)
        opened.append(sparse.csr_array(1.0 * (years < horizons[model.element_horizon[relieved], None])))
    return _Links(
        measures,
        np.repeat(np.arange(len(model.links)), [len(link.candidate.choices) for link in model.links]),
        sparse.hstack([sparse.csc_array(np.concatenate(own).T), *gains], format="csc"),
        np.concatenate(elements),
        sparse.block_diag(opened, format="csr"),
    )


def _openings(model: Model, section: Ints, work: Ints) -> sparse.csr_array:
    """Reliefs of `splits` × works: the share of each that the work opens."""
    entries = sparse.coo_array(model.splits.opened_by[:, section])
    relief, column = entries.coords
    standing = model.options.doubled[work[column], model.splits.horizon[relief]]
    return sparse.csr_array((entries.data * standing, entries.coords), shape=entries.shape)


def _needed(effect: sparse.sparray, help_: sparse.sparray, excess: Floats) -> tuple[Ints, Ints, Floats]:
    """The rows that can break, the works that can help them, and by how much each row can break at the most.

    Most rows hold whatever is done, and most sections then have nothing to offer.
    """
    harm, useful = effect.maximum(0), np.zeros(effect.shape[1], dtype=bool)
    while True:
        breaks = excess + harm @ useful > ROUNDING
        if np.array_equal(helping := breaks @ help_ > 0, useful):
            return np.flatnonzero(breaks), np.flatnonzero(useful), excess + harm @ useful
        useful = helping


class Programme:
    """`matrix` × variables ≤ `upper`, with each variable from 0 to `most`. The rows of the norms come first.

    With `elastic`, a verdict may be given up, at the price of its load in `forgone`.
    """

    def __init__(self, model: Model, budgeted: bool, elastic: bool) -> None:
        self.model, self._links = model, _links(model)
        section, work = _worthwhile(model, budgeted)
        effect, opens = model.effect(section, work), _openings(model, section, work)
        start, downtime = model.evaluate(model.nothing())
        helps = sparse.csr_array(model.split_gains @ opens - effect.minimum(0))
        excess = start + self._links.effect.maximum(0).sum(axis=1) - model.room(model.downtime_range[0])
        rows, useful, excess = _needed(effect, helps, excess)
        self._section, self._work = section[useful], work[useful]
        splits = np.flatnonzero(model.split_gains[rows].sum(axis=0) > 0)

        self._verdicts, verdict = np.unique(model.verdict[rows], return_inverse=True)
        given_up = sparse.csr_array(_ones(verdict, len(self._verdicts)).T * excess[rows, None])
        if not elastic:
            self._verdicts, given_up = self._verdicts[:0], given_up[:, :0]

        horizons, links, reliefs = len(downtime), len(self._links.measures), len(self._links.relieved)
        self._sizes = [len(useful), links + reliefs, len(splits), horizons, len(self._verdicts)]
        change = model.downtime_of(self._section, self._work) - model.downtime_of(self._section, 0)
        room = _DOWNTIME_UNIT * _ones(model.row_horizon[rows], horizons).T
        by_work, by_link, most = self._exclusions()
        gains, same = model.split_gains[rows][:, splits], sparse.eye_array(len(splits))
        self.matrix = sparse.block_array(
            [
                [effect[rows][:, useful], self._links.effect[rows], -gains, -room, -given_up],
                [by_work, by_link, None, None, None],
                [-opens[splits][:, useful], None, same, None, None],
                [self._already_taken(splits), None, same, None, None],
                [sparse.csr_array(-change.T / _DOWNTIME_UNIT), None, None, sparse.eye_array(horizons), None],
            ],
            format="csr",
        )
        self.matrix.eliminate_zeros()
        self.present = self._joined(0, 0, 0, np.minimum(MOST_DOWNTIME, downtime) / _DOWNTIME_UNIT, 0)
        """The variables where nothing is done."""
        each = np.ones(len(splits))
        self.upper = np.concatenate([1 - start[rows], most, 0 * each, each, downtime / _DOWNTIME_UNIT])
        self.most = self._joined(1, 1, 1, model.downtime_range[1] / _DOWNTIME_UNIT, 1)
        self.is_norm: Flags = np.arange(len(self.upper)) < len(rows)
        self.is_downtime = self._joined(0, 0, 0, 1, 0) > 0
        self.whole = self._joined(1, np.arange(links + reliefs) < links, 0, 0, 1)
        self.forgone = self._joined(0, 0, 0, 0, model.load_gcal_h[self._verdicts])
        self.spent = self._spent()
        early = [m.cost * (horizons - model.calendar.period(m.year)) for m in self._links.measures]
        self.cost = self.spent.sum(axis=0) + _EARLINESS * self._joined(0, np.pad(early, (0, reliefs)), 0, 0, 0)

    def _joined(self, *values: Floats | Flags | float) -> Floats:
        parts = (np.broadcast_to(value, size) for value, size in zip(values, self._sizes, strict=True))
        return np.concatenate(list(parts), dtype=float)

    def _spent(self) -> Floats:
        """By period, what each variable costs."""
        model = self.model
        spent = np.zeros((len(model.calendar.horizons), sum(self._sizes)))
        spent[:, : len(self._work)] = spending(model)[self._work].T * model.price[self._section]
        for place, measure in enumerate(self._links.measures, len(self._work)):
            spent[model.calendar.period(measure.year), place] = measure.cost
        return spent

    def _works_on(self, section: Ints) -> sparse.csr_array:
        """A row for each of some sections, with ones at its works. Section −1 has none."""
        return _ones(self._section, len(self.model.price) + 1)[section]

    def _already_taken(self, splits: Ints) -> sparse.csr_array:
        """Reliefs of `splits` × works: the share of the failures that a work leaves nothing to relieve of."""
        entries = sparse.coo_array(self._works_on(self.model.split_sections[splits]))
        relief, column = entries.coords
        taken = 1 - self.model.left_of(splits[relief], self._work[column])
        return sparse.csr_array((taken, entries.coords), shape=entries.shape)

    def _exclusions(self) -> tuple[sparse.sparray, sparse.sparray, Floats]:
        """A section has one work or one link's relief, a link has one year, and a relief needs its link."""
        model, links = self.model, self._links
        elements, element = np.unique(links.relieved, return_inverse=True)
        section = model.options.section_of(elements, len(model.failures))
        matrix = sparse.block_array(
            [
                [self._works_on(np.flatnonzero(np.bincount(self._section) > 1)), None, None],
                [self._works_on(section), None, _ones(element, len(elements))],
                [None, _ones(links.link, len(model.links)), None],
                [None, -links.opened_by, sparse.eye_array(len(element))],
            ],
            format="csc",
        )
        most = 1.0 * (np.arange(matrix.shape[0]) < matrix.shape[0] - len(element))
        return matrix[:, : len(self._work)], matrix[:, len(self._work) :], most

    @cached_property
    def utmost(self) -> Floats:
        """The values that give each section the work that leaves it the fewest failures."""
        order = np.argsort(np.log1p(self.model.options.charged[self._section, self._work]).sum(axis=1), kind="stable")
        values = np.zeros(sum(self._sizes))
        values[order[np.unique(self._section[order], return_index=True)[1]]] = 1
        return values

    def choice(self, values: Floats) -> Choice:
        """The plan that the solver's values stand for."""
        links = self._links
        works, built, reliefs, _ = np.split(values, np.cumsum([len(self._work), len(links.link), len(links.relieved)]))
        work = self.model.nothing().work
        work[self._section[works > 0.5]] = self._work[works > 0.5]
        # The solver takes no more of a relief than it needs, but a link gives all of it.
        is_open = (links.opened_by @ built.round() > 0) * (reliefs + 1e-9)
        is_open *= np.append(work, 0)[self.model.options.section_of(links.relieved, len(self.model.failures))] == 0
        reliefs = is_open / np.maximum(1e-12, np.bincount(links.relieved, is_open)[links.relieved])
        measures = tuple(measure for measure, value in zip(links.measures, built, strict=True) if value > 0.5)
        return Choice(work, measures, links.effect @ np.concatenate([built.round(), reliefs]))

    def sound(self, values: Floats) -> bool:
        """Whether the plan keeps every row that is not given up, without the solver's tolerance."""
        given_up = self._verdicts[values[len(values) - len(self._verdicts) :] > 0.5]
        return bool((self.model.holds(self.choice(values)) | np.isin(self.model.verdict, given_up)).all())
