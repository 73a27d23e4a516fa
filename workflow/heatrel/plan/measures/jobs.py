"""Measures gathered into jobs. A job is a run of pipe with one action and one year, or a single other measure."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import repeat

import numpy as np

from heatrel.network.graph import Ints
from heatrel.plan.measures.prices import Prices
from heatrel.plan.measures.runs import Runs, runs_of
from heatrel.plan.measures.trials import Measure, Snapshot

ON_RUNS = ("relay", "duplicate")
Job = tuple[Measure, ...]
"""Its first pipe comes first, and bears the fixed cost."""


class Jobs:
    """The rules of jobs, for the networks as they stand before the plan."""

    def __init__(self, before: Mapping[str, Sequence[Snapshot]], prices: Prices) -> None:
        self._before, self._prices = before, prices
        self._runs: dict[tuple[str, ...], Runs] = {}

    def runs(self, *systems: str) -> Runs:
        if systems not in self._runs:
            self._runs[systems] = runs_of([at for system in systems for at in self._before[system]], self._prices)
        return self._runs[systems]

    def _alike(self, measures: Iterable[Measure]) -> Iterator[tuple[Runs, list[Measure], Ints]]:
        """The relayings or duplicates of each system and year, with the numbers of their sections."""
        groups: dict[tuple[str, str, int], list[Measure]] = {}
        for measure in measures:
            if measure.action in ON_RUNS:
                groups.setdefault((measure.system, measure.action, measure.year), []).append(measure)
        for (system, _, _), own in groups.items():
            runs = self.runs(system)
            yield runs, own, runs.numbers(repeat(system), (measure.section for measure in own))

    def of(self, measures: Sequence[Measure]) -> list[Job]:
        """The jobs that some measures make, each with its fixed cost."""
        jobs: list[Job] = [(measure,) for measure in measures if measure.action not in ON_RUNS]
        for runs, own, sections in self._alike(measures):
            label, along = runs.labels(sections), np.argsort(runs.from_the_source)[sections]
            for number, first in enumerate(runs.firsts(sections, label).tolist()):
                rest = sorted(set(np.flatnonzero(label == number).tolist()) - {first}, key=along.__getitem__)
                fixed = runs.job_cost_m * float(runs.price_of(sections[[first]])[0])
                jobs.append((own[first]._replace(fixed=fixed), *(own[place]._replace(fixed=0) for place in rest)))
        return jobs

    def charged(self, measures: Sequence[Measure]) -> tuple[Measure, ...]:
        """The same measures in the same order, with each job's fixed cost on its first pipe."""
        fixed = {measure._replace(fixed=0): measure for job in self.of(measures) for measure in job}
        return tuple(fixed[measure._replace(fixed=0)] for measure in measures)

    def long_enough(self, measures: Sequence[Measure]) -> bool:
        return not any(runs.too_short(sections).any() for runs, _, sections in self._alike(measures))

    def ends(self, job: Job) -> tuple[str, str]:
        """Where a job begins, and the farthest node that it reaches."""
        if job[0].action not in ON_RUNS:
            return job[0].from_node, job[0].to_node
        [(runs, _, sections)] = self._alike(job)
        far_m: dict[int, float] = {}
        for section in sections.tolist():
            far_m[section] = far_m.get(runs.feeder[section], 0) + runs.length_m[section]
        return runs.upper_node[sections[0]], runs.lower_node[max(far_m, key=far_m.__getitem__)]

    def in_stages(self, job: Job, most: float) -> list[Job]:
        """A long job cut into runs of about the cost `most`, the nearest to the source first."""
        [(runs, _, sections)] = self._alike(job)
        measure_of = dict(zip(sections.tolist(), job, strict=True))
        below = {section: [section] for section in measure_of}
        left_m, stages = float(runs.length_m[sections].sum()), []
        for section in sections[::-1].tolist():
            if (above := int(runs.feeder[section])) not in below:
                continue
            own = below.pop(section)
            length_m = float(runs.length_m[own].sum())
            enough = sum(measure_of[part].cost for part in own) + measure_of[above].cost / 2 >= most
            if enough and min(length_m, left_m - length_m) >= runs.min_job_m:
                stages.append(own)
                left_m -= length_m
            else:
                below[above] += own
        stages.append([section for own in below.values() for section in own])
        return [self.of([measure_of[section] for section in own])[0] for own in reversed(stages)]
