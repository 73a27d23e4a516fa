"""One value from several rows or columns, however each of them is written."""

import datetime
from itertools import permutations

import pytest

from tests.ingest.support import as_csv, saved, workbook

BY_TICKET = "tables: [{file: failures.*, one_per: [Заявка], columns: {Заявка: ignore}}]"


@pytest.mark.parametrize(
    "durations",
    [
        ["1,5", "6,5", "2"],
        ["1:30", "6:30", "2:00"],
        ["90 мин", "6,5 ч", "н/д"],
        [datetime.timedelta(hours=hours) for hours in (1.5, 6.5, 2)],
    ],
)
def test_an_outage_lasts_as_long_as_its_longest_row(town, durations):
    rows = [["Заявка", "date", "restore_h"], *([7, "10.01.2022", hours] for hours in durations)]
    town.load(failures_xlsx=saved(workbook({"Отказы": rows})), reading_yaml=BY_TICKET)
    assert town.column("failures", "restore_h") == [6.5]


@pytest.mark.parametrize(
    ("headings", "moments"),
    [
        (["on_time"], [["23:00"], ["04:30"], ["01:00"]]),
        (["on_date", "on_time"], [["10.01.2022", "23:00"], ["11.01.2022", "04:30"], ["", ""]]),
    ],
)
def test_an_outage_ends_at_its_latest_moment_in_any_order(town, headings, moments):
    rows = [[n, f"10.01.{2010 + n}", "22:00", *on] for n, order in enumerate(permutations(moments)) for on in order]
    rows = [[str(cell).replace("2022", str(2010 + row[0])) for cell in row] for row in rows]
    town.load(failures=as_csv([["Заявка", "date", "off_time", *headings], *rows]), reading_yaml=BY_TICKET)
    assert town.column("failures", "restore_h") == [6.5] * 6


@pytest.mark.parametrize(
    ("cells", "total"), [(["-", "5", "nan", "3"], 8), (["5 Гкал", "3 Гкал"], 8), (["0", "5"], 5), (["5", "5,0"], 5)]
)
def test_the_underdelivery_of_an_outage_is_that_of_all_its_rows(town, cells, total):
    rows = [["Заявка", "date", "underdelivery_gcal"], *([7, "10.01.2022", cell] for cell in cells)]
    town.load(failures=as_csv(rows, ";"), reading_yaml=BY_TICKET)
    assert town.column("failures", "underdelivery_gcal") == [total]


def test_the_longest_part_gives_the_diameter_though_its_cell_has_a_unit(town):
    town.load(sections="Начало;Конец;Год прокладки;Ду 50;Ду 100\nКотельная;ТК-1;2001;20 м;80 м\n")
    assert town.rows(columns=["length_m", "diameter_m"]) == [[100, 0.1]]


def test_a_constant_may_be_a_range_of_years(town):
    sections = "from_node,to_node,length_m,diameter_m,year_laid\nКотельная,ТК-1,10,0.1,2001\nТК-1,ТК-2,10,0.1,\n"
    town.load(sections=sections, reading_yaml="tables: [{file: sections.csv, constant: {year_laid: 1985-1990}}]")
    assert town.column("sections", "year_laid") == [2001, 1985]


def test_a_second_column_of_times_fills_the_blanks_of_the_first(town):
    log = "date,off_time,А,Б\n10.01.2022,08:00,10:00,11:00\n11.01.2022,08:00,,14:30\n"
    town.load(failures=log, reading_yaml="tables: [{file: failures.csv, columns: {А: on_time, Б: on_time}}]")
    assert (town.column("failures", "restore_h"), town.finding("columns_disagree").rows) == ([2, 6.5], (2,))
