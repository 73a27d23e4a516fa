"""Return pipes, hot-water pipes, doubled rows and names that identify nothing earn no reserve."""

import pytest

from heatrel.assess.pipeline import assess
from tests.ingest.support import CORE, ROWS, SECTIONS, as_csv, saved, workbook

LINKS = ["from_node", "to_node", "length_m", "diameter_m", "year_laid"]
CLEAN = [row[1:] for row in ROWS]


def heating(town):
    return town.project.inputs["sections"].query("network != 'hot_water'").sort_values("row")[LINKS].to_numpy().tolist()


def thinner(row):
    return [*row[:3], 0.05, row[4]]


@pytest.mark.parametrize(
    ("heading", "first", "second"),
    [
        ("pipe", "supply", "return"),
        ("Трубопровод", "Т1", "Т2"),
        ("Тип трубопровода", "под.", "обр."),
        ("Вид сети", "магистральная, подача", "магистральная, обратка"),
        ("Линия", "прямая", "обратная"),
        ("Примечание", "", "обратный трубопровод"),
        ("Столбец 7", "подающий", "обратный"),
    ],
)
def test_supply_and_return_rows_are_one_section(town, heading, first, second):
    rows = [[*row[:4], 2020, first] for row in CLEAN] + [[b, a, m, 0.5, year, second] for a, b, m, _, year in CLEAN]
    assert heating(town.load(sections=as_csv([[*LINKS, heading], *rows]))) == CLEAN
    assert "pipes_paired" in town.codes


@pytest.mark.parametrize(
    ("heading", "first", "second"),
    [
        ("pipe", "", "hot_water"),
        ("Назначение", "отопление", "горячее водоснабжение"),
        ("Вид сети", "отопление и ГВС", "ГВС"),
        ("Вид участка", "квартальный подземный", "ГВС подземный"),
        ("Трубопровод", "Т1/Т2", "Т3/Т4"),
        ("Система", "Отопление", "ГВС"),
        ("Наименование", "ввод", "сеть ГВС, циркуляция"),
    ],
)
def test_hot_water_rows_stay_in_the_inventory_alone(town, heading, first, second):
    hot = [[*thinner(row), second] for row in [*CLEAN, ["Котельная", "ТК-3", 50, 0.1, 2020]]]
    town.load(sections=as_csv([[*LINKS, heading], *([*row, first] for row in CLEAN), *hot]))
    assert heating(town) == CLEAN
    assert town.column("sections", "network").count("hot_water") == 4


@pytest.mark.parametrize("mark", [" обр", " (обр.)", "_обр", " ГВС", " (Т2)", " Т3"])
def test_the_pipe_in_the_names_of_nodes(town, mark):
    second = [[a + mark, b + mark, *rest] for a, b, *rest in CLEAN]
    assert heating(town.load(sections=as_csv([LINKS, *CLEAN, *second]))) == CLEAN


@pytest.mark.parametrize("mark", [" обр", "-ГВС", "гвс", " (Т2)"])
def test_the_pipe_in_the_name_of_a_section(town, mark):
    second = [[number + mark, *thinner(row)] for number, *row in ROWS]
    assert heating(town.load(sections=as_csv([CORE, *second, *ROWS]))) == CLEAN


def test_the_pipe_after_both_ends_in_one_cell(town):
    rows = [[f"{a} – {b}{mark}", *rest] for mark in ("", " (ГВС)", ", обратный") for a, b, *rest in CLEAN]
    assert heating(town.load(sections=as_csv([["Границы участка", *LINKS[2:]], *rows]))) == CLEAN


def test_names_that_only_look_like_pipes(town):
    rows = [["Т1", "Котельная", "Т2", 10, 0.1, 2001], ["Т3", "Т2", "Бойлерная ГВС", 10, 0.1, 2001]]
    town.load(
        sections=as_csv([[*CORE, "Теплоноситель", "Трубопровод"], *([*r, "горячая вода", "сталь"] for r in rows)])
    )
    assert heating(town) == [row[1:] for row in rows]


@pytest.mark.parametrize("name", ["ГВС", "Сети ГВС", "Участки ГВС", "Обратный трубопровод", "Т2"])
def test_the_pipe_in_the_name_of_a_sheet_or_in_a_line(town, name):
    second = [thinner(row) for row in [*CLEAN, ["Котельная", "ТК-3", 50, 0.1, 1950 if "ГВС" in name else 2020]]]
    book = workbook({"Участки": [LINKS, *CLEAN], name: [LINKS, *second]})
    assert heating(town.load(sections_xlsx=saved(book))) == CLEAN
    book = workbook({"Лист1": [LINKS, [name], *second, ["Сети отопления"], *CLEAN]})
    assert heating(town.load(sections_xlsx=saved(book))) == CLEAN


def test_a_return_pipe_on_a_route_of_its_own_closes_no_ring_and_ages_the_supply(town):
    rows = [[*row, "под"] for row in CLEAN] + [["ТК-1", "ТК-3", 900, 0.1, 1980, "обр"]]
    town.load(sections=as_csv([[*LINKS, "pipe"], *rows]))
    assert town.column("sections", "year_laid") == [2001, 1980, 1980]
    assert town.finding("return_left_out").row == 5


def test_a_row_of_one_pipe_is_not_halved(town):
    header = ["from_node", "to_node", "Длина в однотрубном исчислении, м", *LINKS[3:], "pipe"]
    for pipes in (("supply", "return"), ("", "")):
        assert heating(town.load(sections=as_csv([header, *([*r, p] for r in CLEAN for p in pipes)]))) == CLEAN


def test_the_return_pipe_in_columns_of_its_own(town):
    header = "Начало;Конец;Подающий;;;Обратный;;\n;;Длина, м;Диаметр, м;Год прокладки;Длина, м;Диаметр, м;Год прокладки"
    town.load(sections=f"{header}\nКотельная;ТК-1;10;0,2;2015;10;0,15;1985")
    assert heating(town) == [["Котельная", "ТК-1", 10, 0.2, 1985]]


def test_other_tables_follow_a_return_row(town):
    rows = [[f"{n}{pipe[0]}", *row, pipe] for n, *row in ROWS for pipe in ("supply", "return")]
    town.load(
        sections=as_csv([[*CORE, "pipe"], *rows]),
        measures="year,action,section\n2030,relay,1s\n2030,relay,1r\n2030,relay,2r",
        valves="section,node\n2s,ТК-1\n2r,ТК-1\n3r,ТК-2",
        failures="date,section\n2020-01-01,3r",
    )
    assert town.column("measures", "section") == ["1s"]
    assert town.finding("relay_of_one_pipe").row == 4
    assert (town.column("valves", "section"), town.column("failures", "section")) == (["2s", "3s"], ["3s"])


def test_what_stands_on_hot_water_pipes_alone(town):
    sections = as_csv([[*CORE, "pipe"], *([*row, ""] for row in ROWS), ["3", "ТК-3", "Баня", 10, 0.05, 2001, "ГВС"]])
    loads = "node,heating_gcal_h,hot_water_gcal_h\nТК-3,1,0\nБаня,{},1"
    assert town.refused(sections=sections, consumers=loads.format(1)) == [("heating_on_hot_water", 3)]
    town.load(sections=sections, consumers=loads.format(0), measures="year,action,section\n2024,duplicate,3-ГВС")
    assert [f.table for f in town.findings if f.code == "on_hot_water"] == ["consumers", "measures"]
    assert assess(town.project).results["sections"].query("scenario == 'base'")["section"].tolist() == ["1", "2", "3"]


def test_a_doubled_row_is_one_section_until_it_is_confirmed(town):
    assert heating(town.load(sections=SECTIONS + "4,ТК-3,ТК-2,35,0.1,2010")) == CLEAN
    assert heating(town.load(sections=SECTIONS + "4,ТК-3,ТК-2,36,0.08,1990"))[2] == ["ТК-2", "ТК-3", 36, 0.1, 1990]
    confirmed = [[*CORE, "parallel"], *([*row, ""] for row in ROWS), ["4", *ROWS[2][1:], "да"]]
    assert heating(town.load(sections=as_csv(confirmed))) == [*CLEAN, CLEAN[2]]


def test_rows_of_different_lengths_are_pieces_of_one_line(town):
    town.load(sections=SECTIONS + "4,ТК-3,ТК-2,300,0.1,1990", valves="section,node\n3,ТК-3")
    assert heating(town)[2:] == [["ТК-2", "ТК-2/ТК-3/1", 35, 0.1, 2010], ["ТК-2/ТК-3/1", "ТК-3", 300, 0.1, 1990]]
    assert town.column("valves", "section") == ["4"]


def test_a_replacement_waits_for_the_old_pipe_to_go(town):
    rows = [[*ROWS[0], "", 2030], ["2", *ROWS[0][1:5], 2028, 2028, ""]]
    town.load(sections=as_csv([[*CORE, "from_year", "until_year"], *rows]))
    assert town.column("sections", "from_year")[1] == 2031


def network(*lines):
    return as_csv([LINKS, *([*line.split(">"), 10 + i, 0.1, 2000] for i, line in enumerate(lines))])


def ends(town):
    return [">".join(row[:2]) for row in heating(town)]


@pytest.mark.parametrize("name", ["уз", "Узел", "задвижка", "опуск", "ТК", "уз.", "б/н", "Жилой дом", "ж/д"])
def test_a_ring_through_a_name_that_identifies_nothing_is_open(town, name):
    town.load(sections=network("Котельная>А", f"А>{name}", "Котельная>Б", f"{name}>Б"))
    assert len({*town.column("sections", "from_node"), *town.column("sections", "to_node")}) == 5
    assert "vague_ring_opened" in town.codes


@pytest.mark.parametrize("name", ["уз 1", "узел Б", "Школа", "ЦТП"])
def test_a_ring_through_a_proper_name_stays(town, name):
    lines = ["Котельная>А", f"А>{name}", "Котельная>В1", f"{name}>В1"]
    assert ends(town.load(sections=network(*lines))) == lines


def test_such_a_name_is_left_alone_where_it_closes_nothing(town):
    lines = ["Котельная>уз", "уз>А", "уз>Б"]
    assert ends(town.load(sections=network(*lines))) == lines


def test_such_a_name_is_parted_by_the_order_of_the_rows(town):
    town.load(sections=network("Котельная>уз", "уз>А", "А>уз", "уз>Б"))
    assert ends(town) == ["Котельная>уз б/н 1", "уз б/н 1>А", "А>уз б/н 2", "уз б/н 2>Б"]
    houses = "node,heating_gcal_h\nжилой дом,1\nжилой дом,2"
    town.load(sections=network("Котельная>А", "А>жилой дом", "Котельная>жилой дом"), consumers=houses)
    assert town.column("consumers", "node") == ["жилой дом б/н 1", "жилой дом б/н 2"]


def test_such_a_name_joins_no_two_sources(town):
    sections = network("Котельная>уз", "ТЭЦ>уз", "уз>А", "уз>Б")
    assert town.refused(sections=sections, sources="source,node\nК,Котельная\nТ,ТЭЦ") == [("vague_node", 2)]


def test_a_stretch_with_blank_nodes_that_is_printed_twice_is_no_ring(town):
    stretch = [["Котельная", "", 10, 0.1, 2000], ["", "", 20, 0.1, 2000], ["", "ТК-1", 30, 0.1, 2000]]
    town.load(sections=as_csv([LINKS, *stretch, ["ТК-1", "А", 5, 0.1, 2000], *stretch]))
    assert ends(town) == ["Котельная>Узел б/н 1", "Узел б/н 1>Узел б/н 2", "Узел б/н 2>ТК-1", "ТК-1>А"]


def test_a_blank_start_that_follows_no_blank_end_is_refused(town):
    assert ("missing_value", 3) in town.refused(sections=network("Котельная>А", ">Б"))


def test_return_pieces_that_lead_nowhere_leave_no_node_behind(town):
    rows = "4,ТК-3,ТК-4,50,0.1,2010,return\n5,ТК-3,ТК-4,90,0.1,2010,return\n"
    nodes = "node,x,y\nТК-3,1000,2000\nТК-4,1100,2000\n"
    town.load(sections=SECTIONS.replace("year_laid", "year_laid,pipe") + rows, nodes=nodes)
    assert town.column("sections", "section") == ["1", "2", "3"]
    assert town.column("nodes", "node") == ["ТК-3"]
