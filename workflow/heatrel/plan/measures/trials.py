"""Trial plans, put through the ordinary stages."""

import math
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd

from heatrel.assess.accidents.reserves import dependable_outages
from heatrel.assess.checks.categories import breaches, short_of_category_1
from heatrel.assess.climate import cooling
from heatrel.assess.consumers.failure_weights import FailureWeights, WeightsByState, delivery_points, failure_weights
from heatrel.assess.consumers.points import verdicts
from heatrel.assess.measures import beside_plan
from heatrel.assess.sections.in_service import sections_in_service
from heatrel.assess.sections.probability import elements
from heatrel.assess.sections.rates import alpha, rates
from heatrel.assess.sections.repairs import repair
from heatrel.assess.statistics.fit import FITTED
from heatrel.assess.study import State, Study, Tables
from heatrel.network.graph import Flags, Floats, Ints
from heatrel.network.outages import Outages
from heatrel.project.model import Project
from heatrel.project.tables.store import from_records, in_natural_order, typed
from heatrel.project.variants import joined_groups

LEAST_LOAD_GCAL_H = 1e-4
"""A point without a load still counts for something when money is shared out."""
BUILDS = ("duplicate", "link", "valve")
"""The actions that change what a failure cuts off."""
ADOPTED_ROW = 0
"""The `row` of a work of the plan's that is put among the user's measures."""
SURVEY = (cooling, sections_in_service, alpha, rates, repair)
"""The stages that a `Snapshot` needs."""


class Measure(NamedTuple):
    """A row of `plan`."""

    year: int
    action: str
    system: str
    section: str = ""
    length_m: float = math.nan
    diameter_m: float = math.nan
    cost: float = math.nan
    source: str = ""
    from_node: str = ""
    to_node: str = ""
    node: str = ""
    consumer: str = ""
    to_system: str = ""
    fixed: float = 0
    """Its job's fixed cost, if it is the job's first measure. The table's `cost` includes it."""
    job: float = math.nan

    @property
    def total(self) -> float:
        return self.cost + self.fixed

    @property
    def trench(self) -> tuple[str, str, int]:
        """Measures with the same one are done together."""
        return self.system, self.section, self.year


def plan_table(measures: Iterable[Measure], as_listed: bool = False) -> pd.DataFrame:
    """The table `plan`, by year, action and id unless it is wanted `as_listed`."""

    def row(measure: Measure) -> Measure:
        # As a row of `measures`, a valve takes its pipe's diameter and may not be given one.
        return measure._replace(
            cost=measure.total, diameter_m=math.nan if measure.action == "valve" else measure.diameter_m
        )

    table = from_records(map(row, measures), Measure._fields).drop(columns="fixed")
    order = ["year", "action", "system", "section", "source", "node", "consumer"]
    return table if as_listed else in_natural_order(table, order)


def cost_of(measures: Iterable[Measure]) -> float:
    """The cost of those that have one."""
    return math.fsum(measure.total for measure in measures if not math.isnan(measure.cost))


def scenario_before(study: Study) -> str:
    """The scenario that the plan adds to."""
    return "measures" if len(study.project.inputs["measures"]) else "base"


def joined_to(study: Study, systems: Collection[str]) -> list[str]:
    """Some systems, and those that a section or one of the user's measures joins to them in any year."""
    sections, measures = study.project.inputs["sections"], study.project.inputs["measures"]
    groups = joined_groups(sections["system"].unique().tolist(), sections, measures)
    return [system for group in groups if not set(group).isdisjoint(systems) for system in group]


def narrowed(study: Study, years: Sequence[int], systems: Collection[str] | None = None) -> Study:
    """A study of some horizons and systems, with those joined to them. It shares the fit and the stored outages."""
    systems = None if systems is None else joined_to(study, systems)
    inputs = {
        name: table if systems is None or "system" not in table else table[table["system"].isin([*systems, ""])]
        for name, table in study.project.inputs.items()
    }
    # These systems may have no record of their own, and the town's rates hold for them all the same.
    settings = study.settings.changed({"horizons": list(years), "method.rate.model": study.project.rate_model})
    fit: Tables = {name: study.tables[name] for name in FITTED if name in study.tables}
    return Study(Project(settings, inputs), fit, study.store)


def adopted(study: Study, measures: Iterable[Measure]) -> Study:
    """A study in which some measures are among the user's own, so that a plan comes on top of them."""
    inputs = study.project.inputs
    added = plan_table(measures).assign(row=ADOPTED_ROW).reindex(columns=inputs["measures"].columns)
    project = replace(
        study.project, inputs={**inputs, "measures": typed(pd.concat([beside_plan(inputs, added), added]))}
    )
    return narrowed(replace(study, project=project), study.settings.horizons)


def trial(study: Study, measures: Sequence[Measure]) -> Study:
    """A study, not yet run, of the one scenario with the user's measures and these."""
    if not measures:
        return Study(study.project, dict(study.tables), study.store, (scenario_before(study),))
    return Study(study.project, study.tables | {"plan": plan_table(measures)}, study.store, ("plan",))


@dataclass(frozen=True, eq=False)
class Snapshot:
    """One system at one horizon: its elements, and its delivery points with the consumers first."""

    study: Study
    state: State
    influences: WeightsByState
    wary: bool = field(default=False, kw_only=True)
    """p0 is 1, and a ring that cannot carry its load is no reserve, even under the path method."""

    def sections(self, column: str) -> np.ndarray:
        """A column of `stock`."""
        own = self.state.layout.sections
        return own[column] if column in own else self.study.column("stock", column)[self.state.rows]

    @property
    def isolation(self) -> str:
        return self.state.layout.isolation

    @cached_property
    def worn(self) -> Flags:
        """By section: it is past its steady age."""
        return self.study.column("alpha", "age_years")[self.state.rows] > self.study.settings.method.rate.steady_until

    @cached_property
    def is_sole_link(self) -> Flags:
        """By section: the scheme builds it as a link, and it is the only feed of those beyond, as after a closure."""
        network, own = self.state.layout.whole.network, self.state.layout.sections_in_whole
        is_link = self.sections("measure") == "link"
        return is_link & (network.is_open & ~network.on_ring)[own] if is_link.any() else is_link

    @property
    def is_doubled(self) -> Flags:
        """By section: the scheme builds it as a reserve, or gives it one."""
        return (self.sections("reserve") > 0) & ~self.is_sole_link

    @cached_property
    def failures(self) -> Floats:
        """Failures a year of each element."""
        return elements(self.study, self.state)[0]

    @cached_property
    def repair_h(self) -> Floats:
        return elements(self.study, self.state)[1]

    @cached_property
    def downtime(self) -> Floats:
        """What one failure a year adds to Σ ω·z. The path method has no such term."""
        return self.study.method.downtime(1, self.repair_h)

    @cached_property
    def weights(self) -> FailureWeights:
        if self.outages is self.study.outages_of(self.state):
            return self.influences.of(self.state)
        return failure_weights(self.study, self.outages, self.repair_h, delivery_points(self.study, self.state.layout))

    @cached_property
    def outages(self) -> Outages:
        return dependable_outages(self.study, self.state) if self.wary else self.study.outages_of(self.state)

    @cached_property
    def flow(self) -> Floats:
        """−ln P at each point."""
        return self.study.method.supply_failures(self.weights.total(self.failures), self.working)

    @cached_property
    def element_names(self) -> pd.Index:
        """A text for each element that stays the same whatever is built."""
        elements = self.state.layout.elements
        return pd.Index(elements.kind + "\n" + elements.system + "\n" + elements.name, dtype=object)

    @cached_property
    def nodes(self) -> Ints:
        return delivery_points(self.study, self.state.layout).node

    @cached_property
    def load_gcal_h(self) -> Floats:
        load = self.state.layout.consumers["load_gcal_h"]
        return np.pad(load.astype(float), (0, len(self.nodes) - len(load)))

    @cached_property
    def consumers(self) -> np.ndarray:
        """Each point's consumer; "" at a bare point."""
        names = self.state.layout.consumers["consumer"]
        return np.concatenate([names, np.full(len(self.nodes) - len(names), "", dtype=object)])

    @cached_property
    def working(self) -> float:
        """p0; 1 in the path method."""
        return 1.0 if self.wary else float(self.study.method.all_working((self.failures * self.downtime).sum()))

    def outage_time(self, failures: Floats) -> Floats:
        """Σ ω·z over the elements that touch each point."""
        return self.outages.at_nodes(failures * self.downtime)[self.nodes]

    @cached_property
    def judged(self) -> dict[str, np.ndarray]:
        """The points' indicators and verdicts."""
        method = self.study.method
        probability = method.probability(self.weights.total(self.failures), self.working)
        availability = method.availability(self.working * self.outage_time(self.failures))
        return verdicts(self.study.settings.norms, probability, availability)

    @property
    def failing(self) -> Flags:
        return ~self.judged["meets_norm"]

    @cached_property
    def breaks_category(self) -> Flags:
        """By point: one failure leaves it shorter of heat, or for longer, than its category allows."""
        found = breaches(self.study, self.state)
        return np.pad(found.first | found.second, (0, len(self.nodes) - len(found.first)))

    @property
    def unreserved(self) -> Flags:
        """By point: it is of category 1, a single failure leaves it short, and it has no local reserve."""
        short = short_of_category_1(self.study, self.state)
        return np.pad(short, (0, len(self.nodes) - len(short)))


Horizons = Mapping[str, Sequence[Snapshot]]
"""Each system at each horizon."""


def wary(at: Snapshot) -> Snapshot:
    """A snapshot as the plan sees it: it may rely neither on p0 nor on a reserve that cannot carry its load."""
    return replace(at, wary=True)


def snapshots(study: Study, scenario: str | None = None) -> dict[str, list[Snapshot]]:
    """Each system's horizons, from a study whose rates and repair times are known."""
    weights_by_state = WeightsByState(study)
    found: dict[str, list[Snapshot]] = {}
    for state in study.states:
        if scenario in (None, state.scenario):
            found.setdefault(state.system, []).append(Snapshot(study, state, weights_by_state))
    return found


def network_probabilities(study: Study) -> dict[tuple[str, int], float]:
    """By system and year, from a study of one scenario. They are taken at p0 = 1, which the plan aims at."""
    networks = study.tables["network_probability"]
    values = (networks["network_probability"] ** (1 / networks.get("working_probability", 1))).tolist()
    return {(state.system, state.year): value for state, value in zip(study.states, values, strict=True)}


def survey(study: Study, measures: Sequence[Measure]) -> dict[str, list[Snapshot]]:
    """Each system's horizons once some measures are done."""
    return snapshots(trial(study, measures).run(SURVEY))
