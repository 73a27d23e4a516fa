"""Sorting a map's features into tables: lines are sections, and points are sources, consumers, valves or nodes."""

import re
from collections import defaultdict
from collections.abc import Callable, Mapping
from dataclasses import replace
from itertools import compress
from pathlib import Path

import shapely

from heatrel.ingest.formats.grid import Cell, Grid
from heatrel.ingest.guess.columns import PLAIN, VAGUE
from heatrel.ingest.guess.sheet import FoundSheet
from heatrel.ingest.locate import companions, table_called
from heatrel.ingest.maps.crs import shapes_of
from heatrel.ingest.maps.geojson import geojson_layer
from heatrel.ingest.maps.layer import FEATURE_ID, Layer, check_vertices, point_or_line
from heatrel.ingest.words.headings import IGNORE, Recogniser, table_named
from heatrel.ingest.words.vocabulary import POINT_KINDS
from heatrel.project.messages.log import Log
from heatrel.project.tables.inputs import READ_TABLES

Recognisers = Mapping[str, Recogniser]
_KIND_KEYS = {"type", "kind", "layer", "table", "role", "тип", "слой", "вид", "тип объекта", "тип узла"}
_TELLING_COLUMNS = {
    "consumers": {"heating_gcal_h", "consumer"},
    "valves": {"valve"},
    "sources": {"source", "capacity_gcal_h"},
}
_LINE_TABLES = ("sections", "candidates", "measures")
_DBF_NAME_LETTERS = 10


def _point_table(given: dict[str, Cell], own: str | None, recognisers: Recognisers) -> str:
    """What a point with these fields is: by its layer's name, by a field such as «Тип», or by a load or a capacity."""
    if own in READ_TABLES and own not in ("nodes", *_LINE_TABLES) and "node" in READ_TABLES[own].names:
        return own
    for kind in (str(value).lower() for key, value in given.items() if key.lower() in _KIND_KEYS):
        named = next((t for t, pattern in POINT_KINDS.items() if re.search(pattern, kind)), table_named(kind))
        if named in POINT_KINDS:
            return str(named)
    for table, telling in _TELLING_COLUMNS.items():
        headings = filter(None, (recognisers[table](_whole_name(key, table)) for key in given))
        if any(h.column in telling and h.rank <= (VAGUE if h.column == "heating_gcal_h" else PLAIN) for h in headings):
            return table
    return "nodes"


def _whole_name(field: str, table: str) -> str:
    """A Shapefile cuts a field's name to ten letters: `heating_gc` stands for `heating_gcal_h`."""
    if len(field) != _DBF_NAME_LETTERS:
        return field
    longer = [name for name in READ_TABLES[table].names if name.startswith(field.lower())]
    return longer[0] if len(longer) == 1 else field


def _is_background(layer: Layer, own: str | None, recognisers: Recognisers) -> bool:
    """Whether a layer holds streets or buildings: no table's name, no points, and no field of a pipe."""
    dimensions = set(shapely.get_dimensions(layer.geometries).tolist()) - {-1}
    if own or not dimensions or 0 in dimensions:
        return False
    columns = {heading.column for heading in map(recognisers["sections"], layer.fields) if heading}
    return 1 not in dimensions or not any(re.search("diameter|_node|year_laid|laying", name) for name in columns)


def _table_of_outlines(layer: Layer, own: str | None, recognisers: Recognisers, file: str) -> str:
    """What a layer's polygons are, if they are buildings: sources, substations or consumers. A zone is none."""
    name, loads = (layer.name or Path(file).stem).lower(), map(recognisers["consumers"], layer.fields)
    if re.search("зон|границ|zone", name) or 2 not in shapely.get_dimensions(layer.geometries):
        return ""
    if own:
        return own if own in ("sources", "substations", "consumers") else ""
    has_load = any(heading and heading.column == "heating_gcal_h" for heading in loads)
    return "consumers" if has_load and re.search("здани|дом|строени|building", name) else ""


def _grid(layer: Layer, table: str, members: list[int]) -> Grid:
    filled = [i for i in range(len(layer.fields)) if any(layer.rows[member][i] != "" for member in members)]
    names = [_whole_name(layer.fields[i], table) for i in filled]
    if table == "nodes" and "id" not in names:
        names = ["id" if name == FEATURE_ID else name for name in names]
    rows: list[list[Cell]] = [[*names], *([layer.rows[member][i] for i in filled] for member in members)]
    drawn = [member for member in members if layer.geometries[member] is not None]
    shapes = dict(zip((layer.numbers[m] for m in drawn), shapes_of(layer.geometries[drawn], layer.crs), strict=True))
    numbers = [0, *(layer.numbers[member] for member in members)]
    grid = Grid(rows, layer.name, table, numbers, shapes=shapes, encoding=layer.encoding)
    # A layer of several kinds of features is several tables, which a reading tells apart by these names.
    other_names = (f"{layer.name}/{table}".lstrip("/"),) if len(members) < len(layer.rows) else ()
    return replace(grid, has_short_names=layer.has_short_names, other_names=other_names)


def layer_grids(layer: Layer, own: str | None, recognisers: Recognisers, log: Log) -> list[Grid]:
    """A grid for each kind of feature; `own` is the table that the layer is named after."""
    check_vertices(layer.geometries, log)
    layer.geometries[shapely.is_empty(layer.geometries)] = None
    if layer.name and shapely.is_missing(layer.geometries).all():
        return [Grid([[*layer.fields], *layer.rows], layer.name, numbers=[0, *layer.numbers])]
    outlined = _table_of_outlines(layer, own, recognisers, log.file)
    if not outlined and _is_background(layer, own, recognisers):
        log.add("layer_not_read", fields="; ".join(name for name in layer.fields if name != FEATURE_ID) or "–")
        return [Grid([], layer.name, IGNORE)]
    members: dict[str, list[int]] = defaultdict(list)
    unheated: list[int] = []
    for index, (row, geometry) in enumerate(zip(layer.rows, layer.geometries, strict=True)):
        given = {field: cell for field, cell in zip(layer.fields, row, strict=True) if cell != ""}
        if geometry is None:
            is_line = own in _LINE_TABLES or (not own and recognisers["sections"].count(list(given)) > 3)
        elif outlined and shapely.get_dimensions(geometry) == 2:
            # A layer of all the town's buildings has a load only for those that are connected.
            loaded = {key: cell for key, cell in given.items() if cell != 0}
            is_read = own or _point_table(loaded, None, recognisers) == outlined
            (members[outlined] if is_read else unheated).append(index)
            continue
        elif (usable := point_or_line(geometry)) is None:
            log.add("bad_geometry", layer.numbers[index], at=tuple(shapely.get_coordinates(geometry)[0].tolist()))
            continue
        else:
            layer.geometries[index], is_line = usable, not isinstance(usable, shapely.Point)
        line_table = own if own in _LINE_TABLES else "sections"
        members[str(line_table) if is_line else _point_table(given, own, recognisers)].append(index)
    if not shapely.is_missing(layer.geometries).all():
        log.add_rows("geometry_missing", list(compress(layer.numbers, shapely.is_missing(layer.geometries))))
    log.add_rows("outline_without_load", [layer.numbers[index] for index in unheated])
    return [_grid(layer, table, indexes) for table, indexes in members.items()]


def read_map(
    path: Path, content: bytes, own: str | None, sheet_of: Callable[[str], FoundSheet], log: Log
) -> list[Grid]:
    """The tables in a file of any map format. `sheet_of` gives what is stated of a layer."""
    suffix, encoding = path.suffix.lower(), sheet_of("").reading.encoding
    if suffix in (".geojson", ".json"):
        layers = [geojson_layer(content, log, encoding)]
    else:
        from heatrel.ingest.maps.gis import read_layers

        layers = read_layers(suffix, content, companions(path), log, encoding)
    grids = []
    for layer in layers:
        sheet = sheet_of(layer.name)
        table = sheet.table or table_called(layer.name) or (own if len(layers) == 1 else None)
        if table != IGNORE:
            grids += layer_grids(layer, table, {name: sheet.recogniser(name) for name in READ_TABLES}, sheet.log)
    return grids
