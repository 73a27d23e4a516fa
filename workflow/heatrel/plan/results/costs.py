"""What the scheme's own measures cost, and what each system needs in all."""

import numpy as np
import pandas as pd

from heatrel.assess.measures import taken_over_in
from heatrel.assess.study import Study, Tables
from heatrel.assess.systems.sources import BACKUP_SOURCE, BACKUPS
from heatrel.network.graph import Flags, Floats, components
from heatrel.plan.measures.jobs import ON_RUNS
from heatrel.plan.measures.prices import Prices
from heatrel.plan.measures.trials import Measure
from heatrel.project.tables.store import typed
from heatrel.project.tables.variants import MEASURE_COSTS, PLAN_COSTS
from heatrel.project.variants import described_measures


def _reserve_cost(study: Study, prices: Prices, reserve: Measure) -> float:
    """It is sized by its consumer's load or its source's capacity. One that names no source is for each of them."""
    if reserve.action == "local_reserve":
        own = study.project.inputs["consumers"]
        own = own[(own["system"] == reserve.system) & (own["consumer"] == reserve.consumer)]
        return prices.listed_reserve(reserve, own[["heating_gcal_h", "hot_water_gcal_h"]].sum(axis=1).max())
    own = study.project.inputs["sources"]
    own = own[(own["system"] == reserve.system) & ((own["source"] == reserve.source) | (not reserve.source))]
    capacities = own.groupby("source")["capacity_gcal_h"].max()
    return sum(prices.listed_reserve(reserve._replace(source=str(name)), size) for name, size in capacities.items())


def _reserve_costs(study: Study, prices: Prices, works: pd.DataFrame) -> pd.Series:
    """Roubles for the reserves among some measures or jobs."""
    own = works[works["action"].isin([*BACKUPS, BACKUP_SOURCE, "local_reserve"])]
    reserves = (
        Measure(year, action, system, source=source, consumer=consumer)
        for year, action, system, source, consumer in own[["year", "action", "system", "source", "consumer"]].to_numpy()
    )
    return pd.Series([_reserve_cost(study, prices, reserve) for reserve in reserves], own.index, dtype=float)


def _valves_set(study: Study, works: pd.DataFrame) -> Floats:
    """How many valves each measure sets. A link has one at each end, and a duplicate also gives its old pipe two."""
    valves = study.project.inputs["valves"].drop_duplicates(["system", "section", "node"])
    standing = works.join(valves.groupby(["system", "section"]).size().rename("standing"), on=["system", "section"])
    brought = np.select(
        [works["action"] == "link", works["action"] == "duplicate"], [2, 4 - standing["standing"].fillna(0)]
    )
    return (works["action"] == "valve").to_numpy() + brought * (study.project.isolation != "section")


def _begins_a_job(works: pd.DataFrame, per_m: Floats) -> Flags:
    """The dearest pipe of each connected run with one action and year, and each valve and link.

    A relaying in the trench of a duplicate is part of that job.
    """
    trench, is_run = [works[name] for name in ("system", "section", "year")], works["action"].isin(ON_RUNS)
    beside = (works["action"] == "relay") & (works["action"] == "duplicate").groupby(trench).transform("any")
    kind = (works["system"] + "\n" + works["action"] + works["year"].astype(str)).where(is_run & ~beside, works.index)
    nodes, names = pd.factorize(
        np.concatenate([kind.astype(str) + "\n" + works[end] for end in ("from_node", "to_node")])
    )
    ends = nodes.reshape(2, -1).T
    dearest = pd.Series(per_m, works.index).groupby(components(len(names), ends)[ends[:, 0]]).idxmax()
    return works.index.isin(dearest) & ~beside.to_numpy()


def measure_costs(study: Study, prices: Prices, measures: pd.DataFrame) -> pd.Series:
    """Roubles for each described measure: its own `cost`, else what it would cost as a job of the plan; else NaN."""
    cost, settings = measures["cost"].copy(), study.settings.plan
    laid_m = (
        measures["length_m"].where(measures["action"].isin([*ON_RUNS, "link"])).mask(measures["action"] == "valve", 0)
    )
    wanted = cost.isna() & laid_m.notna() & measures["diameter_m"].notna()
    if len(study.project.inputs["prices"]) and wanted.any():
        works = measures[wanted]
        per_m = prices.per_m(works["diameter_m"].to_numpy(), works["laying"].to_numpy())
        extra_m = settings.valve_cost_m * _valves_set(study, works) + settings.job_cost_m * _begins_a_job(works, per_m)
        cost[wanted] = (laid_m[wanted] + extra_m) * per_m
    return cost.fillna(_reserve_costs(study, prices, measures[cost.isna()]))


def in_roubles(study: Study, jobs: pd.DataFrame) -> pd.DataFrame:
    """Without `prices` a pipe's cost is in metres × diameter, and only the reserves can be given in roubles."""
    jobs = jobs.reset_index(drop=True)
    return jobs if len(study.project.inputs["prices"]) else jobs.assign(cost=_reserve_costs(study, Prices(study), jobs))


def priced_beside(study: Study, prices: Prices, plan: pd.DataFrame) -> pd.DataFrame:
    """The scheme's measures with their `cost`. One that the plan takes over is `in_job`, and costs nothing."""
    measures = described_measures(study.project.inputs, "measures")
    cost = measure_costs(study, prices, measures)
    in_job = taken_over_in(measures, plan, study.project.inputs["sections"]).notna()
    estimated = measures["cost"].isna() & cost.notna()
    return measures.assign(cost=cost.mask(in_job & cost.notna(), 0), cost_estimated=estimated, in_job=in_job)


def cost_sum(costs: pd.Series) -> float:
    """The sum of the costs that are known: 0 with nothing to pay for, and NaN if none has a price."""
    return float(costs.sum(min_count=min(1, len(costs))))


def costs(study: Study) -> Tables:
    """`measure_costs` and `plan_costs`."""
    own = typed(priced_beside(study, prices := Prices(study), study.tables["plan"])[MEASURE_COSTS.names])
    prices.report()
    jobs = in_roubles(study, study.tables["jobs"]).assign(check_first=study.column("job_reasons", "check_first"))
    waits = jobs["check_first"]
    systems = pd.Index([*jobs["system"], *own["system"]], dtype=object, name="system").unique()
    parts = {"measures_cost": own, "build_now_cost": jobs[~waits], "check_first_cost": jobs[waits]}
    parts["total_cost"] = pd.concat([own[["system", "cost"]], jobs[["system", "cost"]]])
    sums = {name: rows.groupby("system")["cost"].sum(min_count=1) for name, rows in parts.items()}
    for name, rows in (("unpriced_measures", own), ("unpriced_jobs", jobs)):
        sums[name] = rows["cost"].isna().groupby(rows["system"]).sum()
    by_system = pd.DataFrame({name: values.reindex(systems, fill_value=0) for name, values in sums.items()})
    return {"measure_costs": own, "plan_costs": typed(by_system.reset_index()[PLAN_COSTS.names])}
