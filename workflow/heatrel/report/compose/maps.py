"""A system's diagram, described by the names of its sections and nodes."""

from collections.abc import Iterable
from typing import Any

import pandas as pd

from heatrel.report.compose.markdown import as_typed
from heatrel.report.compose.view import System
from heatrel.report.drawings import Layer, Marks, NetworkMap
from heatrel.report.figures.schematic import snug

Group = tuple[str, Any, Iterable[str]]
"""A line of the legend, a style, and the sections or nodes that have it."""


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
