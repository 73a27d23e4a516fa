"""Sections and consumers with their results, for a GIS."""

import json
import re
from collections.abc import Iterator, Mapping
from itertools import chain

import numpy as np
import pandas as pd

from heatrel.assess.study import STATE_KEY
from heatrel.project.model import Assessed
from heatrel.report.compose.view import pick, scenarios_of, wide
from heatrel.report.gis.coordinates import links_of, located_nodes, with_far_ends

_SECTION = ["from_node", "to_node", "length_m", "diameter_m", "laying"]
_SECTION_RESULTS = ["age_years", "failures_per_year", "repair_h", "cut_off_consumers", "cut_off_load_gcal_h"]
_SECTION_RESULTS += ["probability", "state_probability", "node_probability"]
_CONSUMER = ["name", "node", "load_gcal_h", "category"]
_CONSUMER_RESULTS = ["probability", "availability", "underdelivery_gcal", "meets_norm"]
# Each of these is also given for every state, since a GIS styles a layer by one field.
_BY_STATE = ["node_probability", "age_years", "probability", "availability", "meets_norm"]
_SYSTEMS = {"EPSG:4326": "urn:ogc:def:crs:OGC:1.3:CRS84", "local": 'LOCAL_CS["Local metres",UNIT["metre",1]]'}
_MOST_DEGREES = 3
_json = json.JSONEncoder(ensure_ascii=False, allow_nan=False, separators=(",", ":")).encode


def _with_node_probability(assessed: Assessed) -> pd.DataFrame:
    """The sections, each with the probability at its less reliable end, as the volume's maps show it."""
    sections = with_far_ends(assessed.results["sections"], links_of(assessed))
    at_node = assessed.results["nodes"].set_index([*STATE_KEY, "node"])["probability"]
    ends = (pd.MultiIndex.from_frame(sections[[*STATE_KEY, end]]) for end in ("from_node", "to_node"))
    return sections.assign(node_probability=np.fmin(*(at_node.reindex(end).to_numpy() for end in ends)))


def _properties(
    assessed: Assessed, table: pd.DataFrame, kind: str, fixed: list[str], results: list[str]
) -> pd.DataFrame:
    """A row for each section or consumer. Plain names hold the first state in which it is in service."""
    keys, results = ["system", kind], [name for name in results if name in table]
    frame = table.drop_duplicates(keys)[[*keys, *fixed, "scenario", "year", *results]]
    for scenario in scenarios_of(assessed):
        years = wide(pick(table, scenario=scenario), keys, [name for name in results if name in _BY_STATE])
        frame = frame.merge(
            years.set_axis(years.columns.str.replace("@", f"_{scenario}_"), axis=1), how="left", on=keys
        )
    frame.insert(0, "kind", kind)
    return frame


def _features(frame: pd.DataFrame, places: Mapping[tuple[str, str], list[float]], *ends: str) -> Iterator[str]:
    """A line of JSON for each row: a line between two `ends`, or a point at one."""
    names = frame.columns.tolist()
    for row in frame.to_numpy(object, na_value=None).tolist():
        properties = dict(zip(names, row, strict=True))
        points = [places.get((properties["system"], properties[end])) for end in ends]
        shape = (
            {"type": "LineString", "coordinates": points} if ends[1:] else {"type": "Point", "coordinates": points[0]}
        )
        yield _json({"type": "Feature", "geometry": None if None in points else shape, "properties": properties})


def _named_system(assessed: Assessed, nodes: pd.DataFrame) -> str:
    """The `crs` member. A GIS takes a file without one for degrees, and would put a town's own metres off the Earth."""
    fit_degrees = nodes["x"].abs().max() <= 180 and nodes["y"].abs().max() <= 90
    is_town_sized = np.ptp(nodes[["x", "y"]].to_numpy(), axis=0).max() < _MOST_DEGREES
    name = assessed.coordinate_system or ("EPSG:4326" if fit_degrees and is_town_sized else "local")
    name = _SYSTEMS.get(name) or re.sub(r"^(\w+):(\d+)$", r"urn:ogc:def:crs:\1::\2", name)
    return _json({"type": "name", "properties": {"name": name}})


def geojson_pieces(assessed: Assessed) -> Iterator[bytes]:
    """The file, in the user's own coordinates; nothing without any. What has no coordinates has no geometry."""
    nodes = located_nodes(assessed)
    if nodes.empty:
        return
    located = zip(*(nodes[name].tolist() for name in ("system", "node", "x", "y")), strict=True)
    places = {(system, node): [x, y] for system, node, x, y in located}
    sections = _properties(assessed, _with_node_probability(assessed), "section", _SECTION, _SECTION_RESULTS)
    consumers = _properties(assessed, assessed.results["consumers"], "consumer", _CONSUMER, _CONSUMER_RESULTS)
    yield f'{{"type":"FeatureCollection","crs":{_named_system(assessed, nodes)},"features":['.encode()
    features = chain(_features(sections, places, "from_node", "to_node"), _features(consumers, places, "node"))
    for number, feature in enumerate(features):
        yield f"{',' if number else ''}\n{feature}".encode()
    yield b"\n]}\n"
