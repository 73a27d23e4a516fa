import datetime

import pytest

from heatrel.project.spelling import fold
from tests.ingest.support import CORE, ROWS, SECTIONS, as_csv, saved, workbook

HEADER = "№ п/п;Начало;Конец;Длина, м;Диаметр, м;Год"
LINES = [";".join(map(str, row)) for row in ROWS]
TWO_SOURCES = "source,system,node\nКотельная № 1,Север,К1\nКотельная № 12,Юг,К2\n"


def test_a_clean_table_needs_no_repair(town):
    assert town.load(sections=as_csv([[*CORE, "system"], *([*row, "Центр"] for row in ROWS)])).findings == []
    assert (town.rows(), town.column("sections", "row")) == (ROWS, [2, 3, 4])
    assert town.rows("origins", ["table", "file"]) == [["sections", "sections.csv"], ["sources", "sources.csv"]]


def test_what_is_not_data_is_skipped_and_rows_keep_their_numbers(town):
    lines = ["Таблица 4.2 – Участки", "", HEADER, "1;2;3;4;5;6", LINES[0], ";;;;;", ";Итого по кварталу;;120;;"]
    lines += [
        "Продолжение таблицы 4.2",
        HEADER,
        "1;2;3;4;5;6",
        *LINES[1:],
        "4;;;;;",
        "ВСЕГО:;;;1405,5;;",
        "Данные уточняются",
        "Составил: Иванов",
    ]
    town.load(sections="\n".join(lines))
    assert (town.rows(), town.column("sections", "row")) == (ROWS, [5, 11, 12])
    first = {
        code: town.finding(code).row
        for code in ("title_skipped", "column_numbers", "total_skipped", "repeated_header", "line_skipped")
    }
    assert list(first.values()) == [1, 4, 7, 9, 15]


def test_a_total_without_a_label(town):
    assert town.load(sections="\n".join([HEADER, *LINES, ";;;1405,5;;"])).rows() == ROWS
    assert ("missing_value", 5) in town.refused(sections="\n".join([HEADER, *LINES, ";;;77;;"]))


def test_a_second_table_on_the_sheet_has_its_own_order_and_units(town):
    lines = [HEADER, *LINES[:2], "", "№;Конец;Начало;Год;Диаметр, мм;Длина, км", "3;ТК-3;ТК-2;2010;100;0,035"]
    assert town.load(sections="\n".join(lines)).rows() == ROWS


def test_small_whole_numbers_in_a_narrow_table_are_data(town):
    sections = as_csv([CORE, [2, "Котельная", 3, 10, 0.1, 2001], [4, 3, 5, 10, 0.1, 2001]])
    assert town.load(sections=sections, valves="valve,section,node\n1,2,3\n2,4,5").column("valves", "valve") == [
        "1",
        "2",
    ]


def test_ragged_rows(town):
    assert ("ragged_row", 3) in town.refused(sections=SECTIONS.replace("1250.5", "1250,5"))
    town.load(consumers="node,heating_gcal_h,hot_water_gcal_h\nТК-1,0.1,0.2,,\nТК-2,0.1")
    assert town.finding("short_row").row == 3


def test_an_open_quote_cannot_swallow_rows(town):
    consumers = 'node,heating_gcal_h,name\nТК-1,0.1,"Странник\nТК-2,0.1,Гараж\nТК-3,0.1,Офис'
    assert town.refused(consumers=consumers) == [("open_quote", 2)]


def test_a_row_with_another_separator_is_not_skipped(town):
    assert ("missing_value", 5) in town.refused(sections=SECTIONS + "4;ТК-3;ТК-4;10;0.1;2001")


@pytest.mark.parametrize(
    "lines",
    [
        ["{h}", "Север", "{1}", "{2}", "Юг", "{3}", "{4}"],
        ["{h}", "Система теплоснабжения: Север", "{1}", "Квартал 5", "{2}", "Система теплоснабжения: Юг", "{3}", "{4}"],
        ["Сети от котельной", "Котельная № 1", "{h}", "{1}", "{2}", "", "Котельная №12", "{h}", "{3}", "{4}"],
        ["{h};Система", "{1};Север", "{2};", "{3};Юг", "{4};"],
        ["{h};Источник", "{1};Котельная № 1", "{2};Котельная № 1", "{3};Котельная № 12", "{4};котельная №12"],
    ],
)
def test_a_system_named_once(town, lines):
    rows = ["", "1;К1;ТК-1;10;0,1;2001", "2;ТК-1;ТК-2;10;0,1;2001", "1;К2;ТК-1;20;0,1;2001", "2;ТК-1;ТК-3;20;0,1;2001"]
    town.load(
        sections="\n".join(lines).format(*rows, h=HEADER),
        sources=TWO_SOURCES,
        consumers="node,heating_gcal_h\nТК-3,1\nТК-2,1",
    )
    assert town.rows(columns=["system", "length_m"]) == [["Север", 10], ["Север", 10], ["Юг", 20], ["Юг", 20]]
    assert town.rows("consumers", ["system", "node"]) == [["Север", "ТК-2"], ["Юг", "ТК-3"]]


def test_bands_are_systems_when_nothing_else_names_them(town):
    sections = f"{HEADER}\nСевер\n1;К1;ТК-1;10;0,1;2001\nЮг\n1;К2;ТК-1;20;0,1;2001"
    town.load(sections=sections, sources="source,node\nА,К1\nБ,К2")
    assert town.rows("sources", ["source", "system"]) == [["А", "Север"], ["Б", "Юг"]]


def test_the_sources_settle_the_systems(town):
    sections = f"{HEADER}\n1;К1;ТК-1;10;0,1;2001\n2;К2;ТК-2;20;0,1;2001"
    assert town.load(sections=sections, sources=TWO_SOURCES).column("sections", "system") == ["Север", "Юг"]
    assert town.load(sections=sections, sources="source,node\nА,К1\nБ,К2").column("sections", "system") == ["А", "Б"]
    assert town.load(sections=sections, sources="source,node\nА,К1\nА,К2").column("sections", "system") == ["А", "А"]
    joined = sections.replace("ТК-2", "ТК-1")
    assert "sources_joined" in town.load(sections=joined, sources="source,node\nА,К1\nБ,К2").codes
    assert town.refused(sections=joined, sources=TWO_SOURCES)[0] == ("system_unsettled", 2)


def test_a_node_of_two_systems_does_not_settle_one(town):
    sections = f"{HEADER};Система\n1;К1;ТК-1;10;0,1;2001;Север\n1;К2;ТК-1;20;0,1;2001;Юг"
    errors = town.refused(sections=sections, sources=TWO_SOURCES, consumers="node,heating_gcal_h\nТК-1,1")
    assert errors == [("system_unsettled", 2)]


@pytest.mark.parametrize("heading", ["Участок", "Наименование участка"])
@pytest.mark.parametrize("pattern", ["{} – {}", "{} - {}", "{}—{}", "{}-{}", "от {} до {}", "{} → {}", "{} / {}"])
def test_both_ends_in_one_cell(town, heading, pattern):
    rows = [[n, pattern.format(a, b), *rest] for n, a, b, *rest in ROWS]
    assert town.load(sections=as_csv([["№ п/п", heading, *CORE[3:]], *rows])).rows() == ROWS
    assert "ends_split" in town.codes


def test_ends_with_dashes_of_their_own(town):
    cells = ["Котельная - ТК - 1", "ТК - 1 - ТК - 2", "ТК–2 – 5-1", "5-1 - 5-2"]
    town.load(sections=as_csv([["ends", *CORE[3:]], *([cell, 10, 0.1, 2001] for cell in cells)]))
    assert town.column("sections", "to_node") == ["ТК - 1", "ТК-2", "5-1", "5-2"]
    cells += ["ТК-7", "6-1-6-2"]
    errors = town.refused(sections=as_csv([["ends", *CORE[3:]], *([cell, 10, 0.1, 2001] for cell in cells)]))
    assert errors == [("bad_ends", 6), ("bad_ends", 7)]


def chain(*nodes):
    pairs = zip(["Котельная", *nodes[1::2]], nodes[::2], strict=False)
    return [CORE, *([i, a, b, 10, 0.1, 2001] for i, (a, b) in enumerate(pairs, 1))]


def test_chambers_that_a_spreadsheet_turned_into_dates(town):
    fifth, old = datetime.date(2024, 1, 5), datetime.date(1945, 1, 1)
    rows = chain(fifth, fifth, "1-5", "1-5", old, old, datetime.date(2024, 7, 3), "7-3", "К")
    town.load(sections_xlsx=saved(workbook({"Лист1": rows})), consumers="node,heating_gcal_h\n05.янв,1\nянв.45,1")
    assert town.column("sections", "to_node") == ["5-1", "1-5", "1-45", "7-3", "К"]
    assert town.column("consumers", "node") == ["5-1", "1-45"]
    assert town.finding("name_from_date").severity == "warning"


def test_a_date_that_fits_two_chambers_is_refused(town):
    consumers = "node,heating_gcal_h\n05.01.2024,1"
    assert town.refused(sections=as_csv(chain("5-1", "5-1", "5/1")), consumers=consumers) == [("ambiguous_name", 2)]


@pytest.mark.parametrize("name", ["тк-4а", "TK-4A", "ТК – 4А", "ТК 4 А", "ТК4А", " ТК‑4А\xa0", "Т\u200bК-4-А"])
def test_spellings_of_one_node(town, name):
    town.load(
        sections=as_csv(chain("ТК-4А", "ТК-4А", "Дом")), consumers=as_csv([["node", "heating_gcal_h"], [name, 1]])
    )
    assert town.column("consumers", "node") == ["ТК-4А"]


def test_the_spelling_that_is_printed_takes_the_best_of_each(town):
    assert town.load(sections=as_csv(chain("тк- 4", "TK–4", "Дом"))).column("sections", "to_node") == ["ТК-4", "Дом"]


def test_names_that_differ_in_anything_else_stay_apart():
    names = ["ТК-1-1", "ТК-11", "ТК-1.1", "ТК-1/1", "ТК-011", "ТК-1-1а", "ТК-30", "ТК-3О", "ТК-З0", "УТ-11", "ТК-11'"]
    assert len(set(map(fold, names))) == len(names)


def test_easily_confused_nodes_are_pointed_out(town):
    town.load(sections=as_csv([*chain("ТК-30", "ТК-30", "А"), [3, "Котельная", "ТК-3О", 10, 0.1, 2001]]))
    assert "ТК-3О" in town.said("similar_nodes")
