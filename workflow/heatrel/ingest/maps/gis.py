"""Shapefile, MapInfo and GeoPackage, through pyogrio.

GDAL picks a driver by a file's content, and several of its formats name other files or addresses to open. So it is
given only a copy in an empty folder, once the copy is known to be of the format and to refer to nothing.
"""

import re
import sqlite3
import tempfile
import warnings
from collections.abc import Mapping
from contextlib import closing
from pathlib import Path
from typing import Any

import numpy as np
import pyogrio
import shapely
from pyogrio.errors import DataLayerError, DataSourceError
from shapely.errors import ShapelyError

from heatrel.ingest import limits
from heatrel.ingest.formats.dbf import read_dbf, text_encoding
from heatrel.ingest.formats.encoding import read_bytes
from heatrel.ingest.formats.grid import as_text, check_size
from heatrel.ingest.maps.layer import Layer, as_cell, declared_system
from heatrel.project.messages.log import Log

Companions = Mapping[str, Path]
"""The other files of a layer, by their suffixes in lower case."""

_FORMATS = {
    ".shp": ("Shapefile", re.compile(rb"\x00\x00\x27\x0a"), (".dbf",)),
    ".tab": ("MapInfo TAB", re.compile(rb"(?i)\s*!table"), (".dat", ".map", ".id")),
    ".mif": ("MapInfo MIF", re.compile(rb"(?i)\s*version\s"), (".mid",)),
    ".gpkg": ("GeoPackage", re.compile(rb"SQLite format 3\x00"), ()),
}
_OTHER_FORMAT = re.compile(rb"(?i)<OGR|<GDAL|<\?xml|gdal_streamed")
_TAB_REFERENCE = re.compile(rb"(?im)^\s*(file\s+\"|open\s+table|create\s+view)|IsSeamless\"\s*=\s*\"true")
_CHARSET = re.compile(rb'(?im)^(\s*!charset[ \t]+)\w+|^(\s*(?:type\s+native\s+)?charset[ \t]+")[^"\n]*')
_HEAD_BYTES = 65_536
_DAMAGE = (DataSourceError, DataLayerError, ShapelyError, sqlite3.Error, ValueError, OverflowError, MemoryError)


def _read(copy: Path, log: Log, **options: Any) -> tuple[dict[str, Any], list[int], np.ndarray, list[list[Any]]]:
    """A layer's description, its features' ids, their geometries, and the values of each field."""
    promised = pyogrio.read_info(copy, force_feature_count=True, **options)
    check_size(promised["features"], len(promised["fields"]), log)
    description, ids, drawn, fields = pyogrio.raw.read(copy, force_2d=True, return_fids=True, **options)
    geometries = np.full(len(ids), None) if drawn is None else shapely.from_wkb(drawn, on_invalid="fix")
    return description, ids.tolist(), geometries, [field.tolist() for field in fields]


def _shapefile(copy: Path, companions: Companions, log: Log) -> list[Layer]:
    """Features are numbered as the DBF's rows are. Its own reader is used, since exports misname their code page."""
    table = read_dbf(companions[".dbf"], read_bytes(companions[".dbf"], log), companions.get(".cpg"), log)
    if ".shx" in companions:
        copy.with_suffix(".shx").write_bytes(read_bytes(companions[".shx"], log))
    pyogrio.set_gdal_config_options({"SHAPE_RESTORE_SHX": ".shx" not in companions})
    try:
        _, ids, geometries, _ = _read(copy, log)
    finally:
        pyogrio.set_gdal_config_options({"SHAPE_RESTORE_SHX": None})
    records = int.from_bytes(read_bytes(companions[".dbf"], log)[4:8], "little")
    if len(ids) != records:
        raise log.refusal("layer_out_of_step", shapes=len(ids), records=records)
    if 2 * int.from_bytes(copy.read_bytes()[24:28], "big") > copy.stat().st_size:
        raise log.refusal("file_damaged", format="Shapefile")
    numbers = [table.number(index) for index in range(1, len(table.rows))]
    text = read_bytes(companions[".prj"], log).decode("utf-8-sig", "replace") if ".prj" in companions else ""
    kept = geometries[np.array(numbers, dtype=int) - 2]
    return [Layer(list(map(as_text, table.rows[0])), table.rows[1:], numbers, kept, declared_system(text.strip(), log))]


def _mapinfo(copy: Path, companions: Companions, log: Log) -> list[Layer]:
    """The text is taken as bytes, and its code page is told from it as for a DBF."""
    content = copy.read_bytes()
    if copy.suffix == ".tab" and _TAB_REFERENCE.search(content):
        raise log.refusal("layer_refers")
    declared = "cp866" if b"CodePage866" in content[:_HEAD_BYTES] else "cp1251"
    copy.write_bytes(_CHARSET.sub(lambda found: (found[1] or found[2]) + b"Neutral", content))
    for suffix in _FORMATS[copy.suffix][2]:
        copy.with_suffix(suffix).write_bytes(read_bytes(companions[suffix], log))
    description, ids, geometries, fields = _read(copy, log, encoding="latin-1")
    rows = [description["fields"].tolist(), *zip(*fields, strict=True)]
    texts = (value for row in rows for value in row if isinstance(value, str))
    encoding = text_encoding("".join(f"{text}\n" for text in texts).encode("latin-1"), declared, log)
    names, *cells = (
        [as_cell(v.encode("latin-1").decode(encoding, "replace") if isinstance(v, str) else v) for v in row]
        for row in rows
    )
    return [Layer(list(map(as_text, names)), cells, ids, geometries, declared_system(description["crs"], log))]


def _stored_layers(copy: Path, log: Log) -> list[str]:
    """The layers that are plain tables. Views are dropped from the copy: a view may be a query that never ends."""
    with closing(sqlite3.connect(copy, isolation_level=None)) as database:
        database.execute("PRAGMA trusted_schema = OFF")
        objects = database.execute("SELECT type, name, coalesce(sql, ''), rootpage FROM sqlite_master").fetchall()
        for kind, name, sql, page in objects:
            if kind == "table" and not page and not re.fullmatch(r"(?is)[^(/]*\busing\s+rtree\s*\([\w\s,]*\)", sql):
                raise log.refusal("layer_refers")
            if kind == "view":
                database.execute('DROP VIEW "{}"'.format(name.replace('"', '""')))
        listed = database.execute("SELECT table_name FROM gpkg_contents WHERE data_type IN ('features', 'attributes')")
        names = [name for (name,) in listed.fetchmany(limits.LAYERS + 1) if name != "layer_styles"]
    if len(names) > limits.LAYERS:
        raise log.refusal("map_too_large", vertices=limits.VERTICES, layers=limits.LAYERS)
    views = {name for kind, name, *_ in objects if kind == "view"}
    for name in sorted(views.intersection(names)):
        log.at(sheet=name).add("layer_is_view")
    return [name for name in names if name not in views]


def _geopackage(copy: Path, companions: Companions, log: Log) -> list[Layer]:
    """Features are numbered by their `fid`."""
    if ".gpkg-wal" in companions:  # the latest edits, while the file is open in a GIS
        copy.with_suffix(".gpkg-wal").write_bytes(read_bytes(companions[".gpkg-wal"], log))
    layers = []
    for name in _stored_layers(copy, log):
        here = log.at(sheet=name)
        description, ids, geometries, fields = _read(copy, here, layer=name)
        rows = [list(map(as_cell, row)) for row in zip(*fields, strict=True)] or [[] for _ in ids]
        system = declared_system(description["crs"], here)
        layers.append(Layer(description["fields"].tolist(), rows, ids, geometries, system, name))
    return layers


def read_layers(suffix: str, content: bytes, companions: Companions, log: Log) -> list[Layer]:
    """The layers of a .shp, .tab, .mif or .gpkg file."""
    title, signature, needed = _FORMATS[suffix]
    content = content.removeprefix(b"\xef\xbb\xbf")
    if not signature.match(content) or _OTHER_FORMAT.search(content[:1024]):
        raise log.refusal("file_damaged", format=title)
    if lacking := [other for other in needed if other not in companions]:
        if _TAB_REFERENCE.search(content[:_HEAD_BYTES]):
            raise log.refusal("layer_refers")
        raise log.refusal("layer_incomplete", files=", ".join(lacking))
    read = {".shp": _shapefile, ".gpkg": _geopackage}.get(suffix, _mapinfo)
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder, warnings.catch_warnings(action="ignore"):
        copy = Path(folder, f"layer{suffix}")
        copy.write_bytes(content)
        try:
            return read(copy, companions, log)
        except _DAMAGE:
            raise log.refusal("file_damaged", format=title) from None
