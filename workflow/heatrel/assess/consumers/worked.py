"""One path and one consumer worked through element by element, so that a reviewer can audit their figures."""

import numpy as np

from heatrel.assess.consumers.failure_weights import BUILDING, Points, failure_weights
from heatrel.assess.consumers.paths import end_building
from heatrel.assess.sections.probability import elements, working
from heatrel.assess.study import State, Study, Tables, stack, state_rows
from heatrel.method.probability import failure_free
from heatrel.network.graph import Floats, Ints


def _weighing(study: Study, state: State, node: int) -> tuple[Floats, Ints, Floats]:
    """The least reliable building at a node, the elements that weigh on it, and every element's weight."""
    consumer_rows = state_rows(study.tables["consumer_probability"]).get(state.key, slice(0, 0))
    building = end_building(study, state, node, study.column("consumer_probability", "probability")[consumer_rows])
    repair_h, point = elements(study, state)[1], Points(np.array([node]), building[None])
    weighing, weights = failure_weights(study, study.outages_of(state), repair_h, point).on(0)
    return building, weighing, np.bincount(weighing, weights, len(repair_h)).astype(float)


def worked_consumer(study: Study) -> Tables:
    """`worked_consumer`: all that weighs on the town's least reliable consumer, or else node, the heaviest first."""
    consumers, nodes = study.tables["consumer_probability"], study.tables["nodes"]
    points = consumers if len(consumers) else nodes[nodes["delivery_point"]]
    points = points[points["scenario"] == "base"]
    if points.empty:
        return {"worked_consumer": stack([], ["element_kind", "element_system", "element", "probability"])}
    worst = points.iloc[points["probability"].argmin()]
    state = next(state for state in study.states if state.key == ("base", worst["year"], worst["system"]))
    layout = state.layout
    building, _, weight = _weighing(study, state, node := layout.node_index[worst["node"]])
    failures, repair_h = elements(study, state)
    term = study.method.supply_failures(failures, working(study, state)) * weight
    listed = np.argsort(-term, kind="stable")[: np.count_nonzero(term)]
    rows = layout.elements.picked(listed)
    columns = {
        "element_kind": rows.kind,
        "element_system": rows.system,
        "element": rows.name,
        "consumer": worst.get("consumer", ""),
        "node": worst["node"],
        "failures_per_year": failures[listed],
        "repair_h": repair_h[listed],
        "supply": study.outages_of(state).supply_at(node)[listed],
        "weight": weight[listed],
        "term": term[listed],
        "probability": failure_free(term[listed].cumsum()),
        **dict(zip(BUILDING, building, strict=True)),
    }
    return {"worked_consumer": stack([(state, columns)])}


def worked_path(study: Study) -> Tables:
    """`worked_path`: the least reliable path of the first year.

    It lists the route's sections in order, and then every other element that weighs on the path's end.
    """
    steps = study.tables["paths"]
    if steps.empty:
        return {"worked_path": stack([], ["path", "section", "probability"])}
    first = steps[(steps["scenario"] == "base") & (steps["year"] == steps["year"].iloc[0])]
    ends = first.drop_duplicates(["system", "path"], keep="last")
    end = ends.iloc[ends["probability"].argmin()]
    state = next(state for state in study.states if state.key == ("base", end["year"], end["system"]))
    layout, outages = state.layout, study.outages_of(state)
    node, names = layout.node_index[end["node"]], layout.sections["section"]

    building, weighing, weight = _weighing(study, state, node)
    failures, repair_h = elements(study, state)

    number = {name: position for position, name in enumerate(names)}
    route = first["section"][(first["system"] == end["system"]) & (first["path"] == end["path"])].map(number)
    listed = np.array(list(dict.fromkeys([*route, *np.sort(weighing).tolist()])))
    rows = layout.elements.picked(listed)
    term = study.method.supply_failures(failures[listed], working(study, state)) * weight[listed]
    columns = {
        "path": end["path"],
        "section": np.where((rows.section < 0) | rows.of_kind("pump"), "", names[rows.section]),
        "valve": np.where(rows.of_kind("valve"), rows.name, ""),
        "supply": outages.supply_at(node)[listed],
        "failures_per_year": failures[listed],
        "weight": weight[listed],
        "term": term,
        "probability": failure_free(term.cumsum()),
        **dict(zip(BUILDING, building, strict=True)),
    }
    if (columns["section"] == "").any():
        columns |= {"element_kind": rows.kind, "element_system": rows.system, "element": rows.name}
        columns["repair_h"] = repair_h[listed]
    return {"worked_path": stack([(state, columns)])}
