"""What the plan has achieved, from the recomputed tables: who still fails, why, and what would help."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from heatrel.assess.checks.categories import breaches
from heatrel.assess.consumers.failure_weights import Points, delivery_points, failure_weights
from heatrel.assess.consumers.points import verdicts
from heatrel.assess.networks.outage_store import cut_offs
from heatrel.assess.sections.probability import working_with
from heatrel.assess.study import Study, Tables
from heatrel.method.repair import LONGEST_REPAIR_H
from heatrel.network.graph import Floats, Ints
from heatrel.network.outages import Outages
from heatrel.plan.measures.trials import Snapshot, scenario_before, snapshots
from heatrel.project.tables.plan import EFFECT, SHORTFALL
from heatrel.project.tables.store import from_records, typed

_REPAIR_FACTORS = np.arange(9, 0, -1) / 10
_REMEDIES = np.array(["reserve_line", "valves", "capacity"], dtype=object)
_COMPARED = ["network_probability", "system_probability", "availability", "failing_consumers", "failing_load_gcal_h"]


def _effect(study: Study, before: str, after: str, shortfall: pd.DataFrame) -> pd.DataFrame:
    """Each system's indicators without the plan and with it."""
    key, product = ["year", "system"], study.tables["system_product"][["system_probability", "meets_norm"]]
    systems = study.tables["network_probability"].join(product)
    systems = systems[systems["year"] > study.settings.base_year].set_index(key)
    compared = [name for name in [*_COMPARED, "meets_norm"] if name in systems]
    old, new = (systems.loc[systems["scenario"] == scenario, compared] for scenario in (before, after))
    table = new.join(old.add_suffix("_before")).join(study.tables["plan_targets"].set_index(key))
    table["failing_points"] = shortfall.groupby(key).size().reindex(table.index, fill_value=0)
    table = table.reset_index()
    return typed(table[[name for name in EFFECT.names if name in table]])


def _weights_on(
    at: Snapshot, point: Ints, outages: Outages, failures: Floats, repair_h: Floats
) -> tuple[Floats, Floats]:
    """Σ ω·T and Σ ω·z at some points, for these outages, failure rates and repair times."""
    every = delivery_points(at.study, at.state.layout)
    weights = failure_weights(at.study, outages, repair_h, Points(every.node[point], every.building[point]))
    downtime = at.study.method.downtime(failures, repair_h)
    return weights.total(failures), outages.at_nodes(downtime)[at.nodes[point]]


def judged_with(at: Snapshot, point: Ints, failures: Floats, repair_h: Floats) -> dict[str, np.ndarray]:
    """Some points' indicators and verdicts, had the elements these failure rates and repair times."""
    method, working = at.study.method, working_with(at.study, failures, repair_h)
    flow, time = _weights_on(at, point, at.study.outages_of(at.state), failures, repair_h)
    return verdicts(at.study.settings.norms, method.probability(flow, working), method.availability(working * time))


def _causes(at: Snapshot, point: Ints) -> Floats:
    """The shares of a point's failures: on its only route, on other pipes that are shut with it, and in part."""
    outages = at.study.outages_of(at.state)
    cuts = outages.supply == 0
    cutting = replace(outages, outage=outages.outage[cuts], node=outages.node[cuts], supply=outages.supply[cuts])
    alone = cut_offs(at.state.layout, "section")
    unreliable = ~at.judged["probability_meets_norm"][point]
    sums = [
        np.where(unreliable, *_weights_on(at, point, own, at.failures, at.repair_h))
        for own in (alone, cutting, outages)
    ]
    return np.maximum(0, np.diff(sums, axis=0, prepend=0)) / np.maximum(sums[-1], 1e-300)


def _repair_factor(at: Snapshot, point: Ints) -> Floats:
    """The greatest tenth of all the repair times at which each point would meet the norms; else NaN."""
    found = np.full(len(point), np.nan)
    for factor in _REPAIR_FACTORS:
        if len(left := np.flatnonzero(np.isnan(found))):
            found[left[judged_with(at, point[left], at.failures, factor * at.repair_h)["meets_norm"]]] = factor
    return found


def _obstacles(study: Study, keys: pd.DataFrame) -> np.ndarray:
    search = study.tables["plan_search"].iloc[0]
    anyway = pd.MultiIndex.from_frame(keys).isin(
        list(study.tables["plan_out_of_reach"].itertuples(index=False, name=None))
    )
    early = keys["year"] == study.settings.base_year + 1
    return np.select([early, search["budget_limits"] & ~anyway], ["too_early", "budget"], "actions")


def _failing_points(old: Snapshot, at: Snapshot) -> pd.DataFrame:
    point = np.flatnonzero(at.failing | at.breaks_category)
    broken: tuple[np.ndarray, ...] = breaches(at.study, at.state)
    causes, judged, repair_factor = _causes(at, point), at.judged, _repair_factor(at, point)
    _, cut_h, first, second = (np.resize(own, len(at.nodes))[point] for own in broken)
    failed = [~judged["probability_meets_norm"][point], at.failing[point], first]
    # A faster repair mends category 2 once it fits the 54 hours, and never mends category 1.
    in_time = np.floor(10 * LONGEST_REPAIR_H / np.maximum(cut_h, LONGEST_REPAIR_H)) / 10
    repair_factor = np.select(
        [first & ~at.failing[point], second], [np.nan * in_time, np.minimum(repair_factor, in_time)], repair_factor
    )
    columns = {
        "year": at.state.year,
        "system": at.state.system,
        "node": at.state.layout.node_names[at.nodes[point]],
        "consumer": at.consumers[point],
        "load_gcal_h": at.load_gcal_h[point],
        "probability_before": old.judged["probability"][point],
        **{name: values[point] for name, values in at.judged.items()},
        **dict(zip(("share_on_route", "share_shut_with", "share_in_part"), causes, strict=True)),
        "remedy": _REMEDIES[causes.argmax(axis=0)],
        "repair_factor": repair_factor,
        "check": np.select(failed, ["probability", "availability", "category_1"], "category_2").astype(object),
    }
    return pd.DataFrame(columns)


def _shortfalls(study: Study, before: str, after: str) -> Iterator[pd.DataFrame]:
    networks = study.tables["network_probability"]
    passed = networks["worst_route_meets_norm"] & networks.get("availability_meets_norm", True)
    failed = {state.key for state, fine in zip(study.states, passed, strict=True) if not fine}
    earlier = snapshots(study, before)
    for system, own in snapshots(study, after).items():
        for old, at in zip(earlier[system], own, strict=True):
            if at.state.year > study.settings.base_year and (at.state.key in failed or at.breaks_category.any()):
                yield _failing_points(old, at)


def _shortfall(study: Study, before: str, after: str) -> pd.DataFrame:
    names = [name for name in SHORTFALL.names if study.method.HAS_AVAILABILITY or name != "availability"]
    if not (pieces := list(_shortfalls(study, before, after))):
        return from_records((), names)
    table = pd.concat(pieces, ignore_index=True).sort_values("year", kind="stable", ignore_index=True)
    return typed(table.assign(obstacle=_obstacles(study, table[["year", "system", "node", "consumer"]]))[names])


def outcome(study: Study) -> Tables:
    """`plan_effect` and `plan_shortfall`. They have no rows where the plan is turned off."""
    if not study.settings.plan.actions:
        return {table.name: from_records((), table.names) for table in (EFFECT, SHORTFALL)}
    before = scenario_before(study)
    after = "plan" if len(study.tables["plan"]) else before
    shortfall = _shortfall(study, before, after)
    return {"plan_effect": _effect(study, before, after, shortfall), "plan_shortfall": shortfall}
