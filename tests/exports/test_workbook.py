import re
import subprocess
from dataclasses import replace

import openpyxl
import pandas as pd
import pytest
from python_calamine import CalamineWorkbook

from heatrel.assess.pipeline import assess
from heatrel.project.tables.catalogue import result_tables
from heatrel.report.compose.volume import compose
from heatrel.report.excel import sheets, write_changes, write_workbook
from heatrel.report.russian.words import built_in
from heatrel.versions.diff import compare
from tests.changes.versions import NEXT_YEAR, PATH, street
from tests.helpers import AWKWARD_NAMES, pipe, program, project_of
from tests.volume.proofreading import text_of

LIVE = "Проверка расчёта"
EXAMPLES = ["kyshtym", "arkhangelsk", "volzhsky", "rings"]


def as_cells(numbers):
    numbers = [float(f"{x:.16g}") for x in numbers]  # a cell holds 16 digits
    return [None if x != x else "∞" if x == float("inf") else x for x in numbers]


def shown_columns(name, frame):
    for_programs = built_in("exports.yaml")["workbook"]["left_out"].get(name, ())
    return [one for one in result_tables()[name].columns if one.name in frame and one.name not in for_programs]


def test_the_years_go_across_with_no_figure_lost_and_no_code_left_in_english(assessed, tmp_path):
    write_workbook(assessed("district"), tmp_path / "a.xlsx")
    workbook, words = CalamineWorkbook.from_path(tmp_path / "a.xlsx"), built_in("words.yaml")["scenario"]
    for name, key in (("sections", "section"), ("consumers", "consumer")):
        frame = assessed("district").results[name].query("scenario in @words")
        headings, *lines = workbook.get_sheet_by_name(result_tables()[name].ru).to_python()
        columns = [column for column in shown_columns(name, frame) if column.kind in ("number", "integer")][1:]
        found = {}
        for line in (dict(zip(headings, line, strict=True)) for line in lines):
            for year in frame["year"].unique():
                cells = [line.get(f"{column.ru} ({year:.0f})", line.get(column.ru)) for column in columns]
                if any(cell != "" for heading, cell in line.items() if heading.endswith(f"({year:.0f})")):
                    found[*list(line.values())[:3], year] = [None if cell == "" else cell for cell in cells]
        for row in frame.to_dict("records"):
            cells = found[words[row["scenario"]], row["system"], row[key], row["year"]]
            assert cells == as_cells(row[column.name] for column in columns)
        assert len(lines) < 0.6 * len(found)
    for tab in set(workbook.sheet_names) - {"Содержание", "Замечания", "Допущения", LIVE}:  # these name files
        cells = {cell for row in workbook.get_sheet_by_name(tab).to_python() for cell in row if isinstance(cell, str)}
        assert not [cell for cell in cells if re.search("[a-z]{4}", cell)], tab


def test_the_changes_are_in_russian_too(tmp_path):
    old, new = street(), street()
    old["measures"] = [{"year": 2027, "action": "relay", "section": name} for name in "12"]
    new["sections"][0].update(year_laid=2027, laying="overground")
    new["consumers"][1]["name"] = "Клуб"
    after = assess(project_of(PATH | NEXT_YEAR | {"norms": {"network": 0.5}}, **new))
    tables = compare(assess(project_of(PATH, **old)), after)
    tables["change_summary"]["joined_parts"] = "by_relaying by_network"
    tables["change_volume"] = pd.DataFrame({"block": ["heading", "text", "table", "figure", "formula"]})
    write_changes(after, tables, tmp_path / "a.xlsx")
    book = CalamineWorkbook.from_path(tmp_path / "a.xlsx")
    cells = {str(cell) for tab in book.sheet_names for row in book.get_sheet_by_name(tab).to_python() for cell in row}
    assert not [cell for cell in cells if re.search("[a-z]{4}", cell)]
    assert cells >= {"перекладка; изменение сети", "наименование: Баня → Клуб", "Норматив для тепловой сети"}


def test_a_consumer_has_one_title_in_the_volume_the_workbook_and_the_web_page(page_of, tmp_path):
    homes = {
        "1": ("Дом", "а"),
        "2": ("Дом", "б"),
        "3": ("", "б"),
        "4": ("", "б"),
        "5": ("ул. Мира, 5", "Клуб «Юность»"),
    }
    ends = ["К", "а", "б", "Клуб «Юность»"]
    town = assess(
        project_of(
            {},
            sections=[pipe(n, *ends[n : n + 2], length_m=3000.0, year_laid=1970, repair_h=40.0) for n in range(3)],
            sources=[{"source": "Котельная", "node": "К"}],
            consumers=[
                {"consumer": key, "name": name, "node": node, "heating_gcal_h": 0.1}
                for key, (name, node) in homes.items()
            ],
        )
    )
    write_workbook(town, tmp_path / "a.xlsx")
    listed = [row[0] for row in CalamineWorkbook.from_path(tmp_path / "a.xlsx").get_sheet_by_index(0).to_python()]
    volume, page = text_of(compose(town)), page_of(town)
    for title in ("Дом (а)", "Дом (б)", "б (3)", "б (4)", "Клуб «Юность», ул. Мира, 5"):
        assert title in listed and f"\n{title} | " in volume and f'"{title}"' in page


def test_every_table_has_a_sheet_with_its_numbers(assessed, tmp_path):
    results = dict(assessed("kyshtym").results)
    write_workbook(assessed("kyshtym"), tmp_path / "a.xlsx")
    workbook = openpyxl.load_workbook(tmp_path / "a.xlsx")
    assert workbook.sheetnames[:4] == ["Итоги", "Содержание", "Перечень работ", "Потребители ниже норматива"]
    assert [cell.value for cell in workbook["Содержание"]["A"] if cell.hyperlink] == workbook.sheetnames[2:]
    assert {"метод расчётных путей", "5232"} <= {cell.value for cell in workbook["Параметры расчёта"]["B"]}
    bare = results["nodes"].query("delivery_point and system == 'Нижний Кыштым'")  # it has no consumers
    ends = [row[2:4] for row in workbook["Узлы"].iter_rows(min_row=2, values_only=True)]
    assert set(zip(bare["system"], bare["node"], strict=True)) <= set(ends)
    assert not set(ends) & set(zip(results["consumers"]["system"], results["consumers"]["node"], strict=True))
    results["failure_sections"] = results["failure_sections"].query("outage_effect in ['out', 'opened']")
    if "remedies" in results:
        results["remedies"] = results["remedies"].query("rank <= 100")
    for name, frame in results.items():
        table = result_tables()[name]
        assert (table.ru in workbook) == (len(frame) > 0)
        if len(frame) and name not in ("sections", "consumers", "nodes"):
            sheet = workbook[table.ru]
            assert (sheet.freeze_panes, sheet.auto_filter.ref) == ("A2", sheet.dimensions)
            columns = shown_columns(name, frame)
            for column, (heading, *cells) in zip(columns, sheet.iter_cols(values_only=True), strict=True):
                assert heading == column.ru
                if column.kind in ("number", "integer"):
                    assert cells == as_cells(frame[column.name])
    [rule] = [rule for area in workbook["Системы"].conditional_formatting for rule in area.rules]
    assert '$H2="нет"' in rule.formula[0] and workbook["Системы"]["H1"].value == "Норматив выполнен"


def test_users_text_stays_text(awkward, tmp_path):
    write_workbook(awkward, tmp_path / "a.xlsx")
    rows = CalamineWorkbook.from_path(tmp_path / "a.xlsx").get_sheet_by_name("Потребители").to_python()
    assert sorted(row[2] for row in rows[1:]) == sorted(AWKWARD_NAMES)
    cells = [cell for sheet in openpyxl.load_workbook(tmp_path / "a.xlsx") for row in sheet for cell in row]
    assert {cell.data_type for cell in cells if cell.value == "=1+1"} == {"s"}


def test_text_that_looks_like_the_files_own_markup_stays_text(awkward, tmp_path):
    names = ["<r>а</r>", "{=1+1}", "_x000D_ & <", "http://a.ru", " 007 "]
    consumers = awkward.results["consumers"].iloc[[0] * len(names)].assign(name=names)
    write_workbook(replace(awkward, results={**awkward.results, "consumers": consumers}), tmp_path / "a.xlsx")
    rows = CalamineWorkbook.from_path(tmp_path / "a.xlsx").get_sheet_by_name("Потребители").to_python()
    assert [row[rows[0].index("Наименование")] for row in rows[1:]] == names
    assert [path.name for path in tmp_path.iterdir()] == ["a.xlsx"]


def test_a_table_too_long_for_a_sheet_runs_on(assessed, tmp_path, monkeypatch):
    monkeypatch.setattr(sheets, "MOST_ROWS", 30)
    write_workbook(assessed("kyshtym"), tmp_path / "a.xlsx")
    workbook = openpyxl.load_workbook(tmp_path / "a.xlsx", read_only=True)
    lengths = [sheet.max_row - 1 for sheet in workbook if sheet.title.partition(" (")[0] == "Все проверки"]
    assert lengths[0] == 30 and sum(lengths) == len(assessed("kyshtym").results["verdicts"]) > 60


def test_libreoffice_recalculates_the_live_sheet_to_the_results(assessed, tmp_path):
    for name in EXAMPLES:
        write_workbook(assessed(name), tmp_path / "whole.xlsx")
        # Saved again by openpyxl, the sheet has its formulas and none of the stored values.
        workbook = openpyxl.load_workbook(tmp_path / "whole.xlsx")
        for tab in set(workbook.sheetnames) - {LIVE}:
            del workbook[tab]
        workbook.save(tmp_path / f"{name}.xlsx")
    command = [
        program("soffice", "libreoffice"),
        f"-env:UserInstallation={(tmp_path / 'profile').as_uri()}",
        "--headless",
    ]
    command += ["--convert-to", "xlsx", "--outdir", tmp_path / "out", *(tmp_path / f"{n}.xlsx" for n in EXAMPLES)]
    subprocess.run(command, check=True, capture_output=True)
    for name in EXAMPLES:
        results = assessed(name).results
        worked = results["worked_path"]
        sheet = openpyxl.load_workbook(tmp_path / "out" / f"{name}.xlsx", data_only=True)[LIVE]
        running = [row[-1] for row in sheet.iter_rows(min_row=5, max_row=4 + len(worked), values_only=True)]
        assert running == pytest.approx(worked["probability"].tolist(), abs=1e-10)
        end = results["paths"].merge(worked[["scenario", "year", "system", "path"]].head(1)).iloc[-1]
        assert running[-1] == pytest.approx(end["probability"], abs=1e-10) and running[-1] < 1
