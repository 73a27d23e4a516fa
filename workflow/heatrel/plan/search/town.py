"""The networks before the plan, and the model of what each work would do to them."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cache, cached_property, partial

import numpy as np

from heatrel.assess.statistics.fit import has_estimates
from heatrel.assess.statistics.intervals import drawn_flows
from heatrel.assess.statistics.posterior import Posterior
from heatrel.assess.study import Study
from heatrel.network.graph import Flags, Floats
from heatrel.plan.measures.jobs import Jobs
from heatrel.plan.measures.links import Candidate
from heatrel.plan.measures.options import options_of
from heatrel.plan.measures.prices import Prices
from heatrel.plan.measures.trade import overdue, rules_of
from heatrel.plan.measures.trials import Horizons, Measure, Snapshot, narrowed, survey, wary
from heatrel.plan.measures.years import Calendar
from heatrel.plan.programme.demands import flow_limit, point_flow_limit
from heatrel.plan.programme.model import Model, ModelBuilder


@dataclass
class Town:
    """The networks before the plan, and what is asked of them."""

    study: Study
    before: Horizons
    targets: Mapping[tuple[str, int], float]
    """The network's probability that is needed, by system and horizon."""
    calendar: Calendar
    prices: Prices
    feeding: Mapping[int, set[tuple[str, str]]]
    """By horizon, the system and id of each section on the route to a point that is under the norm with no plan."""
    links: list[Candidate] = field(default_factory=list)

    @cached_property
    def jobs(self) -> Jobs:
        return Jobs(self.study, self.before, self.prices, self.calendar)

    @cached_property
    def confidence(self) -> float | None:
        return self.study.settings.plan.confidence if has_estimates(self.study) else None

    def overdue(self, at: Snapshot) -> Flags:
        """By section: the rule on worn pipe has it relaid."""
        return overdue(at, self.feeding[at.state.year])

    def risk(self, at: Snapshot, confidence: float | None) -> Floats:
        """By point, its greatest −ln P in the best share `confidence` of the record's draws, over what the norm allows.

        The draws are ranked by their worst point, so the system has the confidence just when no risk is over 1.
        """
        if not confidence:
            return np.zeros(len(at.nodes))
        drawn = Posterior(Study(self.study.project, at.study.tables, at.study.store)).failures_per_year(at.state)
        flows = drawn_flows(at.study, at.state, at.weights, drawn)
        best = np.argsort(flows.max(axis=0), kind="stable")[: math.ceil(confidence * flows.shape[1] - 1e-9)]
        return flows[:, best].max(axis=1).astype(float) / flow_limit(self.study.settings.norms.network)

    def needy(self, at: Snapshot) -> Flags:
        """The points that the plan has to help at a horizon, if a measure can precede it."""
        limit = point_flow_limit(at, self.targets[at.state.system, at.state.year])
        short = at.failing | (at.flow > limit + 1e-9) | at.breaks_category | (self.risk(at, self.confidence) > 1)
        return short & (at.state.year - 1 in self.calendar.eves)

    def part(self, measures: Sequence[Measure], systems: Sequence[str] = ()) -> Study:
        """A study of some systems, and of those that some measures touch."""
        touched = {*systems, *(name for measure in measures for name in (measure.system, measure.to_system))}
        return narrowed(self.study, self.calendar.horizons, touched)

    def after(self, systems: Sequence[str], measures: Sequence[Measure]) -> dict[tuple[str, int], Snapshot]:
        """Some systems at each horizon, recomputed with some measures."""
        found = survey(self.part(measures, systems), measures)
        return {(system, at.state.year): wary(at) for system, own in found.items() for at in own}


def _valves_on_rings(at: Snapshot, year: int) -> list[Measure]:
    """Under `chamber` isolation, a valve at each end of each ring pipe."""
    ring = at.state.layout.network.on_ring & (at.sections("added") == 0) & (at.isolation == "chamber")
    places = (
        zip(at.sections("section")[ring], at.sections(end)[ring], strict=True) for end in ("from_node", "to_node")
    )
    return [Measure(year, "valve", at.state.system, section, node=node) for own in places for section, node in own]


def model_of(town: Town, systems: Sequence[str], budgeted: bool) -> tuple[Model | None, Flags]:
    """The model, and the sections whose duplicate is a last resort."""
    horizons, runs = [at for system in systems for at in town.before[system]], town.jobs.runs(*systems)
    rules = rules_of(horizons, runs, town.calendar)
    links = [link for link in town.links if link.choices[0].system in systems]
    with_links = cache(lambda together: town.after(systems, together))

    def with_link(link: Candidate, at: Snapshot) -> Snapshot | None:
        first = link.choices[0]
        if at.state.system not in (first.system, first.to_system) or first.year >= at.state.year:
            return None
        batch = [link] if link.batch is None else [own for own in links if own.batch == link.batch]
        together = tuple(own.choices[0] for own in batch if own.choices[0].system == first.system)
        return with_links(together)[at.state.system, at.state.year]

    def with_valves(at: Snapshot) -> Snapshot:
        return with_links(valves)[at.state.system, at.state.year]

    valves = tuple(dict.fromkeys(valve for at in horizons for valve in _valves_on_rings(at, town.calendar.years[0])))
    worst_draw = partial(town.risk, confidence=1) if town.confidence else None
    options = options_of(horizons, runs, rules)
    builder = ModelBuilder(options, town.targets, town.overdue, links, with_link, with_valves, worst_draw, budgeted)
    for at in horizons:
        if at.state.year - 1 in town.calendar.eves:
            builder.add(at)
    model = builder.model(rules.first_year)
    return model and model.twinning_only_for(model.norm == 0, rules.sound_and_thin), rules.last_resort
