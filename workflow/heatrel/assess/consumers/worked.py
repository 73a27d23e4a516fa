"""One path worked through element by element, so that a reviewer can audit the figure at its end."""

import numpy as np

from heatrel.assess.consumers.failure_weights import BUILDING, Points, failure_weights
from heatrel.assess.consumers.paths import end_building
from heatrel.assess.sections.probability import elements, working
from heatrel.assess.study import Study, Tables, stack, state_rows
from heatrel.method.probability import failure_free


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
    layout, outages = state.layout, study.outages(state)
    node, names = layout.node_index[end["node"]], layout.sections["section"]

    consumer_rows = state_rows(study.tables["consumer_probability"]).get(state.key, slice(0, 0))
    building = end_building(study, state, node, study.column("consumer_probability", "probability")[consumer_rows])
    failures, repair_h = elements(study, state)
    weighing, weights = failure_weights(study, outages, repair_h, Points(np.array([node]), building[None])).on(0)
    weight = np.bincount(weighing, weights, len(failures))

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
