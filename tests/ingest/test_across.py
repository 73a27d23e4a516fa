"""Headings that are values of another column, tables side by side, and one message for one cause."""

import pytest

from heatrel.assess.preflight import preflight
from heatrel.ingest.saving import save_reading
from tests.ingest.support import SECTIONS, as_csv, saved, workbook

TITLE = ["Стоимость перекладки, тыс. руб. за 1 км трассы, в ценах 2026 г."]
BY_LAYING = [["Ду, мм", "Надземная", "Канальная", "Бесканальная"], [50, 13500, 30000, "-"], [100, 18000, 38000, 25000]]
PRICES = [
    ["channel", 0.05, 30000],
    ["channel", 0.1, 38000],
    ["channelless", 0.1, 25000],
    ["overground", 0.05, 13500],
    ["overground", 0.1, 18000],
]
ENDS = [["Котельная", "ТК-1"], ["ТК-1", "ТК-2"], ["ТК-2", "ТК-3"]]


def book(*rows, **sheets):
    return saved(workbook(sheets or {"Лист1": rows}))


def state(town, entry):
    (town.folder / "reading.yaml").write_text(f"tables:\n  - {entry}", encoding="utf-8")


def prices(town):
    return town.rows("prices", ["laying", "diameter_m", "cost_per_m"])


@pytest.mark.parametrize(
    "rows",
    [
        [TITLE, *BY_LAYING],
        [["Ду, мм", "Стоимость, тыс. руб./км"], ["", *BY_LAYING[0][1:]], *BY_LAYING[1:]],
        [
            TITLE,
            ["Тип прокладки", "Ду 50", "Ду 100"],
            ["надземная", 13500, 18000],
            ["канальная", 30000, 38000],
            ["бесканальная", "", 25000],
        ],
    ],
)
def test_each_price_of_a_grid_is_a_row_and_so_once_saved(town, rows):
    assert prices(town.load(prices_xlsx=book(*rows))) == PRICES
    assert not any("ценах" in finding.line("en") for finding in town.findings)
    assert "тыс. руб." in "".join(town.column("origins", "headings"))  # the plan's budget is typed in that
    assert save_reading(town.config)
    assert prices(town.load(prices_xlsx=book(*rows))) == PRICES


def test_a_reading_states_what_a_heading_stands_for_and_rivals_are_never_silent(town):
    file = book(TITLE, ["Ду, мм", "А", "Б", "В"], *BY_LAYING[1:])
    state(town, "{file: prices.xlsx, columns: {А: cost_per_m, Б: cost_per_m, В: ignore}}")
    assert town.load(prices_xlsx=file).finding("columns_disagree").rows == (3, 4)
    kinds = zip("АБВ", ("надземная", "channel", "бесканальная"), strict=True)
    columns = ", ".join(f"{heading}: [cost_per_m, laying = {kind}]" for heading, kind in kinds)
    state(town, f"{{file: prices.xlsx, columns: {{{columns}}}}}")
    assert prices(town.load(prices_xlsx=file)) == PRICES and "columns_disagree" not in town.codes
    state(town, "{file: prices.xlsx, columns: {А: [cost_per_m, lying = надземная]}}")
    assert town.refused() == [("unknown_column", 2)]


@pytest.mark.parametrize(
    ("other", "head", "column", "values"),
    [
        ("Год", [["Ду 200", "Ду 100"]], "diameter_m", [0.2, 0.1, 0.1]),
        ("Год", [["Протяжённость, м", ""], ["Ø219", "Ø108"]], "diameter_m", [0.2, 0.1, 0.1]),
        ("Год", [["Протяжённость по диаметрам, м", ""], [200, 100]], "diameter_m", [0.2, 0.1, 0.1]),
        ("Ду", [["Длина по годам прокладки, м", ""], ["1980–1989", "2004–2010"]], "year_laid", [1980, 2004, 1980]),
        ("Ду", [["Длина, м", ""], ["20–30 лет", "5–10 лет"]], "year_laid", [1994, 2014, 1994]),
        ("Ду", [["Длина, м", ""], ["надз.", "б/к"]], "laying", ["overground", "channelless", "channelless"]),
    ],
)
def test_a_length_spread_over_headings_is_one_section(town, other, head, column, values):
    top = [["Начало", "Конец", {"Год": "Год ввода"}.get(other, other), *head[0]], *(["", "", "", *r] for r in head[1:])]
    cell, lengths = {"Год": 2001, "Ду": 100}[other], [[120, "-"], [0, 50], [10, 25]]
    file = book(*top, *([*ends, cell, *own] for ends, own in zip(ENDS, lengths, strict=True)))
    for _ in ("guessed", "saved"):
        assert town.load(sections_xlsx=file).column("sections", "length_m") == [120, 50, 35]
        assert town.column("sections", column) == values
        assert town.finding("parts_differ").rows == (len(top) + 3,)
        save_reading(town.config)


def test_a_length_that_is_broken_down_twice_counts_once(town):
    head = ["Начало", "Конец", "Год ввода", "Надземная", "Подземная", "Ду 200", "Ду 100"]
    town.load(sections=as_csv([head, [*ENDS[0], 2001, 120, "", "", 120], [*ENDS[1], 2001, "", 50, 50, ""]]))
    assert town.rows(columns=["length_m", "laying", "diameter_m"]) == [
        [120, "overground", 0.1],
        [50, "underground", 0.2],
    ]


def test_lengths_in_the_reports_of_two_years_are_not_added(town):
    head = "from_node,to_node,diameter_m,Длина 2023,Длина 2024\n"
    assert ("missing_column", 1) in town.refused(sections=head + "Котельная,ТК-1,0.1,100,120\n")


def test_counts_of_failures_by_year(town):
    rows = [["Система", "Количество повреждений"], ["", 2021, 2022, 2023], ["Центр", 3, 0, 5]]
    assert town.load(history_xlsx=book(*rows)).rows("history", ["year", "failures"]) == [
        [2021, 3],
        [2022, 0],
        [2023, 5],
    ]


def test_outer_sizes_are_known_in_every_table(town):
    town.load(
        measures='Год,Мероприятие,Участок,"Диаметр, мм"\n2026,перекладка,1,219\n2026,перекладка,2,159\n',
        prices='"Диаметр, мм","Стоимость, руб./м"\n108,20000\n219,30000\n',
    )
    assert town.column("measures", "diameter_m") == [0.2, 0.15] and town.column("prices", "diameter_m") == [0.1, 0.2]


@pytest.mark.parametrize("pipes", [("подача", "обратка"), ("под.", "обр."), ("Т1", "Т2"), ("прямая", "обратная")])
def test_a_diameter_over_the_two_pipes(town, pipes):
    head = [["Начало", "Конец", "Длина, м", "Диаметр наружный, мм", ""], ["", "", "", *pipes]]
    town.load(sections_xlsx=book(*head, [*ENDS[0], 120, 219, 159]))
    assert town.column("sections", "diameter_m") == [0.2] and "return_diameter" in town.codes


@pytest.mark.parametrize("gap", [[""], []])
def test_tables_side_by_side(town, gap):
    left = [line.split(",") for line in SECTIONS.splitlines()]
    right = [["Потребитель", "Узел", "Нагрузка отопления, Гкал/ч"], ["Школа", "ТК-3", 0.4], [], []]
    file = book(*([*a, *gap, *b] for a, b in zip(left, right, strict=True)))
    if not gap:
        state(town, "{file: data.xlsx, split_at: G}")
    for _ in ("guessed", "saved"):
        town.load(sections=None, data_xlsx=file)
        assert len(town.rows()) == 3 and town.rows("consumers", ["node", "heating_gcal_h"]) == [["ТК-3", 0.4]]
        assert "reading_unused" not in town.codes
        save_reading(town.config)


@pytest.mark.parametrize(("first", "code"), [("Калибр", "missing_column"), ("Ду", "table_incomplete")])
def test_an_unread_part_of_the_network_is_one_error(town, first, code):
    head = ["Начало", "Конец", "Длина, м"]
    file = book(Север=[[*head, first], [*ENDS[0], 120, 100]], Юг=[[*head, "Калибр"], ["ТК-1", "Дом 1", 20, 50]])
    consumers = "node,heating_gcal_h\nДом 1,0.1\n"
    assert [one for one, _ in town.refused(sections_xlsx=file, consumers=consumers)] == [code]


def test_one_habit_of_naming_is_one_warning_and_a_pair_can_still_be_accepted(town):
    lines = (f"{i}{m},ТК-1,ТК-{i}{m}1,10,0.1,2000\n" for i in range(4, 10) for m in "/-")
    sections = SECTIONS + "".join(lines)
    assert [len(one.rows) for one in town.load(sections=sections).findings if one.code == "similar_nodes"] == [6]
    (town.folder / "reading.yaml").write_text("accepted: [{code: similar_nodes, object: ТК-4/1}]", encoding="utf-8")
    assert [len(one.rows) for one in town.load(sections=sections).findings if one.code == "similar_nodes"] == [5]


def test_a_job_takes_in_the_service_pipe_that_it_names(town):
    files = {"sections": SECTIONS + "4,ТК-3,Школа №5,30,0.05,1990\n"}
    job = "year,action\n2026,Замена сети от ТК-1 до ТК-3 и {}\n".format
    assert town.load(measures=job("ввода в школу №5"), **files).column("measures", "section") == ["2", "3", "4"]
    assert town.load(measures=job("вводов в дома"), **files).column("measures", "section") == ["2", "3"]
    assert "вводов в дома" in town.said("measure_partly_placed")


def test_advice_on_a_unit_is_a_line_of_the_reading(town):
    sections = "Начало,Конец,Длина,Ду\nКотельная,ТК-1,0.12,100\nТК-1,ТК-2,0.25,100\n"
    assert town.refused(sections=sections) == [("lengths_in_km", 1)]
    state(town, f"{{file: sections.csv, {town.said('lengths_in_km').partition('reading.yaml: ')[2]}}}")
    assert town.load(sections=sections).column("sections", "length_m") == [120, 250]


def test_rows_of_several_sheets_go_by_their_names(town):
    head = ["Наименование", "Узел", "Нагрузка отопления, Гкал/ч"]
    town.load(consumers_xlsx=book(Север=[head, ["Больница", "ТК-2", 0.1]], Юг=[head, ["Роддом", "ТК-3", 0.1]]))
    said = next(one for one in preflight(town.project) if one.code == "category_from_name").message
    assert said.ru.endswith("строки 2 (Север), 2 (Юг)")


def test_two_outer_sizes_of_one_bore_are_added(town):
    town.load(sections=as_csv([["Начало", "Конец", "Ø108", "Ø114", "Ø219"], [*ENDS[0], 30, 40, 50]]))
    assert town.rows(columns=["length_m", "diameter_m"]) == [[120, 0.1]]


def test_what_is_assumed_in_reading_a_later_sheet_names_its_own_section(town):
    head = ["Участок", "Начало", "Конец", "Год ввода", "Ду 100", "Ду 50"]
    town.load(sections_xlsx=book(Север=[head, [7, *ENDS[0], 2000, 90]], Юг=[head, [8, *ENDS[1], 2000, 10, 30]]))
    assumed = town.rows("assumed", ["code", "sheet", "row", "name"])
    assert [row[1:] for row in assumed if row[0] == "parts_differ"] == [["Юг", 2, "8"]]
