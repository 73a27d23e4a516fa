"""Files under any name and in other words than the field cases have: each is read right, or is asked about."""

import datetime

import pytest

from heatrel.ingest.saving import save_reading
from tests.ingest.support import CORE, ROWS, SECTIONS, as_csv, saved, workbook
from tests.maps.drawing import drawn, save

LOG = "Дата;Время восстановления, ч"
HEAD = "Начальный узел;Конечный узел;Длина, м;Внутренний диаметр, м;Год прокладки"
PIPE = "Котельная;ТК-1;120;0,207;2001"


def warnings(town):
    return {finding.code for finding in town.findings if finding.severity == "warning"}


def test_another_town_of_two_utilities(town):
    head = ["№", "Участок сети", "Диаметр условный, мм", "Длина (надземная), м", "Длина (подземная), м", "Год ввода"]

    def passport(title, house, first_m):
        return [
            [title],
            head,
            [1, "от котельной до ТК1", 150, "-", first_m, 1990],
            [2, "от ТК1 до ТК2", 100, 30, 25, "нет сведений"],
            [3, f"от ТК2 до {house}", 50, 0, 12, 2010],
            ["", "Всего", "", 30, 77],
            ["Начальник ПТО", "", "Иванов"],
        ]

    networks = {
        "Центральная": passport("Тепловые сети котельной «Центральная»", "д. 5 по ул. Садовой", 40),
        "Лист2": passport("Тепловые сети котельной «Больничная»", "ЦРБ", 60),
    }
    export = {
        "uch": [["Sys", "Begin_uch", "End_uch", "L", "Dpod", "Texp_nad"], [1, "ГРЭС", "ТК1", 900, 0.4, 30],
                [2, "ТК1", "Мира 1", 50, 0.1, 30]],
        "potr": [["Sys", "Name", "Qo_r"], [7, "Мира 1", 2.5]],
    }  # fmt: skip
    subscribers = [
        ["Реестр абонентов"],
        ["Котельная", "Абонент", "Улица", "Дом", "Q отопл., Гкал/ч"],
        ["Центральная", "ООО «УК»", "Садовая", 5, 0.2],
        ["Больничная", "ЦРБ", "Лесная", 1, 0.6],
        ["Итого", "", "", "", 0.8],
    ]
    at = datetime.datetime
    log = [
        ["№ заявки", "Дата обнаружения", "Котельная", "Место", "Диаметр", "Что произошло", "Дата устранения"],
        [1, at(2023, 1, 5, 8), "кот. Центральная", "ТК1-ТК2", 100, "свищ", at(2023, 1, 5, 14)],
        [2, at(2023, 2, 5, 8), "ГРЭС", "ул. Мира", 400, "порыв", at(2023, 2, 5, 19)],
    ]  # fmt: skip
    programme = [
        ["№", "Мероприятие", "Срок реализации", "Объём финансирования, тыс. руб. без НДС"],
        [1, "Модернизация сетей", "2025-2026", 900],
        ["1.1", "Замена теплотрассы от ГРЭС до ТК1", "2025–2026 гг.", 900],
    ]
    plants = "Наименование котельной;Мощность, Гкал/ч;Темп. график\nКотельная «Центральная»;2;95-70\n"
    plants += "Котельная «Больничная»;1;95-70\nГРЭС;50;130/70\n"
    files = {"Приложение 1_xlsx": networks, "Приложение 2_xlsx": {"Лист1": subscribers}, "export_xlsx": export}
    files |= {"ОДС 2023_xlsx": {"2023": log}, "План капремонта_xlsx": {"Лист1": programme}}
    files = {name: saved(workbook(sheets)) for name, sheets in files.items()}
    town.load(sections=None, sources=None, **files, **{"Приложение 3": plants})
    central, hospital = "Котельная «Центральная»", "Котельная «Больничная»"
    lengths = town.project.inputs["sections"].groupby("system")["length_m"].sum()
    assert lengths.to_dict() == {"ГРЭС": 950, central: 107, hospital: 127}
    assert town.rows("consumers", ["system", "heating_gcal_h"]) == [["ГРЭС", 2.5], [hospital, 0.6], [central, 0.2]]
    assert town.rows("failures", ["system", "section", "source", "restore_h", "diameter_m"]) == [
        ["ГРЭС", "", "", 11, 0.4],
        [central, "2", "", 6, 0.1],
    ]
    assert town.rows("measures", ["year", "action", "section", "cost"]) == [[2026, "relay", "1", 900_000]]
    assert town.column("sources", "supply_temp_c") == [130, 95, 95]


@pytest.mark.parametrize(
    ("heading", "cell", "column", "value"),
    [
        ("Способ прокладки: 1 - канальная; 2 - бесканальная; 3 - надземная", "3", "laying", "overground"),
        ("Прокладка (Н – надземная, К – канальная)", "К", "laying", "channel"),
        ("Прокладка (0=надземная, 1=подземная)", "1", "laying", "underground"),
        ("Параллельная нитка (1 - нет, 2 - да)", "1", "parallel", False),
        ("Время восстановления z_i, ч", "9", "repair_h", 9),
        ("Время восстановления (τ), ч", "9", "repair_h", 9),
        ("Расстояние между задвижками Lсз, км", "0,8", "valve_spacing_m", 800),
    ],
)
def test_a_heading_with_a_legend_or_a_symbol(town, heading, cell, column, value):
    assert town.load(sections=f'{HEAD};"{heading}"\n{PIPE};{cell}').column("sections", column) == [value]


@pytest.mark.parametrize(
    "cell", ["н/д", "Н.Д.", "нет данных", "данные отсутствуют", "не известно", "неизв.", "уточняется", "б/д",
             "???", "—", "не указано", "нет", "нет инф.", "N/A", "#Н/Д", "#N/A", "не определено", "отсутствует", "х"],
)  # fmt: skip
def test_unknown_in_any_spelling_is_a_blank(town, cell):
    rows = [[*CORE, "repair_h", "laying", "valve_spacing_m"], [*ROWS[0][:5], cell, cell, cell, cell]]
    town.load(sections_xlsx=saved(workbook({"А": rows})), sources=f"source;node;capacity_gcal_h\nК;Котельная;{cell}")
    assert town.project.inputs["sections"][["repair_h", "valve_spacing_m"]].isna().all(axis=None)
    assert warnings(town) == {"year_missing"}


@pytest.mark.parametrize("cell", ["5", "ППУ", "#REF!"])
def test_a_cell_that_nothing_depends_on_does_not_stop_the_run(town, cell):
    town.load(sections_xlsx=saved(workbook({"А": [[*CORE, "laying"], [*ROWS[0], cell]]})))
    assert (town.column("sections", "laying"), warnings(town)) == ([""], {"cell_unused"})


@pytest.mark.parametrize(
    ("log", "hours"),
    [
        (f"{LOG};Тип\n10.01.2023;5;аварийное\n11.01.2023;2;плановое\n12.01.2023;3;ППР", [5]),
        (f"{LOG};Причина\n10.01.2023;5;порыв\n11.01.2023;2;плановые работы\n"
         "12.07.2023;3;порыв при плановых испытаниях", [5, 3]),
        (f"{LOG};Плановое\n10.01.2023;5;нет\n11.01.2023;2;да", [5]),
        (f"№ заявки;{LOG};Этап\n7;10.01.2023;2;поиск\n7;10.01.2023;6;ремонт\n8;12.01.2023;3;ремонт", [6, 3]),
        (f"Номер аварии;{LOG}\n1;10.01.2023;1\n1;10.02.2023;2\n1;10.03.2023;3\n1;10.04.2023;4", [1, 2, 3, 4]),
        (f"№ заявки;{LOG}\n7;10.01.2023 23:00;2\n7;11.01.2023 02:00;6", [6]),
        (f"№ заявки;{LOG}\n1;10.01.2022;2\n2;11.01.2022;6\n1;12.01.2023;3", [2, 6, 3]),
        ("Начало;Окончание;Дом\n10.01.2023 08:00;10.01.2023 12:00;Мира 1\n10.01.2023 08:00;10.01.2023 12:00;Мира 3\n"
         "10.01.2023 15:00;10.01.2023 17:00;Мира 1", [2, 4]),
        ("Дата отключения (план);Дата отключения (факт);Дата включения (план);Дата включения (факт)\n"
         "10.01.2023 07:00;10.01.2023 08:00;10.01.2023 09:00;10.01.2023 12:00", [4]),
    ],
)  # fmt: skip
def test_a_row_of_a_log_is_not_always_a_failure(town, log, hours):
    assert town.load(failures=log).column("failures", "restore_h") == hours


def test_rows_alike_with_no_time_of_day_are_asked_about(town):
    town.load(failures=f"{LOG};Адрес\n10.01.2023;5;Мира 1\n10.01.2023;5;Мира 3")
    assert (len(town.column("failures", "date")), warnings(town)) == (2, {"one_event"})


@pytest.mark.parametrize(
    ("log", "sources"),
    [
        ("Дата;Источник;Причина\n10.01.2023;Котельная;свищ\n11.01.2023;Котельная;нет напряжения", ["", "Котельная"]),
        ("Дата;Участок;Источник\n10.01.2023;1;\n11.01.2023;;Котельная", ["", "Котельная"]),
        ("date;source\n10.01.2023;Котельная", ["Котельная"]),
        ("Дата;Источник\n10.01.2023;Котельная", [""]),
    ],
)  # fmt: skip
def test_the_source_in_a_log(town, log, sources):
    assert town.load(failures=log).column("failures", "source") == sources


@pytest.mark.parametrize("heading", ["Количество отказов в отопительный период", "Удельное число отказов за ОЗП, 1/км"])
def test_fractions_of_failures_are_rates(town, heading):
    town.load(history=f"Год;{heading}\n2021;0,31\n2022;0,52")
    assert town.column("history", "heating_failures_per_km") == [0.31, 0.52]


def test_one_object_in_two_files_is_one_and_a_disagreement_is_reported(town):
    town.load(
        consumers="Наименование;Узел;Отопление, Гкал/ч\nШкола;ТК-1;0,3\nБаня;ТК-1;0,1\nДом;ТК-3;0,5",
        абоненты="Наименование;Узел;Отопление, Гкал/ч;Категория\nшкола;ТК-1;0,4;1\nКлуб;ТК-1;0,1;\n;ТК-3;0,5;",
        котельные="Источник;Мощность, Гкал/ч\nкотельная;3",
    )
    assert sorted(town.rows("consumers", ["name", "heating_gcal_h"])) == [
        ["Баня", 0.1], ["Дом", 0.5], ["Клуб", 0.1], ["Школа", 0.4],
    ]  # fmt: skip
    assert town.rows("sources", ["node", "capacity_gcal_h"]) == [["Котельная", 3]]
    assert (warnings(town), town.finding("files_disagree").row) == ({"files_disagree"}, 2)


def test_a_section_in_two_files_is_one_whatever_its_lengths(town):
    town.load(**{"Паспорт": as_csv([CORE, ["7", "ТК-3", "ТК-2", 50, 0.1, 2000], ["8", "ТК-3", "А", 5, 0.1, 2000]])})
    assert town.rows(columns=CORE[1:])[2:] == [["ТК-2", "ТК-3", 50, 0.1, 2000], ["ТК-3", "А", 5, 0.1, 2000]]
    assert "parallel_sections" in warnings(town)


@pytest.mark.parametrize(
    ("name", "content", "code"),
    [
        ("Смета", "Статья;Сумма\nТрубы;5\nРаботы;7", "unknown_file"),
        ("Другое село", "Узел;Нагрузка отопления, Гкал/ч\nА;1\nБ;2", "table_astray"),
        ("Прошлая схема", SECTIONS.replace("ТК-3", "ТК-4"), "proposal_skipped"),
        ("Схема", SECTIONS.replace("ТК-3", "ТК-4"), "table_passed_over"),
        ("Письмо_pdf", "%PDF", "format_not_read"),
        ("Том_docx", "PK", "unknown_file"),
        ("Расчёт_xlsx", b"PK\x03\x04", "file_damaged"),
    ],
)
def test_a_file_that_is_not_read_is_named_until_the_reading_ignores_it(town, name, content, code):
    assert town.load(**{name: content}).rows() == ROWS
    assert (warnings(town), town.column("consumers", "node")) == ({code}, [])
    assert not warnings(town.load(reading_yaml=f"tables: [{{file: {name[:3]}*, table: ignore}}]"))


def test_a_chambers_load_that_sums_the_loads_beyond_it(town):
    sections = SECTIONS + "4,ТК-3,А,9,0.1,2000\n5,ТК-3,Б,9,0.1,2000\n6,ТК-1,В,9,0.1,2000\n"
    loads = "node,heating_gcal_h\nА,0.2\nБ,0.3\nВ,0.1\nТК-3,0.5\n"
    assert len(town.load(sections=sections, consumers=loads).column("consumers", "node")) == 4
    assert warnings(town) == {"load_is_a_sum"}
    town.load(sections=sections, consumers=loads + "ТК-2,0.5\nТК-1,0.6")
    assert town.column("consumers", "node") == ["А", "Б", "В"]


def test_many_sections_of_no_length_were_not_filled_in(town):
    assert town.refused(sections=f"{HEAD}\n{PIPE}\nТК-1;А;0;0,1;2000\nТК-1;Б;0;0,1;2000") == [
        ("missing_value", 3),
        ("missing_value", 4),
    ]


@pytest.mark.filterwarnings("ignore")
def test_russian_field_names_cut_to_ten_bytes(town):
    fields = {"Начало": "Котельная", "Конец": "ТК-1", "Диаметр": 0.2, "Год_ввода": 1990, "Тип_прокладки": "надземная"}
    save(town.folder / "sections.shp", [(drawn([(0, 0), (30, 40)]), fields)])
    assert town.load(sections=None).rows(columns=["year_laid", "laying"]) == [[1990, "overground"]]


@pytest.mark.parametrize(
    "head",
    [
        [["Наименование мероприятия", "Стоимость, тыс. руб.", 2025, 2026, 2027]],
        [["Наименование мероприятия", "Всего, тыс. руб.", "По годам", "", ""], ["", "", 2025, 2026, 2027]],
        [
            ["Перечень работ", "Длина, м", "Финансирование, тыс. руб.", "", ""],
            ["", "", "2025 г.", "2026 г.", "2027 г."],
        ],
    ],
)
def test_a_programme_with_its_years_across(town, head):
    row = ["Замена сети от Котельной до ТК-1", 120, 50, 70, "-"]
    config = town.write(ИП_xlsx=saved(workbook({"Лист1": [*head, row]})))
    for _ in range(2):
        assert town.load().rows("measures", ["year", "section", "cost"]) == [[2026, "1", 120_000]]
        save_reading(config)


@pytest.mark.parametrize(("cells", "hours"), [(("15:00", "23:30"), [4, 3.5]), (("4:00", "3:30"), [4, 3.5])])
def test_the_time_of_mending_may_be_a_time_of_day(town, cells, hours):
    town.load(failures="Дата;Время;Время устранения\n10.01.2023;11:00;{}\n11.01.2023;20:00;{}".format(*cells))
    assert town.column("failures", "restore_h") == hours


def test_a_source_finds_its_node_however_that_is_spelled(town):
    rows = ["ТЭЦ;А;9;0,1;2000", "Котельная №1;Б;9;0,1;2000", "кот. 2;В;9;0,1;2000"]
    town.load(sections="\n".join([HEAD, *rows]), sources="Источник\nТЭЦ\nКотельная №1\nКотельная № 2")
    assert sorted(town.column("sources", "node")) == ["Котельная №1", "ТЭЦ", "кот. 2"]


@pytest.mark.parametrize("band", ["Тепловые сети котельной № {}", "Кот. {}", ""])
def test_all_boiler_houses_on_one_sheet_beside_another_utilitys_file(town, band):
    passport, loads = [["Наименование участка", "Ду, мм", "Длина, м", "Год"]], [["Адрес", "Отопление, Гкал/ч"]]
    for n in (1, 2):
        ends = [f"Котельная №{n} – ТК-1", "ТК-1 – ТК-2", f"ТК-2 – ж/д Лесная, {n}"]
        passport += [[band.format(n)], *([pair, 100, 10 * n + i, 2000] for i, pair in enumerate(ends))]
        loads += [[band.format(n)], [f"ул. Лесная, д. {n}", n / 10]]
    plants = "Источник;Мощность, Гкал/ч\nКотельная;9\nКотельная №1;1\nКотельная №2;1"
    town.load(sources=plants, МУП_xlsx=saved(workbook({"Лист1": passport, "Лист2": loads})))
    lengths = town.project.inputs["sections"].groupby("system")["length_m"].sum()
    assert lengths.to_dict() == {"Котельная": 1405.5, "Котельная №1": 33, "Котельная №2": 63}
    assert town.rows("consumers", ["system", "heating_gcal_h"]) == [["Котельная №1", 0.1], ["Котельная №2", 0.2]]


def test_one_utility_names_its_systems_and_the_other_does_not(town):
    other = f"{HEAD};Система\nТЭЦ;ТК-1;7;0,1;2000;Юг\nТК-1;ТК-2;8;0,1;2000;Юг"
    town.load(АО=other, sources="Источник;Мощность, Гкал/ч\nКотельная;9\nТЭЦ;50")
    assert town.column("sections", "system") == ["Котельная"] * 3 + ["Юг"] * 2
    assert town.rows("sources", ["system", "source"]) == [["Котельная", "Котельная"], ["Юг", "ТЭЦ"]]
