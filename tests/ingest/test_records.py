"""Failure logs and yearly totals in the shapes that utilities keep them in."""

import datetime

import pytest

from tests.ingest.support import CORE, ROWS, as_csv, saved, workbook

LOGS = {
    "four columns": [
        ["Адрес", "Дата отключения", "Время отключения", "Дата включения", "Время включения"],
        ["Лесная, 1", "10.01.2023", "08.30", "10.01.2023", "12.00"],
        ["Лесная, 2", "11.02.2023", "22:15", "12.02.2023", "6:15"],
    ],
    "two rows of headings": [
        ["Место повреждения", "Отключено", "", "Включено", ""],
        ["", "дата", "время", "дата", "время"],
        ["Лесная, 1", "10.01.2023", "8-30", "10.01.2023", "12-00"],
        ["Лесная, 2", "11.02.2023", "22 ч 15 мин", "12.02.2023", "6 ч 15 мин"],
    ],
    "moments": [
        ["Дата и время отключения", "Дата и время восстановления", "Причина"],
        ["10.01.2023 08:30", "10.01.2023 12:00", "свищ"],
        ["22:15 11.02.2023", "2023-02-12T06:15:00", "свищ"],
    ],
    "one date": [
        ["Дата", "Время начала", "Время окончания"],
        ["10.01.2023", "08:30", "12:00"],
        ["11.02.2023", "22:15", "06:15"],
    ],
    "the time of restoring is a moment": [
        ["Дата отказа", "Время отключения", "Дата восстановления", "Время восстановления"],
        ["10.01.2023", "08:30", "10.01.2023", "12:00"],
        ["11.02.2023", "22:15", "12.02.2023", "06:15"],
    ],
    "times that hold the date": [
        ["Время отключения", "Время включения", "Продолжительность отключения, ч"],
        ["10.01.2023 08:30", "10.01.2023 12:00", "3,30"],
        ["11.02.2023 22:15", "12.02.2023 06:15", "8"],
    ],
    "the time off is a duration": [["Дата", "Время отключения, ч"], ["10.01.2023", "3,5"], ["11.02.2023", "8"]],
}
RECORDS = [["2023-01-10", 3.5], ["2023-02-11", 8]]
FORM = [
    ["Таблица П18.1. Показатели повреждаемости системы теплоснабжения"],
    ["№ п/п", "Наименование показателя", "2022 г.", "2023 г."],
    ["1", "Повреждения в магистральных тепловых сетях, 1/км/год в том числе:", "0,3", "0,2"],
    ["1.1", "в отопительный период, 1/км/оп", "0,1", "0"],
    ["1.2", "в период испытаний на плотность и прочность, 1/км/год", "0,2", "0,2"],
    ["2", "Повреждения в распределительных тепловых сетях систем отопления, 1/км/год, в том числе:", "0,5", "н/д"],
    ["2.1", "в отопительный период, 1/км/оп", "0,2", "0,4"],
    ["2.2", "в период испытаний на плотность и прочность, 1/км/год", "", "0,1"],
    ["3", "Повреждения в сетях горячего водоснабжения (в случае их наличия), 1/км/год", "0,7", ""],
    ["4", "Всего повреждения в тепловых сетях, 1/км/год", "0,45", "0,4"],
    ["5", "Среднее время восстановления после повреждения в магистральных тепловых сетях в отопительный период, час",
     "6", "-"],
]  # fmt: skip
RATES = ["network", "year", "heating_failures_per_km", "test_failures_per_km", "mean_restore_h"]


def filled(town, columns):
    return [[cell if cell == cell else None for cell in row] for row in town.rows("history", columns)]


@pytest.mark.parametrize("rows", LOGS.values(), ids=LOGS)
def test_moments_off_and_on_give_the_time_to_restore(town, rows):
    town.load(failures=as_csv(rows, ";"))
    assert town.rows("failures", ["date", "restore_h"]) == RECORDS


def test_a_workbook_keeps_the_time_of_day(town):
    at = datetime.datetime
    rows = [["Отключено", "Включено"], [at(2023, 1, 10, 8, 30), at(2023, 1, 10, 12)]]
    rows += [[at(2023, 2, 11, 16), at(2023, 2, 12)]]
    town.load(failures_xlsx=saved(workbook({"Лист1": rows})))
    assert town.rows("failures", ["date", "restore_h"]) == RECORDS


def test_moments_that_disagree_are_said_and_the_longer_time_is_taken(town):
    rows = [["Отключено", "Включено", "Время восстановления, ч"], ["10.01.2023 08:30", "10.01.2023 12:00", "27"]]
    town.load(failures=as_csv([*rows, ["12.01.2023 08:30", "10.01.2023 12:00", ""]], ";"))
    assert town.column("failures", "restore_h")[0] == 27
    assert (town.finding("duration_conflict").row, town.finding("times_unusable").row) == (2, 3)


def test_an_address_settles_the_system(town):
    sections = "system,from_node,to_node,length_m,diameter_m\nА,К-1,Лесная 2,9,0.1\nБ,К-2,Лесная 21,9,0.1\n"
    log = 'Дата,Адрес\n10.01.2023,"ул. Лесная, д. 21"\n11.01.2023,Лесная 2 (подвал)\n'
    town.load(sections=sections, sources="source,system,node\nК-1,А,К-1\nК-2,Б,К-2\n", failures=log)
    assert town.rows("failures", ["system", "date"]) == [["А", "2023-01-11"], ["Б", "2023-01-10"]]


@pytest.mark.parametrize("in_workbook", [False, True])
def test_form_18_1_is_read_whole(town, in_workbook):
    if in_workbook:
        book = workbook({"Участки": [CORE, *ROWS], "П18.1": FORM})
        town.load(sections_xlsx=saved(book))
    else:
        town.load(history=as_csv(FORM, ";"))
    assert filled(town, RATES) == [
        ["distribution", 2022, 0.2, 0.3, None],
        ["distribution", 2023, 0.4, 0.1, None],
        ["hot_water", 2022, 0.7, None, None],
        ["main", 2022, 0.1, 0.2, 6],
        ["main", 2023, 0, 0.2, None],
        ["total", 2022, None, None, None],
        ["total", 2023, None, None, None],
    ]
    assert town.finding("period_assumed").row == 9


def test_a_bad_cell_of_the_form_is_named_by_its_own_row(town):
    assert set(town.refused(history=as_csv(FORM, ";").replace("0,4\r", "много\r", 1))) == {("bad_number", 7)}


def test_a_form_for_each_system(town):
    sections = "system,from_node,to_node,length_m,diameter_m\nСевер,К-1,А,9,0.1\nЦентр,К-2,Б,9,0.1\n"
    rows = [["Показатель", 2022, 2023], ["Север"], ["Число повреждений, ед.", 1, 2]]
    rows += [["Центр"], ["Число повреждений, ед.", 3, 4]]
    town.load(sections=sections, sources="source,node\nК-1,К-1\nК-2,К-2\n", history=as_csv(rows))
    assert filled(town, ["system", "heating_failures"]) == [["Север", 1], ["Север", 2], ["Центр", 3], ["Центр", 4]]


def test_form_10_6_describes_the_sources(town):
    headings = "Год;Количество прекращений;Среднее время восстановления, ч;"
    headings += "Средний недоотпуск тепла на одно прекращение теплоснабжения, Гкал/ед.\n"
    town.load(history=headings + "2022;2;3,5;12\n2023;0;;\n")
    columns = ["network", "failures", "mean_restore_h", "underdelivery_gcal_per_failure"]
    assert filled(town, columns) == [["source", 2, 3.5, 12], ["source", 0, None, None]]


@pytest.mark.parametrize(
    "text",
    [
        "Год;Число повреждений в отопительный период;Число повреждений при испытаниях\n2023;3;4\n",
        "Год;Повреждения в отопительный период, шт.;Всего повреждений\n2023;3;7\n",
        "Год;Период;Количество отказов\n2023;отопительный;3\n2023;испытания;3\n2023;межотопительный;1\n",
    ],
)
def test_counts_by_period(town, text):
    assert filled(town.load(history=text), ["network", "heating_failures", "test_failures"]) == [["total", 3, 4]]
    assert "period_assumed" not in town.codes


def test_rows_of_one_year_that_disagree_are_refused(town):
    assert town.refused(history="Год;Число отказов\n2023;3\n2023;4\n") == [("duplicate_id", 3)]
