"""`heatrel actualise --format same`: the user's own files come back, with only the needed cells changed."""

import json
import shutil
import subprocess
import zipfile
from dataclasses import replace

import openpyxl
import pandas as pd
import pytest
import xlsxwriter
from PIL import Image
from python_calamine import CalamineWorkbook

from heatrel.assess.checks.verdict import categories
from heatrel.assess.collect import collect
from heatrel.assess.indicators import INDICATORS
from heatrel.assess.study import Study
from heatrel.ingest.forms.blank import example_workbook
from heatrel.ingest.load import load_project
from heatrel.project.model import Assessed
from heatrel.project.resources import examples
from heatrel.versions.diff.matching import Matching
from heatrel.versions.diff.progress import measure_progress
from tests.changes.test_actualise import actualise, contents, inputs
from tests.helpers import pipe, program, write_project

SAME = {"actualise": {"format": "same"}}
GREEN = "FFC6EFCE"
HEADINGS = ["№", "Начало", "Конец", "Длина, км", "Внутренний диаметр, мм", "Год прокладки", "Инв. номер", "Площадь, м²"]
SECTIONS = [
    [1, "Котельная", "ТК-1", 0.9, 309, 1991, "0071"],
    [2, "ТК-1", "ТК-2", 0.4, 207, 1991, "0072"],
    [3, "ТК-2", "Школа", 0.25, 100, 2001, "=не формула"],
]
SHEETS = {
    "Источники": [["Источник", "Узел"], ["Котельная", "Котельная"]],
    "Потребители": [["Потребитель", "Узел", "Нагрузка отопления, Гкал/ч", "Категория"], ["Школа", "Школа", 0.4, 1]],
    "Мероприятия": [
        ["Год", "Мероприятие", "Участок", "Длина, м", "Внутренний диаметр, мм", "Потребитель"],
        [2027, "перекладка", 1, None, 359],
        [2027, "местный резервный источник", None, None, None, "Школа"],
        [2027, "перекладка", 2, 150],
    ],
    "Заметки": [["Согласовано с главным инженером"]],
}
FIRST_YEAR = {
    "Участки!E3": 359,
    "Участки!F3": 2027,
    "Участки!F4": 1991,  # it was "=F3", and would have followed
    "Потребители!E1": "Есть местный резервный источник",
    "Потребители!E2": "да",
    "Мероприятия!B2": "выполнено: перекладка",
    "Мероприятия!B3": "выполнено: местный резервный источник",
    "Мероприятия!A4": 2028,
}
NEW_PART = {"A": "2-часть", "B": "2+250", "C": "ТК-2", "D": 0.15, "E": 207, "F": 2028}
SECOND_YEAR = {"Участки!C4": "2+250", "Участки!D4": 0.25, "Мероприятия!B4": "выполнено: перекладка"} | {
    f"Участки!{column}6": value for column, value in NEW_PART.items()
}


def write_workbook(path):
    """By a library that heatrel does not edit with."""
    with xlsxwriter.Workbook(path, {"strings_to_formulas": False}) as book:
        sheet = book.add_worksheet("Участки")
        sheet.merge_range("A1:H1", "Перечень участков", book.add_format({"bold": True, "font_size": 14}))
        sheet.write_row(1, 0, HEADINGS, book.add_format({"bold": True, "bg_color": "#FFFF00", "text_wrap": True}))
        boxed = book.add_format({"border": 1, "italic": True})
        for line, row in enumerate(SECTIONS, 3):
            sheet.write_row(line - 1, 0, row, boxed)
            area = book.add_format({"num_format": "0.0"})
            sheet.write_formula(f"H{line}", f"=D{line}*E{line}", area, row[3] * row[4])
        sheet.write_formula("F4", "=F3", boxed, 1991)
        sheet.write_comment("F3", "по паспорту")
        sheet.set_column("B:C", 23)
        sheet.freeze_panes(2, 0)
        sheet.autofilter("A2:H5")
        for name, rows in SHEETS.items():
            other = book.add_worksheet(name)
            other.set_column("A:Z", 17)
            for line, row in enumerate(rows):
                other.write_row(line, 0, row)


def values(path):
    book = CalamineWorkbook.from_path(path)
    return {
        f"{name}!{chr(ord('A') + column)}{line}": cell
        for name in book.sheet_names
        for line, row in enumerate(book.get_sheet_by_name(name).to_python(skip_empty_area=False), 1)
        for column, cell in enumerate(row)
        if cell != ""
    }


def looks(path):
    """Of each filled cell: its formula or value, its fill, and the rest of its format."""
    return {
        f"{sheet.title}!{cell.coordinate}": (
            cell.value,
            cell.fill.fgColor.rgb,
            (cell.font.b, cell.font.i, cell.font.sz, cell.border.left.style, cell.number_format),
        )
        for sheet in openpyxl.load_workbook(path)
        for row in sheet.iter_rows()
        for cell in row
        if cell.value is not None
    }


@pytest.fixture(scope="module")
def years(tmp_path_factory):
    """The workbooks of three years."""
    root = tmp_path_factory.mktemp("years")
    config = write_project(root / "2026", SAME | {"inputs": "Сеть.xlsx"})
    write_workbook(root / "2026" / "Сеть.xlsx")
    before = contents(root / "2026")
    assert actualise(config, root / "2027", "--done", "1,2", year=2027) == 0
    assert actualise(root / "2027" / "config.yaml", root / "2028", "--done", "all", year=2028) == 0
    assert contents(root / "2026") == before
    return [root / year / "Сеть.xlsx" for year in ("2026", "2027", "2028")]


def test_another_library_finds_only_the_intended_cells_changed(years):
    first, second, third = map(values, years)
    del first["Участки!H3"]  # a formula's outdated result is left for the spreadsheet to compute
    assert second == first | FIRST_YEAR
    del second["Участки!H4"]
    assert third == second | SECOND_YEAR


def test_libreoffice_finds_the_same_with_the_formulas_and_formats(years, tmp_path):
    copies = [shutil.copyfile(path, tmp_path / f"{path.parent.name}.xlsx") for path in years[::2]]
    profile = f"-env:UserInstallation={(tmp_path / 'profile').as_uri()}"
    converting = ["--headless", "--convert-to", "xlsx", "--outdir", tmp_path / "read", *copies]
    subprocess.run([program("soffice", "libreoffice"), profile, *converting], check=True, capture_output=True)
    first, third = (looks(tmp_path / "read" / path.name) for path in copies)
    intended = FIRST_YEAR | SECOND_YEAR
    assert {place: cell[:2] for place, cell in third.items() if cell != first.get(place)} == {
        place: (value, GREEN) for place, value in intended.items()
    }
    assert {place: third[place][2] for place in first} == {place: cell[2] for place, cell in first.items()}
    assert third["Участки!D6"][2] == third["Участки!D5"][2] and third["Участки!H3"][0] == "=D3*E3"
    assert values(tmp_path / "read" / "2028.xlsx")["Участки!H3"] == pytest.approx(0.9 * 359)


def test_the_sheet_keeps_its_layout_and_says_what_a_cell_held(years):
    book = openpyxl.load_workbook(years[2])
    sheet = book["Участки"]
    assert (sheet.freeze_panes, str(sheet.merged_cells), sheet.auto_filter.ref) == ("A3", "A1:H1", "A2:H6")
    assert sheet.column_dimensions["B"].width == pytest.approx(23, abs=1)
    assert sheet["F3"].comment.text == "по паспорту\nАктуализация 2027 года; было: 1991"
    assert list(book["Потребители"].column_dimensions) == ["A"], "Excel refuses widths that overlap"
    assert "Сеть.xlsx, Участки, F3: 1991 → 2027" in years[1].with_name("actualisation.txt").read_text("utf-8")


def indicators(project, scenario, year):
    """Without the failure record, whose fit moves with the inventory."""
    project = replace(project, inputs=project.inputs | {"history": project.inputs["history"].iloc[:0]})
    results = collect(Study(project).run([*INDICATORS, categories]).tables, [])["consumers"]
    rows = results[(results["scenario"] == scenario) & (results["year"] == year)]
    return rows[["consumer", "probability", "availability", "breaks_category"]].reset_index(drop=True)


def test_a_project_in_one_workbook_closes_its_boiler_house(tmp_path, capsys):
    old, new = tmp_path / "Район.xlsx", tmp_path / "2031" / "Район.xlsx"
    old.write_bytes(example_workbook(examples()["district"]))
    assert actualise(old, new.parent, "--done", "all", year=2031) == 0
    assert sorted(path.name for path in new.parent.iterdir()) == ["actualisation.txt", "Район.xlsx"]
    assert "those of the other variants are dropped: 5" in capsys.readouterr().out
    before, after = (load_project(path)[0] for path in (old, new))
    assert (after.settings.base_year, after.settings.horizons) == (2031, [2031, 2036, 2041])
    assert after.settings.variant is None and after.inputs["measures"].empty
    progress = measure_progress(Matching(*(Assessed(own.settings, own.inputs, {}) for own in (before, after))))
    assert [row["progress"] for row in progress] == ["done"] * 6
    pd.testing.assert_frame_equal(indicators(after, "base", 2031), indicators(before, "measures", 2031), rtol=1e-9)


PASTED = """\
Таблица 4 – Участки
Участок;Начало;Конец;Длина, км;Внутренний диаметр, мм;Срок эксплуатации, лет;Примечание
1;Котельная;ТК-1;0,9;309;35;"ул. Мира; чётная сторона"
Участок;Начало;Конец;Длина, км;Внутренний диаметр, мм;Срок эксплуатации, лет;Примечание
2;ТК-1;Школа;0,25;100;12;
Итого;;;1,15;;;
"""
PASTED_NEXT_YEAR = """\
Таблица 4 – Участки
Участок;Начало;Конец;Длина, км;Внутренний диаметр, мм;Срок эксплуатации, лет;Примечание;\
Задвижки в обеих камерах;Параллельная нитка
1;Котельная;ТК-1;0,9;359;1;"ул. Мира; чётная сторона";;
Участок;Начало;Конец;Длина, км;Внутренний диаметр, мм;Срок эксплуатации, лет;Примечание;\
Задвижки в обеих камерах;Параллельная нитка
2;ТК-1;Школа;0,25;100;14;;да;
Итого;;;1,15;;;;;
2-дубль;ТК-1;Школа;0,25;100;0;;да;да
"""
SMALL = {
    "sources": [{"source": "Котельная", "node": "Котельная"}],
    "consumers": [{"consumer": "Школа", "node": "Школа", "heating_gcal_h": 0.4}],
    "measures": [
        {"year": 2027, "action": "relay", "section": "1", "diameter_m": 0.359},
        {"year": 2028, "action": "duplicate", "section": "2"},
    ],
}


@pytest.mark.parametrize("encoding", ["cp1251", "utf-8-sig", "utf-16"])
def test_a_text_file_keeps_its_encoding_units_and_line_ends(tmp_path, capsys, encoding):
    config = write_project(tmp_path / "old", {}, **SMALL)
    config.with_name("Участки.csv").write_text(PASTED, encoding, newline="\r\n")
    assert actualise(config, tmp_path / "new", "--done", "all", "--format", "same") == 0
    assert (tmp_path / "new" / "Участки.csv").read_bytes() == PASTED_NEXT_YEAR.replace("\n", "\r\n").encode(encoding)
    assert (tmp_path / "new" / "sources.csv").read_bytes() == config.with_name("sources.csv").read_bytes()
    assert "stand below its totals" in capsys.readouterr().out


@pytest.mark.parametrize(("reading", "encoding"), [("", "utf-8-sig"), ("cp866", "cp866")])
def test_a_files_first_russian_word_is_in_an_encoding_that_excel_and_the_reading_know(tmp_path, reading, encoding):
    tables = {"sections": [pipe(1, "S", "a")], "sources": [{"source": "S", "node": "S"}]}
    config = write_project(
        tmp_path / "old", SAME, **tables, measures=[{"year": 2027, "action": "duplicate", "section": 1}]
    )
    if reading:
        config.with_name("reading.yaml").write_text(f"tables: [{{file: sections.csv, encoding: {reading}}}]")
    assert actualise(config, tmp_path / "new", "--done", "all") == 0
    written = (tmp_path / "new" / "sections.csv").read_bytes()
    assert "1-дубль" in written.decode(encoding) and written == written.decode(encoding).encode(encoding)


def small_town_on_a_map(folder, **tables):
    config = write_project(folder, SAME, **SMALL | tables)
    pipes = [("Котельная", "ТК-1", "МУП"), ("ТК-1", "Школа", "ООО")]
    features = [
        {
            "type": "Feature",
            "geometry": {"type": "LineString", "coordinates": [[60 + at / 100, 55] for at in (number, number + 1)]},
            "properties": {"section": number, "from_node": start, "to_node": end, "diameter_m": 0.3, "year_laid": 1999}
            | {"Хозяин": owner},
        }
        for number, (start, end, owner) in enumerate(pipes, 1)
    ]
    layer = config.with_name("sections.geojson")
    layer.write_text(json.dumps({"type": "FeatureCollection", "features": features}), "utf-8")
    return config, layer


def test_the_russian_workbook_marks_the_cells_that_changed(tmp_path):
    config, _ = small_town_on_a_map(tmp_path / "old", measures=[{"year": 2027, "action": "duplicate", "section": 1}])
    assert actualise(config, tmp_path / "new", "--done", "1") == 0
    sheet = openpyxl.load_workbook(next((tmp_path / "new").glob("*.xlsx")))["Участки"]
    marked = [cell for row in sheet for cell in row if cell.fill.fgColor.rgb == GREEN]
    assert {cell.column for cell in marked} == {cell.column for cell in sheet[sheet.max_row] if cell.value is not None}


def test_a_map_becomes_one_russian_workbook_with_all_its_columns(tmp_path, capsys):
    config, layer = small_town_on_a_map(tmp_path / "old")
    assert actualise(config, tmp_path / "new", "--done", "1") == 0
    assert "cannot be made in place in sections.geojson" in capsys.readouterr().out
    sheet = pd.read_excel(next((tmp_path / "new").glob("*.xlsx")), "Участки", engine="calamine")
    assert sheet[["Год прокладки", "Хозяин"]].to_numpy().tolist() == [[2027, "МУП"], [1999, "ООО"]]
    assert (tmp_path / "new" / "originals" / layer.name).read_bytes() == layer.read_bytes()
    for table, columns in (("sections", ["length_m"]), ("nodes", ["node", "x", "y"])):
        pd.testing.assert_frame_equal(*(inputs(tmp_path / name)[table][columns] for name in ("old", "new")))


@pytest.mark.parametrize("thing", ["pictures in cells", "pictures in cells, headers", "dynamic arrays", "queries", ""])
def test_what_a_workbook_loses_is_named_and_the_original_is_kept(tmp_path, capsys, thing):
    config = write_project(tmp_path / "old", SAME | {"inputs": "Сеть.xlsx"})
    Image.new("RGB", (4, 4)).save(tmp_path / "logo.png")
    with xlsxwriter.Workbook(path := tmp_path / "old" / "Сеть.xlsx") as book:
        for name, rows in {"Участки": [HEADINGS[:6], *(row[:6] for row in SECTIONS)], **SHEETS}.items():
            sheet = book.add_worksheet(name)
            for line, row in enumerate(rows):
                sheet.write_row(line, 0, row)
        if thing == "pictures in cells":
            sheet.embed_image("C1", tmp_path / "logo.png")
        elif thing.endswith("headers"):
            sheet.set_header("&L&G", {"image_left": str(tmp_path / "logo.png")})
        elif thing == "dynamic arrays":
            sheet.write_dynamic_array_formula("C1:C3", "=UNIQUE(Участки!F2:F4)")
    with zipfile.ZipFile(path, "a") as archive:
        for name in ["customXml/item1.xml", "xl/connections.xml"] * (thing == "queries"):
            archive.writestr(name, "<DataMashup/>")
    assert actualise(config, tmp_path / "new", "--done", "1", year=2027) == 0
    said, kept = capsys.readouterr().out, tmp_path / "new" / "originals" / path.name
    assert (f"simpler form: {thing}" in said) == kept.exists() == bool(thing)
    assert not thing or kept.read_bytes() == path.read_bytes()
