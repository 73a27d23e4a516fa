"""One system's model as a mixed-integer programme.

The variables, in order: the works on sections; each link in each year; how far each link relieves each element;
the single valves; how far new valves relieve each element; the verdicts that are given up; and those of `job_rows`.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np
from scipy import sparse

from heatrel.network.graph import Flags, Floats, Ints
from heatrel.plan.measures.trials import Measure
from heatrel.plan.programme.job_rows import job_rows
from heatrel.plan.programme.model import ROUNDING, Choice, Model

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
    """The sections and works that no other work beats at every horizon without costing more.

    Where sections share a job, a work is dropped only if the same rival beats it on all of them.
    """
    options = model.options
    paid = spending(model) if budgeted else options.times[:, None]
    splitting = model.splits.opened_by.sum(axis=0) > 0
    kept = options.allowed.copy()
    kept[:, 0] = False
    for work in reversed(range(1, len(options.works))):
        rivals = np.flatnonzero((paid <= paid[work]).all(axis=1) & (np.arange(len(paid)) != work))
        better = (options.charged[:, rivals] <= options.charged[:, [work]]).all(axis=2)
        better &= (options.doubled[rivals] >= options.doubled[work]).all(axis=1) | ~splitting[:, None]
        better &= kept[:, rivals] & (model.cost[:, rivals] <= model.cost[:, [work]])
        if model.runs is None:
            kept[:, work] &= ~better.any(axis=1)
        elif better[kept[:, work]].all(axis=0).any() and not _shares_a_year(model, work, np.asarray(kept.any(axis=0))):
            kept[:, work] = False
    sections, works = np.nonzero(kept)
    return sections, works


def _shares_a_year(model: Model, work: int, kept: Flags) -> bool:
    """Whether a single relaying could share a job with a repeated one."""
    own, others = model.options.works[work], (model.options.works[n] for n in np.flatnonzero(kept))
    return own.action == "relay" and any(set(own.years) < set(other.years) for other in others)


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


def _needed(
    effect: sparse.sparray, help_: sparse.sparray, excess: Floats, widened: Callable[[Flags], Flags]
) -> tuple[Ints, Ints, Floats]:
    """The rows that can break, the works that are kept for them, and by how much each row can break at the most.

    Most rows hold whatever is done, and most sections then have nothing to offer.
    """
    harm, useful = effect.maximum(0), np.zeros(effect.shape[1], dtype=bool)
    breaks = np.zeros(len(excess), dtype=bool)
    while not np.array_equal(more := excess + harm @ useful > ROUNDING, breaks):
        breaks, useful = more, useful | widened(more @ help_ > 0)
    return np.flatnonzero(breaks), np.flatnonzero(useful), excess + harm @ useful


def _with_fillers(model: Model, section: Ints, helping: Flags) -> Flags:
    """Of the works on `section`: the helping ones, and all that a job which holds one of those might need."""
    if model.runs is None:
        return helping
    useful = np.isin(np.arange(len(model.runs.names)), model.in_runs[section[helping]])
    return model.runs.with_fillers(useful)[model.in_runs[section]]


class Programme:
    """`matrix` × variables ≤ `upper`, with each variable from 0 to `most`. The rows of the norms come first.

    With `elastic`, a verdict may be given up, at the price of its load in `forgone`.
    """

    def __init__(self, model: Model, budgeted: bool, elastic: bool) -> None:
        self.model, self._links = model, _links(model)
        section, work = _worthwhile(model, budgeted)
        effect, opens = model.effect(section, work), _openings(model, section, work)
        start = model.evaluate(model.nothing())
        helps = sparse.csr_array(model.split_gains @ opens - effect.minimum(0))
        excess = start + self._links.effect.maximum(0).sum(axis=1) - 1
        excess += model.valve_effect.sum(axis=1)
        rows, useful, excess = _needed(effect, helps, excess, partial(_with_fillers, model, section))
        self._section, self._work = section[useful], work[useful]
        splits = np.flatnonzero(model.split_gains[rows].sum(axis=0) > 0)
        self._valves = np.flatnonzero(model.valve_openings[splits].sum(axis=0) > 0)
        self._jobs = job_rows(model, self._section, self._work)

        self._verdicts, verdict = np.unique(model.verdict[rows], return_inverse=True)
        given_up = sparse.csr_array(_ones(verdict, len(self._verdicts)).T * excess[rows, None])
        if not elastic:
            self._verdicts, given_up = self._verdicts[:0], given_up[:, :0]

        horizons, links, reliefs = len(model.calendar.horizons), len(self._links.measures), len(self._links.relieved)
        self._sizes = {
            "works": len(useful),
            "links": links + reliefs,
            "valves": len(self._valves),
            "splits": len(splits),
            "given_up": len(self._verdicts),
            "jobs": self._jobs.own.shape[1],
        }
        by_work, by_link, most = self._exclusions()
        same = sparse.eye_array(len(splits))
        groups = [
            {
                "works": effect[rows][:, useful],
                "links": self._links.effect[rows],
                "valves": model.valve_effect[rows][:, self._valves],
                "splits": -model.split_gains[rows][:, splits],
                "given_up": -given_up,
            },
            {"works": by_work, "links": by_link},
            {
                "works": -opens[splits][:, useful],
                "valves": -model.valve_openings[splits][:, self._valves],
                "splits": same,
            },
            {"works": self._already_taken(splits), "splits": same},
            {"works": self._jobs.on_works, "jobs": self._jobs.own},
        ]
        self.matrix = sparse.block_array([[own.get(name) for name in self._sizes] for own in groups], format="csr")
        self.matrix.eliminate_zeros()
        each, of_jobs = np.ones(len(splits)), np.zeros(self._jobs.own.shape[0])
        self.upper = np.concatenate([1 - start[rows], most, 0 * each, each, of_jobs])
        self.is_norm: Flags = np.arange(len(self.upper)) < len(rows)
        self.is_job_row: Flags = np.arange(len(self.upper)) >= len(self.upper) - len(of_jobs)
        self.is_joining = self._joined(works=helps[rows][:, useful].sum(axis=0) <= 0, jobs=1) > 0
        """The variables that help no norm themselves, and serve only to make up jobs."""
        self.most = np.ones(self.matrix.shape[1])
        self.whole = self._joined(works=1, links=np.arange(links + reliefs) < links, valves=1, given_up=1)
        self.forgone = self._joined(given_up=model.load_gcal_h[self._verdicts])
        self.spent = self._spent()
        early = [m.total * (horizons - model.calendar.period(m.year)) for m in self._links.measures]
        # A valve that costs nothing is still not set for nothing.
        nudge = self._joined(links=np.pad(early, (0, reliefs)), valves=self.spent.max(initial=0) or 1)
        self.cost = self.spent.sum(axis=0) + _EARLINESS * nudge

    def _joined(self, **values: Floats | Flags | float) -> Floats:
        """A value for each variable, from those of the named groups. The others get 0."""
        parts = (np.broadcast_to(values.get(name, 0), size) for name, size in self._sizes.items())
        return np.concatenate(list(parts), dtype=float)

    def _parted(self, values: Floats) -> dict[str, Floats]:
        return dict(zip(self._sizes, np.split(values, np.cumsum(list(self._sizes.values()))), strict=False))

    def _spent(self) -> Floats:
        """By period, what each variable costs."""
        model, links = self.model, self._links
        works = spending(model)[self._work].T * model.cost[self._section, self._work]

        def within(period: int, measures: Sequence[Measure]) -> Floats:
            return np.array([measure.total * (model.calendar.period(measure.year) == period) for measure in measures])

        return np.array(
            [
                self._joined(
                    works=works[period],
                    links=np.pad(within(period, links.measures), (0, len(links.relieved))),
                    valves=within(period, model.valves)[self._valves],
                    jobs=self._jobs.cost * (self._jobs.period == period),
                )
                for period in range(len(model.calendar.horizons))
            ]
        )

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
        values = self._joined(valves=1)
        values[order[np.unique(self._section[order], return_index=True)[1]]] = 1
        return values

    def choice(self, values: Floats) -> Choice:
        """The plan that the solver's values stand for."""
        links, parts = self._links, self._parted(values)
        works, (built, reliefs) = parts["works"], np.split(parts["links"], [len(links.link)])
        work = self.model.nothing().work
        work[self._section[works > 0.5]] = self._work[works > 0.5]
        # The solver takes no more of a relief than it needs, but a link gives all of it.
        is_open = (links.opened_by @ built.round() > 0) * (reliefs + 1e-9)
        is_open *= np.append(work, 0)[self.model.options.section_of(links.relieved, len(self.model.failures))] == 0
        reliefs = is_open / np.maximum(1e-12, np.bincount(links.relieved, is_open)[links.relieved])
        measures = tuple(measure for measure, value in zip(links.measures, built, strict=True) if value > 0.5)
        valves = tuple(self._valves[parts["valves"] > 0.5].tolist())
        return Choice(work, measures, links.effect @ np.concatenate([built.round(), reliefs]), valves)

    def sound(self, values: Floats) -> bool:
        """Whether the plan keeps every row that is not given up, without the solver's tolerance."""
        given_up = self._verdicts[self._parted(values)["given_up"] > 0.5]
        return bool((self.model.holds(self.choice(values)) | np.isin(self.model.verdict, given_up)).all())
