"""What GDAL writes, and reads, in its own way."""

import io
import zipfile

import numpy as np
import pyogrio.raw
import pytest
import shapely
from pyproj import CRS, Transformer

from heatrel.ingest import limits
from tests.ingest.support import CORE, ROWS, saved, workbook
from tests.maps.drawing import EAST, NORTH, drawn, save

pytestmark = pytest.mark.filterwarnings("ignore:'crs' was not provided")
ENDS = {"from_node": "Котельная", "to_node": "ТК-1", "year_laid": 1990}
PIPE = drawn([(0, 0), (300, 400)]), ENDS | {"diameter_m": 0.2}
MIF = """Version 300
Charset "WindowsCyrillic"
Delimiter "{}"
CoordSys NonEarth Units "m" Bounds (-9000,-9000) (9000,9000)
Columns 4
 from_node Char(10)
 to_node Char(10)
 diameter_m Float
 length_m Decimal(8, 2)
Data
Line 0 0 10 0
"""


def test_a_32_bit_number_stays_round(town):
    save(town.folder / "sections.gpkg", [(PIPE[0], ENDS | {"diameter_m": np.float32(0.6)})])
    assert town.load(sections=None).column("sections", "diameter_m") == [0.6]


def test_a_geopackage_keeps_the_time_of_day(town):
    moments = [np.array([moment], "datetime64[ms]") for moment in ("2024-01-10T22:00", "2024-01-11T03:30")]
    names = ["Дата отключения", "Дата включения"]
    pyogrio.raw.write(str(town.folder / "failures.gpkg"), None, moments, names, None, driver="GPKG")
    assert town.load().rows("failures", ["date", "restore_h"]) == [["2024-01-10", 5.5]]


@pytest.mark.parametrize(("mark", "length"), [(";", "12,5"), (",", '"12,5"'), (",", "12.5")])
def test_a_mid_with_a_decimal_comma(town, mark, length):
    record = mark.join(['"Котельная"', '"ТК-1"', "0.2", length]) + "\n"
    town.load(sections_mif=MIF.format(mark), sections_mid=record.encode("cp1251"))
    assert town.rows(columns=["length_m", "diameter_m"]) == [[12.5, 0.2]]


@pytest.mark.parametrize(
    ("more_lines", "records", "code"),
    [
        ("", "A,B,0.2,12\nB,C,0.2,12\n", "layer_out_of_step"),
        ("Line 10 0 20 0\n", "A,B,0.2,12\n", "file_damaged"),
        ("", "A,B,0.2,12,5\n", "ragged_row"),
    ],
)
def test_a_mid_that_does_not_fit_its_mif(town, more_lines, records, code):
    assert [code for code, _ in town.refused(sections_mif=MIF.format(",") + more_lines, sections_mid=records)] == [code]


@pytest.mark.parametrize("names_it", ["", '  File "sections.dbf"\n'])
def test_a_mapinfo_table_with_its_attributes_in_a_dbf(town, names_it):
    features = [(shapely.LineString([(0, 0), (300, 400)]), PIPE[1])]
    save(town.folder / "sections.tab", features, encoding="cp1251")
    (town.folder / "other").mkdir()
    save(town.folder / "other" / "a.shp", features, encoding="cp1251")
    (town.folder / "sections.dat").unlink()
    (town.folder / "other" / "a.dbf").rename(town.folder / "sections.dbf")
    tab = town.folder / "sections.tab"
    tab.write_text(tab.read_text().replace("  Type NATIVE", f"{names_it}  Type DBF").replace("(254)", "(80)"))
    assert town.load(sections=None).rows() == [["1", "Котельная", "ТК-1", pytest.approx(500, abs=0.1), 0.2, 1990]]


def test_northing_first(town):
    swapped = shapely.transform(PIPE[0], lambda points: points[:, ::-1])
    save(town.folder / "sections.gpkg", [(swapped, PIPE[1])], crs="EPSG:28407")
    assert town.load(sections=None).column("sections", "length_m") == [500]
    assert town.rows("nodes", ["x", "y"])[0] == [EAST, NORTH]
    assert "axes_swapped" in town.codes


def test_layers_with_no_datum_shift_between_them(town):
    own = CRS("+proj=tmerc +lon_0=39 +x_0=7500000 +ellps=krass +units=m").to_wkt("WKT1_GDAL")
    save(town.folder / "sections.gpkg", [PIPE], crs=own)
    place = Transformer.from_crs(28407, 4326, always_xy=True).transform(EAST + 300, NORTH + 400)
    save(town.folder / "consumers.gpkg", [(shapely.Point(place), {"heating_gcal_h": 0.1})], crs="EPSG:4326")
    assert [code for code, _ in town.refused(sections=None)] == ["no_datum_shift"]


def test_rows_with_no_addresses_count_against_the_limit(town, monkeypatch):
    monkeypatch.setattr(limits, "ROWS", 100)
    content, book = io.BytesIO(), saved(workbook({"А": [CORE, *ROWS]}))
    rows = b"<row><c><v>1</v></c></row>" * 200
    with (
        zipfile.ZipFile(io.BytesIO(book)) as old,
        zipfile.ZipFile(content, "w") as new,
    ):
        for name in old.namelist():
            new.writestr(name, old.read(name).replace(b"</sheetData>", rows + b"</sheetData>"))
    assert town.refused(sections_xlsx=content.getvalue()) == [("table_too_large", None)]
