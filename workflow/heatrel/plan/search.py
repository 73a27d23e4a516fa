"""The search for a plan.

A relaying changes a failure rate and nothing else, so the programme holds it exactly. A duplicate or a link
changes what failures cut off, and the programme has only an estimate of that. So those that it picks are built,
the network is surveyed anew, and the relayings are chosen again on the true weights.
"""

import math
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from heatrel.assess.study import Study
from heatrel.network.graph import Floats
from heatrel.plan.demands import flow_limit
from heatrel.plan.highs import Clock
from heatrel.plan.links import Candidate, candidates_of
from heatrel.plan.model import Model, model_of
from heatrel.plan.options import options_of
from heatrel.plan.prices import Prices
from heatrel.plan.solver import GAP, Solution, cheapest, most_load
from heatrel.plan.trials import Measure, Snapshot, cost_of, narrowed, survey
from heatrel.plan.years import Calendar

_ROUNDS = 4


@dataclass
class Context:
    """What all the searches of one project share."""

    study: Study
    before: Mapping[str, Sequence[Snapshot]]
    targets: Mapping[tuple[str, int], float]
    """The network's probability that is needed, by system and horizon."""
    calendar: Calendar
    prices: Prices
    clock: Clock
    surveys_left: int = 200
    """How many more sets of duplicates and links may be tried one by one, in all the small systems."""


@dataclass
class Search:
    """For the cheapest plan of one system or, given a budget, for the most load in some systems together."""

    context: Context
    systems: Sequence[str]
    budget: float | None = None
    only: Collection[tuple[str, str]] | None = None
    """The systems and sections that may be worked on, if not all."""
    _tried: dict[frozenset[Measure], Solution] = field(default_factory=dict)

    @cached_property
    def _study(self) -> Study:
        return narrowed(self.context.study, self.context.calendar.horizons, self.systems)

    @cached_property
    def _candidates(self) -> dict[str, list[Candidate]]:
        at = self.context
        return {name: candidates_of(at.study, at.before[name], at.calendar, at.prices) for name in self.systems}

    @property
    def _exact(self) -> bool:
        """Whether the programme needs no estimate."""
        study = self.context.study
        if "duplicate" not in study.settings.plan.actions and not any(self._candidates.values()):
            return True
        plain = study.project.isolation == "section" and study.settings.method.network != "weakest_section"
        return plain and not study.method.HAS_AVAILABILITY

    def _model(self, system: str, horizons: Sequence[Snapshot], built: Sequence[Measure], building: bool) -> Model:
        at, norm = self.context, self.context.study.settings.norms.network
        own = [measure for measure in built if measure.system == system]
        names = {measure.section for measure in own}
        links = [link for link in self._candidates[system] if building and link.choices[0].section not in names]

        def with_link(link: Candidate) -> Sequence[Snapshot] | None:
            alone = narrowed(at.study, at.calendar.horizons, [system])
            return survey(alone, [*own, link.choices[0]])[system] if at.clock.left_s() else None

        targets = [at.targets[system, s.state.year] if self.budget is None else norm for s in horizons]
        actions = [action for action in at.study.settings.plan.actions if building or action == "relay"]
        options = options_of(horizons, at.calendar, actions, [flow_limit(target) for target in targets])
        if self.only is not None:
            options = options.only(
                np.array([(system, name) in self.only for name in options.sections["section"]], dtype=bool)
            )
        return model_of(horizons, targets, options, at.calendar, at.prices, links, with_link)

    def unspent(self, built: Sequence[Measure]) -> Floats:
        calendar = self.context.calendar
        unspent = np.full(len(calendar.horizons), math.inf if self.budget is None else self.budget)
        for measure in built:
            unspent[calendar.period(measure.year)] -= measure.cost
        return unspent

    def _solve(self, built: Sequence[Measure], building: bool) -> Solution:
        """The best plan that has these duplicates and links, and with `building` perhaps others."""
        horizons = survey(self._study, built) if built else self.context.before
        models = [self._model(system, horizons[system], built, building) for system in self.systems]
        estimating = building and not self._exact
        if self.budget is not None:
            rest = most_load(models, np.maximum(0, self.unspent(built)), self.context.clock, estimating)
            return replace(rest, measures=(*built, *rest.measures))
        rest = cheapest(models[0], self.context.clock, estimating, cost_of(built))
        return replace(rest, measures=(*built, *rest.measures))

    def around(self, built: Sequence[Measure]) -> Solution:
        """The best plan with just these duplicates and links. Nothing in it is an estimate."""
        key = frozenset(built)
        if key not in self._tried:
            self._tried[key] = self._solve(built, building=False)
        return self._tried[key]

    def better(self, one: Solution, other: Solution, slack: float = 1e-9) -> bool:
        """Less load under the norms comes first, then a clearly smaller distance from them, then the cost."""
        if not math.isclose(one.unmet_gcal_h, other.unmet_gcal_h, rel_tol=slack):
            return one.unmet_gcal_h < other.unmet_gcal_h
        if self.budget is None and not math.isclose(one.depth, other.depth, rel_tol=0.05):
            return one.depth < other.depth
        return one.cost < other.cost * (1 - slack)

    def _confirmed(self, first: Solution) -> Solution:
        """Build what the programme picks, and go on while the true network falls short of its estimate."""
        estimate, best = first, self.around(first.builds)
        latest = best
        for _ in range(_ROUNDS):
            if not (latest.unmet_gcal_h or self.better(estimate, latest, GAP)) or not self.context.clock.left_s():
                break
            estimate = self._solve(latest.builds, building=True)
            if estimate.builds == latest.builds:
                break
            latest = self.around(estimate.builds)
            best = latest if self.better(latest, best) else best
        if self.better(first, best, GAP) and self.better(self.around(()), best):
            return self.around(())
        return best

    def possible_builds(self) -> list[list[Measure]]:
        """Each duplicate and link, in each period in which it could be built."""
        at, groups = self.context, []
        for system in self.systems:
            groups += [list(link.choices) for link in self._candidates[system]]
            groups += self._model(
                system, at.before[system], (), "duplicate" in at.study.settings.plan.actions
            ).duplicates()
        return groups

    def _optimistic(self) -> bool:
        """Whether no duplicate can do more than its estimate: with no ring, it helps no other section."""
        horizons = [at for system in self.systems for at in self.context.before[system]]
        rings = any(at.state.layout.network.on_ring.any() for at in horizons) or any(self._candidates.values())
        return (
            self.context.study.project.isolation == "section"
            and self.context.study.method.HAS_AVAILABILITY
            and not rings
        )

    def run(self) -> Solution:
        first = self._solve((), building=True)
        if self._exact:
            return first
        if not first.builds:
            self._tried[frozenset()] = first
        elif self.budget is not None and self.context.clock.is_over:
            return replace(first, estimated=True)
        best = self._confirmed(first)
        proven = self._optimistic() and not (first.estimated or self.better(first, best))
        return replace(best, bound=min(first.bound, best.bound), estimated=not proven)
