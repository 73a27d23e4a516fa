"""What the delivery points would lose if some of the plan's jobs were left out.

A point's failures are a sum over the elements, each with its failures a year and its weight on that point. Both are
known with the plan and without it. Leaving out a relaying gives its pipes their old failures, which is exact. Leaving
out a duplicate, a link or a valve gives the elements that it protects their old weights. That is an estimate, since
such jobs help one another, so the town is also computed again without each of them, as far as `_MOST_WORK` allows.
"""

from collections.abc import Collection, Iterator, Sequence
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse

from heatrel.assess.checks.categories import breaches
from heatrel.assess.indicators import INDICATORS
from heatrel.assess.measures import local_reserves
from heatrel.assess.networks.layout import Layout
from heatrel.assess.sections.probability import working
from heatrel.assess.study import Study
from heatrel.method.probability import meets
from heatrel.network.graph import Flags, Floats, Ints
from heatrel.plan.measures.trials import BUILDS, Snapshot, scenario_before, snapshots, wary
from heatrel.project.tables.inputs import DUPLICATE_SUFFIX
from heatrel.project.variants import joined_groups

_NOTHING = 1e-9
_MOST_WORK = 60_000
"""How many sections may be computed again, over all the horizons and trials."""


def _pipes(layout: Layout) -> pd.Index:
    """For each element, the system and id of the section that it is, sits on or doubles."""
    elements, whole = layout.elements, layout.whole
    names, valves = elements.name.copy(), elements.of_kind("valve")
    names[valves] = whole.sections["section"][whole.network.valves[elements.number[valves], 0]]
    names[~valves & ~elements.of_kind("section")] = ""
    return pd.Index(elements.system + "\n" + names, dtype=object).str.removesuffix(DUPLICATE_SUFFIX)


def _jobs_on(pipes: pd.Index, measures: pd.DataFrame) -> Ints:
    """The job that works on each of some pipes; 0 if none does."""
    job = dict(zip(measures["system"] + "\n" + measures["section"], measures["job"], strict=True))
    return np.array([job.get(pipe, 0) for pipe in pipes], dtype=np.int64)


def _bypassed(layout: Layout, link: Any) -> Flags:
    """The elements round which a link gives a way: those on the route to one of its ends and not to the other."""
    whole, sections = layout.whole, set[int]()
    for system, node in ((link.system, link.from_node), (link.to_system or link.system, link.to_node)):
        for end in np.flatnonzero((whole.node_names == node) & (whole.node_systems == system)).tolist():
            sections ^= {step[0] for step in whole.routes.to(end)}
    return layout.elements.of_kind("section") & np.isin(layout.elements.number, list(sections))


class JobEffects:
    """One system at one horizon, without the plan and with it. Jobs go by their numbers."""

    def __init__(self, before: Snapshot, after: Snapshot, measures: pd.DataFrame, target: float) -> None:
        self.before, self.after, self._target = wary(before), wary(after), target
        relayings, builds = measures[measures["action"] == "relay"], measures[measures["action"].isin(BUILDS)]
        # The arrays list the elements without the plan, and then those with it.
        self._count = len(before.element_names)
        self._is_old = np.arange(self._count + len(after.element_names)) < self._count
        pipes = _pipes(before.state.layout).append(_pipes(after.state.layout))
        names = before.element_names.append(after.element_names)
        self._relaid_by, self._built_by = _jobs_on(pipes, relayings), _jobs_on(pipes, builds)
        self._old_failures, self._new_failures = (
            pd.Series(np.append(before.failures, after.failures)).groupby(names.to_numpy()).transform(which).to_numpy()
            for which in ("first", "last")
        )
        protected_by = self._protected_by(builds[builds["action"] == "link"])
        by_name = pd.Series(protected_by).groupby(before.element_names.to_numpy()).max()
        self._built_by = np.where(self._built_by > 0, self._built_by, by_name.reindex(names, fill_value=0))
        self.recomputed: dict[int, Floats] = {}
        """By job, `weighted` as the town computed again without it gives it."""
        self.jobs: list[int] = np.setdiff1d(np.append(self._relaid_by, self._built_by), 0).tolist()

    def _protected_by(self, links: pd.DataFrame) -> Ints:
        """A job also protects what a link of its own bypasses, and what used to be shut together with its pipes."""
        job = self._built_by[: self._count].copy()
        for link in links.itertuples():
            job[(job == 0) & _bypassed(self.before.state.layout, link)] = link.job
        outages = self.before.study.outages_of(self.before.state)
        of_outage = np.zeros(outages.count, dtype=np.int64)
        np.maximum.at(of_outage, outages.of_element, job)
        return np.where(job > 0, job, of_outage[outages.of_element])

    def _failures(self, left_out: Collection[int]) -> Floats:
        """The failures a year that count with the old weights, and then those that count with the new."""
        relaid, built = (np.isin(jobs, list(left_out)) for jobs in (self._relaid_by, self._built_by))
        return np.where(relaid, self._old_failures, self._new_failures) * (built == self._is_old)

    @cached_property
    def _weights(self) -> list[sparse.csc_array]:
        return [
            sparse.csc_array((own.weight, (own.slot, own.element)), shape=(len(own.slots.parent), own.element_count))
            for own in (self.before.weights, self.after.weights)
        ]

    @cached_property
    def _with_plan(self) -> Floats:
        return self.after.weights.total(self.after.failures)

    def weighted(self, left_out: Collection[int]) -> Floats:
        """Σ failures a year × weight at each point."""
        if len(left_out) == 1 and (job := min(left_out)) in self.recomputed:
            return self.recomputed[job]
        changes, total = np.split(self._failures(left_out) - self._failures(()), [self._count]), self._with_plan
        for at, matrix, change in zip((self.before, self.after), self._weights, changes, strict=True):
            if len(changed := np.flatnonzero(change)):
                total = total + at.weights.slots.down(matrix[:, changed] @ change[changed])[at.weights.slot_of_point]
        return total

    @cached_property
    def _working(self) -> float:
        return working(self.after.study, self.after.state)

    def probability(self, weighted: Floats) -> Floats:
        """P at each point, as the results print it."""
        return self.after.study.method.probability(weighted, self._working)

    def reliable(self, weighted: Floats) -> Flags:
        """Which points have the P that the plan aims at."""
        return np.asarray(meets(self.after.study.method.probability(weighted, 1), self._target))

    def passing(self, left_out: Collection[int]) -> Flags:
        """Which points have both that P and the norm's availability."""
        study, (old, new) = self.after.study, np.split(self._failures(left_out), [self._count])
        availability = study.method.availability(self.before.outage_time(old) + self.after.outage_time(new))
        ready = True if availability is None else meets(availability, study.settings.norms.availability)
        return self.reliable(self.weighted(left_out)) & ready

    def helped(self, job: int) -> Flags:
        """The points whose P a job raises."""
        return self.weighted([job]) > self._with_plan + _NOTHING

    @cached_property
    def _given_their_category(self) -> Ints:
        """The nodes of the points whose category only the plan's pipes and valves meet."""
        old, new = (breaches(at.study, at.state) for at in (self.before, self.after))
        met = (old.first | old.second) & ~(new.first | new.second)
        met[np.flatnonzero(local_reserves(self.after.study, self.after.state))] = False
        return self.before.nodes[np.flatnonzero(met)]

    def serves_category(self, job: int) -> bool:
        """Whether a job protects one of those points."""
        protected = self._built_by[: self._count] == job
        if not (protected.any() and len(nodes := self._given_their_category)):
            return False
        return bool(self.before.outages.at_nodes(protected.astype(float))[nodes].any())


def job_effects(study: Study) -> Iterator[JobEffects]:
    """Each system and horizon that some job bears on."""
    plan, targets = study.tables["plan"], study.tables["plan_targets"].set_index(["system", "year"])["network_target"]
    earlier = snapshots(study, scenario_before(study))
    for system, horizons in snapshots(study, "plan").items():
        for before, after in zip(earlier[system], horizons, strict=True):
            near = plan["system"].isin(set(after.state.layout.whole.sections["system"]))
            done = plan[near & (plan["year"] <= after.state.year) & (plan["section"] != "")]
            if len(done) and (system, after.state.year) in targets.index:
                yield JobEffects(before, after, done, targets[system, after.state.year])


def town_without(study: Study, jobs: Collection[int]) -> Study:
    """The town computed again with the rest of the plan."""
    rest = study.tables["plan"][~study.tables["plan"]["job"].isin(list(jobs))]
    scenario = "plan" if len(rest) else scenario_before(study)
    return Study(study.project, {**study.tables, "plan": rest}, study.store, (scenario,)).run(INDICATORS)


def weighted_in(town: Study, effects: Sequence[JobEffects]) -> Iterator[Floats]:
    """What `weighted` comes to in another town, for the system and horizon of each of some effects."""
    found = {at.state.key[1:]: at for own in snapshots(town).values() for at in own}
    for own in effects:
        at = wary(found[own.after.state.key[1:]])
        yield at.weights.total(at.failures)


def recompute(study: Study, effects: Sequence[JobEffects]) -> set[int]:
    """Replace the estimates, and give the jobs that are left with one. A trial drops a job in each separate network."""
    plan, inputs = study.tables["plan"], study.project.inputs
    builds = plan[plan["action"].isin(BUILDS)].drop_duplicates("job").sort_values("job")
    groups = joined_groups(inputs["sections"]["system"].unique(), inputs["sections"], inputs["measures"], plan)
    turn = builds.groupby(builds["system"].map({name: own[0] for own in groups for name in own})).cumcount()
    trials = _MOST_WORK // max(1, int((study.column("stock", "scenario") == "plan").sum()))
    for _, rows in builds[turn < trials].groupby(turn):
        jobs = set(rows["job"].astype(int))
        touched = [own for own in effects if not jobs.isdisjoint(own.jobs)]
        for own, weighted in zip(touched, weighted_in(town_without(study, jobs), touched), strict=True):
            own.recomputed |= dict.fromkeys(jobs.intersection(own.jobs), weighted)
    return set(builds["job"][turn >= trials].astype(int))
