"""The search for a plan.

A relaying changes a failure rate and nothing else, so the programme holds it exactly. A duplicate or a link
changes what failures cut off, and the programme has only an estimate of that. So those that it picks are built,
the network is surveyed anew, and the relayings are chosen again on the true weights.
"""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import islice

import numpy as np

from heatrel.assess.plan.highs import Clock
from heatrel.assess.plan.links import Candidate, candidates_of
from heatrel.assess.plan.model import Model, model_of
from heatrel.assess.plan.prices import Prices
from heatrel.assess.plan.solver import GAP, Solution, cheapest, most_load
from heatrel.assess.plan.survey import BUILDS, Measure, Snapshot, cost_of, narrowed, survey
from heatrel.assess.plan.years import Calendar
from heatrel.assess.study import Study
from heatrel.network.graph import Floats

_ROUNDS = 4
_FEW_SECTIONS = 40
_SURVEYS = 300
"""How many sets of duplicates and links may be tried one by one, over all the small systems of a project."""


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
    surveys_left: int = _SURVEYS


@dataclass(frozen=True)
class Found:
    solution: Solution
    estimated: bool
    """The bound rests on estimates of what duplicates and links do."""


def _builds(solution: Solution) -> tuple[Measure, ...]:
    return tuple(measure for measure in solution.measures if measure.action in BUILDS)


def _sets_under(groups: Sequence[Sequence[Measure]], most: float) -> Iterator[tuple[Measure, ...]]:
    """The ways to take at most one measure from each group for no more than a cost."""
    yield ()
    for place, group in enumerate(groups):
        for measure in group:
            if measure.cost <= most:
                yield from ((measure, *rest) for rest in _sets_under(groups[place + 1 :], most - measure.cost))


@dataclass
class Search:
    """For the cheapest plan of one system or, given a budget, for the most load in some systems together."""

    context: Context
    systems: Sequence[str]
    budget: float | None = None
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
        return plain and not study.markov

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
        return model_of(horizons, targets, actions, at.calendar, at.prices, links, with_link)

    def _unspent(self, built: Sequence[Measure]) -> Floats:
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
            rest = most_load(models, np.maximum(0, self._unspent(built)), self.context.clock, estimating)
            return replace(rest, measures=(*built, *rest.measures))
        rest = cheapest(models[0], self.context.clock, estimating, cost_of(built))
        return replace(rest, measures=(*built, *rest.measures))

    def _around(self, built: Sequence[Measure]) -> Solution:
        """The best plan with just these duplicates and links. Nothing in it is an estimate."""
        key = frozenset(built)
        if key not in self._tried:
            self._tried[key] = self._solve(built, building=False)
        return self._tried[key]

    def _better(self, one: Solution, other: Solution, slack: float = 1e-9) -> bool:
        """Less load under the norms comes first, then a clearly smaller distance from them, then the cost."""
        if not math.isclose(one.unmet_gcal_h, other.unmet_gcal_h, rel_tol=slack):
            return one.unmet_gcal_h < other.unmet_gcal_h
        if self.budget is None and not math.isclose(one.depth, other.depth, rel_tol=0.05):
            return one.depth < other.depth
        return one.cost < other.cost * (1 - slack)

    def _confirmed(self, first: Solution) -> Solution:
        """Build what the programme picks, and go on while the true network falls short of its estimate."""
        estimate, best = first, self._around(_builds(first))
        latest = best
        for _ in range(_ROUNDS):
            if not (latest.unmet_gcal_h or self._better(estimate, latest, GAP)) or not self.context.clock.left_s():
                break
            estimate = self._solve(_builds(latest), building=True)
            if _builds(estimate) == _builds(latest):
                break
            latest = self._around(_builds(estimate))
            best = latest if self._better(latest, best) else best
        if self._better(first, best, GAP) and self._better(self._around(()), best):
            return self._around(())
        return best

    def _possible_builds(self) -> list[list[Measure]]:
        """Each duplicate and link, in each period in which it could be built."""
        at, groups = self.context, []
        for system in self.systems:
            groups += [list(link.choices) for link in self._candidates[system]]
            if "duplicate" in at.study.settings.plan.actions:
                groups += self._model(system, at.before[system], (), True).duplicates()
        return groups

    def _try_all(self, best: Solution) -> tuple[Solution, bool]:
        """In a small network, try every set of duplicates and links that could do better, if they are few."""
        at = self.context
        if sum(len(at.before[system][-1].sections("section")) for system in self.systems) > _FEW_SECTIONS:
            return best, False
        groups = self._possible_builds()
        if self.budget is None:
            # To build early costs no more, so later years are tried for the best set alone.
            tried = [[self._run_in(group)] for group in groups]
            most = math.inf if best.unmet_gcal_h else best.cost * (1 - 1e-9)
        else:
            tried, most = groups, self.budget * len(at.calendar.eves)
        affordable = (built for built in _sets_under(tried, most) if self._unspent(built).min() >= 0)
        sets = list(islice(affordable, at.surveys_left + 1))
        if len(sets) > at.surveys_left:
            return self._without_spare(best), False
        for built in sorted(sets, key=cost_of):
            if (best.unmet_gcal_h or cost_of(built) < best.cost) and at.clock.left_s():
                at.surveys_left -= 1
                best = self._around(built) if self._better(self._around(built), best) else best
        return self._postponed(best, groups), True

    def _run_in(self, group: Sequence[Measure]) -> Measure:
        """The first of a build's choices, moved back to the year that gives it the least wear."""
        calendar, first = self.context.calendar, group[0]
        years = [year for year in calendar.years if calendar.period(year) == calendar.period(first.year)]
        at_horizon = calendar.period(first.year)
        return first._replace(year=min(reversed(years), key=lambda year: calendar.wear(np.array(year))[at_horizon]))

    def _without_spare(self, best: Solution) -> Solution:
        for spare in _builds(best):
            if self.context.clock.left_s():
                without = self._around([measure for measure in _builds(best) if measure != spare])
                best = without if self._better(without, best) else best
        return best

    def _postponed(self, best: Solution, groups: Sequence[Sequence[Measure]]) -> Solution:
        choices = {(group[0].system, group[0].section): group for group in groups}
        for measure in _builds(best):
            others = [other for other in _builds(best) if other != measure]
            for later in reversed(choices.get((measure.system, measure.section), ())):
                built = [*others, later]
                possible = later.year > measure.year and self._unspent(built).min() >= 0
                if possible and self.context.clock.left_s() and not self._better(best, self._around(built)):
                    best = self._around(built)
                    break
        return best

    def run(self) -> Found:
        first = self._solve((), building=True)
        if self._exact:
            return Found(first, estimated=False)
        if not _builds(first):
            self._tried[frozenset()] = first
        best, complete = self._try_all(self._confirmed(first))
        if complete:
            return Found(best, estimated=False)
        return Found(replace(best, bound=min(first.bound, best.bound)), estimated=True)
