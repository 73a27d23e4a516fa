"""GeoJSON. It is parsed as JSON and not by GDAL, which would fetch a coordinate system that a file links to."""

import json
import re
from itertools import accumulate
from typing import Any

import numpy as np
import shapely
from shapely.errors import ShapelyError
from shapely.geometry import shape

from heatrel.ingest import limits
from heatrel.ingest.formats.encoding import decode
from heatrel.ingest.formats.grid import as_cell, check_size
from heatrel.ingest.maps.layer import FEATURE_ID, Layer, declared_system
from heatrel.project.messages.log import Log

_NOT_BRACKETS = re.compile(r'"[^"\\]*(?:\\.[^"\\]*)*"?|[^][{}"]+')


def _features(content: bytes, log: Log, encoding: str) -> tuple[list[dict[str, Any]], Any]:
    """The features, and the file's `crs` member."""
    text = decode(content, log, encoding)
    depths = accumulate(1 if bracket in "[{" else -1 for bracket in _NOT_BRACKETS.sub("", text))
    if any(depth > limits.NESTING for depth in depths):
        raise log.refusal("bad_json", depth=limits.NESTING)
    try:
        data = json.loads(text, parse_constant=lambda name: None if name == "NaN" else name)
        features = [data] if data["type"] == "Feature" else data["features"]
        features = [{**feature, "properties": dict(feature.get("properties") or {})} for feature in features]
    except (ValueError, LookupError, TypeError, AttributeError) as error:
        raise log.refusal("bad_json", getattr(error, "lineno", None), depth=limits.NESTING) from None
    return features, data.get("crs")


def _system_name(crs: Any) -> str:
    match crs:
        case {"properties": {"name": name} | {"code": name} | {"href": name}}:
            return str(name)
    return str(crs or "")


def geojson_layer(content: bytes, log: Log, encoding: str = "") -> Layer:
    """A feature's number is its place in the file, from 1."""
    features, crs = _features(content, log, encoding)
    records, geometries = {}, []
    for number, feature in enumerate(features, 1):
        try:
            drawn = feature.get("geometry")
            geometries.append(None if drawn is None else shape(drawn))
        except (ValueError, LookupError, TypeError, OverflowError, AttributeError, ShapelyError):
            log.add("bad_geometry", number)
        else:
            records[number] = {FEATURE_ID: feature.get("id")} | feature["properties"]
    keys = list(dict.fromkeys(key for record in records.values() for key in record))
    check_size(len(records), len(keys), log)
    rows = [[as_cell(record.get(key)) for key in keys] for record in records.values()]
    flat = shapely.force_2d(np.array(geometries, dtype=object))
    return Layer([str(key).strip() for key in keys], rows, list(records), flat, declared_system(_system_name(crs), log))
