"""Shapefile, MapInfo and GeoPackage, through pyogrio.

GDAL picks a driver by a file's content, and several of its formats name other files or addresses to open. So it is
given only a copy in an empty folder, once the copy is known to be of the format and to refer to nothing.
"""

import csv
import io
import re
import sqlite3
import tempfile
import warnings
from collections.abc import Mapping
from contextlib import closing, suppress
from itertools import product
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pyogrio
import shapely
from pyogrio.errors import DataLayerError, DataSourceError
from shapely.errors import ShapelyError

from heatrel.ingest import limits
from heatrel.ingest.formats.dbf import field_cell, read_dbf
from heatrel.ingest.formats.encoding import decode, fields_encoding, read_bytes
from heatrel.ingest.formats.grid import as_cell, as_text, check_size
from heatrel.ingest.maps.crs import in_metres
from heatrel.ingest.maps.layer import FEATURE_ID, Layer, declared_system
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
_CHARSET = re.compile(rb'(?im)^(\s*!charset[ \t]+)\w+|^(\s*(?:type\s+\w+\s+)?charset[ \t]+")[^"\n]*')
_MIF_NUMBER = re.compile(rb"(?im)^([ \t]*\S+[ \t]+)(?:float|decimal *\([\d, ]*\)|(?:small|large)int|integer)(?=\s*$)")
_DELIMITER = re.compile(rb'(?im)^\s*delimiter\s+"(.)"')
_HEAD_BYTES = 65_536
_DAMAGE = (
    DataSourceError,
    DataLayerError,
    ShapelyError,
    sqlite3.Error,
    csv.Error,
    ValueError,
    OverflowError,
    MemoryError,
)


class _Features(NamedTuple):
    fields: list[str]
    rows: list[tuple[Any, ...]]
    ids: list[int]
    geometries: np.ndarray
    """In metres, if they are in a local system with another unit."""
    description: dict[str, Any]


def _read(copy: Path, log: Log, **options: Any) -> _Features:
    description = pyogrio.read_info(copy, force_feature_count=True, **options)
    check_size(description["features"], len(description["fields"]), log)
    _, ids, drawn, fields = pyogrio.raw.read(copy, force_2d=True, return_fids=True, **options)
    geometries = np.full(len(ids), None) if drawn is None else shapely.from_wkb(drawn, on_invalid="fix")
    # By way of its shortest text a 32-bit 0.6 stays 0.6, and does not become 0.60000002.
    values = [(field.astype(str).astype(float) if field.dtype == np.float32 else field).tolist() for field in fields]
    rows = list(zip(*values, strict=True)) or [()] * len(ids)
    return _Features(
        description["fields"].tolist(), rows, ids.tolist(), in_metres(geometries, description["crs"]), description
    )


def _shapefile(copy: Path, companions: Companions, log: Log, encoding: str) -> list[Layer]:
    """Features are numbered as the DBF's rows are. Its own reader is used, since exports misname their code page."""
    attributes = read_bytes(companions[".dbf"], log)
    table = read_dbf(companions[".dbf"], attributes, log, encoding)
    if ".shx" in companions:
        copy.with_suffix(".shx").write_bytes(read_bytes(companions[".shx"], log))
    pyogrio.set_gdal_config_options({"SHAPE_RESTORE_SHX": ".shx" not in companions})
    try:
        geometries = _read(copy, log).geometries
    finally:
        pyogrio.set_gdal_config_options({"SHAPE_RESTORE_SHX": None})
    if len(geometries) != (records := int.from_bytes(attributes[4:8], "little")):
        raise log.refusal("layer_out_of_step", shapes=len(geometries), records=records)
    if 2 * int.from_bytes(copy.read_bytes()[24:28], "big") > copy.stat().st_size:
        raise log.refusal("file_damaged", format="Shapefile")
    numbers = [table.number(index) for index in range(1, len(table.rows))]
    text = decode(read_bytes(companions[".prj"], log), Log(file=log.file)).strip() if ".prj" in companions else ""
    kept, names = in_metres(geometries[np.array(numbers, dtype=int) - 2], text), list(map(as_text, table.rows[0]))
    return [Layer(names, table.rows[1:], numbers, kept, declared_system(text, log), "", table.encoding, True)]


def _check_mid(header: bytes, records: bytes, features: _Features, log: Log) -> None:
    """GDAL stops without a word at the end of the shorter file, and at the last column that it expects."""
    delimiter = found[1].decode("latin-1") if (found := _DELIMITER.search(header)) else "\t"
    lines = io.StringIO(records.decode("latin-1").rstrip("\r\n\x1a"), newline="")
    rows = [row for row in csv.reader(lines, delimiter=delimiter) if row or len(features.fields) < 2]
    if features.fields and len(rows) != features.description["features"]:
        raise log.refusal("layer_out_of_step", shapes=features.description["features"], records=len(rows))
    for number, row in enumerate(rows, 1):
        if any(row[len(features.fields) :]):
            raise log.refusal("ragged_row", number, cells=len(row), headings=len(features.fields))


def _mapinfo(copy: Path, companions: Companions, log: Log, encoding: str) -> list[Layer]:
    """The text is taken as bytes, as in a DBF. A MID's numbers are taken as text, since GDAL would cut 12,5 to 12."""
    content = _CHARSET.sub(lambda found: (found[1] or found[2]) + b"Neutral", copy.read_bytes())
    if copy.suffix == ".tab" and _TAB_REFERENCE.search(content):
        raise log.refusal("layer_refers")
    copy.write_bytes(_MIF_NUMBER.sub(rb"\1Char(254)", content) if copy.suffix == ".mif" else content)
    for suffix, path in companions.items():
        copy.with_suffix(suffix).write_bytes(read_bytes(path, log))
    features = _read(copy, log, encoding="latin-1")
    if copy.suffix == ".mif":
        _check_mid(content[:_HEAD_BYTES], copy.with_suffix(".mid").read_bytes(), features, log)
    rows = [features.fields, *features.rows]
    texts = (value.encode("latin-1") for row in rows for value in row if isinstance(value, str))
    encoding = encoding or fields_encoding(texts, log)
    names, *cells = ([field_cell(value, encoding) for value in row] for row in rows)
    numeric = {name.decode("latin-1").strip() for name in _MIF_NUMBER.findall(content)}
    for row, place in product(cells, (i for i, name in enumerate(features.fields) if name in numeric)):
        with suppress(ValueError):
            row[place] = as_cell(float(as_text(row[place])))
    system = declared_system(features.description["crs"], log)
    return [Layer(list(map(as_text, names)), cells, features.ids, features.geometries, system, "", encoding)]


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


def _geopackage(copy: Path, companions: Companions, log: Log, encoding: str) -> list[Layer]:
    """Features are numbered by their `fid`."""
    if ".gpkg-wal" in companions:  # the latest edits, while the file is open in a GIS
        copy.with_suffix(".gpkg-wal").write_bytes(read_bytes(companions[".gpkg-wal"], log))
    layers = []
    for name in _stored_layers(copy, log):
        here = log.at(sheet=name)
        fields, values, ids, geometries, description = _read(copy, here, layer=name)
        rows, key = [list(map(as_cell, row)) for row in values], description["fid_column"]
        # The key is no field to GDAL. It is one to the user if it has a name of its own, or is no mere count.
        key = FEATURE_ID if key.lower() in ("fid", "ogc_fid", "") else key
        if key not in fields and (key != FEATURE_ID or ids != list(range(1, len(ids) + 1))):
            fields, rows = [key, *fields], [[as_cell(number), *row] for number, row in zip(ids, rows, strict=True)]
        layers.append(Layer(fields, rows, ids, geometries, declared_system(description["crs"], here), name))
    return layers


def read_layers(suffix: str, content: bytes, companions: Companions, log: Log, encoding: str = "") -> list[Layer]:
    """The layers of a .shp, .tab, .mif or .gpkg file."""
    title, signature, needed = _FORMATS[suffix]
    content = content.removeprefix(b"\xef\xbb\xbf")
    if not signature.match(content) or _OTHER_FORMAT.search(content[:1024]):
        raise log.refusal("file_damaged", format=title)
    if suffix == ".tab" and ".dbf" in companions:  # its attributes are in a DBF, which it names; the copy has its own
        content, needed = re.sub(rb'(?im)^[ \t]*file[ \t]+"[^"\n]*\.dbf"\s*\n', b"", content), (".map", ".id")
    if lacking := [other for other in needed if other not in companions]:
        if _TAB_REFERENCE.search(content[:_HEAD_BYTES]):
            raise log.refusal("layer_refers")
        raise log.refusal("layer_incomplete", files=", ".join(lacking))
    read = {".shp": _shapefile, ".gpkg": _geopackage}.get(suffix, _mapinfo)
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder, warnings.catch_warnings(action="ignore"):
        copy = Path(folder, f"layer{suffix}")
        copy.write_bytes(content)
        try:
            return read(copy, companions, log, encoding)
        except _DAMAGE:
            raise log.refusal("file_damaged", format=title) from None
