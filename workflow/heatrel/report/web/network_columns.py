"""What the page holds of a network whatever the year: its drawing, its routes, and the effects of its failures."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
import pandas as pd

from heatrel.assess.networks.layout import Layout
from heatrel.assess.systems.map_data import MapState, closing_valves, losses
from heatrel.report.russian import fixed, known, num
from heatrel.report.web.places import MapPlaces, node_keys

Words = Mapping[str, Any]
Titles = Mapping[tuple[str, str], str]
"""Each consumer's title, by its system and its id."""
PageTables = dict[str, dict[str, list[Any]]]
"""Tables by name, each as columns. A number in them is a row of another; a figure is text, ready to show."""


def printed(values: Any, form: Callable[[Any], str]) -> list[str]:
    """Each value as text, and a blank as none. A value that recurs is worded once."""
    codes, distinct = pd.factorize(np.asarray(values))
    texts = np.array([*(form(value) if known(value) else "" for value in distinct.tolist()), ""], dtype=object)
    return list(texts[codes])


def load_text(load_gcal_h: float) -> str:
    return num(round(load_gcal_h, 4))


def section_nodes(whole: Layout) -> np.ndarray:
    """Each section's two nodes, in the order in which the user gave them."""
    ends = whole.network.ends
    return np.where((whole.node_names[ends[:, 0]] == whole.sections["from_node"])[:, None], ends, ends[:, ::-1])


def _nodes(whole: Layout, places: MapPlaces, systems: pd.Index) -> dict[str, list[Any]]:
    points, steps = [places.points[key] for key in node_keys(whole)], whole.routes.came_by
    first_at: dict[tuple[float, ...], int] = {}
    return {
        "name": whole.node_names.tolist(),
        "system": systems.get_indexer(pd.Index(whole.node_systems)).tolist(),
        "point": points,
        "spot": [first_at.setdefault(tuple(point), node) for node, point in enumerate(points)],
        "cameBy": [steps[node][0] if node in steps else -1 for node in range(len(points))],
        "distance": printed(whole.routes.distance_m.round(), fixed),
    }


def _other_elements(whole: Layout, words: Words) -> dict[str, list[Any]]:
    """The valves and the stations that can fail. Their numbers follow those of the sections."""
    others = whole.elements.picked(np.arange(len(whole.network.ends), len(whole.elements)))
    titles = [f"{words['element'][kind]} {name}" for kind, name in zip(others.kind, others.name, strict=True)]
    return {"title": titles, "node": others.node.tolist()}


def network_columns(sheet: MapState, places: MapPlaces, systems: pd.Index, titles: Titles, words: Words) -> PageTables:
    """The tables of one whole network. `systems` numbers the town's systems."""
    whole = sheet.whole
    sections, consumers = whole.sections, whole.consumers
    lost, (group, closing) = losses(whole, sheet.outages), closing_valves(whole)
    return {
        "nodes": _nodes(whole, places, systems),
        "sections": {
            "name": sections["section"].tolist(),
            "system": systems.get_indexer(pd.Index(sections["system"])).tolist(),
            "ends": section_nodes(whole).tolist(),
            "group": group.tolist(),
            "outage": lost.outage.tolist(),
            "reducedCount": printed(lost.reduced_count, fixed),
            "reducedLoad": printed(lost.reduced_load_gcal_h, load_text),
        },
        "consumers": {
            "name": consumers["consumer"].tolist(),
            "system": systems.get_indexer(pd.Index(consumers["system"])).tolist(),
            "title": [titles[key] for key in zip(consumers["system"], consumers["consumer"], strict=True)],
            "node": consumers["index"].tolist(),
            "load": printed(consumers["load_gcal_h"], load_text),
            "category": printed(consumers["category"], fixed),
        },
        "outages": {"order": lost.order.tolist(), "runs": lost.runs},
        "groups": {"valves": [closing.get(number, []) for number in range(max(closing, default=-1) + 1)]},
        "valves": {"name": whole.valve_names.tolist(), "node": whole.network.valves[:, 1].tolist()},
        "elements": _other_elements(whole, words),
    }
