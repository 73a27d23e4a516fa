"""Words beside the figures: what they say of a pipe or a measure is never lost to the town's advantage."""

import pytest

from heatrel.assess.pipeline import assess
from tests.ingest.support import SOURCES, as_csv

HEAD = ["Участок", "Начальный узел", "Конечный узел", "Длина, м", "Внутренний диаметр, м", "Год прокладки"]
LINE = [
    [1, "Котельная", "ТК-1", 900, 0.3, 1985],
    [2, "ТК-1", "ТК-2", 800, 0.2, 1985],
    [3, "ТК-2", "Дом", 70, 0.1, 1985],
]
LINK = [4, "Котельная", "ТК-2", 1500, 0.2, 1985]


def table(heading, cells, rows):
    return as_csv([[*HEAD, heading], *([*row, cell] for row, cell in zip(rows, cells, strict=True))])


def in_service(town):
    sections = town.project.inputs["sections"]
    return sections.loc[~(sections["until_year"] < 2024), "section"].tolist()


@pytest.mark.parametrize(
    ("heading", "usual", "idle"),
    [
        ("Состояние", "в работе", "выведен из эксплуатации"),
        ("Статус", "действующий", "проектируемый"),
        ("Примечание", "", "демонтирован в 2015 г."),
        ("Примечание", "", "сети ГВС от ЦТП"),
        ("Теплоноситель", "вода", "пар"),
        ("Температурный график", "95/70", "65/50"),
        ("in_service", "True", "False"),
        ("Год демонтажа", "", 2015),
    ],
)
def test_an_idle_section_closes_no_ring_unless_its_column_is_ignored(town, heading, usual, idle):
    sections = table(heading, [idle, *[usual] * 3], [LINK, *LINE])
    assert in_service(town.load(sections=sections)) == ["1", "2", "3"] and town.finding("idle_section").row == 2
    ignored = f"columns: {{sections: {{{heading}: ignore}}}}"
    assert in_service(town.load(ignored, sections=sections)) == ["1", "2", "3", "4"]


@pytest.mark.parametrize("remark", ["замена изоляции", "отопление и ГВС", "парк", "по проекту 12/85"])
def test_other_remarks_leave_a_ring_whole(town, remark):
    assert len(in_service(town.load(sections=table("Примечание", ["", "", "", remark], [*LINE, LINK])))) == 4


def test_an_idle_section_that_is_the_only_feed_stays_with_a_warning(town):
    assert len(in_service(town.load(sections=table("Примечание", ["", "заглушен", ""], LINE)))) == 3
    assert town.finding("idle_section").severity == "warning"


@pytest.mark.parametrize(("heading", "supply", "back"), [("П/О", "П", "О"), ("Тр-д", "ПТ", "ОТ"), ("Контур", "S", "R")])
def test_a_column_of_initials_names_the_return_pipe(town, heading, supply, back):
    assert in_service(town.load(sections=table(heading, [*[supply] * 3, back], [*LINE, LINK]))) == ["1", "2", "3"]


@pytest.mark.parametrize(("mark", "stretch", "count"), [("о", 1, 3), ("'", 1, 3), ("_R", 1, 3), ("'", 1.5, 6)])
def test_marked_nodes_that_mirror_the_network_are_its_return_pipe(town, mark, stretch, count):
    back = [
        [number + 10, *(node + mark * node.startswith("ТК") for node in (end, start)), length * stretch, *rest]
        for number, start, end, length, *rest in LINE
    ]
    assert len(in_service(town.load(sections=as_csv([HEAD, *LINE, *back])))) == count


@pytest.mark.parametrize(
    ("second", "systems"),
    [([("Южная", "ТК-1"), ("ТК-1", "ТК-2"), ("ТК-2", "Клуб")], 2), ([("Южная", "ТК-9"), ("ТК-9", "ТК-2")], 1)],
)
def test_two_networks_that_number_their_chambers_alike_are_no_reserve_for_each_other(town, second, systems):
    rows = [[number, *ends, 100, 0.1, 2010] for number, ends in enumerate(second, 10)]
    town.load(sections=as_csv([HEAD, *LINE, *rows]), sources="source,node\nКотельная,Котельная\nЮжная,Южная\n")
    assert len(set(town.column("sections", "system"))) == systems


def test_a_bare_year_that_is_the_same_recent_one_everywhere_is_no_year_of_laying(town):
    town.load(sections=as_csv([[*HEAD[:5], "Год"], *([*row[:5], 2023] for row in LINE)]))
    assert set(town.column("sections", "year_laid")) == {1999} and "report_year" in town.codes


@pytest.mark.parametrize(
    ("action", "metres"),
    [
        ("Замена подающего и обратного трубопроводов", [None]),
        ("Перекладка ТК-1-ТК-2", [None]),
        ("Перекладка участка Ду 300 мм, d=0,3 м", [None]),
        ("Замена 20 м трубопровода", [20]),
        ("Замена участка Ду300 L=0,12 км", [120]),
        ("Замена подающего трубопровода", []),
        ("Замена трубопровода ГВС", []),
        ("Замена 30% трубопровода", []),
        ("Реконструкция ТК-2", []),
        ("Текущий ремонт с заменой участка трубы", []),
    ],
)
def test_a_measure_renews_only_what_its_name_says(town, action, metres):
    measures = as_csv([["Год", "Мероприятие", "Участок"], [2025, action, 1]])
    town.load("horizons: [2030]", sections=as_csv([HEAD, *LINE]), sources=SOURCES, measures=measures)
    rows = town.rows("measures", ["action", "length_m"])
    assert [length if length > 0 else None for action, length in rows if action != "other"] == metres


def test_a_closed_source_backs_nothing_up_and_a_cancelled_measure_renews_nothing(town):
    sources = "Источник,Узел,Примечание\nКотельная,Котельная,\nСтарая,ТК-2,выведена из эксплуатации\n"
    measures = "Год,Мероприятие,Участок,Примечание\n2025,перекладка,1,отменено\n2025,перекладка,2,срочно\n"
    town.load("horizons: [2030]", sections=as_csv([HEAD, *LINE]), sources=sources, measures=measures)
    assert town.project.inputs["sources"].query("until_year < 2024")["source"].tolist() == ["Старая"]
    assert town.column("measures", "section") == ["2"] and {"idle_source", "idle_measure"} <= town.codes


def test_a_total_with_the_ends_of_its_route_is_no_section(town):
    assert (
        len(in_service(town.load(sections=as_csv([HEAD, *LINE, ["Итого", "Котельная", "Дом", 1770, 0.3, 1985]])))) == 3
    )


def test_a_record_counts_as_many_failures_as_it_says(town):
    log = 'Дата,Количество повреждений,"Недоотпуск, Гкал"\n10.01.2023,3,6\n12.01.2023,,1\n'
    assert town.load(failures=log).column("failures", "underdelivery_gcal") == [2, 2, 2, 1]


def test_the_zeros_of_years_to_come_do_not_lower_the_fitted_rate(town):
    def fitted(last_year):
        totals = [
            ["Год", "Число отказов"],
            *([year, 3 * (year < 2024)] for year in range(2020, last_year) if year != 2024),
        ]
        town.load("method: {rate: {model: auto}}\nplan: {actions: []}", history=as_csv(totals))
        return assess(town.project, town.findings).results["fit"]["initial_per_km_year"].item()

    assert fitted(2024) == fitted(2035) and "totals_ahead" in town.codes


def test_commas_in_a_forms_labels_do_not_hide_its_semicolons(town):
    town.load(history="Наименование показателя;2020 г.;2021 г.\nКоличество повреждений, ед.;3;4\n")
    assert town.rows("history", ["year", "failures"]) == [[2020, 3], [2021, 4]]


def test_figures_that_make_no_row_are_not_dropped_in_silence(town):
    assert "no_rows_read" in town.load(history="за 2020: 3\nза 2021: 4\nГод,Число отказов\n").codes
