"""The search for a plan.

A relaying changes a failure rate and nothing else, so the programme holds it exactly. A duplicate, a link or a
valve changes what failures cut off, and the programme has only an estimate of that. So those that it picks are built,
the network is surveyed anew, and the relayings are chosen again on the true weights.
"""

import math
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cache, cached_property

import numpy as np

from heatrel.assess.study import Study
from heatrel.network.graph import Floats
from heatrel.plan.measures.jobs import Jobs
from heatrel.plan.measures.links import Candidate, built_links, candidates_of, ends_of
from heatrel.plan.measures.options import Options, options_of, with_joined
from heatrel.plan.measures.prices import Prices
from heatrel.plan.measures.trials import Measure, Snapshot, cost_of, joined_to, narrowed, survey
from heatrel.plan.measures.valves import every_valve
from heatrel.plan.measures.years import Calendar
from heatrel.plan.programme.demands import flow_limit
from heatrel.plan.programme.highs import Clock
from heatrel.plan.programme.model import Model, model_of
from heatrel.plan.search.solver import GAP, Solution, cheapest, most_load

_ROUNDS = 4
# Relaying alone is tried too if the plan has come out this much dearer than its estimate.
_FAR_FROM_ESTIMATE = 0.05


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
    view: Callable[[Snapshot], Snapshot] = lambda snapshot: snapshot
    """How the search sees a network. `before` is seen in the same way."""
    found_links: Mapping[str, Sequence[Candidate]] = field(default_factory=dict)
    """By system, the links that were found on the map."""

    @cached_property
    def jobs(self) -> Jobs:
        return Jobs(self.before, self.prices)

    def candidates(self, system: str) -> list[Candidate]:
        """The user's links for a system, and those found on the map, less any that is built already."""
        built, found = built_links(self.study), self.found_links.get(system, ())
        ends = (
            ends_of(system, link.from_node, link.to_system, link.to_node) for link in (own.choices[0] for own in found)
        )
        unbuilt = (candidate for candidate, own in zip(found, ends, strict=True) if own not in built)
        return [*candidates_of(self.study, self.before[system], self.calendar, self.prices), *unbuilt]

    def report_time_limit(self) -> None:
        """A finding, if the limit has cut the search short."""
        if self.clock.ran_out:
            code = "plan_time_limit.not_begun" if self.clock.needed_s else "plan_time_limit"
            seconds, needed = self.study.settings.plan.time_limit_s, math.ceil(self.clock.needed_s)
            self.study.add(code, {"table": "config"}, seconds=seconds, needed=needed)

    def survey(self, study: Study, measures: Sequence[Measure]) -> dict[str, list[Snapshot]]:
        return {system: list(map(self.view, own)) for system, own in survey(study, measures).items()}


@dataclass
class Search:
    """For the cheapest plan of one system or, given a budget, for the most load in some systems together."""

    context: Context
    systems: Sequence[str]
    budget: float | None = None
    only: Collection[tuple[str, str]] | None = None
    """The systems and sections that may be worked on, if not all."""
    _tried: dict[frozenset[Measure], Solution] = field(default_factory=dict)

    def _narrowed(self, systems: Iterable[str], links: Iterable[Measure]) -> Study:
        linked = {*systems, *(link.to_system for link in links)}
        return narrowed(self.context.study, self.context.calendar.horizons, linked)

    @cached_property
    def joined(self) -> list[str]:
        """The other systems whose sections may be worked on, because they feed this one. A budget shares them out."""
        if self.budget is not None:
            return []
        near = joined_to(self.context.study, self.systems)
        return [system for system in near if system not in self.systems and system in self.context.before]

    @cached_property
    def _candidates(self) -> dict[str, list[Candidate]]:
        return {system: self.context.candidates(system) for system in self.systems}

    @cached_property
    def _isolations(self) -> set[str]:
        return {self.context.before[system][0].isolation for system in self.systems}

    @property
    def _valving(self) -> bool:
        return "valve" in self.context.study.settings.plan.actions and "valves" in self._isolations

    @property
    def _exact(self) -> bool:
        """Whether the programme needs no estimate."""
        study = self.context.study
        if not ("duplicate" in study.settings.plan.actions or self._valving or any(self._candidates.values())):
            return True
        if any(link.batch is not None for own in self._candidates.values() for link in own):
            return False
        plain = self._isolations <= ({"section"} if any(self._candidates.values()) else {"section", "chamber"})
        plain &= study.settings.method.network != "weakest_section"
        return plain and not study.method.HAS_AVAILABILITY

    def _options(self, horizons: Sequence[Snapshot], building: bool) -> tuple[Options, list[float]]:
        """What may be done to one system's own sections, and the probability that each horizon needs."""
        at, system, norm = self.context, horizons[0].state.system, self.context.study.settings.norms.network
        targets = [at.targets[system, s.state.year] if self.budget is None else norm for s in horizons]
        actions = [action for action in at.study.settings.plan.actions if building or action == "relay"]
        options = options_of(horizons, at.calendar, actions, [flow_limit(target) for target in targets])
        if self.only is not None:
            allowed = [(system, name) in self.only for name in options.sections["section"]]
            options = options.only(np.array(allowed, dtype=bool))
        return options, targets

    def _model(
        self,
        system: str,
        horizons: Mapping[str, Sequence[Snapshot]],
        built: Sequence[Measure],
        building: bool,
    ) -> Model:
        at, near = self.context, joined_to(self.context.study, [system])
        own = [measure for measure in built if measure.system in near]
        names = {measure.section for measure in own if measure.system == system}
        links = [link for link in self._candidates[system] if building and link.choices[0].section not in names]

        @cache
        def with_links(together: tuple[Measure, ...]) -> Sequence[Snapshot] | None:
            both = [*own, *together]
            return at.survey(self._narrowed([system], both), both)[system] if at.clock.left_s() else None

        def with_link(link: Candidate) -> Sequence[Snapshot] | None:
            batch = [link] if link.batch is None else [other for other in links if other.batch == link.batch]
            return with_links(tuple(other.choices[0] for other in batch))

        options, targets = self._options(horizons[system], building)
        for other in self.joined:
            options = with_joined(
                options, horizons[system], self._options(horizons[other], building)[0], horizons[other]
            )
        runs = at.jobs.runs(system, *self.joined) if at.study.settings.plan.in_jobs else None
        valving = building and self._valving
        return model_of(horizons[system], targets, options, at.calendar, at.prices, links, with_link, runs, valving)

    def unspent(self, built: Sequence[Measure]) -> Floats:
        calendar = self.context.calendar
        unspent = np.full(len(calendar.horizons), math.inf if self.budget is None else self.budget)
        for measure in self.context.jobs.charged(built):
            unspent[calendar.period(measure.year)] -= measure.total
        return unspent

    def _solve(self, built: Sequence[Measure], building: bool) -> Solution:
        """The best plan that has these duplicates and links, and with `building` perhaps others."""
        horizons = self.context.survey(self._narrowed(self.systems, built), built) if built else self.context.before
        estimating = building and not self._exact
        if self.budget is not None:
            models = [self._model(system, horizons, built, building) for system in self.systems]
            rest = most_load(models, np.maximum(0, self.unspent(built)), self.context.clock, estimating)
        else:
            model = self._model(self.systems[0], horizons, built, building)
            rest = cheapest(model, self.context.clock, estimating, self.cost_of(built))
        return replace(rest, measures=self.context.jobs.charged([*built, *rest.measures]))

    def cost_of(self, measures: Sequence[Measure]) -> float:
        """The cost of some measures, with that of the jobs which they make."""
        return cost_of(self.context.jobs.charged(measures))

    def around(self, built: Sequence[Measure]) -> Solution:
        """The best plan with just these duplicates and links. Nothing in it is an estimate."""
        key = frozenset(measure._replace(fixed=0) for measure in built)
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
        slack = _FAR_FROM_ESTIMATE if self.context.study.settings.plan.in_jobs else GAP
        if self.better(first, best, slack) and self.better(self.around(()), best):
            return self.around(())
        return best

    def possible_builds(self) -> list[list[Measure]]:
        """Each duplicate, link and valve, in each period in which it could be built."""
        at, groups = self.context, []
        for system in self.systems:
            groups += [list(link.choices) for link in self._candidates[system]]
            groups += self._model(system, at.before, (), "duplicate" in at.study.settings.plan.actions).duplicates()
            if self._valving:
                groups += every_valve(at.before[system], at.calendar, at.prices)
        return groups

    def _optimistic(self) -> bool:
        """Whether no duplicate can do more than its estimate: with no ring, it helps no other section."""
        horizons = [at for system in self.systems for at in self.context.before[system]]
        rings = any(at.state.layout.network.on_ring.any() for at in horizons) or any(self._candidates.values())
        return "valves" not in self._isolations and self.context.study.method.HAS_AVAILABILITY and not rings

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
