"""Cells and rows that say more than their columns do: each is read right, or asked about."""

import pytest

from tests.ingest.support import as_csv

HEAD = ["Начало участка", "Конец участка", "Длина, м", "Дн, мм", "Год прокладки", "Примечание"]


def in_log(town, column):
    return town.project.inputs["failures"].sort_values("row")[column].tolist()


def log(*causes):
    rows = (["10.01.2023", "Котельная", cause] for cause in causes)
    return as_csv([["Дата", "Котельная", "Характер повреждения"], *rows])


@pytest.mark.parametrize(
    "words", ["течи нет", "повторный вызов по заявке", "повреждений на сети нет", "без повреждений", "течь отсутствует"]
)
def test_a_denial_or_a_repeat_call_is_asked_about(town, words):
    assert town.load(failures=log("порыв, нет отопления", words)).finding("record_doubted").row == 3


def test_a_denied_pipe_failure_leaves_the_plants_own(town):
    town.load(failures=log("Отключение электроэнергии на котельной, повреждений сети нет", "свищ"))
    assert in_log(town, "source") == ["Котельная", ""] and "record_doubted" not in town.codes


def test_the_cause_places_a_record_but_not_by_what_was_shut(town):
    town.load(failures=log("Порыв между ТК-1 и ТК-2", "отключен участок от ТК-2 до ТК-3"))
    assert in_log(town, "section") == ["2", ""]


@pytest.mark.parametrize(
    ("label", "node", "total"),
    [("в т.ч. аптека", "ТК-3", 0.3), ("из них аптека", "", 0.3), ("в т.ч. баня", "ТК-2", 0.35)],
)
def test_a_part_of_the_row_above_is_not_added_to_it(town, label, node, total):
    town.load(
        consumers=as_csv([["Наименование", "Узел", "Отопление, Гкал/ч"], ["Дом", "ТК-3", 0.3], [label, node, 0.05]])
    )
    assert sum(town.column("consumers", "heating_gcal_h")) == pytest.approx(total) and town.finding("part_row").row == 3


def test_a_day_without_its_year_is_no_time_of_day(town):
    rows = [("", "11.02"), ("11.02", "14:00"), ("", "14.30"), ("10.02.2023", "11.02")]
    head = ["Дата", "Время отключения", "Дата включения", "Время включения"]
    town.load(failures=as_csv([head, *(["10.02.2023", "08:30", *row] for row in rows)]))
    assert in_log(town, "restore_h") == pytest.approx([float("nan"), 29.5, 6, 2.533], abs=1e-3, nan_ok=True)
    assert town.finding("times_unusable").row == 2


@pytest.mark.parametrize(
    ("remark", "is_asked"),
    [("заменен в 2021 г.", True), ("длина в однотрубном исчислении", True), ("заменен в 1985 г.", False)],
)
def test_a_remark_that_contradicts_its_row_is_asked_about(town, remark, is_asked):
    town.load(sections=as_csv([HEAD, ["Котельная", "ТК-1", 100, 219, 1985, remark]]))
    assert ("remark_differs" in town.codes) == is_asked and town.column("sections", "year_laid") == [1985]


def test_an_outer_diameter_with_its_wall_gives_the_bore(town):
    rows = [["Котельная", "ТК-1", 100, "530х8", 1985, ""], ["ТК-1", "ТК-2", 100, "325", 1985, ""]]
    assert town.load(sections=as_csv([HEAD, *rows])).column("sections", "diameter_m") == pytest.approx([0.514, 0.3])
    assert town.finding("outer_diameter").row == 3


def test_a_source_goes_by_its_name_without_its_kind(town):
    rows = [[f"Котельная «{name}»", f"ТК-{i}", 100, 219, 1985, ""] for i, name in enumerate(("Южная", "Новая"))]
    sources = "Источник\nКотельная «Южная»\nКотельная «Новая»\n"
    town.load(sections=as_csv([HEAD, *rows]), sources=sources, failures=log("свищ").replace("3,Котельная", "3,Южная"))
    assert in_log(town, "system") == ["Котельная «Южная»"]


def test_an_id_in_a_correction_does_not_blame_an_unread_column(town):
    rows = [[2, "Котельная", "ТК-1", 100, 219, 1985, ""], [1, "ТК-1", "ТК-2", 100, 219, 1985, ""]]
    corrections = "table,object,column,value\nfailures,row 2,section,2\n"
    town.load(sections=as_csv([["Шифр БТИ", *HEAD], *rows]), failures=log("свищ"), corrections=corrections)
    assert in_log(town, "section") == ["2"] and "id_column_unread" not in town.codes
