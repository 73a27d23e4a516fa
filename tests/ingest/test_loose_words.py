"""Cells, titles and headings in a utility's loose words: each is read right, or at its worse meaning and said so."""

import math

import pytest
from openpyxl.styles import Font

from heatrel.assess.pipeline import assess
from heatrel.ingest.load import load_project
from heatrel.ingest.saving import save_reading
from heatrel.ingest.words.job_names import action_named
from heatrel.project.messages import InputError
from heatrel.versions.next_year.actualisation import actualise
from tests.ingest.support import saved, workbook

HOUSES = """Начало;Конец;Длина, м;Диаметр, м;Год прокладки
Котельная;ТК-1;120;0,2;2001
ТК-1;ул. Ленина, 5;35;0,1;2010
ТК-1;ул. Ленина, 7а;35;0,1;2010
"""
PASSPORT = "Участок;Длина, м;Диаметр, м;Год прокладки\nКотельная - ТК-1;100;0,2;1990\nТК-1 - ТК-2;60;0,1;1990\n"


def chain(headings, *rows):
    nodes = ["Котельная", *(f"ТК-{n}" for n in range(1, len(rows) + 1))]
    return "\n".join([f"Начало;Конец;{headings}", *(f"{nodes[n]};{nodes[n + 1]};{row}" for n, row in enumerate(rows))])


def warnings(town):
    return [finding.code for finding in town.findings if finding.severity == "warning"]


def assert_saved_reading_agrees(town, table):
    save_reading(town.config)
    assert load_project(town.config)[0].inputs[table].equals(town.project.inputs[table])


@pytest.mark.parametrize(
    "consumers",
    [
        "Адрес;;Отопление, Гкал/ч\nУлица;Дом;\nЛенина;5;0,2\nЛенина;7а;0,1",
        "Адрес;Дом;Отопление, Гкал/ч\nул. Ленина;5;0,2\nул. Ленина;7а;0,1",
        "Наименование улицы;№ дома;Литера;Отопление, Гкал/ч\nЛенина;5;;0,2\nЛенина;7;а;0,1",
        "Улица;№;Отопление, Гкал/ч\nЛенина;5;0,2\nЛенина;7а;0,1",
        "Улица;Дом;Отопление, Гкал/ч\nЛенина;5;0,2\n;7а;0,1",
        "Адрес;Дом;Отопление, Гкал/ч\nул. Ленина, 5;5;0,2\nул. Ленина, 7а;7а;0,1",
    ],
)
def test_an_address_in_several_columns(town, consumers):
    town.load(sections=HOUSES, consumers=consumers)
    assert town.rows("consumers", ["node", "heating_gcal_h"]) == [["ул. Ленина, 5", 0.2], ["ул. Ленина, 7а", 0.1]]
    assert_saved_reading_agrees(town, "consumers")


def test_a_measure_counts_from_the_last_year_that_its_cell_allows(town):
    years = {"III кв. 2027": 2027, "до 2030": 2030, "июнь 2028 г.": 2028, "2025 (ПИР), 2026 (СМР)": 2026}
    years |= {"1 полугодие 2029": 2029, "2031-32 гг.": 2032, "II-III квартал 2033 года": 2033}
    town.load(measures="Срок реализации;Мероприятие;Участок\n" + "\n".join(f"{cell};перекладка;1" for cell in years))
    assert town.column("measures", "year") == sorted(years.values())
    endless = "Срок реализации;Мероприятие;Участок\nпосле 2030;перекладка;1\nежегодно;перекладка;2"
    assert town.refused(measures=endless) == [("bad_year", 2), ("bad_year", 3)]


def test_a_year_of_laying_among_words_or_as_a_count_of_days(town):
    cells = {"1975, кап. ремонт 2015": 1975, "июнь 1998": 1998, "IV кв. 2005": 2005, "32874": 1990}
    town.load(sections=chain("Длина, м;Диаметр, м;Год ввода", *(f"100;0,2;{cell}" for cell in cells)))
    assert town.column("sections", "year_laid") == list(cells.values())


def test_several_layings_in_a_cell_are_the_worst_and_said_once(town):
    mixed = ["надз./подз.", "надземная/подземная", "надз./б/к", "подвал, канал", "смешанная", "подз. и надз."]
    plain = {"подземная, в канале": "channel", "подз. б/к": "channelless", "надземная (на опорах)": "overground"}
    rows = (f"100;0,2;1990;{cell}" for cell in (*mixed, *plain))
    town.load(sections=chain("Длина, м;Диаметр, м;Год прокладки;Прокладка", *rows))
    assert town.column("sections", "laying") == [""] * len(mixed) + list(plain.values())
    assert warnings(town) == ["laying_mixed"]


@pytest.mark.parametrize(
    ("cells", "diameters", "code"),
    [(["200/150", "100"], [0.2, 0.1], "first_diameter"), (["219", "108"], [0.2, 0.1], "outer_diameter")],
)
def test_diameters_under_a_bare_heading(town, cells, diameters, code):
    town.load(sections=chain("Длина, м;Год прокладки;Диаметр, мм", *(f"100;1990;{cell}" for cell in cells)))
    assert (town.column("sections", "diameter_m"), warnings(town)) == (diameters, [code])


@pytest.mark.parametrize(
    ("sections", "lengths"),
    [
        ("Тепловые сети (в однотрубном исчислении)\n\n" + PASSPORT, [50, 30]),
        (PASSPORT + "Примечание: протяжённость дана в 1-тр. исч.", [50, 30]),
        (PASSPORT + "* Общая протяжённость в однотрубном исчислении 320 м", [100, 60]),
        ("В однотрубном исчислении\n\n" + PASSPORT.replace("Длина", "Длина трассы"), [100, 60]),
        (PASSPORT.replace("Длина", "Длина (подача + обратка)"), [50, 30]),
        ("Длины указаны в км\n\nСети\n\n" + PASSPORT.replace("Длина, м", "Длина").replace(";100;", ";1;")
         .replace(";60;", ";2;"), [1000, 2000]),
    ],
)  # fmt: skip
def test_a_title_or_a_footnote_says_how_lengths_are_counted(town, sections, lengths):
    assert town.load(sections=sections).column("sections", "length_m") == lengths
    assert_saved_reading_agrees(town, "sections")


@pytest.mark.parametrize(
    ("consumers", "load"),
    [
        ("Котельная № 1 (5 МВт)\nУзел;Отопление\nТК-1;1,163\nТК-2;0,2", 1.163),
        ("Узел;Отопление;Ед. изм.\nТК-1;1,163;МВт\nТК-2;0,2;МВт", 1),
        ("Узел;Q, Гкал/ч;Q, МВт\nТК-1;1;1,16\nТК-2;0,2;0,23", 1),
    ],
)
def test_where_the_unit_of_a_load_stands(town, consumers, load):
    assert town.load(consumers=consumers).column("consumers", "heating_gcal_h")[0] == pytest.approx(load)


@pytest.mark.parametrize("row", ["Магистраль №1;160;;", "Протяжённость сетей;160;;", ";160;;"])
def test_a_sum_is_told_by_its_figure_above_its_rows_or_below(town, row):
    head, *rows = PASSPORT.splitlines()
    for lines in ([head, row, *rows], [head, *rows, row]):
        assert town.load(sections="\n".join(lines)).column("sections", "length_m") == [100, 60]
    assert town.refused(sections=PASSPORT + row.replace("160", "170"))


def test_a_section_whose_length_happens_to_be_a_sum_stays(town):
    rows = ["Начало;Конец;Длина, м;Диаметр, м", "1;2;10;0,2", "2;3;20;0,2", "3;4;30;"]
    town.load("assume: {diameter: upstream}", sections="\n".join(rows), sources="source,node\nК,1")
    assert town.column("sections", "length_m") == [10, 20, 30]


def test_planned_years_of_relaying_renew_nothing(town):
    town.load(
        sections=chain("Длина, м;Диаметр, м;Год ввода;Год замены", "9;0,2;1975;план 2021-2022", "9;0,2;1975;2021-22")
    )
    assert town.column("sections", "year_laid") == [1975, 2021]


@pytest.mark.parametrize("lines", [("2025 год", "2026"), ("2025", "2026 г.")])
def test_lines_between_a_programmes_rows_give_its_years(town, lines):
    town.load(measures="Мероприятие;Участок\n{}\nперекладка;1\n{}\nперекладка;2".format(*lines))
    assert town.column("measures", "year") == [2025, 2026]
    assert_saved_reading_agrees(town, "measures")


def test_lines_between_the_sections_give_their_laying_or_say_that_they_are_idle(town):
    head, first, second = PASSPORT.splitlines()
    town.load(sections="\n".join([head, "Надземная прокладка", first, "Подземная прокладка", second]))
    assert (town.column("sections", "laying"), warnings(town)) == (["overground", "underground"], [])
    ring = PASSPORT + "Выведены из эксплуатации\nКотельная - ТК-2;75;0,1;1980"
    assert town.load(sections=ring).column("sections", "until_year")[2] == 2023
    town.load(sections=ring, reading_yaml="tables: [{file: sections.csv, constant: {}}]")
    assert math.isnan(town.column("sections", "until_year")[2])


def test_a_row_that_is_struck_through_is_asked_about(town):
    book = workbook({"А": [line.split(";") for line in PASSPORT.splitlines()]})
    book["А"]["A3"].font = Font(strike=True)
    assert town.load(sections_xlsx=saved(book)).finding("struck_rows").row == 3


def test_a_row_with_no_name_continues_the_section_above(town):
    town.load(sections=PASSPORT + ";25;0,08;2015")
    assert (sum(town.column("sections", "length_m")), town.finding("section_continued").row) == (185, 4)
    assert_saved_reading_agrees(town, "sections")


@pytest.mark.parametrize(
    ("heading", "cell"), [("Примечание", "заменено 15 м"), ("Примечание", "замена изоляции"), ("Объём замены, м", "15")]
)
def test_a_repair_does_not_make_a_section_new(town, heading, cell):
    town.load(sections=chain(f"Длина, м;Диаметр, м;Год ввода;Год замены;{heading}", f"100;0,2;1975;2021;{cell}"))
    assert town.column("sections", "year_laid") == [1975]
    assert {"remark_differs", "relaid_in_part"} & set(warnings(town))


def test_durations_in_words(town):
    cells = {"1 сут. 4 ч": 28, "2 часа 30 минут": 2.5, "3-4 ч": 4, "менее 1 часа": 1, "без отключения": math.nan}
    rows = (f"0{day}.02.2023;1;{cell}" for day, cell in enumerate(cells, 1))
    town.load(failures="\n".join(["Дата;Участок;Время восстановления", *rows]))
    assert town.column("failures", "restore_h") == pytest.approx(list(cells.values()), nan_ok=True)


def test_a_time_of_day_after_the_moment_of_failure_is_no_duration(town):
    town.load(failures="Дата;Участок;Время устранения\n12.01.2023 08:00;1;14:30\n13.01.2023 10:00;2;16:00")
    assert town.column("failures", "restore_h") == [6.5, 6]
    town.load(failures="Дата;Участок;Время устранения\n12.01.2023;1;14:30\n13.01.2023;2;16:00")
    assert (town.column("failures", "restore_h"), "clock_as_duration" in warnings(town)) == ([14.5, 16], True)


@pytest.mark.parametrize("heading", ["Время отключения", "Время устранения"])
def test_both_times_of_day_in_one_cell(town, heading):
    town.load(failures=f"Дата;Участок;{heading}\n12.01.2023;1;с 08:00 до 14:30\n13.01.2023;2;22:00-03:00")
    assert town.column("failures", "restore_h") == [6.5, 5]


def test_a_date_with_no_year(town):
    town.load(failures="Дата;Участок\n«28» декабря 2022 г.;1\n3 января;2\n08:30 12.02.2023;3\n15.03;1")
    assert town.column("failures", "date") == ["2022-12-28", "2023-01-03", "2023-02-12", "2023-03-15"]
    (town.folder / "failures.csv").unlink()
    town.load(failures_xlsx=saved(workbook({"2021": [["Дата", "Участок"], ["15 марта", 1]]})))
    assert (town.column("failures", "date"), town.finding("date_without_year").row) == (["2021-03-15"], 2)


def test_a_logs_system_may_be_heating_or_hot_water(town):
    town.load(failures="Дата;Участок;Система\n12.01.2023;1;ГВС\n13.01.2023;2;ЦО")
    assert town.column("failures", "pipe") == ["hot_water", ""]


def test_a_category_in_words_or_of_another_kind(town):
    town.load(consumers="Узел;Отопление, Гкал/ч;Категория\nТК-1;0,1;II кат.\nТК-2;0,1;I (особая)")
    assert town.column("consumers", "category") == [2, 1]
    town.load(consumers="Узел;Отопление, Гкал/ч;Категория\nТК-1;0,1;население\nТК-2;0,1;бюджет")
    assert "Категория" in town.said("column_ignored")


@pytest.mark.parametrize(
    ("cell", "has_reserve"),
    [("2 ввода", True), ("есть, ДГУ 100 кВт", True), ("ДГУ (неисправна)", False), ("нет, по проекту", False)],
)
def test_a_reserve_in_words(town, cell, has_reserve):
    town.load(sources=f"Источник;Резервное электроснабжение\nКотельная;{cell}")
    assert town.column("sources", "backup_power") == [has_reserve]


@pytest.mark.parametrize(
    ("files", "code"),
    [
        ({"sources": "Источник;Установленная мощность;Располагаемая мощность\nКотельная;10;6"}, "column_passed_over"),
        ({"measures": "Год;Мероприятие;Участок;Стоимость\n2027;перекладка;1;1520"}, "unit_doubt"),
        ({"measures": "Год;Мероприятие;Участок;Кол-во\n2027;перекладка;1;40"}, "column_may_matter"),
        ({"sections": chain("Длина, м;Диаметр, м;Год;Прокладка", "100;0,2;1990;2")}, "laying_codes"),
    ],
)
def test_what_may_mean_two_things_is_asked_about(town, files, code):
    assert code in warnings(town.load(**files))


def test_the_total_of_form_18_1_is_kept(town):
    lines = ["Наименование показателя;2022;2023", "Повреждения в магистральных сетях, 1/км/год;0,3;0,2"]
    town.load(history="\n".join([*lines, "Всего повреждения в тепловых сетях, 1/км/год;0,45;0,35"]))
    history = assess(town.project, town.findings).results["history"]
    assert history.query("network == 'total'")["failures_per_km"].tolist() == [0.45, 0.35]


@pytest.mark.parametrize(
    ("job", "action"),
    [
        ("Замена участка ТК-1 – ТК-2 (ПИР)", "other"),
        ("Реконструкция сети ТК-1 – ТК-2: проектирование", "other"),
        ("Замена участка ТК-1 – ТК-2 (СМР, ПИР)", "relay"),
        ("Ликвидация резервного топливного хозяйства", "other"),
        ("Техническое обслуживание резервного источника электроснабжения", "other"),
        ("Строительство резервного топливного хозяйства", "backup_fuel"),
        ("Установка регулирующей арматуры в ТК-1", "other"),
        ("Установка секционирующей арматуры в ТК-1", "valve"),
    ],
)
def test_a_job_that_adds_nothing_earns_nothing(job, action):
    assert action_named(job) == action


@pytest.mark.parametrize(
    ("prices", "cost"),
    [
        ("Стоимость перекладки 100 м трассы в ценах 2024 г., тыс. руб.;\nДу, мм;Стоимость\n100;2900\n200;4300", 29_000),
        ("Ду, мм;Стоимость, тыс. руб.\n100;60000\n200;90000", 60_000),
        ("Ду, мм;Цена за 1 м трубы, руб.\n100;9000\n200;14000", 18_000),
    ],
)
def test_a_title_a_heading_or_the_prices_give_their_length(town, prices, cost):
    assert town.load(prices=prices).column("prices", "cost_per_m")[0] == cost
    assert "unit_from_title" in warnings(town)
    assert_saved_reading_agrees(town, "prices")


@pytest.mark.parametrize("is_saved", [False, True])
def test_the_advised_unit_of_prices_works_when_pasted(town, is_saved):
    rows = [["Цены, тыс. руб."], ["Ду, мм", "Канальная", "Надземная"], [100, 2900, 1500], [200, 4300, 2100]]
    town.load(prices_xlsx=saved(workbook({"Лист": rows})))
    line, reading = town.said("price_unit_doubt").partition("reading.yaml: ")[2], town.folder / "reading.yaml"
    if is_saved:
        save_reading(town.config)
    before = reading.read_text(encoding="utf-8") if is_saved else "tables:\n"
    reading.write_text(f"{before}  {line}\n", encoding="utf-8")
    assert sorted(town.load().column("prices", "cost_per_m")) == [15_000, 21_000, 29_000, 43_000]
    assert len(set(town.column("prices", "laying"))) == 2


def test_accepted_millimetres_hold_for_other_rows(town):
    line = town.load(failures="date;diameter_m\n2023-01-10;219").finding("millimetres").accept
    (town.folder / "reading.yaml").write_text(f"accepted:\n  {line}", encoding="utf-8")
    assert "millimetres" not in warnings(town.load(failures="date;diameter_m\n2023-02-11;57\n2023-03-01;89"))


def test_a_pipe_far_wider_than_its_feed(town):
    town.load(sections=chain("length_m;diameter_m;year_laid", "90;0,7;1990", "90;0,2;1990", "20;1,5;1990"))
    assert [one.row for one in town.findings if one.code == "wider_than_feed"] == [4]


@pytest.mark.parametrize(("cell", "year"), [("1975/2012", 2012), ("1980/2012", 1980)])
def test_a_correction_knows_a_rough_year_by_its_words(town, cell, year):
    corrections = "table;object;column;value;was\nsections;1;year_laid;2012;1975/2012"
    town.load(sections=chain("length_m;diameter_m;year_laid", f"90;0,2;{cell}"), corrections=corrections)
    assert town.column("sections", "year_laid") == [year]
    assert cell in town.said("corrected" if year == 2012 else "correction_stale")


def test_a_state_in_brackets_is_no_part_of_a_name(town):
    town.load(sections=PASSPORT.replace("ТК-2;", "ТК-2 (демонтирован);"))
    assert town.column("sections", "to_node") == ["ТК-1", "ТК-2"]
    assert "state_in_name" in warnings(town)


def test_a_record_is_not_on_the_section_that_it_excepts(town):
    town.load(failures="date;address\n2023-01-10;кроме ТК-1 – ТК-2\n2023-01-11;ТК-1 – ТК-2")
    assert town.column("failures", "section") == ["", "2"]


def test_a_folder_of_tables_beside_the_config_is_reported(town):
    for name in ("АДС", "outputs"):
        (town.folder / name).mkdir()
        (town.folder / name / "failures.csv").write_text("date\n2023-01-10")
    assert [one.file for one in town.load().findings if one.code == "unknown_file"] == ["АДС"]


@pytest.mark.parametrize(("kept", "years"), [([1], [2030]), ([1, 2], [2027, 2030]), ([0, 2], [2027, 2027])])
def test_a_correction_follows_one_of_several_jobs_of_one_name(town, tmp_path_factory, kept, years):
    def programme(places):
        ends = ["Котельная;ТК-1", "ТК-1;ТК-2", "ТК-2;ТК-3"]
        rows = (f"Реконструкция участка тепловой сети;{ends[place]};2027" for place in places)
        return "\n".join(["Наименование мероприятия;Начало участка;Конец участка;Год реализации", *rows])

    town.write(measures=programme([0, 1]), corrections="table;object;column;value\nmeasures;строка 3;year;2030")
    fresh = tmp_path_factory.mktemp("fresh")
    (fresh / "measures.csv").write_text(programme(kept), encoding="utf-8")
    (fresh / "sections.csv").write_bytes((town.folder / "sections.csv").read_bytes())
    made = actualise(town.config, tmp_path_factory.mktemp("next") / "new", 2025, inputs=fresh)
    measures = load_project(made.config)[0].inputs["measures"]
    assert sorted(measures["year"]) == years
    assert set(measures["section"][measures["year"] == 2030]) <= {"2"}


def test_advice_names_each_heading_of_a_column_in_parts(town):
    with pytest.raises(InputError) as caught:
        town.load(sections=chain("Ду;Год прокладки;Длина надземная;Длина канальная", "200;1990;0,12;", "100;1990;;0,3"))
    assert '{"Длина надземная": "length_m, км", "Длина канальная": "length_m, км"}' in str(caught.value)
