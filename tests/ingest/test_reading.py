"""reading.yaml: every key is obeyed, every slip in it is named, and a saved guess reads as the guess did."""

import csv
import shutil

import grimp
import pytest
import yaml
from pandas.testing import assert_frame_equal

from heatrel.cli import main
from heatrel.ingest.forms.blank import example_project
from heatrel.ingest.load import load_project
from heatrel.ingest.saving import save_reading
from heatrel.project.messages import InputError
from heatrel.project.resources import examples
from heatrel.project.tables.inputs import USER_TABLES
from tests.helpers import ROOT
from tests.ingest.support import CORE, ROWS, SECTIONS, as_csv, saved, workbook
from tests.maps.drawing import geojson, house, line, source

FIELD = ROOT / "tests" / "field"
with (FIELD / "expected.csv").open(encoding="utf-8") as file:
    ODD_FILES = [row["case"] for row in csv.DictReader(file) if row["topic"] in ("inputs", "reading", "layers")]


def tables(*entries):
    return yaml.safe_dump({"tables": list(entries)}, allow_unicode=True, sort_keys=False)


def read_or_refused(config):
    try:
        return load_project(config)[0].inputs
    except InputError:
        return None


def assert_saving_changes_nothing(config):
    guessed = read_or_refused(config)
    assert save_reading(config)
    text = config.with_name("reading.yaml").read_bytes()
    obeyed = read_or_refused(config)
    assert (guessed is None) == (obeyed is None)
    for name in USER_TABLES if guessed else ():
        assert_frame_equal(obeyed[name], guessed[name])
    assert not save_reading(config)
    assert config.with_name("reading.yaml").read_bytes() == text


@pytest.mark.parametrize("name", examples())
def test_an_examples_saved_reading_gives_the_same_tables(tmp_path, name):
    for file, content in example_project(examples()[name]).items():
        (tmp_path / file).write_bytes(content)
    assert_saving_changes_nothing(tmp_path / "config.yaml")
    codes = {finding.code for finding in load_project(tmp_path / "config.yaml")[1]}
    assert not codes & {"column_ignored", "unknown_file", "unknown_sheet", "table_by_content", "reading_unused"}


@pytest.mark.parametrize("case", ODD_FILES)
def test_and_so_does_that_of_a_field_case(tmp_path, case):
    shutil.copytree(FIELD / "cases" / case, tmp_path / "case", ignore=shutil.ignore_patterns("clean"))
    assert_saving_changes_nothing(tmp_path / "case" / "config.yaml")


def test_and_that_of_a_layer_of_several_kinds(town):
    features = [line((0, 0), (100, 0)), source(), house(100, 0)]
    assert_saving_changes_nothing(town.write(sections=None, sources=None, map_geojson=geojson(features)))


@pytest.mark.parametrize(
    "text",
    [
        "# моё\ntables:\n  - file: sections.csv  # акт\n    columns: {Труба: ignore}\n\naccepted: [{code: x}]\n",
        "accepted:\n- {code: x}\ntables:\n- {file: sections.csv, columns: {Труба: ignore}}",
        "tables: [{file: sections.csv, columns: {Труба: ignore}}]\r\naccepted: [{code: x}]\r\n",
        "{accepted: [{code: x}]}",
        "tables:   # пока пусто\naccepted: [{code: x}]",
        "tables: []\naccepted: [{code: x}]",
        "accepted: [{code: x}]",
    ],
)
def test_saving_keeps_what_is_there(town, text, capsys):
    config = town.write(reading_yaml=text)
    assert main(["check", str(config), "--save", "--lang", "en"]) == 0
    assert "reading.yaml" in capsys.readouterr().out
    before, written = yaml.safe_load(text), (town.folder / "reading.yaml").read_text(encoding="utf-8")
    after, own = yaml.safe_load(written), before.get("tables") or []
    assert (after["accepted"], after["tables"][: len(own)]) == (before["accepted"], own)
    assert [entry["file"] for entry in after["tables"][len(own) :]] == ["sections.csv", "sources.csv"]
    assert written.count("#") == text.count("#")


def test_a_saved_reading_fits_next_years_file_and_asks_only_what_is_new(town):
    rows = [[*CORE, "Изоляция"], *([*row, i] for i, row in enumerate(ROWS, 7))]
    save_reading(town.write(sections=None, **{"Паспорт на 01.01.2024": as_csv(rows)}))
    (town.folder / "Паспорт на 01.01.2024.csv").unlink()
    rows = [[*row, cell] for row, cell in zip(rows, ["Хозяин", "МУП", "АО", "АО"], strict=True)]
    assert town.load(sections=None, **{"Паспорт на 01.01.2025": as_csv(rows)}).rows() == ROWS
    assert [
        (f.code, "Изоляция" in f.message.en, "Хозяин" in f.message.en) for f in town.findings if f.severity == "warning"
    ] == [("column_ignored", False, True)]


def test_a_workbook_that_nothing_explains(town):
    head = [["Форма 4"], ["а", "б", "в", "", "г", "", "д"], ["", "", "1", "2", "", "", ""]]
    north = [
        ["К1", "ТК-1", 100, 20, 200, 1990, "X"],
        ["", "ТК-2", "", 0, 100, "", "Y"],
        ["", "ТК-3", "-", 35, 100, 2010, "Y"],
    ]
    south = [["К2", "ТК-1", 70, "", 150, 2005, "X"]]
    book = workbook({"Север": head + north, "Юг": head + south, "Свод": [CORE, *ROWS]})
    columns = {"а": "from_node", "б": "to_node", "в 1": "length_m", "2": "length_m", "г": "diameter_m, мм"}
    entry = {
        "file": "ф*.xlsx",
        "table": "Участки",
        "header_rows": "2-3",
        "columns": columns | {"[6]": "year_laid", "д": "laying"},
        "constant": {"system": "$sheet", "valve_spacing_m": 800},
        "values": {"laying": {"X": "overground", "y": "подвальная"}},
        "fill_down": ["from_node"],
        "drop": {"[6]": [None]},
    }
    reading = tables(entry, {"file": "ф04.xlsx", "sheet": "св*", "table": "ignore"})
    town.load(sections=None, ф04_xlsx=saved(book), sources="source,node\nК1,К1\nК2,К2", reading_yaml=reading)
    assert town.rows(columns=["system", *CORE[1:], "laying", "valve_spacing_m"]) == [
        ["Север", "К1", "ТК-1", 120, 0.2, 1990, "overground", 800],
        ["Север", "К1", "ТК-3", 35, 0.1, 2010, "basement", 800],
        ["Юг", "К2", "ТК-1", 70, 0.15, 2005, "overground", 800],
    ]
    assert not [finding for finding in town.findings if finding.severity == "warning"]


def test_a_log_in_a_subfolder_with_a_row_for_each_stage(town):
    (town.folder / "еддс").mkdir()
    rows = ["З!Д!Вкл!В", "7!10.01.2022 08:00!!А", "7!10.01.2022 09:00!10.01.2022 14:30!А", "8!11.02.2023 10:00!!П"]
    (town.folder / "еддс" / "2022.log").write_bytes("\n".join(rows).encode("koi8-r"))
    entry = {"file": "еддс\\*.log", "table": "failures", "encoding": "KOI8-R", "separator": "!"}
    entry |= {"columns": {"Д": "date", "Вкл": "on_date"}, "keep": {"В": "а"}, "one_per": "З"}
    assert town.load(reading_yaml=tables(entry)).rows("failures", ["date", "restore_h"]) == [["2022-01-10", 6.5]]


def test_the_reading_wins_over_the_guess_and_a_later_entry_over_an_earlier(town):
    sections = "from_node,to_node,length_m,Длина по акту,diameter_m,year_laid\nКотельная,ТК-1,100,70,0.2,2000\n"
    first = {"file": "*.csv", "columns": {"length_m": "length_m"}}
    later = {"file": "sections.csv", "columns": {"length_m": "ignore", "Длина по акту": "length_m"}}
    hidden = workbook({"Титул": [["-"]], "Дома": [["node", "heating_gcal_h"], ["ТК-1", 1]]})
    hidden["Дома"].sheet_state = "hidden"
    reading = tables(
        first, later, {"file": "x.xlsx", "table": "ignore"}, {"file": "x.xlsx", "sheet": "Дома", "table": "consumers"}
    )
    town.load(sections=sections, x_xlsx=saved(hidden), reading_yaml=reading)
    assert (town.column("sections", "length_m"), town.column("consumers", "node")) == ([70], ["ТК-1"])


@pytest.mark.parametrize(
    ("text", "code", "said"),
    [
        ("table: sectoins", "unknown_table", "sections"),
        ("colums: {}", "unknown_setting", "columns"),
        ("header_rows: 4-3", "bad_setting", "3-4"),
        ("header_rows: [3, 4]", "bad_setting", "3-4"),
        ("encoding: win", "bad_setting", "cp1251"),
        ("encoding: rot13", "bad_setting", "cp1251"),
        ("separator: ';;'", "bad_setting", "one character"),
        ("columns: {L: lenght_m}", "unknown_column", "length_m"),
        ("columns: [L]", "bad_setting", "key: value"),
        ("constant: {sistem: A}", "unknown_column", "system"),
        ("fill_down: [frm_node]", "unknown_column", "from_node"),
        ("values: {laing: {1: channel}}", "unknown_column", "laying"),
        ("keep: [А]", "bad_setting", "key: value"),
        ("one_per: [{а: б}]", "bad_setting", "text"),
    ],
)
def test_a_slip_is_named_with_its_line(town, text, code, said):
    assert town.refused(reading_yaml=f"tables:\n  - file: sections.csv\n    {text}\n") == [(code, 3)]
    assert (town.finding(code).file, said in town.said(code)) == ("reading.yaml", True)


@pytest.mark.parametrize(
    ("entry", "code"),
    [
        ({"file": "../sections.csv"}, "bad_setting"),
        ({"sheet": "А"}, "missing_setting"),
        ({"file": "sections.csv", "header_rows": 9}, "no_header"),
        ({"file": "sections.csv", "keep": {"Вид": ["А"]}}, "heading_absent"),
        ({"file": "sections.csv", "encoding": "ascii"}, "mixed_encoding"),
    ],
)
def test_a_reading_that_cannot_be_obeyed(town, entry, code):
    assert [found for found, _ in town.refused(reading_yaml=tables(entry))] == [code]


@pytest.mark.parametrize("entry", [{"file": "Паспорт.csv"}, {"file": "sections.csv", "columns": {"Способ": "laying"}}])
def test_what_fits_nothing_is_reported(town, entry):
    assert town.load(sections=SECTIONS, reading_yaml=tables(entry)).finding("reading_unused").severity == "warning"


@pytest.mark.parametrize(
    ("year", "totals"),
    [(2026, [6, 323, 20484.2, 179, 45.119, 60, 29]), (2027, [6, 325, 20561.2, 180, 45.670, 60, 25])],
)
def test_the_town_of_two_utilities_is_read_as_it_was_handed_over(tmp_path, year, totals):
    """The totals are those of the model from which the town's files were written."""
    text = examples()["town"].read_text(encoding="utf-8").replace("2026", str(year))
    (tmp_path / "config.yaml").write_text(text.replace("../inputs/town", (ROOT / "inputs/town").as_posix()), "utf-8")
    read = load_project(tmp_path / "config.yaml")[0].inputs
    sections, consumers, log = read["sections"], read["consumers"], read["failures"]
    figures = [sections["system"].nunique(), len(sections), sections["length_m"].sum(), len(consumers)]
    figures += [consumers["heating_gcal_h"].sum(), len(log), (log["section"] != "").sum()]
    assert figures == pytest.approx(totals, abs=1e-3)
    assert set(log["source"]) == {""}
    done_early = 30_154_018 + 9_800_000  # ТЭЦ – УТ-1 and ТК-2-6 – ТК-2-7, which were relaid in 2026
    assert read["measures"]["cost"].sum() == pytest.approx(143_300_000 - done_early * (year == 2027))


def test_a_saved_reading_does_not_hide_next_years_dismantled_ring(town):
    ring = ["4", "Котельная", "ТК-3", 500, 0.1, 2010]

    def passport(state):
        return as_csv([[*CORE, "Статус"], *([*row, "на балансе"] for row in ROWS), [*ring, state]])

    save_reading(town.write(sections=passport("на балансе")))
    assert town.load(sections=passport("демонтирован")).column("sections", "until_year")[-1] == 2023


def test_headings_that_are_blank_repeated_or_end_in_a_number_are_saved_apart(town):
    rows = [[*CORE, "Цех", "Цех", "", "Источник данных [3]"], [*[""] * 6, "ТСО", "ГИС"]]
    rows += [[*row, 1, 2, 3, 4] for row in ROWS]
    assert_saving_changes_nothing(town.write(sections=as_csv(rows)))
    assert town.load(sections=as_csv(rows)).rows() == ROWS


def test_a_row_that_was_taken_for_a_total_comes_back(town):
    consumers = "Адрес;Узел;Отопление, Гкал/ч\nМира 1;ТК-2;0,1\nИтого;;0,2\n"
    corrections = "table,object,column,value\nconsumers,row 3,node,ТК-3\n"
    assert town.load(consumers=consumers).column("consumers", "node") == ["ТК-2"]
    (town.folder / "reading.yaml").write_text("tables: [{file: consumers.csv, as_data: итого}]", "utf-8")
    assert town.load(corrections=corrections).column("consumers", "heating_gcal_h") == [0.1, 0.2]


def test_unread_columns_are_named_with_their_own_files(town):
    town.load(failures="Дата;Бригада\n01.02.2023;А\n02.02.2023;Б\n", отказы="Дата;Мастер\n03.02.2023;В\n04.02.2023;Г\n")
    said = {one.file: one.message.en for one in town.findings if one.code == "column_ignored"}
    assert "Бригада" in said["failures.csv"] and "Мастер" in said["отказы.csv"] and "Мастер" not in said["failures.csv"]


def test_a_passport_with_both_pipes_and_its_source_in_a_band(town):
    passport = """Наименование участка;Подающий трубопровод;;Обратный трубопровод;;Год прокладки
;Дн, мм;L, м;Дн, мм;L, м;
Котельная Южная;;;;;
Котельная Южная – УТ-1;273;100;219;100;1990
с УТ-1 по УТ-2;159;50;159;50;1990
"""
    town.load(sections=passport, sources="Источник;Мощность, Гкал/ч\nКотельная Южная;5\n")
    assert town.rows(columns=["to_node", "diameter_m"]) == [["УТ-1", 0.25], ["УТ-2", 0.15]]
    assert town.finding("return_diameter").row == 4 and "line_skipped" not in town.codes
    town.refused(sections=passport + "ТЭЦ – УТ-9;159;50;159;50;1990", sources="source,node\nТЭЦ,ТЭЦ\n")
    assert "if “Котельная Южная” is a source" in town.said("disconnected")


def test_two_years_in_a_row_do_not_make_a_form(town):
    town.load(
        measures="Мероприятие;Участок;Год начала;Год окончания\nЗамена;1;2027;2028\nЗамена после отказа;2;2029;2029\n"
    )
    assert town.column("measures", "year") == [2028, 2029] and town.project.inputs["history"].empty


def test_a_substation_is_no_hotter_than_its_source(town):
    files = {
        "sources": "source;node;График\nК;Котельная;95/70\n",
        "substations": "substation;node;График\nЦТП;ТК-2;130/70\n",
    }
    assert town.refused(**files) == [("substation_hotter", 2)]


def test_the_folders_of_the_reader_import_one_way():
    graph = grimp.build_graph("heatrel", cache_dir=None)
    folders = [f"heatrel.ingest.{name}" for name in ("forms", "guess", "maps", "rules", "read", "words", "formats")]
    assert not graph.find_illegal_dependencies_for_layers(folders)
