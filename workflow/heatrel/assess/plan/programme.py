"""One system's model as a mixed-integer programme.

The variables, in order: the works on sections; each link in each year; how far each link relieves each
element; Σ ω·z at each horizon; and the verdicts that are given up.
"""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from heatrel.assess.plan.model import ROUNDING, Choice, Model
from heatrel.assess.plan.survey import Measure
from heatrel.network.graph import Flags, Floats, Ints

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
    return np.array(
        [np.bincount(np.array(own, dtype=np.int64), minlength=count) for own in periods], dtype=float
    )


def _worthwhile(model: Model, budgeted: bool) -> tuple[Ints, Ints]:
    """The sections and works that no other work beats at every horizon without costing more."""
    options = model.options
    paid = spending(model) if budgeted else options.times[:, None]
    kept = options.allowed.copy()
    kept[:, 0] = False
    for work in reversed(range(1, len(options.works))):
        rivals = np.flatnonzero((paid <= paid[work]).all(axis=1) & (np.arange(len(paid)) != work))
        better = (options.charged[:, rivals] <= options.charged[:, [work]]).all(axis=2)
        kept[:, work] &= ~(better & kept[:, rivals]).any(axis=1)
    section, work = np.nonzero(kept)
    return section, work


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


class Programme:
    """`matrix` × variables ≤ `upper`, with each variable from 0 to `most`.

    With `elastic`, a verdict may be given up, at the price of its load in `forgone`.
    """

    def __init__(self, model: Model, budgeted: bool, elastic: bool) -> None:
        self.model, self._links = model, _links(model)
        section, work = _worthwhile(model, budgeted)
        effect = model.effect(section, work)
        start, downtime = model.evaluate(model.nothing())

        # Most rows hold whatever is done, and most sections then have nothing to offer.
        harm = effect.maximum(0).sum(axis=1) + self._links.effect.maximum(0).sum(axis=1)
        excess = start + harm - model.room(model.downtime_range[0])
        rows = np.flatnonzero(excess > ROUNDING)
        useful = np.flatnonzero(effect[rows].minimum(0).sum(axis=0) < 0)
        self._section, self._work = section[useful], work[useful]
        verdicts, verdict = np.unique(model.verdict[rows], return_inverse=True)
        given_up = sparse.csr_array(_ones(verdict, len(verdicts)).T * excess[rows, None])
        if not elastic:
            verdicts, given_up = verdicts[:0], given_up[:, :0]

        horizons = len(downtime)
        works, links, reliefs = len(useful), len(self._links.measures), len(self._links.relieved)
        self._sizes = [works, links + reliefs, horizons, len(verdicts)]
        change = model.downtime_of(self._section, self._work) - model.downtime_of(self._section, 0)
        room = _DOWNTIME_UNIT * _ones(model.row_horizon[rows], horizons).T
        by_work, by_link, most = self._exclusions()
        self.matrix = sparse.block_array(
            [
                [effect[rows][:, useful], self._links.effect[rows], -room, -given_up],
                [sparse.csr_array(-change.T / _DOWNTIME_UNIT), None, sparse.eye_array(horizons), None],
                [by_work, by_link, None, None],
            ],
            format="csr",
        )
        self.upper = np.concatenate([1 - start[rows], downtime / _DOWNTIME_UNIT, most])
        self.is_norm: Flags = np.arange(len(self.upper)) < len(rows)
        self.most = self._joined(1, 1, model.downtime_range[1] / _DOWNTIME_UNIT, 1)
        self.whole = self._joined(1, np.arange(links + reliefs) < links, 0, 1)
        self.forgone = self._joined(0, 0, 0, model.load_gcal_h[verdicts])
        self.spent = self._spent()
        earliness = [
            _EARLINESS * m.cost * (horizons - model.calendar.period(m.year)) for m in self._links.measures
        ]
        self.cost = self.spent.sum(axis=0) + self._joined(0, np.pad(earliness, (0, reliefs)), 0, 0)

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

    def _exclusions(self) -> tuple[sparse.sparray, sparse.sparray, Floats]:
        """A section has one work or one relief, a link has one year, and a relief needs its link."""
        model, links = self.model, self._links
        per_section = _ones(self._section, len(model.price))
        several = per_section[np.flatnonzero(per_section.sum(axis=1) > 1)]
        elements, element = np.unique(links.relieved, return_inverse=True)
        numbers = np.broadcast_to(np.arange(len(model.price))[:, None], model.options.element.shape)
        section = model.options.spread(numbers, np.full(len(model.failures), len(model.price)))[elements]
        matrix = sparse.block_array(
            [
                [several, None, None],
                [_ones(self._section, len(model.price) + 1)[section], None, _ones(element, len(elements))],
                [None, _ones(links.link, len(model.links)), None],
                [None, -links.opened_by, sparse.eye_array(len(element))],
            ],
            format="csc",
        )
        most = 1.0 * (np.arange(matrix.shape[0]) < matrix.shape[0] - len(element))
        return matrix[:, : len(self._work)], matrix[:, len(self._work) :], most

    def choice(self, values: Floats) -> Choice:
        """The plan that the solver's values stand for."""
        works, of_links = np.split(np.where(self.whole, values.round(), values), np.cumsum(self._sizes[:2]))[
            :2
        ]
        work = self.model.nothing().work
        work[self._section[works > 0]] = self._work[works > 0]
        built = tuple(
            measure for measure, value in zip(self._links.measures, of_links, strict=False) if value
        )
        return Choice(work, built, self._links.effect @ of_links)
