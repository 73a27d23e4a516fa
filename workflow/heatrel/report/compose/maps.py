"""The diagram of a system or of the town, described by the names of its sections and nodes."""

import math
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
import pandas as pd

from heatrel.project import Assessed
from heatrel.report.compose.markdown import as_typed
from heatrel.report.compose.view import System, pick
from heatrel.report.drawings import Layer, Marks, NetworkMap
from heatrel.report.figures.schematic import ASPECT, snug

Group = tuple[str, Any, Iterable[str]]
"""A line of the legend, a style, and the sections or nodes that have it."""
_SPECK = 1 / 40
"""Systems whose usual size is less than this share of their town's would be mere dots on its map."""


def _places(index: pd.Index, names: Iterable[str]) -> tuple[int, ...]:
    found = index.get_indexer(pd.Index(list(dict.fromkeys(names)), dtype=index.dtype))
    return tuple(found[found >= 0].tolist())


def _coordinates(system: System, nodes: pd.Index) -> dict[str, Any]:
    """None at all unless every node has them."""
    given = system.inputs["nodes"].drop_duplicates("node").set_index("node")[["x", "y"]].reindex(nodes)
    return {} if given.isna().any(axis=None) else {axis: tuple(given[axis].tolist()) for axis in "xy"}


def system_map(
    system: System,
    scenario: str,
    year: int,
    source_label: str,
    value_label: str = "",
    layers: Iterable[Group] = (),
    marks: Iterable[Group] = (),
    labelled: Iterable[str] = (),
    zoom: bool = False,
    height_mm: float = 140,
) -> NetworkMap:
    """With `value_label`, each section shows the probability at its less reliable end. `height_mm` is the most."""
    sections = system.at("sections", scenario, year)
    codes, names = pd.factorize(sections[["from_node", "to_node"]].to_numpy().ravel())
    nodes, ends, ids = pd.Index(names), codes.reshape(-1, 2), pd.Index(sections["section"])
    values: tuple[float | None, ...] = ()
    if value_label:
        at_node = system.at("nodes", scenario, year).set_index("node")["probability"].reindex(nodes)
        values = tuple(at_node.to_numpy(dtype=float)[ends].min(axis=1).tolist())
    sources = system.inputs["sources"]
    serving = sources["source"].isin(system.at("sources", scenario, year)["source"])
    source_nodes = sources["node"][serving].tolist()
    own_marks: list[Group] = [(source_label, "source", source_nodes), *marks]
    all_layers = (Layer(as_typed(label), _places(ids, own), style) for label, style, own in layers)
    all_marks = (Marks(as_typed(label), _places(nodes, own), style) for label, style, own in own_marks)
    network = NetworkMap(
        nodes=tuple(nodes),
        edges=tuple(map(tuple, ends.tolist())),
        **_coordinates(system, nodes),
        values=values,
        value_label=as_typed(value_label),
        norm=system.settings.norms.network if value_label else None,
        layers=tuple(layer for layer in all_layers if layer.edges),
        marks=tuple(group for group in all_marks if group.nodes),
        labelled=_places(nodes, [*source_nodes, *labelled]),
        zoom=bool(zoom),
        height_mm=height_mm,
    )
    return snug(network)


def _town_places(assessed: Assessed, nodes: pd.MultiIndex) -> tuple[np.ndarray | None, str]:
    """Each node's x and y, and how they were found: `true`, `packed` side by side at one scale, or `schematic`."""
    given = assessed.inputs["nodes"].drop_duplicates(["system", "node"]).set_index(["system", "node"])
    places = given[["x", "y"]].reindex(nodes).astype(float)
    if places.isna().any(axis=None):
        return None, "schematic"
    systems = places.groupby(level=0, sort=False)
    sizes = (systems.max() - systems.min()).max(axis=1)
    if sizes.median() >= _SPECK * np.ptp(places.to_numpy(), axis=0).max() or sizes.max() > 4 * sizes.median():
        return places.to_numpy(), "true"
    row, column = np.divmod(systems.ngroup().to_numpy(), math.ceil(math.sqrt(len(sizes) * ASPECT)))
    centred = places - (systems.transform("min") + systems.transform("max")) / 2
    return centred.to_numpy() + 1.1 * sizes.max() * np.column_stack([column, -row]), "packed"


def town_map(
    assessed: Assessed,
    year: int,
    source_label: str,
    value_label: str,
    marks: Sequence[tuple[str, Any, Iterable[tuple[str, str]]]] = (),
    names: Iterable[tuple[str, str, str]] = (),
    height_mm: float = 120,
) -> tuple[NetworkMap, str]:
    """All systems without measures, and how they are placed. A node is a system and a name; `names` adds a label."""
    state = {"scenario": "base", "year": year}
    sections = pick(assessed.results["sections"], **state)
    links = assessed.inputs["sections"][["system", "section", "to_system"]].drop_duplicates(["system", "section"])
    far = sections[["system", "section"]].merge(links, how="left")["to_system"].fillna("").to_numpy()
    systems = np.column_stack([sections["system"], np.where(far == "", sections["system"], far)]).ravel()
    ends = pd.MultiIndex.from_arrays([systems, sections[["from_node", "to_node"]].to_numpy().ravel()])
    codes, nodes = ends.factorize()
    numbers = {node: number for number, node in enumerate(nodes)}
    at_node = pick(assessed.results["nodes"], **state).set_index(["system", "node"])["probability"].reindex(nodes)
    values = np.fmin(*at_node.to_numpy(dtype=float)[codes.reshape(-1, 2)].T)
    sources = pick(assessed.results["sources"], **state)[["system", "source"]].merge(assessed.inputs["sources"])
    groups = [(source_label, "source", zip(sources["system"], sources["node"], strict=True)), *marks]
    all_marks = (
        Marks(as_typed(label), tuple(dict.fromkeys(numbers[one] for one in own if one in numbers)), style)
        for label, style, own in groups
    )
    labels: dict[int, str] = {}
    for system, node, text in names:
        if (system, node) in numbers:
            labels.setdefault(numbers[system, node], as_typed(text))
    places, placing = _town_places(assessed, pd.MultiIndex.from_tuples(list(nodes)))
    network = NetworkMap(
        nodes=tuple(labels.get(number, "") for number in range(len(nodes))),
        edges=tuple(map(tuple, codes.reshape(-1, 2).tolist())),
        x=() if places is None else tuple(places[:, 0].tolist()),
        y=() if places is None else tuple(places[:, 1].tolist()),
        values=tuple(None if math.isnan(value) else value for value in values.tolist()),
        value_label=as_typed(value_label),
        norm=assessed.settings.norms.network,
        marks=tuple(group for group in all_marks if group.nodes),
        labelled=tuple(labels),
        height_mm=height_mm,
    )
    return snug(network), placing
