"""Trial plans, put through the ordinary stages."""

import math
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd

from heatrel.assess.climate import cooling
from heatrel.assess.consumers.failure_weights import FailureWeights, WeightsByState, delivery_points
from heatrel.assess.consumers.points import verdicts
from heatrel.assess.sections.in_service import sections_in_service
from heatrel.assess.sections.probability import elements
from heatrel.assess.sections.rates import alpha, rates
from heatrel.assess.sections.repairs import repair
from heatrel.assess.study import State, Study, Tables
from heatrel.network.graph import Flags, Floats, Ints
from heatrel.project import Project
from heatrel.tables.store import from_records, in_natural_order

BUILDS = ("duplicate", "link")
"""The actions that change what a failure cuts off."""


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


def plan_table(measures: Iterable[Measure]) -> pd.DataFrame:
    table = from_records(measures, Measure._fields)
    return in_natural_order(table, ["year", "action", "system", "section", "source"])


def cost_of(measures: Iterable[Measure]) -> float:
    return math.fsum(measure.cost for measure in measures)


def scenario_before(study: Study) -> str:
    """The scenario that the plan adds to."""
    return "measures" if len(study.project.inputs["measures"]) else "base"


def narrowed(study: Study, years: Sequence[int], systems: Collection[str] | None = None) -> Study:
    """A study of some horizons and systems alone. It shares the fit and the stored outages."""
    inputs = {
        name: table if systems is None or "system" not in table else table[table["system"].isin(systems)]
        for name, table in study.project.inputs.items()
    }
    settings = study.settings.model_copy(update={"horizons": list(years)})
    fit: Tables = {name: study.tables[name] for name in ("fit", "section_records") if name in study.tables}
    return Study(Project(settings, inputs), fit, study.store)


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

    def sections(self, column: str) -> np.ndarray:
        """A column of `stock`."""
        own = self.state.layout.sections
        return own[column] if column in own else self.study.column("stock", column)[self.state.rows]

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
        return self.influences.of(self.state)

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
        return float(self.study.method.all_working((self.failures * self.downtime).sum()))

    def outage_time(self, failures: Floats) -> Floats:
        """Σ ω·z over the elements that touch each point."""
        return self.study.outages(self.state).at_nodes(failures * self.downtime)[self.nodes]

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


def snapshots(study: Study, scenario: str | None = None) -> dict[str, list[Snapshot]]:
    """Each system's horizons, from a study whose rates and repair times are known."""
    weights_by_state = WeightsByState(study)
    found: dict[str, list[Snapshot]] = {}
    for state in study.states:
        if scenario in (None, state.scenario):
            found.setdefault(state.system, []).append(Snapshot(study, state, weights_by_state))
    return found


def survey(study: Study, measures: Sequence[Measure]) -> dict[str, list[Snapshot]]:
    """Each system's horizons once some measures are done."""
    return snapshots(trial(study, measures).run([cooling, sections_in_service, alpha, rates, repair]))
