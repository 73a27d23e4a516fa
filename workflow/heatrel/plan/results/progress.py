"""The year in which each system comes up to the norms, and under a yearly budget what is gained on the way."""

from collections.abc import Collection, Sequence

import numpy as np
import pandas as pd

from heatrel.assess.indicators import INDICATORS
from heatrel.assess.study import Study, Tables
from heatrel.plan.measures.prices import yearly_budget
from heatrel.plan.measures.trials import narrowed, scenario_before, snapshots
from heatrel.plan.measures.years import RUNNING_IN_YEARS
from heatrel.project.messages import InputError
from heatrel.project.tables.plan import SYSTEMS, YEARS
from heatrel.project.tables.store import from_records


def _standing(study: Study, scenario: str) -> pd.DataFrame:
    """Each system's figures in each year that is computed. `met` takes in the categories."""
    states = study.tables["network_probability"].assign(met=study.column("system_product", "meets_norm"))
    states = states[states["scenario"] == scenario]
    broken = {at.state.key for own in snapshots(study, scenario).values() for at in own if at.breaks_category.any()}
    keys = zip(states["scenario"], states["year"], states["system"], strict=True)
    return states.assign(met=states["met"] & np.array([key not in broken for key in keys], dtype=bool))


def _year_by_year(study: Study, scenario: str, years: Sequence[int], systems: Collection[str] | None) -> pd.DataFrame:
    """`_standing` in other years than the horizons."""
    part, plan = narrowed(study, years, systems), study.tables["plan"]
    tables = part.tables | {"plan": plan[plan["system"].isin(part.project.inputs["sections"]["system"])]}
    return _standing(Study(part.project, tables, study.store, (scenario,)).run(INDICATORS), scenario)


def _with_lapses(study: Study, scenario: str, states: pd.DataFrame) -> pd.DataFrame:
    """The horizons, and the years between them once a system that is worked on has come up to the norms."""
    plan, horizons = study.tables["plan"], study.settings.horizons
    worked_on = {*plan["system"], *plan["to_system"], *study.project.inputs["measures"]["system"]}
    since = states[states["met"] & states["system"].isin(worked_on)].groupby("system")["year"].min()
    first = max(study.settings.base_year, min(since, default=horizons[-1]))
    if not (years := [year for year in range(first + 1, horizons[-1]) if year not in horizons]):
        return states
    try:
        between = _year_by_year(study, scenario, years, worked_on)
    except InputError:  # the tables need to describe a whole network only at the horizons
        return states
    return pd.concat([states, between[between["year"] > between["system"].map(since)]])


def _met_from(states: pd.DataFrame, jobs: pd.DataFrame, last_horizon: int) -> float:
    """The first year from which a system meets the norms: up to the last horizon, and past any later job of its own."""
    last_job = jobs["year"][jobs["system"].isin(states["system"])].max()
    until = last_job + RUNNING_IN_YEARS if last_job >= last_horizon else last_horizon
    failed = states["year"][~states["met"] & (states["year"] <= until)]
    return states["year"][states["met"] & (states["year"] > max(failed, default=0))].min()


def progress(study: Study) -> Tables:
    """`plan_systems` and `plan_years`."""
    jobs, settings, budget = study.tables["jobs"], study.settings, yearly_budget(study)
    scenario, years = "plan" if len(jobs) else scenario_before(study), []
    if budget is not None and len(jobs):
        last = max(int(jobs["year"].max()) + RUNNING_IN_YEARS, settings.horizons[-1])
        states = _year_by_year(study, scenario, range(settings.base_year, last + 1), None)
        left = 0.0
        for year, own in states[states["year"] > settings.base_year].groupby("year"):
            cost, length_m = jobs.loc[jobs["year"] == year, ["cost", "length_m"]].sum()
            left += budget - cost
            failing = own[["failing_consumers", "failing_load_gcal_h"]].sum()
            years.append((year, cost, length_m, left, own["network_probability"].min(), *failing))
    else:
        states = _standing(study, scenario)
        states = _with_lapses(study, scenario, states) if settings.plan.actions else states
    by_system = states.groupby("system", sort=False) if settings.plan.actions else ()
    costs, last_horizon = jobs.groupby("system")["cost"].sum(), settings.horizons[-1]
    systems = [(system, costs.get(system, 0), _met_from(own, jobs, last_horizon)) for system, own in by_system]
    return {"plan_years": from_records(years, YEARS.names), "plan_systems": from_records(systems, SYSTEMS.names)}
