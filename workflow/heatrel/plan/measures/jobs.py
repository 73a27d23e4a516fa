"""Measures gathered into jobs. A job is a run of pipe with one action and one year, or a single other measure."""

from collections.abc import Iterator, Sequence
from functools import cached_property

import numpy as np
import pandas as pd

from heatrel.assess.measures import ONE_TRENCH_YEARS
from heatrel.assess.study import Study
from heatrel.network.graph import Ints
from heatrel.plan.measures.prices import Prices
from heatrel.plan.measures.runs import Runs, runs_of
from heatrel.plan.measures.trade import TradeRules, rules_of, scheme_works
from heatrel.plan.measures.trials import Horizons, Measure
from heatrel.plan.measures.years import Calendar

ON_RUNS = ("relay", "duplicate")
Job = tuple[Measure, ...]
"""Its first pipe comes first, and bears the fixed cost."""


def first_possible_year(study: Study, job: Job) -> float:
    """The first year in which everything that a job needs is in service."""
    first, inputs = job[0], study.project.inputs

    def since(table: str, system: str, names: Sequence[str], *columns: str) -> pd.Series:
        rows = inputs[table][inputs[table]["system"] == system]
        rows = rows[rows[list(columns)].isin(list(names)).any(axis=1)]
        return rows.filter(["from_year", "year_laid"]).max(axis=1).fillna(0)

    if first.action == "link":
        ends = (first.system, first.from_node), (first.to_system or first.system, first.to_node)
        return max(since("sections", system, [node], "from_node", "to_node").min() for system, node in ends)
    if first.section:
        return since("sections", first.system, [measure.section for measure in job], "section").max()
    kind = "consumer" if first.consumer else "source"
    return since(f"{kind}s", first.system, [first.consumer or first.source], kind).min()


def relaid_beside(measures: Sequence[Measure]) -> dict[tuple[str, str, int], Measure]:
    """The relayings that are part of a duplicate's job, as they lie in its trench, by system, section and year."""
    duplicated = {measure.trench for measure in measures if measure.action == "duplicate"}
    return {own.trench: own for own in measures if own.action == "relay" and own.trench in duplicated}


class Jobs:
    """The rules of jobs, for the networks as they stand before the plan."""

    def __init__(self, study: Study, before: Horizons, prices: Prices, calendar: Calendar) -> None:
        self.study, self.calendar, self._before, self._prices = study, calendar, before, prices
        self._rules: dict[str, TradeRules] = {}
        self._runs: dict[tuple[str, ...], Runs] = {}

    def runs(self, *systems: str) -> Runs:
        if systems not in self._runs:
            self._runs[systems] = runs_of([at for system in systems for at in self._before[system]], self._prices)
        return self._runs[systems]

    @cached_property
    def _scheme(self) -> dict[tuple[str, str], list[tuple[int, str]]]:
        """By system and section, the years and actions of the scheme's own relayings, duplicates and sole links."""
        found: dict[tuple[str, str], list[tuple[int, str]]] = {}
        for system, section, year, action, _ in scheme_works(self.study).to_numpy():
            found.setdefault((system, section), []).append((year, action))
        for system, (*_, at) in self._before.items():
            for section, year in zip(
                *(at.sections(name)[at.is_sole_link] for name in ("section", "year_laid")), strict=True
            ):
                found.setdefault((system, section), []).append((int(year), "link"))
        return found

    def scheme_year(self, job: Job) -> float:
        """The year of the scheme's own work on one of a job's sections, within ten years of the job; else NaN."""
        works = (work for own in job for work in self._scheme.get((own.system, own.section), ()))
        return min((year for year, _ in works if abs(year - job[0].year) <= ONE_TRENCH_YEARS), default=np.nan)

    def with_the_scheme(self, valve: Measure) -> Measure:
        """A valve in the year in which the scheme digs up its pipe, unless that is too late or on another budget."""
        year, calendar = self.scheme_year((valve,)), self.calendar
        if not year < valve.year:
            return valve
        same_budget = year in calendar.years and calendar.period(int(year)) == calendar.period(valve.year)
        free = same_budget or calendar.settings.plan.budget_per_horizon is None
        return valve._replace(year=int(year)) if free else valve

    @cached_property
    def _until_year(self) -> dict[tuple[str, str], float]:
        retired = self.study.project.inputs["sections"][["system", "section", "until_year"]].dropna()
        return {(system, section): year for system, section, year in retired.to_numpy()}

    def is_too_late(self, measure: Measure, planned: int) -> bool:
        """Whether the section has been retired, or relaid by the scheme, since the year that was `planned`."""
        place = measure.system, measure.section
        relaid = (year for year, action in self._scheme.get(place, ()) if action == measure.action == "relay")
        return measure.year > self._until_year.get(place, np.inf) or any(
            planned < own <= measure.year for own in relaid
        )

    def earliest_year(self, job: Job) -> int:
        """The year to which a job may be brought forward within the rules of the trade.

        A relaying moves by ten years at most, or the new pipe would be worn by the horizon that needs it.
        """
        first, system = job[0], job[0].system
        most = ONE_TRENCH_YEARS if first.action == "relay" else np.inf
        earlier = [year for year in self.calendar.years if first.year - most <= year < first.year]
        if not np.isnan(self.scheme_year(job)):
            return first.year
        if first.action not in ON_RUNS:
            since = first_possible_year(self.study, job)
            return next((year for year in earlier if not year < since), first.year)
        if system not in self._rules:
            self._rules[system] = rules_of(self._before[system], self.runs(system), self.calendar)
        sections = self.runs(system).of_measures(job)
        possible = (year for year in earlier if self._rules[system].allow(first.action, year)[sections].all())
        return next(possible, first.year)

    def _alike(self, measures: Sequence[Measure]) -> Iterator[tuple[Runs, list[Measure], Ints]]:
        """The relayings or duplicates of each system and year, with the numbers of their sections."""
        groups: dict[tuple[str, str, int], list[Measure]] = {}
        beside = set(relaid_beside(measures).values())
        for measure in measures:
            if measure.action in ON_RUNS and measure not in beside:
                groups.setdefault((measure.system, measure.action, measure.year), []).append(measure)
        for (system, _, _), own in groups.items():
            runs = self.runs(system)
            yield runs, own, runs.of_measures(own)

    def of(self, measures: Sequence[Measure]) -> list[Job]:
        """The jobs that some measures make, each with its fixed cost."""
        jobs: list[Job] = [(measure,) for measure in measures if measure.action not in ON_RUNS]
        beside = relaid_beside(measures)
        for runs, own, sections in self._alike(measures):
            label, along = runs.labels(sections), np.argsort(runs.from_the_source)[sections]
            for number, first in enumerate(runs.firsts(sections, label).tolist()):
                rest = sorted(set(np.flatnonzero(label == number).tolist()) - {first}, key=along.__getitem__)
                fixed = runs.job_cost_m * float(runs.price_per_m[sections[first]])
                run = own[first]._replace(fixed=fixed), *(own[place]._replace(fixed=0) for place in rest)
                jobs.append((*run, *(beside[own.trench] for own in run if own.trench in beside)))
        return jobs

    def ends(self, job: Job) -> tuple[str, ...]:
        """Where a job begins, and where each branch ends, the farthest first. A valve's pipe has two ends."""
        if (first := job[0]).action == "valve":
            runs = self.runs(first.system)
            [section] = runs.of_measures([first])
            upper, lower = runs.upper_node[section], runs.lower_node[section]
            return first.node, lower if upper == first.node else upper
        if job[0].action not in ON_RUNS:
            return job[0].from_node, job[0].to_node
        [(runs, _, sections)] = self._alike(job)
        far_m: dict[int, float] = {}
        for section in sections.tolist():
            far_m[section] = far_m.get(runs.feeder[section], 0) + runs.length_m[section]
        last = sorted(far_m.keys() - set(runs.feeder[sections].tolist()), key=lambda own: (-far_m[own], own))
        return runs.upper_node[sections[0]], *dict.fromkeys(runs.lower_node[last])

    def in_stages(self, job: Job, most: float) -> list[Job]:
        """A long job cut into runs of about the cost `most`, the nearest to the source first."""
        [(runs, laid, sections)] = self._alike(job)
        measure_of = dict(zip(sections.tolist(), laid, strict=True))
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
        names = ({measure_of[section].section for section in own} for own in reversed(stages))
        return [self.of([measure for measure in job if measure.section in own])[0] for own in names]
