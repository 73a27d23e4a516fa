"""Coordinate systems: naming them, and measuring in them."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache

import numpy as np
import pyproj
import shapely
from pyproj import CRS, Geod, Transformer
from pyproj.crs import ProjectedCRS
from pyproj.crs.coordinate_operation import AzimuthalEquidistantConversion
from pyproj.exceptions import ProjError

from heatrel.ingest.formats.grid import Point, Shape
from heatrel.project.messages import Text
from heatrel.project.messages.log import wording

LOCAL = "local"
"""Metres on a plane that is not tied to the Earth, as in most towns' own systems."""
WGS84 = "EPSG:4326"
_CODE = re.compile(r"(?i)(?:urn:ogc:def:crs:|https?://www\.opengis\.net/def/crs/)?(epsg|esri)[:/](?:[\d.]*[:/])?(\d+)")
_NAMES_A_FILE = re.compile(r"(?i)parameterfile|grids\s*=(?!@null\b)|\b(init|file)\s*=|://|^\s*[{@]")
_OLD_WEB_MERCATOR = ("900913", "3785", "102100", "102113")
_LOCAL_KINDS = ("LOCAL_CS", "ENGCRS")
_MARGIN_DEGREES = 3
_MOST_SCALE_ERROR = 0.01
_LONGEST_NAME = 20_000
_EARTH = Geod(ellps="WGS84")

pyproj.network.set_network_enabled(False)


def system_named(text: str) -> str | None:
    """A system as `EPSG:n`, as WKT or as `LOCAL`; None if the text is none, or needs another file."""
    text = text.strip()
    if text.lower() == LOCAL or text.upper().startswith(_LOCAL_KINDS):
        return LOCAL
    if re.search(r"(?i)CRS:?84h?$", text):
        return WGS84
    if code := _CODE.fullmatch(f"EPSG:{text}" if text.isdecimal() else text):
        text = "EPSG:3857" if code[2] in _OLD_WEB_MERCATOR else f"{code[1].upper()}:{code[2]}"
    elif len(text) > _LONGEST_NAME or _NAMES_A_FILE.search(text) or not re.search(r"[\[=]", text):
        return None
    try:
        system = CRS.from_user_input(text)
        system = system.to_2d() if len(system.axis_info) > 2 else system
    except (ProjError, ValueError):
        return None
    if not (system.is_geographic or system.is_projected):
        return None
    known = None if system.is_bound else system.to_authority(min_confidence=90)
    return ":".join(known) if known else system.to_wkt()


@cache
def _system(name: str) -> CRS:
    return CRS.from_user_input(name)


def title(name: str) -> str | Text:
    """What to call a system in a message."""
    if name in ("", LOCAL):
        return wording("crs_local")
    return _system(name).name if "[" in name else f"{name} ({_system(name).name})"


def is_geographic(name: str) -> bool:
    return name not in ("", LOCAL) and _system(name).is_geographic


def fit_degrees(geometries: Sequence[shapely.Geometry] | np.ndarray) -> bool:
    return bool((np.abs(shapely.get_coordinates(geometries)) <= (180, 90)).all())


def transformed(geometries: np.ndarray, source: str, target: str) -> np.ndarray:
    """Raises ValueError if the coordinates cannot be in the source system."""
    if source == target:
        return geometries
    try:
        move = Transformer.from_crs(_system(source), _system(target), always_xy=True)
    except ProjError as error:
        raise ValueError(source) from error

    def checked(points: np.ndarray) -> np.ndarray:
        moved = np.column_stack(move.transform(*points.T))
        if not np.isfinite(moved).all():
            raise ValueError(source)
        return moved

    return shapely.transform(geometries, checked)


def in_metres(geometries: np.ndarray, declared: str | None) -> np.ndarray:
    """A local system may be in centimetres or feet. Any other system keeps its own unit."""
    is_local = declared and declared.upper().startswith(_LOCAL_KINDS)
    unit = re.search(r'UNIT\["[^"]*", *(\d+\.?\d*(?:[eE]-?\d+)?)', declared) if declared and is_local else None
    return shapely.transform(geometries, lambda points: points * float(unit[1])) if unit else geometries


def has_axes_swapped(geometries: np.ndarray, name: str) -> bool:
    """Whether a layer lies where its system is used only with X and Y exchanged, as surveyors write them."""
    area = None if name == LOCAL or is_geographic(name) else _system(name).area_of_use
    if area is None:
        return False
    to_degrees = Transformer.from_crs(_system(name), WGS84, always_xy=True)
    x, y = _middle(geometries)
    as_given, swapped = (
        area.south - _MARGIN_DEGREES <= north <= area.north + _MARGIN_DEGREES
        and (east - area.west + _MARGIN_DEGREES) % 360 <= (area.east - area.west) % 360 + 2 * _MARGIN_DEGREES
        for east, north in (to_degrees.transform(x, y), to_degrees.transform(y, x))
    )
    return swapped and not as_given


def lack_datum_shift(one: str, other: str) -> bool:
    """Whether two systems have datums with no known shift between them, so that they may be 100 m apart or more."""
    try:
        Transformer.from_crs(_system(one), _system(other), allow_ballpark=False)
    except ProjError:
        return True
    return False


def _middle(geometries: np.ndarray) -> Point:
    """A point of the layer near its middle, whatever lies astray."""
    x, y = np.quantile(shapely.get_coordinates(geometries), 0.5, axis=0, method="lower").tolist()
    return x, y


def measurable(geometries: np.ndarray, name: str) -> str:
    """A layer's own system, or WGS 84 if its unit is not a metre on the ground: Mercator's is half of one at 60°."""
    if name == LOCAL or is_geographic(name):
        return name
    x, y = _middle(geometries)
    steps = np.array([shapely.LineString([(x, y), end]) for end in ((x + 100, y), (x, y + 100))])
    lengths = map(_EARTH.geometry_length, transformed(steps, name, WGS84))
    return name if all(abs(length / 100 - 1) <= _MOST_SCALE_ERROR for length in lengths) else WGS84


def shapes_of(geometries: np.ndarray, name: str) -> list[Shape]:
    """Points and lines with their lengths, which are metres if the system is `measurable`."""
    in_degrees = is_geographic(name) and fit_degrees(geometries)
    lengths = shapely.length(geometries).tolist()
    if in_degrees:
        ellipsoid = _system(name).get_geod() or _EARTH
        lengths = [length and ellipsoid.geometry_length(one) for one, length in zip(geometries, lengths, strict=True)]
    points, counts = shapely.get_coordinates(geometries), shapely.get_num_coordinates(geometries)
    last = np.cumsum(counts) - 1
    ends = zip(points[last - counts + 1].tolist(), points[last].tolist(), lengths, geometries, strict=True)
    return [Shape(tuple(start), tuple(end), length, in_degrees, one, name) for start, end, length, one in ends]


@dataclass(frozen=True)
class Plane:
    """A plane in metres around a town, on which distances between its features are measured."""

    system: str
    projection: str

    @classmethod
    def around(cls, geometries: np.ndarray, name: str) -> "Plane":
        if not is_geographic(name):
            return cls(name, name)
        longitude, latitude = _middle(geometries)
        centred = AzimuthalEquidistantConversion(latitude, longitude)
        return cls(name, ProjectedCRS(centred, geodetic_crs=_system(name).geodetic_crs).to_wkt())

    def flat(self, geometries: np.ndarray) -> np.ndarray:
        return transformed(geometries, self.system, self.projection)

    def original(self, points: Sequence[Point]) -> list[Point]:
        """Points of the plane in the layer's own coordinates."""
        own = shapely.get_coordinates(
            transformed(shapely.points(np.reshape(points, (-1, 2))), self.projection, self.system)
        )
        return [(x, y) for x, y in (own if self.system == self.projection else own.round(9)).tolist()]
