"""The variants of development side by side, system by system, each with the plan that it would still need."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from heatrel.assess.accidents.every import every_accident
from heatrel.assess.accidents.reserves import weak_reserves
from heatrel.assess.checks.flows import flows
from heatrel.assess.checks.norms import failures
from heatrel.assess.columns import once
from heatrel.assess.networks.capacity import capacity
from heatrel.assess.study import STATE_KEY, Study, Tables, stack
from heatrel.assess.what_if import PROBABILITIES
from heatrel.plan.measures.prices import Prices
from heatrel.plan.measures.trials import SURVEY, narrowed, scenario_before
from heatrel.plan.results.costs import cost_sum, in_roubles, priced_beside
from heatrel.plan.results.reasons import NOTICED
from heatrel.plan.results.schedule import numbered
from heatrel.plan.stage import planned
from heatrel.project.tables.store import from_records, typed
from heatrel.project.tables.variants import (
    HARMS,
    VARIANT_CONSUMERS,
    VARIANT_JOBS,
    VARIANT_MEASURES,
    VARIANT_TOTALS,
    VARIANTS,
)
from heatrel.project.variants import (
    VARIANT_PREFIX,
    adopted_variant,
    computed_scenarios,
    every_measure,
    joined_groups,
    repeated_systems,
    split_by_adoption,
    variant_names,
)

_FIGURES = ["network_probability", "failing_consumers", "failing_load_gcal_h", "underdelivery_gcal"]
_ALIKE = 1.02
"""A harm within this ratio of another is no greater."""


class _Works(NamedTuple):
    measures: pd.DataFrame
    jobs: pd.DataFrame
    outcome: dict[str, Any]


def _outcome(study: Study, plan: pd.DataFrame) -> dict[str, Any]:
    """The town at the last horizon with its measures and a plan: what fails, and the worst accidents in pipes."""
    last = narrowed(study, study.settings.horizons[-1:])
    scenario = "plan" if len(plan) else scenario_before(last)
    built = Study(last.project, last.tables | {"plan": plan}, last.store, (scenario,))
    built.run((*SURVEY, *PROBABILITIES, capacity, flows, weak_reserves))
    networks, accidents = (
        built.tables["network_probability"],
        stack((at, every_accident(built, at)) for at in built.states),
    )
    accidents = accidents[accidents["element_kind"] != "source"]
    return {
        "planned_probability": networks["network_probability"].min(),
        "failing_systems": failures(built).any(axis=1).sum(),
        "failing_consumers": networks["failing_consumers"].sum(),
        "cold_consumers": accidents["cold_consumers"].max(),
        "mobile_gcal_h": accidents["mobile_gcal_h"].fillna(0).max(),
    }


def _without_budget(study: Study) -> Study:
    """The study with the whole plan that the adopted variant needs.

    A budget limits a variant's plan and not its own measures, so under one the variant with more measures would win.
    """
    if not study.settings.plan.has_budget:
        return study
    settings = study.settings.changed({"plan.budget_per_year": None, "plan.budget_per_horizon": None})
    free = replace(study, project=replace(study.project, settings=settings))
    return replace(free, tables={**study.tables} | numbered(planned(narrowed(free, settings.horizons)).jobs, True))


def _works(study: Study, name: str) -> _Works:
    """A variant's measures, and the plan's jobs had it been adopted. A system that it does not touch keeps its jobs."""
    inputs, adopted = study.project.inputs, adopted_variant(study.project.inputs)
    measures, own = every_measure(inputs), {key: study.tables[key] for key in ("jobs", "plan")}
    if name != adopted:
        differing = set(measures["system"][measures["variant"].isin([name, adopted])])
        joining = inputs["sections"], measures, own["plan"], inputs["candidates"]
        groups = joined_groups(inputs["sections"]["system"].unique(), *joining)
        replanned = [system for group in groups if differing.intersection(group) for system in group]
        study = replace(study, project=replace(study.project, inputs={**inputs, **split_by_adoption(measures, name)}))
        anew = numbered(planned(narrowed(study, study.settings.horizons, replanned)).jobs, True)
        own = {
            key: pd.concat(
                [table[~table["system"].isin(replanned)], anew[key]],
                ignore_index=True,
            )
            for key, table in own.items()
        }
    priced = priced_beside(study, Prices(study), own["plan"])
    return _Works(priced, in_roubles(study, own["jobs"]), _outcome(study, own["plan"]))


@once
def _computed(study: Study) -> dict[Any, Any]:
    """The figures and the verdict of every state that was computed, by its key."""
    systems = study.tables["network_probability"].join(study.tables["system_underdelivery"][["underdelivery_gcal"]])
    status = study.column("verdicts", "status")[study.column("verdicts", "check") == "overall"]
    return systems.set_index(STATE_KEY)[_FIGURES].assign(status=status).to_dict("index")


def _rows(study: Study, name: str, works: _Works, priced: bool) -> Iterator[dict[str, Any]]:
    """A variant's figures and costs in each year and system."""
    inputs, computed = study.project.inputs, _computed(study)
    repeated = repeated_systems(inputs)
    for year in study.settings.horizons:
        measures_of, jobs_of = (dict(list(own[own["year"] <= year].groupby("system"))) for own in works[:2])
        for system in inputs["sections"]["system"].unique():
            same_as = repeated.get((VARIANT_PREFIX + name, system), "")
            if not (figures := computed.get((same_as or VARIANT_PREFIX + name, year, system))):
                continue
            costs, jobs = measures_of.get(system, works.measures[:0])["cost"], jobs_of.get(system, works.jobs[:0])
            base = computed.get(("base", year, system), {})
            sums = {"cost": costs, "plan_cost": jobs["cost"], "total_cost": pd.Series([*costs, *jobs["cost"]])}
            yield {
                **{"variant": name, "year": year, "system": system, "same_as": same_as, **figures},
                **{column: cost_sum(own) if priced else np.nan for column, own in sums.items()},
                "adopted": name == adopted_variant(inputs),
                "unpriced_measures": costs.isna().sum(),
                "unpriced_jobs": jobs["cost"].isna().sum(),
                "plan_jobs": len(jobs),
                "plan_length_m": jobs["length_m"].sum(),
                "network_probability_before": base.get("network_probability", np.nan),
                "newly_fails": figures["status"] == "failed" and base.get("status", "failed") != "failed",
            }


def _worse_off(study: Study, table: pd.DataFrame) -> pd.DataFrame:
    """The consumers whose P a variant lowers, or whom it takes under a norm, against no measures in the same year."""
    consumers = study.tables["consumer_probability"][[*STATE_KEY, "consumer", "probability", "meets_norm"]]
    scenario = computed_scenarios(table)
    states = table[["variant", "year", "system"]].assign(scenario=scenario)[scenario != "base"]
    both = states.merge(consumers).merge(
        consumers[consumers["scenario"] == "base"], on=["year", "system", "consumer"], suffixes=("", "_before")
    )
    fall = both["probability_before"] - both["probability"]
    worse = both.assign(fall=fall)[(fall >= NOTICED) | (both["meets_norm_before"] & ~both["meets_norm"])]
    return worse.sort_values("fall", ascending=False, kind="stable", ignore_index=True)


def _judged(table: pd.DataFrame, worse: pd.DataFrame) -> pd.DataFrame:
    """The table with whom each variant makes worse off, and whether it is no worse than no measures and the others."""
    key = ["variant", "year", "system"]
    counts = worse.groupby(key).size().reindex(pd.MultiIndex.from_frame(table[key]), fill_value=0).to_numpy()
    lowers = (table["network_probability_before"] - table["network_probability"] >= NOTICED) | table["newly_fails"]
    faults = table[["failing_consumers"]].assign(
        failed=1 * (table["status"] == "failed"), low=-table["network_probability"]
    )
    beaten = (faults - faults.groupby([table["year"], table["system"]]).transform("min") >= NOTICED).any(axis=1)
    return table.assign(consumers_worse_off=counts, lowers_system=lowers, no_worse=~(lowers | beaten))


def _totals(table: pd.DataFrame, worse: pd.DataFrame) -> pd.DataFrame:
    """A variant is the cheapest only if all of it has a price, and no other's known costs are less."""
    variants = table.groupby("variant", sort=False)
    last = table.drop_duplicates(["variant", "system"], keep="last").groupby("variant", sort=False)
    totals = last[["cost", "plan_cost", "total_cost", "unpriced_measures", "unpriced_jobs"]].sum(min_count=1)
    priced = (totals["unpriced_measures"] + totals["unpriced_jobs"] == 0) & totals["total_cost"].notna()
    lowered = table[table["lowers_system"]].drop_duplicates(["variant", "system"]).groupby("variant")["system"]
    harmed = worse.drop_duplicates(["variant", "system", "consumer"]).groupby("variant").size()
    return totals.assign(
        adopted=variants["adopted"].first(),
        cheapest=priced & (totals["total_cost"] <= totals["total_cost"].fillna(0).min()),
        no_worse=variants["no_worse"].all(),
        lowered_systems=lowered.agg(", ".join).reindex(totals.index),
        consumers_worse_off=harmed.reindex(totals.index, fill_value=0),
    ).reset_index()


def _with_outcomes(totals: pd.DataFrame, works: dict[str, _Works]) -> pd.DataFrame:
    """The totals with each variant's outcome, and the harms in which another variant does better."""
    outcomes = pd.DataFrame([works[name].outcome for name in totals["variant"]])
    harms = outcomes[list(HARMS)]
    beaten = (harms > _ALIKE * harms.min()).to_numpy()
    return totals.join(outcomes).assign(worse_in=[" ".join(harms.columns[own]) for own in beaten])


def compare_variants(study: Study) -> Tables:
    """`variants` and the `variant_…` tables, which have no rows unless a measure names a variant."""
    shapes = {
        own.name: own.names for own in (VARIANTS, VARIANT_TOTALS, VARIANT_CONSUMERS, VARIANT_MEASURES, VARIANT_JOBS)
    }
    if not (names := variant_names(study.project.inputs)):
        return {name: from_records((), columns) for name, columns in shapes.items()}
    free = _without_budget(study)
    works = {name: _works(free, name) for name in names}
    measures = pd.concat([works[name].measures.assign(variant=name) for name in names], ignore_index=True)
    jobs = pd.concat([works[name].jobs.assign(variant=name) for name in names], ignore_index=True)
    priced = measures["cost"].notna().any() or len(study.project.inputs["prices"]) > 0
    table = pd.DataFrame([row for name in names for row in _rows(study, name, works[name], priced)])
    worse = _worse_off(study, table)
    table = _judged(table, worse)
    totals = _with_outcomes(_totals(table, worse), works)
    found = {"variants": table, "variant_totals": totals, "variant_consumers": worse}
    found |= {"variant_measures": measures, "variant_jobs": jobs}
    return {name: typed(found[name][columns]) for name, columns in shapes.items()}
