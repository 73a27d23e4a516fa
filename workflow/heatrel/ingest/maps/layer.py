"""A map layer as it lies in a file, before it is known which tables its features belong to."""

from dataclasses import dataclass

import numpy as np
import shapely
from shapely import GeometryType

from heatrel.ingest import limits
from heatrel.ingest.formats.grid import Cell
from heatrel.ingest.maps.crs import system_named
from heatrel.project.messages.log import Log

FEATURE_ID = "№"
"""The field that takes a feature's own id."""
_FARTHEST = 1e9


@dataclass
class Layer:
    """The features of a layer: a row of cells, a number and a geometry for each."""

    fields: list[str]
    rows: list[list[Cell]]
    numbers: list[int]
    geometries: np.ndarray
    """Shapely geometries, with None for a feature that has none."""
    crs: str = ""
    """The coordinate system that the file names, as `crs.system_named` gives it."""
    name: str = ""
    """The layer's name, in a file that has several."""
    encoding: str = ""
    has_short_names: bool = False


def declared_system(text: str | None, log: Log) -> str:
    """The system that a file names; blank if it names none that can be used."""
    if not text or "undefined" in text[:60].lower():
        return ""
    name = system_named(text)
    if name is None:
        log.add("crs_unknown", name=text[:80])
    return name or ""


def check_vertices(geometries: np.ndarray, log: Log) -> None:
    if shapely.get_num_coordinates(geometries).sum() > limits.VERTICES:
        raise log.refusal("map_too_large", vertices=limits.VERTICES, layers=limits.LAYERS)


def point_or_line(geometry: shapely.Geometry) -> shapely.Geometry | None:
    """A point, a line, or a line in several parts; None for any other geometry."""
    kind = shapely.get_type_id(geometry)
    if not np.all(np.abs(shapely.get_coordinates(geometry)) < _FARTHEST):
        return None
    if kind in (GeometryType.POINT, GeometryType.LINESTRING):
        return geometry
    if kind in (GeometryType.MULTIPOINT, GeometryType.MULTILINESTRING) and len(geometry.geoms) == 1:
        return geometry.geoms[0]
    if kind == GeometryType.MULTILINESTRING:
        merged = shapely.line_merge(geometry, directed=True)
        return geometry.geoms[0] if merged.is_empty else merged
    return None
