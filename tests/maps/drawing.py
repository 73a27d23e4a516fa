"""Drawing small maps, and saving them in each format."""

import json

import numpy as np
import pyogrio.raw
import shapely
from shapely.geometry import mapping

PIPE = {"diameter_m": 0.2, "year_laid": 1980}
EAST, NORTH = 7_410_000, 6_180_000


def drawn(place):
    """A point or a line from offsets in metres, at a place near Moscow in EPSG:28407."""
    points = np.array(place, dtype=float) + np.array([EAST, NORTH])
    return shapely.Point(points) if points.ndim == 1 else shapely.LineString(points)


def line(*points, **fields):
    return drawn(points), PIPE | fields


def source(x=0, y=0, name="Котельная"):
    return drawn((x, y)), {"source": name}


def house(x, y, name="Дом 1", load=0.2):
    return drawn((x, y)), {"name": name, "heating_gcal_h": load}


def geojson(features, crs=None):
    listed = [
        {"type": "Feature", "properties": fields, "geometry": shape and mapping(shape)} for shape, fields in features
    ]
    return json.dumps({"type": "FeatureCollection", "features": listed} | ({"crs": crs} if crs else {}))


def load_map(town, *features, settings="", **files):
    return town.load(settings, sections=None, sources=None, map_geojson=geojson(features), **files)


def refused_map(town, *features, settings="", **files):
    return town.refused(settings, sections=None, sources=None, map_geojson=geojson(features), **files)


def save(path, features, crs=None, **options):
    """Write a layer with GDAL, in the format that the suffix names."""
    names = list(features[0][1])
    columns = [[fields[name] for _, fields in features] for name in names]
    values = [np.array(column, dtype=object if isinstance(column[0], str) else None) for column in columns]
    shapes = [shape for shape, _ in features]
    driver = {".shp": "ESRI Shapefile", ".gpkg": "GPKG", ".geojson": "GeoJSON"}.get(path.suffix, "MapInfo File")
    kind = shapes[0].geom_type
    pyogrio.raw.write(
        str(path), shapely.to_wkb(shapes), values, names, None, driver=driver, geometry_type=kind, crs=crs, **options
    )


def ring_count(project):
    """Sections less nodes plus one, for a connected network."""
    sections = project.inputs["sections"]
    return len(sections) - len({*sections["from_node"], *sections["to_node"]}) + 1
