"""The one verdict: every check of every system. The terminal, the volume, the workbook and the map all read it."""

from collections.abc import Mapping
from math import nan
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from heatrel.assess.consumers.categories import least_supply, short_of_category_1
from heatrel.assess.doubts import by_state, data_doubts
from heatrel.assess.measures import local_reserves
from heatrel.assess.networks.layout import Columns, as_columns, take
from heatrel.assess.statistics.comparison import GREAT_DIFFERENCE, contradictions, recorded_ratios
from heatrel.assess.statistics.shaping import table_of
from heatrel.assess.study import STATE_KEY, State, Study, Tables
from heatrel.method.repair import LONGEST_REPAIR_H
from heatrel.network.graph import NONE, Flags, Ints
from heatrel.project.tables.verdicts import AT_RISK, VERDICTS

Row = Mapping[Any, Any]


class Check(NamedTuple):
    """The outcome of one check in one state: the columns of `verdicts` after its key."""

    status: str
    value: float = nan
    norm: float = nan
    objects: float = nan
    cause: str = ""


NOT_ASSESSED = Check("not_assessed")


def _status(met: Any) -> str:
    return "met" if met else "failed"


def _norms(study: Study, system: Row, sources: Columns, points: Columns) -> dict[str, Check]:
    """`points` are the consumers, or without any the nodes at which the network is judged."""
    norms = study.settings.norms

    def against(name: str, value: float, failing: float = nan) -> Check:
        return Check(_status(system[f"{name}_meets_norm"]), value, getattr(norms, name), failing)

    source = against("source", system["source_probability"], (~sources["meets_norm"]).sum())
    assumed = system["source_assumed"] and source.status == "met"
    checks = {
        "source": source._replace(status="not_assessed") if assumed else source,
        "network": against("network", system["network_probability"], (~points["probability_meets_norm"]).sum()),
        "system": against("system", system["system_probability"]),
        "availability": NOT_ASSESSED,
    }
    if study.method.HAS_AVAILABILITY:
        unready = (~points["availability_meets_norm"]).sum()
        checks["availability"] = against("availability", system["availability"], unready)
    return checks


def _categories(study: Study, state: State, consumers: Columns) -> tuple[dict[str, Check], Flags]:
    """The two checks, and the consumers that fail either. A local reserve meets any category."""
    if not len(consumers["category"]):
        return dict.fromkeys(("category_1", "category_2"), NOT_ASSESSED), np.zeros(0, dtype=bool)
    exposed, category = ~local_reserves(study, state), consumers["category"]
    short = short_of_category_1(study, state) & exposed
    supply = least_supply(study, state)[short].min() if short.any() else nan
    cut_h = np.where((category == 2) & exposed, consumers["longest_cut_h"], 0)
    too_long = cut_h > LONGEST_REPAIR_H
    return {
        "category_1": Check(_status(not short.any()), supply, study.settings.hydraulics.full_supply, short.sum()),
        "category_2": Check(_status(not too_long.any()), cut_h.max(), LONGEST_REPAIR_H, too_long.sum()),
    }, short | too_long


def _capacity(parts: Columns) -> Check:
    """`parts` are the connected parts of the network. The figures are those of the most loaded one."""
    is_known = ~np.isnan(parts["deficit_gcal_h"].astype(float))
    if not is_known.any():
        return NOT_ASSESSED
    known = take(parts, is_known)
    tightest = take(known, int((known["load_gcal_h"] - known["capacity_gcal_h"]).argmax()))
    short = int((known["deficit_gcal_h"] > 0).sum())
    status = "failed" if short else "met" if is_known.all() else "not_assessed"
    return Check(status, float(tightest["load_gcal_h"]), float(tightest["capacity_gcal_h"]), short)


def _reserve(state: State, weak: Columns) -> Check:
    if not len(weak["relative_supply"]):
        untried = state.layout.whole.network.has_other_ways and not state.layout.consumers["load_gcal_h"].any()
        return NOT_ASSESSED if untried else Check("met", objects=0)
    return Check("uncertain", np.fmin.reduce(weak["relative_supply"]), objects=np.fmax.reduce(weak["cold_consumers"]))


def _doubt(causes: Mapping[str, Flags], number: int, **figures: Any) -> Check:
    cause = " ".join(name for name, states in causes.items() if states[number])
    return Check("uncertain" if cause else "met", cause=cause)._replace(**figures)


def _record(causes: Mapping[str, Flags], number: int, ratios: list[float]) -> Check:
    if not (known := [ratio for ratio in ratios if ratio > 0]):
        return NOT_ASSESSED
    return _doubt(causes, number, value=max(known, key=lambda ratio: abs(np.log(ratio))), norm=GREAT_DIFFERENCE)


def _overall(checks: Mapping[str, Check], at_risk: int) -> Check:
    statuses = {check.status for check in checks.values()}
    return Check(next((status for status in ("failed", "uncertain") if status in statuses), "met"), objects=at_risk)


def _at_risk(consumers: Columns, breaks_category: Flags) -> Ints:
    """The numbers of the consumers that fail a check, the most pressing first."""
    failing = np.flatnonzero(~consumers["meets_norm"].astype(bool) | breaks_category)
    vital = breaks_category & (consumers["category"] == 1)
    return failing[np.lexsort((-consumers["load_gcal_h"][failing], consumers["probability"][failing], ~vital[failing]))]


def verdicts(study: Study) -> Tables:
    """`verdicts`, and `at_risk`, the consumers that fail a check."""
    tables, nothing = study.tables, np.zeros(len(study.states), dtype=bool)
    names = ("sources", "nodes", "consumer_probability", "capacity", "weak_reserves")
    places = {name: tables[name].groupby(STATE_KEY, sort=False).indices for name in names}
    columns = {name: as_columns(tables[name]) for name in names}
    systems = tables["network_probability"].assign(**tables["system_product"].drop(columns=STATE_KEY))
    ratios, of_record = recorded_ratios(study), contradictions(study)
    of_data = data_doubts(study, np.logical_or.reduce([nothing, *of_record.values()]))
    extremes, intervals = by_state(study, "year_extremes"), by_state(study, "intervals")
    in_doubt = np.fmax(extremes["points_in_doubt"], intervals["unsettled_points"]).fillna(0).to_numpy()
    assumed_share = extremes["assumed_share"].to_numpy()

    rows, at_risk, within_category = [], [], []
    for number, (state, system) in enumerate(zip(study.states, systems.to_dict("records"), strict=True)):
        own_rows = {name: places[name].get(state.key, NONE) for name in names}
        own = {name: take(columns[name], own_rows[name]) for name in names}
        consumers, nodes = own["consumer_probability"], own["nodes"]
        categories, breaks_category = _categories(study, state, consumers)
        points = consumers if len(breaks_category) else take(nodes, nodes["delivery_point"])
        checks = {
            **_norms(study, system, own["sources"], points),
            **categories,
            "capacity": _capacity(own["capacity"]),
            "reserve": _reserve(state, own["weak_reserves"]),
            "data": _doubt(of_data, number, value=assumed_share[number], objects=in_doubt[number]),
            "record": _record(of_record, number, [ratio[number] for ratio in ratios.values()]),
        }
        failing = _at_risk(consumers, breaks_category)
        at_risk.append(own_rows["consumer_probability"][failing])
        within_category.append(~breaks_category[failing])
        checks["overall"] = _overall(checks, len(failing))
        rows += [(*state.key, name, *check) for name, check in checks.items()]
    listed = tables["consumer_probability"].take(np.concatenate(at_risk))
    return {
        "verdicts": table_of(VERDICTS, pd.DataFrame(rows, columns=[column.name for column in VERDICTS.columns])),
        "at_risk": table_of(AT_RISK, listed.assign(category_meets_norm=np.concatenate(within_category))),
    }
