"""One table in several files or sheets, and sheets with many empty rows."""

import pytest

from benchmarks.sheets import workbook as formatted
from heatrel.ingest import limits
from heatrel.project.messages import Finding, Text
from tests.ingest.support import CORE, ROWS, SECTIONS, as_csv, saved, workbook

LOADS = "№ п/п,Узел,Отопление Гкал/ч\n"


def test_files_of_one_table_are_joined_and_findings_name_their_own(town):
    files = {"Потребители": LOADS + "1,ТК-1,1\n2,ТК-2,2", "Потребители частного сектора": LOADS + "1,ТК-3,3"}
    town.load(**files)
    assert town.rows("consumers", ["consumer", "node"]) == [["1", "ТК-1"], ["1/2", "ТК-3"], ["2", "ТК-2"]]
    later = town.project.placed(Finding("note", "x", Text("", ""), "consumers", town.column("consumers", "row")[1]))
    assert (later.file, later.row) == ("Потребители частного сектора.csv", 2)
    files["Потребители частного сектора"] += "\n2,ТК-9,1"
    assert town.refused(**files) == [("unknown_node", 3)]
    assert town.finding("unknown_node").file == "Потребители частного сектора.csv"


def test_a_copy_is_not_a_further_part(town):
    assert town.refused(**{"Участки 2023": SECTIONS.replace("2010", "2023")}) == [("duplicate_table", None)]


def test_a_row_that_two_files_have_counts_once(town):
    more = [ROWS[2], ["4", "ТК-3", "А", 5, 0.1, 2000], ["5", "ТК-3", "Б", 5, 0.1, 2000]]
    assert town.load(**{"Участки 2": as_csv([CORE, *more])}).rows() == [*ROWS, *more[1:]]
    assert "row 4 of sections.csv" in town.said("doubled_row")


@pytest.mark.parametrize("name", ["Перспектива", "Участки (проект)", "Новое строительство"])
def test_proposed_sections_are_not_joined(town, name):
    book = workbook({"Лист1": [CORE, *ROWS], name: [CORE, ["4", "Котельная", "ТК-3", 5, 0.1, 2024]]})
    assert town.load(sections_xlsx=saved(book)).rows() == ROWS
    assert [f.sheet for f in town.findings if f.severity == "warning"] == [name]


def test_sheets_with_sources_of_their_own_share_no_nodes(town):
    south = [["1", "ТЭЦ", "ТК-1", 7, 0.1, 2000], ["2", "ТК-1", "ТК-2", 8, 0.1, 2000]]
    book = workbook({"Север": [CORE, *ROWS], "Юг": [CORE, *south]})
    town.load(sections_xlsx=saved(book), sources="source,node\nК,Котельная\nТ,ТЭЦ")
    assert town.column("sections", "system") == ["К"] * 3 + ["Т"] * 2


def test_empty_rows_do_not_count_against_the_limits(town, monkeypatch):
    monkeypatch.setattr(limits, "UNPACKED_BYTES", 100_000)
    monkeypatch.setattr(limits, "ROWS", 100)
    town.load(
        sections_xlsx=formatted(20_000), sources="source,node\nК,ТК-1", consumers=LOADS + "1,ТК-2,1\n" + ",,\n" * 200
    )
    assert town.column("sections", "length_m") == [101, 102, 103, 104, 105, 106]


def test_rows_keep_their_numbers_across_a_gap(town):
    book = workbook({"А": [[*CORE, "laying"], ROWS[0]]})
    sheet = book["А"]
    for row, cells in ((1_048_575, [*ROWS[1], "channel"]), (1_048_576, ROWS[2])):
        for column, cell in enumerate(cells, 1):
            sheet.cell(row, column, cell)
    sheet.merge_cells("G1048575:G1048576")
    sheet.row_dimensions[1_048_575].hidden = True
    town.load(sections_xlsx=saved(book))
    assert (town.rows(), town.column("sections", "laying")) == (ROWS, ["", "channel", "channel"])
    assert (town.finding("hidden_rows").row, town.finding("merged_cells").row) == (1_048_575, 1_048_576)
