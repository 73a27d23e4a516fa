"""What the scheme's own measures cost, and what each system needs in all."""

import numpy as np
import pandas as pd

from heatrel.assess.study import Study, Tables
from heatrel.assess.systems.sources import BACKUP_SOURCE, BACKUPS
from heatrel.network.graph import Flags, Floats, components
from heatrel.plan.measures.jobs import ON_RUNS
from heatrel.plan.measures.prices import Prices
from heatrel.plan.measures.trials import Measure
from heatrel.project.tables.store import typed
from heatrel.project.tables.variants import MEASURE_COSTS, PLAN_COSTS
from heatrel.project.variants import VARIANT_PREFIX, adopted_variant, described_measures, variant_names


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


def _is_in_job(measures: pd.DataFrame, planned: Tables) -> np.ndarray:
    """The scheme's relayings that a job of the plan takes over, since it relays that section in the same trench."""
    relaid = planned["plan"].query("action == 'relay'")[["job", "system", "section"]]
    taken = relaid.merge(planned["jobs"][["job", "scheme_year"]])[["system", "section", "scheme_year"]]
    own = pd.MultiIndex.from_frame(measures[["system", "section", "year"]].astype({"year": float}))
    return (
        own.isin(pd.MultiIndex.from_frame(taken.astype({"scheme_year": float})))
        & (measures["action"] == "relay").to_numpy()
    )


def priced_beside(study: Study, prices: Prices, measures: pd.DataFrame, planned: Tables | None) -> pd.DataFrame:
    """Described measures with their `cost`. One that a job of the plan takes over is `in_job`, and costs nothing."""
    cost, in_job = measure_costs(study, prices, measures), _is_in_job(measures, planned) if planned else False
    estimated = measures["cost"].isna() & cost.notna()
    return measures.assign(cost=cost.mask(in_job & cost.notna(), 0), cost_estimated=estimated, in_job=in_job)


def cost_sum(costs: pd.Series) -> float:
    """The sum of the costs that are known: 0 with nothing to pay for, and NaN if none has a price."""
    return float(costs.sum(min_count=min(1, len(costs))))


def costs(study: Study) -> Tables:
    """`measure_costs` and `plan_costs`."""
    inputs, prices = study.project.inputs, Prices(study)
    pieces, adopted = [], adopted_variant(inputs)
    for name in variant_names(inputs) or [""]:
        own = described_measures(inputs, VARIANT_PREFIX + name if name else "measures")
        own = priced_beside(study, prices, own, study.tables if name == adopted else None)
        pieces.append(own.assign(variant=name, adopted=name == adopted))
    prices.report()
    measures = typed(pd.concat(pieces, ignore_index=True)[MEASURE_COSTS.names])
    jobs = in_roubles(study, study.tables["jobs"]).assign(check_first=study.column("job_reasons", "check_first"))
    own, waits = measures[measures["adopted"]], jobs["check_first"]
    systems = pd.Index([*jobs["system"], *own["system"]], dtype=object, name="system").unique()
    parts = {"measures_cost": own, "build_now_cost": jobs[~waits], "check_first_cost": jobs[waits]}
    parts["total_cost"] = pd.concat([own[["system", "cost"]], jobs[["system", "cost"]]])
    sums = {name: rows.groupby("system")["cost"].sum(min_count=1) for name, rows in parts.items()}
    for name, rows in (("unpriced_measures", own), ("unpriced_jobs", jobs)):
        sums[name] = rows["cost"].isna().groupby(rows["system"]).sum()
    by_system = pd.DataFrame({name: values.reindex(systems, fill_value=0) for name, values in sums.items()})
    return {"measure_costs": measures, "plan_costs": typed(by_system.reset_index()[PLAN_COSTS.names])}
