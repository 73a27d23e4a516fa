"""One path and one consumer worked through element by element, so that a reviewer can audit their figures."""

from typing import Any

import numpy as np
import pandas as pd

from heatrel.assess.columns import Columns, take
from heatrel.assess.consumers.failure_weights import BUILDING, Points, failure_weights
from heatrel.assess.consumers.paths import end_building
from heatrel.assess.sections.probability import elements, working
from heatrel.assess.study import State, Study, Tables, stack
from heatrel.method.probability import failure_free


def _least_reliable(study: Study, points: pd.DataFrame) -> tuple[State, pd.Series]:
    """The row of some points that has the least P, and its state."""
    worst = points.iloc[points["probability"].argmin()]
    return next(state for state in study.states if state.key == ("base", worst["year"], worst["system"])), worst


def _terms(study: Study, state: State, node_name: str) -> Columns:
    """What each element adds to −ln P of the least reliable building at a node, and the figures that give it."""
    listed, node, outages = state.layout.elements, state.layout.node_index[node_name], study.outages_of(state)
    (failures, repair_h), building = elements(study, state), end_building(study, state, node)
    weighing = failure_weights(study, outages, repair_h, Points(np.array([node]), building[None])).on(0)
    weight = np.bincount(*weighing, len(failures)).astype(float)
    return {
        "element_kind": listed.kind,
        "element_system": listed.system,
        "element": listed.name,
        "failures_per_year": failures,
        "repair_h": repair_h,
        "supply": outages.supply_at(node),
        "weight": weight,
        "term": study.method.supply_failures(failures, working(study, state)) * weight,
        **{name: np.full(len(failures), value) for name, value in zip(BUILDING, building, strict=True)},
    }


def _worked(state: State, terms: Columns, **more: Any) -> pd.DataFrame:
    """Some elements' terms as a table, with P after each."""
    return stack([(state, terms | more | {"probability": failure_free(terms["term"].cumsum())})])


def worked_consumer(study: Study) -> Tables:
    """`worked_consumer`: all that weighs on the town's least reliable consumer, or else node, the heaviest first."""
    consumers, nodes = study.tables["consumer_probability"], study.tables["nodes"]
    points = consumers if len(consumers) else nodes[nodes["delivery_point"]]
    if (points := points[points["scenario"] == "base"]).empty:
        return {"worked_consumer": stack([], ["element_kind", "element_system", "element", "probability"])}
    state, worst = _least_reliable(study, points)
    terms = _terms(study, state, worst["node"])
    terms = take(terms, np.argsort(-terms["term"], kind="stable")[: np.count_nonzero(terms["term"])])
    return {"worked_consumer": _worked(state, terms, consumer=worst.get("consumer", ""), node=worst["node"])}


def worked_path(study: Study) -> Tables:
    """`worked_path`: the least reliable path of the first year.

    It lists the route's sections in order, and then every other element that weighs on the path's end.
    """
    steps = study.tables["paths"]
    if steps.empty:
        return {"worked_path": stack([], ["path", "section", "probability"])}
    first = steps[(steps["scenario"] == "base") & (steps["year"] == steps["year"].iloc[0])]
    state, end = _least_reliable(study, first.drop_duplicates(["system", "path"], keep="last"))
    terms, names = _terms(study, state, end["node"]), state.layout.sections["section"]
    route = pd.Index(names).get_indexer(
        first["section"][(first["system"] == end["system"]) & (first["path"] == end["path"])]
    )
    listed = pd.unique(np.append(route, np.flatnonzero(terms["weight"])))
    rows = state.layout.elements.picked(listed)
    section = np.where((rows.section < 0) | rows.of_kind("pump"), "", names[rows.section])
    valve = np.where(rows.of_kind("valve"), rows.name, "")
    table = _worked(state, take(terms, listed), path=end["path"], section=section, valve=valve)
    needless = () if (section == "").any() else ("element_kind", "element_system", "element", "repair_h")
    return {"worked_path": table.drop(columns=list(needless))}
