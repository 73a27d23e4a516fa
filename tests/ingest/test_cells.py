import datetime
import math

import pytest

from tests.ingest.support import CORE, ROWS, as_csv, saved, workbook


def sections(column, cells, diameter=100):
    """A chain of sections with given cells in one column; the other numbers show no decimal mark."""
    nodes = ["Котельная", *(f"ТК-{i}" for i in range(len(cells)))]
    rows = [
        dict(zip(CORE, [i + 1, nodes[i], nodes[i + 1], 100, diameter, 2001], strict=True)) | {column: cell}
        for i, cell in enumerate(cells)
    ]
    return [list(rows[0]), *(list(row.values()) for row in rows)]


READINGS = {
    "length_m": {
        "12,5": 12.5,
        "1 250,5": 1250.5,
        "1\xa0250": 1250,
        "58 м": 58,
        "0,2 км": 200,
        "1.2E+02": 120,
        "'77": 77,
        "+5": 5,
    },
    "diameter_m": {
        "2Ду200": 0.2,
        "2хДу 150": 0.15,
        "Ду-80": 0.08,
        "DN 100": 0.1,
        "2d=300": 0.3,
        "2×250": 0.25,
        "Ø219х6": 0.207,
        "2х325х8": 0.309,
        "207 мм": 0.207,
        "515": 0.515,
        "0,515": 0.515,
        "1,198": 1.198,
        "2Ду0,2": 0.2,
    },
    "year_laid": {
        "2001 г.": 2001,
        "1999г": 1999,
        "1985 год": 1985,
        "01.09.2003": 2003,
        "2004-05-06": 2004,
        "2 005": 2005,
        "2006.0": 2006,
        "09.2007": 2007,
        "2000": 2000,
        "15.06.98": 1998,
    },
    "repair_h": {"4:30": 4.5, "2 ч 15 мин": 2.25, "90 мин": 1.5, "7,5 ч": 7.5},
    "laying": {
        "Надземная": "overground",
        "надз.": "overground",
        "воздушная": "overground",
        "1": "overground",
        "подз.": "underground",
        "Подземная в непроходных каналах": "channel",
        "кан.": "channel",
        "2": "channel",
        "б/к": "channelless",
        "Подз. бесканальн.": "channelless",
        "бeзкaнaльнaя": "channelless",
        "3": "channelless",
        "по подвалу": "basement",
        "4": "basement",
        "в проходном канале": "tunnel",
        "Channel-less": "channelless",
        "CHANNEL": "channel",
        "н/д": "",
    },
    "parallel": {"да": True, "Есть": True, "+": True, "1": True, "ИСТИНА": True, "Нет": False, "–": False, "0": False},
}


@pytest.mark.parametrize("column", READINGS)
def test_cells_as_people_write_them(town, column):
    town.load(sections=as_csv(sections(column, list(READINGS[column])), ";"))
    assert dict(zip(READINGS[column], town.column("sections", column), strict=True)) == READINGS[column]


REFUSALS = {
    "length_m": {
        "39-41": "bad_number",
        "12 5": "bad_number",
        "1,2,3": "bad_number",
        "около 40": "bad_number",
        "5 кг": "bad_number",
        "5 ч": "bad_number",
        "inf": "bad_number",
        "1_000": "bad_number",
        "12.май": "bad_number",
        "10²": "bad_number",
        "−58": "negative_value",
        "1e999": "out_of_range",
        "": "missing_value",
        "-": "missing_value",
        "nan": "missing_value",
        "9" * 10_001: "cell_too_long",
    },
    "diameter_m": {
        '3/4"': "bad_number",
        "200х2": "bad_number",
        "200х150": "bad_number",
        "4": "out_of_range",
        "5000": "out_of_range",
    },
    "year_laid": {
        "до войны": "bad_year",
        "85": "out_of_range",
        "19999": "out_of_range",
        "2060": "future_year",
    },
    "from_year": {"2030,5": "bad_year"},
    "network": {"5": "bad_choice", "ППУ": "bad_choice"},
    "parallel": {"возможно": "bad_flag"},
    "section": {"1,23457E+15": "rounded_name"},
}


@pytest.mark.parametrize("column", REFUSALS)
def test_cells_that_cannot_be_read_are_errors_by_row(town, column):
    errors = town.refused(sections=as_csv(sections(column, list(REFUSALS[column])), ";"))
    assert errors == [(code, row) for row, code in enumerate(REFUSALS[column].values(), 2)]


@pytest.mark.parametrize(
    ("cells", "diameter", "value"),
    [
        (["1,234", "66,9"], 100, 1.234),
        (["1.234", "66.9"], 100, 1.234),
        (["1,234", "66"], "0,1", 1.234),
        (["1,234", "2,500.5"], 100, 1234),
        (["1.234", "2.500,5"], 100, 1234),
        (["1,234", "66.9"], 100, None),
        (["1.234", "66"], "0,1", None),
        (["1,234", "660"], 100, None),
        (["1.234", "660"], 100, None),
    ],
)
def test_a_mark_before_three_digits_is_settled_by_the_other_cells_or_refused(town, cells, diameter, value):
    table = as_csv(sections("length_m", cells, diameter), ";")
    if value is None:
        assert town.refused(sections=table) == [("ambiguous_number", 2)]
    else:
        assert town.load(sections=table).column("sections", "length_m")[0] == value


def test_in_a_comma_separated_file_a_point_is_decimal(town):
    assert town.load(sections=as_csv(sections("length_m", ["1.234", "660"]))).column("sections", "length_m")[0] == 1.234


def test_a_diameter_in_the_wrong_unit_is_converted_with_a_warning(town):
    town.load(sections="Начало;Конец;L;Диаметр, мм;Год\nКотельная;А;10;0,207;2001\nА;Б;10;150;2001")
    assert (town.column("sections", "diameter_m"), town.finding("metres").row) == ([0.207, 0.15], 2)
    town.load(sections=as_csv(sections("diameter_m", [0.207, 150])))
    assert (town.column("sections", "diameter_m"), town.finding("millimetres").row) == ([0.207, 0.15], 3)


def test_kilometres_under_a_heading_in_metres(town):
    assert town.refused(sections=as_csv(sections("length_m", [0.12, 0.035, 1.25]))) == [("lengths_in_km", 1)]
    assert town.load(sections=as_csv(sections("length_m", [120, 0.035, 80]))).finding("very_short").row == 3


def test_dates_in_a_workbook(town):
    years = [datetime.datetime(2001, 9, 1), datetime.date(1899, 12, 30) + datetime.timedelta(1995)]
    town.load(sections_xlsx=saved(workbook({"Лист1": sections("year_laid", years)})))
    assert town.column("sections", "year_laid") == [2001, 1995]
    book = workbook({"Лист1": sections("length_m", [datetime.date(2024, 5, 12)])})
    assert town.refused(sections_xlsx=saved(book)) == [("date_for_number", 2)]


def log(*dates):
    return as_csv([["date", "section"], *([date, 1] for date in dates)])


@pytest.mark.parametrize(
    "dates",
    [
        ["2023-02-01", "2023-03-25"],
        ["01.02.2023", "25.3.23"],
        ["01/02/2023", "25/03/2023"],
        ["02/01/2023", "3/25/2023"],
        ["1 февраля 2023 г.", "25-Mar-2023"],
        ["2023-02-01T23:30:00+03:00", "25.03.2023 14:05"],
        ["44958", "20230325"],
    ],
)
def test_dates_in_the_log(town, dates):
    assert town.load(failures=log(*dates)).column("failures", "date") == ["2023-02-01", "2023-03-25"]


def test_faults_in_the_log_are_named_by_row(town):
    failures = "date,section,restore_h\n31.02.2023,1,4\n01/02/2023,1,4\n2023-01-05,1,-2\n"
    failures += "зимой,1,4\n2023-01-06,77,4\n2031-01-01,1,4"
    assert town.refused(failures=failures) == [
        ("bad_date", 2),
        ("ambiguous_date", 3),
        ("negative_value", 4),
        ("bad_date", 5),
    ]
    assert (town.finding("record_unmatched").row, town.finding("date_ahead").row) == (6, 7)


def test_a_record_of_an_unknown_section_stays_in_the_log(town):
    town.load(failures="date,section\n2023-01-05,77\n2023-01-06,ТК-2 – ТК-1\n2023-01-07,")
    assert town.column("failures", "section") == ["", "2", ""]


def test_dittos_dashes_intervals_and_ids_that_were_numbers(town):
    town.load(
        sections=as_csv(
            [
                [*CORE, "laying"],
                *([f"{n}.0", *rest, laying] for (n, *rest), laying in zip(ROWS, ["кан.", '-"-', "То же"], strict=True)),
            ]
        ),
        consumers="node;heating_gcal_h;hot_water_gcal_h;category\nТК-1;–;0,1;II\nТК-2;0,2;-;1-я",
        climate="outdoor_temp_c;hours\n-42…-38;9\nот -2 до +8;1 300",
    )
    assert (town.rows(), town.column("sections", "laying")) == (ROWS, ["channel"] * 3)
    assert town.rows("consumers", ["heating_gcal_h", "category"]) == [[0, 2], [0.2, 1]]
    assert math.isnan(town.column("consumers", "hot_water_gcal_h")[1])
    assert town.rows("climate", ["outdoor_temp_c", "hours"]) == [[-40, 9], [3, 1300]]


@pytest.mark.parametrize(
    "name",
    ["=1+1", "<script>", "{{ 7*7 }} $x_{", "*a* #1", "NA", "null", "007", "Всего понемногу", 'ООО "Ромашка"; склад'],
)
def test_names_stay_as_they_are(town, name):
    town.load(
        sections=as_csv([CORE, *ROWS, [name, "ТК-3", name, 5, 0.05, 2001]]),
        consumers=as_csv([["consumer", "name", "node", "heating_gcal_h"], [name, name, name, 0.1]]),
    )
    assert town.rows("consumers", ["consumer", "name", "node"]) == [[name] * 3]
    assert name in town.column("sections", "section")
