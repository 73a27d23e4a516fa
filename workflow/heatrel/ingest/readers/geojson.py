"""GeoJSON: lines are sections, and points are sources, consumers, valves or nodes."""

import json
import math
import re
from collections.abc import Mapping
from itertools import accumulate, pairwise
from typing import Any

from heatrel.ingest import limits
from heatrel.ingest.readers.encoding import decode
from heatrel.ingest.readers.grid import Cell, Grid, Point, Shape, check_size
from heatrel.ingest.recognise.headings import Recogniser, table_named
from heatrel.ingest.recognise.vocabulary import POINT_KINDS
from heatrel.messages.log import Log

_EQUATOR_M = 6_378_137.0
_ECCENTRICITY_SQUARED = 0.00669438
_KIND_KEYS = {"type", "kind", "layer", "table", "role", "тип", "слой", "вид", "тип объекта", "тип узла"}
_TELLING_COLUMNS = {
    "consumers": {"heating_gcal_h", "consumer"},
    "valves": {"valve"},
    "sources": {"source", "capacity_gcal_h"},
}
_NOT_BRACKETS = re.compile(r'"[^"\\]*(?:\\.[^"\\]*)*"?|[^][{}"]+')


def metres_per_degree(latitude: float) -> Point:
    """Eastwards and northwards, on the WGS 84 ellipsoid."""
    squeeze = 1 - _ECCENTRICITY_SQUARED * math.sin(math.radians(latitude)) ** 2
    across = math.radians(_EQUATOR_M) / math.sqrt(squeeze)
    return across * math.cos(math.radians(latitude)), across * (1 - _ECCENTRICITY_SQUARED) / squeeze


def _step_m(a: Point, b: Point, in_degrees: bool) -> float:
    east, north = metres_per_degree((a[1] + b[1]) / 2) if in_degrees else (1, 1)
    return math.hypot((b[0] - a[0]) * east, (b[1] - a[1]) * north)


def _from_mercator(point: Point) -> Point:
    """Web Mercator's metres are nearly twice too long at Russian latitudes."""
    x, y = (max(-10, min(10, value / _EQUATOR_M)) for value in point)
    return math.degrees(x), math.degrees(math.atan(math.sinh(y)))


def _points(geometry: Any) -> list[Point]:
    """A point, or the points of one unbroken line; none for a feature that has no geometry."""
    if geometry is None:
        return []
    kind, coordinates = geometry["type"], geometry["coordinates"]
    if kind == "MultiLineString" and all(a[-1][:2] == b[0][:2] for a, b in pairwise(coordinates)):
        kind, coordinates = "LineString", [point for part in coordinates for point in part]
    if kind == "Point":
        coordinates = [coordinates]
    elif not ((kind == "LineString" and len(coordinates) > 1) or (kind == "MultiPoint" and len(coordinates) == 1)):
        raise ValueError(kind)
    points = [(float(point[0]), float(point[1])) for point in coordinates]
    if not all(abs(value) < 1e9 for point in points for value in point):
        raise ValueError(kind)
    return points


def _features(content: bytes, log: Log) -> tuple[list[dict[str, Any]], str]:
    """The features, and the name of the coordinate system if there is one."""
    text = decode(content, log)
    depths = accumulate(1 if bracket in "[{" else -1 for bracket in _NOT_BRACKETS.sub("", text))
    if any(depth > limits.NESTING for depth in depths):
        raise log.refusal("bad_json", depth=limits.NESTING)
    try:
        data = json.loads(text, parse_constant=lambda name: None if name == "NaN" else name)
        features = [data] if data["type"] == "Feature" else data["features"]
        features = [{**feature, "properties": dict(feature.get("properties") or {})} for feature in features]
    except (ValueError, LookupError, TypeError, AttributeError) as error:
        raise log.refusal("bad_json", getattr(error, "lineno", None), depth=limits.NESTING) from None
    return features, str(data.get("crs") or "")


def _cell(value: Any) -> Cell:
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, float) or (isinstance(value, int) and abs(value) < 1e15):
        return float(value)
    if isinstance(value, list):
        return "; ".join(map(str, value))
    return "" if value is None else str(value).strip()


def _point_table(properties: dict[str, Any], own: str | None, recognisers: Mapping[str, Recogniser]) -> str:
    given = {key: value for key, value in properties.items() if value not in (None, "")}
    if own in POINT_KINDS and own != "nodes":
        return str(own)
    for kind in (str(value).lower() for key, value in given.items() if key.lower() in _KIND_KEYS):
        named = next((t for t, pattern in POINT_KINDS.items() if re.search(pattern, kind)), table_named(kind))
        if named in POINT_KINDS:
            return str(named)
    for table, telling in _TELLING_COLUMNS.items():
        headings = filter(None, map(recognisers[table], given))
        if any(h.column in telling and h.rank <= (h.column == "heating_gcal_h") for h in headings):
            return table
    return "nodes"


def _grid(table: str, features: dict[int, dict[str, Any]], shapes: dict[int, Shape], log: Log) -> Grid:
    """A feature's number in the file is its row."""
    records = [{"id" if table == "nodes" else "№": f.get("id")} | f["properties"] for f in features.values()]
    keys = list(dict.fromkeys(key for record in records for key, value in record.items() if value not in (None, "")))
    check_size(len(records), len(keys), log)
    rows = [list(map(_cell, keys)), *([_cell(record.get(key)) for key in keys] for record in records)]
    own = {number: shapes[number] for number in features if number in shapes}
    return Grid(rows, table=table, numbers=[0, *features], shapes=own)


def read_geojson(content: bytes, own: str | None, recognisers: Mapping[str, Recogniser], log: Log) -> list[Grid]:
    """A grid for each kind of feature; `own` is the table that the file is named after."""
    features, system = _features(content, log)
    drawn: dict[int, list[Point]] = {}
    for number, feature in enumerate(features, 1):
        try:
            drawn[number] = _points(feature.get("geometry"))
        except (ValueError, LookupError, TypeError, OverflowError):
            log.add("bad_geometry", number)
    if re.search(r"\b(3857|900913|3785|3395)\b", system):
        drawn, system = {number: list(map(_from_mercator, points)) for number, points in drawn.items()}, ""
    in_range = all(abs(x) <= 180 and abs(y) <= 90 for points in drawn.values() for x, y in points)
    in_degrees = in_range and (not system or bool(re.search(r"CRS:?84|\b(4326|4284|4740|7683)\b", system)))
    shapes = {
        number: Shape(points[0], points[-1], sum(_step_m(a, b, in_degrees) for a, b in pairwise(points)), in_degrees)
        for number, points in drawn.items()
        if points
    }
    layers: dict[str, dict[int, dict[str, Any]]] = {}
    for number, points in drawn.items():
        feature = features[number - 1]
        is_line = len(points) > 1 or (not points and recognisers["sections"].count(list(feature["properties"])) > 3)
        line_table = own if own in ("candidates", "measures") else "sections"
        table = line_table if is_line else _point_table(feature["properties"], own, recognisers)
        layers.setdefault(table, {})[number] = feature
    return [_grid(table, layer, shapes, log) for table, layer in layers.items()]
