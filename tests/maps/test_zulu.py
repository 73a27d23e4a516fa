"""An export from ZuluGIS, as it stands."""

import pytest

from heatrel.assess.pipeline import assess
from heatrel.report.compose.volume import compose
from heatrel.report.document import PrintedTable
from tests.maps.drawing import drawn, save

pytestmark = pytest.mark.filterwarnings("ignore:'crs' was not provided")


def export(folder):
    """Shapefiles in Windows-1251: no .cpg or .prj, no years, zeros for what is unset, and mains drawn whole."""

    def pipe(number, start, end, diameter, *points):
        unset = dict.fromkeys(("L", "Dobr", "Texp_nad", "Tr_nad", "Ke_pod"), 0.0)
        return drawn(points), {
            "Sys": number,
            "Begin_uch": start,
            "End_uch": end,
            "Dpod": diameter,
            "Proklad": 2,
        } | unset

    def building(number, name, load, point):
        return drawn(point), {"Sys": number, "Name": name, "Adres": "", "Qo_r": load, "Qgv_sred": 0.0, "Beta_nad": 0.0}

    layers = {
        "Участки": [
            pipe(2, "Котельная", "ТК-3", 0.309, (0, 0), (900, 0), (2100, 0)),
            pipe(4, "", "уз", 0.207, (600, 0), (600, 1300)),
            pipe(6, "", "Школа", 0.1, (1400, 0), (1400, -90)),
            pipe(8, "ТК-3", "Жилой дом", 0.082, (2100, 120), (2100, 0)),
            pipe(10, "уз", "Жилой дом", 0.069, (600.4, 1300.3), (600, 1410)),
            pipe(12, "уз", "Квартал 5", 0.15, (600, 700), (690, 700)),
        ],
        "Источник": [(drawn((0, 0)), {"Sys": 1, "Name": "Котельная", "H_ras": 0.0})],
        "Потребитель": [
            building(7, "Школа", 0.42, (1400, -90)),
            building(9, "Жилой дом", 0.31, (2100, 120)),
            building(11, "Жилой дом", 0.22, (600, 1410)),
        ],
        "Обобщенный потребитель": [building(13, "Квартал 5", 1.9, (690, 700))],
        "Узел": [(drawn((2100, 0)), {"Sys": 3, "Name": "ТК-3"}), (drawn((600, 0)), {"Sys": 5, "Name": "ТК-1"})],
    }
    for name, features in layers.items():
        save(folder / f"teplo_{name}.shp", features, encoding="cp1251")
        (folder / f"teplo_{name}.cpg").unlink()


def test_the_export_gives_a_volume_that_says_what_was_assumed(town):
    export(town.folder)
    town.load("plan: {actions: []}\nreport: {detail: full}", sections=None, sources=None)
    sections = town.project.inputs["sections"]
    assert (len(sections), sections["length_m"].sum()) == (9, pytest.approx(3809.7, abs=0.01))
    assert ["Котельная", "ТК-1", 600] in town.rows(columns=["from_node", "to_node", "length_m"])
    assert len(set(town.column("consumers", "node"))) == 4
    document = compose(assess(town.project, town.findings))
    tables = [block for part in document.parts for block in part.blocks if isinstance(block, PrintedTable)]
    listed = " ".join(cell for table in tables for row in table.rows for cell in row).lower()
    for assumed in ("год прокладки", "измерена по линии", "линия разделена", "небольшой разрыв"):
        assert assumed in listed
    undated = town.project.inputs["assumed"].query("column == 'year_laid'")
    assert sorted(undated["name"]) == sorted(sections["section"])


def test_the_layers_of_pump_stations_and_substations(town):
    """The pump's thinner pipe is the one that comes to it, and the one that leaves is drawn backwards."""

    def pipe(number, diameter, *points):
        return drawn(points), {"Sys": number, "Dpod": diameter, "Texp_nad": 20.0}

    layers = {
        "Участки": [
            pipe(2, 0.15, (0, 0), (500, 0)),
            pipe(4, 0.207, (900, 0), (500, 0)),
            pipe(6, 0.1, (900, 0), (900, 200)),
        ],
        "Источник": [(drawn((0, 0)), {"Sys": 1, "Name": "Котельная", "H_ras": 30.0})],
        "Насосная станция": [(drawn((500, 0)), {"Sys": 3, "Name": "ПНС-1", "Hpod": 12.0, "Hobr": 0.0})],
        "ЦТП": [(drawn((900, 0)), {"Sys": 5, "Name": "ЦТП-1", "Hnz_ras": 25.0, "Qo_r": 0.42})],
        "Потребитель": [(drawn((900, 200)), {"Sys": 7, "Name": "Школа", "Qo_r": 0.42})],
    }
    for name, features in layers.items():
        save(town.folder / f"teplo_{name}.shp", features, encoding="cp1251")
    town.load("plan: {actions: []}", sections=None, sources=None)
    inputs = town.project.inputs
    assert inputs["pumps"][["pump", "section", "node", "head_m"]].to_numpy().tolist() == [["ПНС-1", "4", "ПНС-1", 12]]
    assert inputs["substations"][["substation", "node", "head_m"]].to_numpy().tolist() == [["ЦТП-1", "ЦТП-1", 25]]
    assert (len(inputs["sources"]), len(inputs["consumers"])) == (1, 1)
