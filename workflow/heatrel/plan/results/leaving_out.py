"""What the delivery points would lose if some of the plan's jobs were left out.

A point's failures are a sum over the elements, each with its failures a year and its weight on that point. Both are
known with the plan and without it. Leaving out a relaying gives its pipes their old failures, which is exact. Leaving
out a duplicate, a link or a valve gives the elements that it protects their old weights. That is an estimate, since
such jobs help one another. So is a stage's share of a section that is relaid in parts. The town is therefore computed
again without each of those, as far as `_MOST_WORK` allows.
"""

from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse

from heatrel.assess.indicators import INDICATORS
from heatrel.assess.measures import ONE_TRENCH_YEARS, local_reserves
from heatrel.assess.networks.joining import is_normally_closed
from heatrel.assess.networks.layout import Layout
from heatrel.assess.sections.probability import working
from heatrel.assess.study import Study
from heatrel.method.probability import meets
from heatrel.network.graph import Flags, Floats, Ints
from heatrel.plan.measures.trials import BUILDS, SURVEY, Horizons, Snapshot, narrowed, scenario_before, snapshots, wary
from heatrel.plan.measures.years import RUNNING_IN_YEARS
from heatrel.project.tables.inputs import DUPLICATE_SUFFIX, PART_SUFFIX
from heatrel.project.variants import joined_groups

_NOTHING = 1e-9
NOTICEABLE = 5e-5
"""A smaller fall in −ln P does not show in the four digits that are printed."""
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


def _relaid_shares(pipes: pd.Index, relayings: pd.DataFrame) -> tuple[Ints, Ints, Floats]:
    """Elements, the jobs that last relaid their pipes, and each job's share of the metres where it went in stages."""
    own = relayings[["job", "year", "length_m"]].assign(pipe=relayings["system"] + "\n" + relayings["section"])
    again = own.sort_values("year").groupby("pipe")["year"].diff() > ONE_TRENCH_YEARS
    own = own[~(own["year"] < own["year"].where(again).groupby(own["pipe"]).transform("max"))]
    own = own.assign(share=own["length_m"] / own.groupby("pipe")["length_m"].transform("sum"))
    found = pd.DataFrame({"pipe": pipes, "element": np.arange(len(pipes))}).merge(own)
    return found["element"].to_numpy(), found["job"].to_numpy(dtype=np.int64), found["share"].to_numpy()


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
        self.before, self.after, self.target = wary(before), wary(after), target
        relayings, builds = measures[measures["action"] == "relay"], measures[measures["action"].isin(BUILDS)]
        # The arrays list the elements without the plan, and then those with it.
        self._count = len(before.element_names)
        self._is_old = np.arange(self._count + len(after.element_names)) < self._count
        pipes = _pipes(before.state.layout).append(_pipes(after.state.layout))
        names = before.element_names.append(after.element_names)
        # The parts of a section that is relaid in stages had no failures of their own: the section had them all.
        is_part = ~names.isin(before.element_names) & names.str.contains(PART_SUFFIX, regex=False)
        pipes = (
            pipes.where(~is_part, pipes.str.replace(f"{PART_SUFFIX}′*$", "", regex=True)) if is_part.any() else pipes
        )
        self._relaid, self._built_by = _relaid_shares(pipes, relayings), _jobs_on(pipes, builds)
        valves = builds[(builds["action"] == "valve") & (builds["system"] + "\n" + builds["section"]).isin(pipes)]
        last = valves.groupby(["system", "section"])["job"].transform("last")
        self._credited = dict(zip(valves["job"].astype(int), last.astype(int), strict=True))
        """By valve, the last one on its pipe. The estimate takes the two valves of a pipe to stand or fall together."""
        by_name = pd.Series(np.append(before.failures, after.failures)).groupby(names.to_numpy())
        self._new_failures = by_name.transform("last").to_numpy()
        self._fall = by_name.transform("first").to_numpy() * ~is_part - self._new_failures
        protected_by = self._protected_by(builds[builds["action"] == "link"])
        protected = pd.Series(protected_by).groupby(before.element_names.to_numpy()).max()
        self._built_by = np.where(self._built_by > 0, self._built_by, protected.reindex(names, fill_value=0))
        self.recomputed: dict[int, Floats] = {}
        """By job, `weighted` as the town computed again without it gives it."""
        reserves = measures["job"][measures["action"] == "local_reserve"].astype(int)
        self.jobs = sorted({*np.append(self._relaid[1], self._built_by).tolist(), *self._credited, *reserves} - {0})
        self._last_job = max(self.jobs, default=0)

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
        left_out = [self._credited.get(job, job) for job in left_out]
        (element, job, share), is_out = self._relaid, np.bincount([0, *left_out], minlength=self._last_job + 1) > 0
        is_out[0] = False
        undone = np.bincount(element, share * is_out[job], len(self._fall))
        return (self._new_failures + undone * self._fall) * (is_out[self._built_by] == self._is_old)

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
        """Σ failures a year × weight at each point. Short of all the jobs, the recomputed gains are taken to add up."""
        if (known := self.recomputed.keys() & set(left_out)) and (
            len(left_out) == 1 or not set(self.jobs) <= set(left_out)
        ):
            gains = sum(self.recomputed[job] - self._with_plan for job in sorted(known))
            return self.weighted(set(left_out) - known) + gains
        if set(left_out).isdisjoint(self.jobs):
            return self._with_plan
        changes = np.split(self._failures(left_out) - self._new_failures * ~self._is_old, [self._count])
        total = self._with_plan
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
        return np.asarray(meets(self.after.study.method.probability(weighted, 1), self.target))

    def passing(self, left_out: Collection[int]) -> Flags:
        """Which points have both that P and the norm's availability."""
        study, (old, new) = self.after.study, np.split(self._failures(left_out), [self._count])
        availability = study.method.availability(self.before.outage_time(old) + self.after.outage_time(new))
        ready = True if availability is None else meets(availability, study.settings.norms.availability)
        return self.reliable(self.weighted(left_out)) & ready

    def gain(self, job: int) -> Floats:
        """What a job takes off that sum."""
        return self.weighted([job]) - self._with_plan

    def helped(self, job: int) -> Flags:
        """The points whose P a job raises."""
        return self.gain(job) > _NOTHING

    @cached_property
    def _given_their_category(self) -> Ints:
        """The nodes of the points whose category only the plan's pipes and valves meet."""
        met = self.before.breaks_category & ~self.after.breaks_category
        met[np.flatnonzero(local_reserves(self.after.study, self.after.state))] = False
        return self.before.nodes[np.flatnonzero(met)]

    def serves_category(self, job: int) -> bool:
        """Whether a job protects one of those points."""
        protected = self._built_by[: self._count] == self._credited.get(job, job)
        if not (protected.any() and len(nodes := self._given_their_category)):
            return False
        return bool(self.before.outages.at_nodes(protected.astype(float))[nodes].any())


def effects_between(
    before: Horizons, after: Horizons, plan: pd.DataFrame, targets: Mapping[Any, float] | None = None
) -> Iterator[JobEffects]:
    """Each system and horizon that some job bears on. `targets` has the P to reach, by system and horizon.

    A local reserve bears on a network that has a closed link, which may be opened once that consumer can bear it.
    """
    for system, horizons in after.items():
        for old, new in zip(before[system], horizons, strict=True):
            sections = new.state.layout.whole.sections
            bears = (plan["section"] != "") | ((plan["action"] == "local_reserve") & is_normally_closed(sections).any())
            if len(
                done := plan[bears & plan["system"].isin(set(sections["system"])) & (plan["year"] <= new.state.year)]
            ):
                yield JobEffects(old, new, done, (targets or {}).get((system, new.state.year), 1))


def network_targets(study: Study) -> dict[Any, float]:
    """The table `plan_targets`, by system and horizon."""
    return study.tables["plan_targets"].set_index(["system", "year"])["network_target"].to_dict()


def job_effects(study: Study) -> list[JobEffects]:
    """Those of the table `plan`. A year after the last horizon has that horizon's target."""
    targets = network_targets(study)
    before, after = snapshots(study, scenario_before(study)), snapshots(study, "plan")
    targets = {(system, study.settings.horizons[-1]): own for (system, _), own in sorted(targets.items())} | targets
    return list(effects_between(before, after, study.tables["plan"], targets))


def to_the_end(study: Study) -> Study:
    """The study, with one more horizon if a budget has put jobs off beyond the last: that by which they have run in."""
    horizons, last = study.settings.horizons, int(study.tables["jobs"]["year"].max())
    if last < horizons[-1]:
        return study
    longer = narrowed(study, [*horizons, last + RUNNING_IN_YEARS]).project
    return Study(longer, {**study.tables}, study.store, (scenario_before(study), "plan")).run(INDICATORS)


def town_without(study: Study, jobs: Collection[int]) -> Study:
    """The town's rates and repair times with the rest of the plan."""
    rest = study.tables["plan"][~study.tables["plan"]["job"].isin(list(jobs))]
    scenario = "plan" if len(rest) else scenario_before(study)
    return Study(study.project, {**study.tables, "plan": rest}, study.store, (scenario,)).run(SURVEY)


def weighted_in(town: Study, effects: Sequence[JobEffects]) -> Iterator[Floats]:
    """What `weighted` comes to in another town, for the system and horizon of each of some effects."""
    found = {at.state.key[1:]: at for own in snapshots(town).values() for at in own}
    for own in effects:
        at = wary(found[own.after.state.key[1:]])
        yield at.weights.total(at.failures)


def recompute(study: Study, effects: Sequence[JobEffects], changed: Callable[[Study], Study] | None = None) -> set[int]:
    """Replace the estimates, and give the jobs that are left with one. A trial drops a job in each separate network.

    Where the effects are those of a `changed` town, so are the trials.
    """
    plan, inputs = study.tables["plan"], study.project.inputs
    in_stages = plan["job"].isin(study.tables["jobs"].query("stages > 1")["job"])
    frees_a_link = (plan["action"] == "local_reserve") & plan["job"].isin({job for own in effects for job in own.jobs})
    builds = plan[plan["action"].isin(BUILDS) | in_stages | frees_a_link].drop_duplicates("job").sort_values("job")
    groups = joined_groups(inputs["sections"]["system"].unique(), inputs["sections"], inputs["measures"], plan)
    turn = builds.groupby(builds["system"].map({name: own[0] for own in groups for name in own})).cumcount()
    trials = _MOST_WORK // max(1, int((study.column("stock", "scenario") == "plan").sum()))
    for _, rows in builds[turn < trials].groupby(turn):
        jobs = set(rows["job"].astype(int))
        touched = [own for own in effects if not jobs.isdisjoint(own.jobs)]
        systems = [system for group in groups if not set(group).isdisjoint(rows["system"]) for system in group]
        part = narrowed(study, [year for year in study.settings.horizons if year > study.settings.base_year], systems)
        part.tables["plan"] = plan[plan["system"].isin(systems)]
        town = town_without(part, jobs)
        without = weighted_in(changed(town) if changed else town, touched)
        for own, weighted in zip(touched, without, strict=True):
            own.recomputed |= dict.fromkeys(jobs.intersection(own.jobs), weighted)
    return set(builds["job"][turn >= trials].astype(int))
