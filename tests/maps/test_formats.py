"""Shapefile, MapInfo, GeoPackage and GeoJSON: encodings, coordinate systems, damage and limits."""

import json
import random
import sqlite3
import subprocess
import sys
import threading
from contextlib import closing, suppress
from dataclasses import replace
from http.server import BaseHTTPRequestHandler, HTTPServer

import pyogrio
import pytest
import shapely
from pyproj import Transformer

from heatrel.ingest import limits
from heatrel.ingest.config import load_settings
from heatrel.ingest.locate import input_files
from heatrel.project.messages import InputError
from heatrel.report.gis.features import geojson_pieces
from tests.maps.drawing import PIPE, drawn, geojson, house, line, load_map, save, source

pytestmark = pytest.mark.filterwarnings("ignore:'crs' was not provided")
PIPES = [
    (drawn([(0, 0), (300, 400)]), {"Begin_uch": "Котельная", "End_uch": "ТК-1", "Диаметр": 0.2, "Год": 1990}),
    (drawn([(300, 400), (300, 520)]), {"Begin_uch": "ТК-1", "End_uch": "Ёлочная, 3", "Диаметр": 0.1, "Год": 2005}),
]
READ = [
    ["1", "Котельная", "ТК-1", pytest.approx(500, abs=0.05), 0.2, 1990],
    ["2", "ТК-1", "Ёлочная, 3", pytest.approx(120, abs=0.05), 0.1, 2005],
]


def output_layer(assessed, town):
    """An example's results, in the coordinate system that the town was read in."""
    example = assessed("rings-log")
    return b"".join(
        geojson_pieces(replace(example, inputs={**example.inputs, "origins": town.project.inputs["origins"]}))
    )


def saved(town, suffix, **options):
    save(town.folder / f"sections{suffix}", PIPES, **({} if suffix == ".gpkg" else {"encoding": "cp1251"}) | options)
    return town.folder / f"sections{suffix}"


@pytest.mark.parametrize("suffix", [".shp", ".tab", ".mif", ".gpkg"])
@pytest.mark.parametrize("crs", [None, "EPSG:28407"])
def test_each_format_gives_the_same_network(town, suffix, crs):
    saved(town, suffix, crs=crs)
    assert town.load(sections=None).rows() == READ
    assert not [finding for finding in town.findings if finding.code in ("unknown_file", "format_not_read")]
    own = {path.name for path in town.folder.glob("sections.*")}
    assert {path.name for path in input_files(town.config, load_settings(town.config))} == own | {"sources.csv"}


@pytest.mark.parametrize(
    ("encoding", "declared"), [("cp1251", None), ("cp1251", "UTF-8"), ("cp866", "1251"), ("utf-8", None)]
)
def test_the_text_decides_a_shapefiles_encoding(town, encoding, declared):
    fields = [
        (shape, dict(zip(("Begin_uch", "End_uch", "diameter_m", "year_laid"), own.values(), strict=True)))
        for shape, own in PIPES
    ]
    save(town.folder / "sections.shp", fields, encoding=encoding)
    (town.folder / "sections.cpg").unlink()
    (town.folder / "sections.shx").unlink()
    assert town.load(sections=None, sections_cpg=declared).rows() == READ


def test_mapinfo_in_windows_cyrillic(town):
    header = (
        'Version 300\nCharset "WindowsCyrillic"\nDelimiter ";"\nCoordSys NonEarth Units "m" Bounds (0, 0) (999, 999)\n'
    )
    columns = "Columns 4\n Начало Char(20)\n Конец Char(20)\n Диаметр Float\n Год Integer\nData\n"
    shapes = "Line 0 0 30 40\nPline 3\n30 40\n30 50\n40 50\n"
    records = '"Котельная";"ТК-1";0.2;1990\n"ТК-1";"Школа";0.1;2005\n'
    town.load(sections_MIF=(header + columns + shapes).encode("cp1251"), sections_MID=records.encode("cp1251"))
    assert town.rows() == [["1", "Котельная", "ТК-1", 50, 0.2, 1990], ["2", "ТК-1", "Школа", 20, 0.1, 2005]]


def test_a_geopackage_of_several_layers_in_different_systems(town):
    path = town.folder / "город.gpkg"
    save(path, [line((0, 0), (500, 0))], "EPSG:28407", layer="teplo_Участки")
    save(path, [source()], "EPSG:28407", layer="Источник")
    end = shapely.Point(Transformer.from_crs(28407, 4326, always_xy=True).transform(*drawn((500, 0)).coords[0]))
    save(path, [(end, house(0, 0)[1])], "EPSG:4326", layer="Обобщенный потребитель")
    save(path, [(drawn([(0, 9), (500, 9)]), {"name": "ул. Мира"})], "EPSG:28407", layer="Улицы")
    save(path, [(drawn((9, 9)).buffer(5), {"этажей": 5})], "EPSG:28407", layer="Здания")
    town.load(sections=None, sources=None)
    assert town.rows(columns=["from_node", "to_node", "length_m"]) == [["Котельная", "Дом 1", 500]]
    assert {finding.sheet for finding in town.findings if finding.code == "layer_not_read"} == {"Улицы", "Здания"}


@pytest.mark.parametrize(
    ("crs", "points", "length_m", "start"),
    [
        # EPSG Guidance Note 7-2 gives Mercator's northing as a·ln(tan(45° + φ/2)·((1 − e·sin φ)/(1 + e·sin φ))^(e/2)).
        ("EPSG:3395", [(3339584.72, 8362698.55), (3340697.92, 8362698.55)], 558.00, (30, 60)),
        ("EPSG:3857", [(3339584.72, 8399737.89), (3340697.92, 8399737.89)], 558.00, (30, 60)),
        # On Krasovsky's ellipsoid a degree of longitude at 60° is 55,801 m.
        ("EPSG:4200", [(30, 60), (30.01, 60)], 558.01, (30, 60)),
        ("EPSG:28407", [(7410000, 6180000), (7410300, 6180400)], 500, (7410000, 6180000)),
    ],
)
@pytest.mark.parametrize("named_in", ["file", "settings"])
def test_coordinate_systems(town, crs, points, length_m, start, named_in, assessed):
    fields = PIPE | {"from_node": "Котельная", "to_node": "А"}
    save(
        town.folder / "sections.shp",
        [(shapely.LineString(points), fields)],
        crs if named_in == "file" else None,
        encoding="utf-8",
    )
    town.load("plan: {actions: []}\n" + f"gis: {{crs: '{crs}'}}" * (named_in == "settings"), sections=None)
    assert town.column("sections", "length_m") == [pytest.approx(length_m, abs=0.02)]
    places = {node: place for node, *place in town.rows("nodes", ["node", "x", "y"])}
    assert places["Котельная"] == pytest.approx(start, abs=1e-6)
    if named_in == "file":
        (town.folder / "out.json").write_bytes(output_layer(assessed, town))
        assert pyogrio.read_info(town.folder / "out.json")["crs"] == (
            "EPSG:4326" if crs in ("EPSG:3395", "EPSG:3857") else crs
        )


def test_local_metres_are_not_passed_off_as_degrees(town, assessed):
    load_map(town, line((0, 0), (100, 0)), source(), settings="plan: {actions: []}")
    assert json.loads(output_layer(assessed, town))["crs"]["properties"]["name"].startswith("LOCAL_CS")


def test_doubts_about_the_system(town):
    network = [line((0, 0), (100, 0), from_node="Котельная", to_node="А")]
    assert town.refused("gis: {crs: МСК-50}", sections_geojson=geojson(network)) == [("crs_setting", None)]
    assert town.refused("gis: {crs: 'EPSG:4326'}", sections_geojson=geojson(network)) == [("crs_mismatch", 1)]
    in_degrees = geojson([(shapely.Point(37, 55), house(0, 0)[1])], {"properties": {"name": "EPSG:4326"}})
    assert town.refused(sections_geojson=geojson(network), consumers_geojson=in_degrees) == [("crs_differs", 1)]
    (town.folder / "consumers.geojson").unlink()
    town.load(sections_geojson=geojson(network, {"properties": {"name": "EPSG:4326"}}))
    assert (town.column("sections", "length_m"), "crs_contradicted" in town.codes) == ([100], True)


@pytest.fixture
def server():
    """The address of a server of our own, which must get no request."""
    asked = []

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            asked.append(self.path)
            self.send_error(404)

        do_HEAD = do_GET

    with HTTPServer(("127.0.0.1", 0), Handler) as own:
        threading.Thread(target=own.serve_forever, args=(0.01,), daemon=True).start()
        yield f"http://127.0.0.1:{own.server_port}/layer"
        own.shutdown()
    assert asked == []


def test_a_linked_coordinate_system_is_not_fetched(town, server):
    network = [line((0, 0), (100, 0), from_node="Котельная", to_node="А")]
    town.load(sections_geojson=geojson(network, {"type": "link", "properties": {"href": server, "type": "proj4"}}))
    assert "crs_unknown" in town.codes


@pytest.mark.parametrize("suffix", [".shp", ".tab", ".mif", ".gpkg"])
def test_a_file_that_only_refers_to_data_is_refused(town, suffix, server):
    path = saved(town, suffix)
    layer = f'<OGRVRTLayer name="a"><SrcDataSource>/vsicurl/{server}</SrcDataSource></OGRVRTLayer>'
    path.write_text({".tab": "!table\n"}.get(suffix, "") + f"<OGRVRTDataSource>{layer}</OGRVRTDataSource>")
    assert town.refused(sections=None) == [("file_damaged", None)]


def test_mapinfo_views_and_geopackage_queries_are_not_followed(town):
    other = town.folder / "other"
    other.mkdir()
    save(other / "a.tab", PIPES, encoding="cp1251")
    view = f'!Table\n!Version 100\nOpen Table "{other / "a"}" Hide\nCreate View v As\nSelect * From a\n'
    assert town.refused(sections_tab=view) == [("layer_refers", None)]
    (town.folder / "sections.tab").unlink()
    with closing(sqlite3.connect(saved(town, ".gpkg"), isolation_level=None)) as database:
        database.execute(
            "CREATE VIEW endless AS WITH RECURSIVE n(i) AS (SELECT 1 UNION SELECT i + 1 FROM n) SELECT i FROM n"
        )
        database.execute("INSERT INTO gpkg_contents (table_name, data_type) VALUES ('endless', 'attributes')")
        assert town.load(sections=None).rows() == READ
        assert town.finding("layer_is_view").sheet == "endless"
        database.execute("PRAGMA writable_schema = ON")
        linked = f"CREATE VIRTUAL TABLE linked USING VirtualOGR('{other / 'a.tab'}')"
        database.execute("INSERT INTO sqlite_master VALUES ('table', 'linked', 'linked', 0, ?)", [linked])
    assert town.refused(sections=None) == [("layer_refers", None)]


def test_a_layer_with_a_file_missing_or_out_of_step(town):
    saved(town, ".shp")
    table = (town.folder / "sections.dbf").read_bytes()
    (town.folder / "sections.dbf").unlink()
    assert town.refused(sections=None) == [("layer_incomplete", None)]
    assert town.refused(sections_dbf=table[:4] + b"\1" + table[5 : -1 - int.from_bytes(table[10:12], "little")]) == [
        ("layer_out_of_step", None)
    ]


@pytest.mark.parametrize(
    ("limit", "code"), [("ROWS", "table_too_large"), ("VERTICES", "map_too_large"), ("NEAR_PAIRS", "map_too_dense")]
)
def test_limits(town, monkeypatch, limit, code):
    saved(town, ".gpkg")
    save(town.folder / "sources.gpkg", [source()])
    monkeypatch.setattr(limits, limit, 1)
    assert town.refused(sections=None, sources=None) == [(code, None)]


@pytest.mark.parametrize("part", [".shp", ".dbf", ".map", ".dat", ".mif", ".mid", ".gpkg"])
def test_a_file_cut_short_or_damaged_loses_nothing_in_silence(town, part):
    saved(town, {".dbf": ".shp", ".map": ".tab", ".dat": ".tab", ".mid": ".mif"}.get(part, part))
    path, rng = town.folder / f"sections{part}", random.Random(1)
    whole = path.read_bytes()
    path.write_bytes(whole[: len(whole) * 6 // 10])
    with suppress(InputError):
        assert town.load(sections=None).rows() == READ or "geometry_missing" in town.codes
    for _ in range(4):
        content = bytearray(whole)
        for _ in range(3):
            content[rng.randrange(min(len(content), 2000))] = rng.randrange(256)
        path.write_bytes(content)
        try:
            assert len(town.load(sections=None).rows()) == 2 or any(f.severity == "warning" for f in town.findings)
        except InputError as error:
            assert error.findings[0].severity == "error"


def test_tables_alone_load_no_gis_library(town):
    script = "import sys, pathlib, heatrel.ingest.load as load; load.load_project(pathlib.Path(sys.argv[1]));"
    script += "print(sorted({'shapely', 'pyproj', 'pyogrio'} & set(sys.modules)))"
    assert subprocess.run([sys.executable, "-c", script, town.write()], capture_output=True, text=True).stdout == "[]\n"
