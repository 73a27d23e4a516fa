import io
import json
import random
import zipfile

import docx
import pytest
import xlsxwriter
import xlwt

from heatrel.ingest import limits
from heatrel.project.messages import InputError
from tests.ingest.support import CORE, ROWS, SECTIONS, as_csv, as_dbf, saved, workbook

RUSSIAN = ["№ участка", "Начало", "Конец", "Длина, м", "Диаметр, м", "Год прокладки"]
UTF8 = "tables: [{file: sections.csv, encoding: utf-8}]"
ZULU = ["SYS", "BEGIN_UCH", "END_UCH", "L", "DPOD", "TEXP_NAD", "PROKLAD", "TR_NAD", "LAMBDA_POD"]
ZULU_ROWS = [[*row[:5], 2024 - row[5], code, 0, 0.03] for code, row in enumerate(ROWS, 1)]


@pytest.mark.parametrize(
    ("encoding", "separator"),
    [("utf-8", "|"), ("utf-8-sig", ","), ("utf-16", "\t"), ("utf-16-be", ";"), ("cp1251", ";"), ("cp866", ",")],
)
def test_text(town, encoding, separator):
    rows = [[str(cell).replace(".", ",") for cell in row] for row in ROWS]
    assert town.load(sections=as_csv([RUSSIAN, *rows], separator).encode(encoding)).rows() == ROWS
    assert ("encoding" in town.codes) == encoding.startswith("cp")


@pytest.mark.parametrize("encoding", ["cp1251", "cp866", "koi8_r"])
def test_a_code_page_is_told_from_names_alone(town, encoding):
    assert town.load(sections=SECTIONS.encode(encoding)).rows() == ROWS


def test_a_declared_separator_and_old_line_ends(town):
    assert town.load(sections="sep=;\n" + SECTIONS.replace(",", ";").replace("\n", "\r")).rows() == ROWS


@pytest.mark.parametrize(
    ("files", "error"),
    [
        ({"sections": SECTIONS.encode("utf-8-sig") + b"4,\xd2\xca-3", "reading_yaml": UTF8}, ("mixed_encoding", 5)),
        ({"sections_xls": "<html><table></table></html>"}, ("not_a_table", None)),
        ({"sections_xlsx": saved(workbook({"А": ROWS}))[:-300]}, ("file_damaged", None)),
        ({"sections_xls": b"\xd0\xcf\x11\xe0" + bytes(600)}, ("file_damaged", None)),
        ({"sections_dbf": as_dbf(ZULU, ZULU_ROWS)[:-100]}, ("file_damaged", None)),
        ({"sections_docx": SECTIONS}, ("file_damaged", None)),
        ({"sections_geojson": '{"type": "FeatureCollection",\n"features": [}'}, ("bad_json", 2)),
        ({"sections_geojson": "[" * 100_000}, ("bad_json", None)),
        ({"sections": "1\n" * (limits.ROWS + 2)}, ("table_too_large", None)),
        ({"sections": "a," * 2000}, ("table_too_large", None)),
    ],
    ids=lambda value: value[0] if isinstance(value, tuple) else "",
)
def test_files_that_are_refused(town, files, error):
    assert town.refused(**files) == [error]


def test_a_file_in_two_encodings_is_said_to_be_garbled(town):
    assert town.refused(sections=SECTIONS.encode() + "4,ТК-3,ТК-4,1,1,2001".encode("cp1251"))
    assert town.finding("garbled_text").row == 2


def test_a_sheet_that_is_ignored_is_not_held_to_the_limits(town):
    book = workbook({"Участки": [CORE, *ROWS], "Расчёт": []})
    book["Расчёт"]["XFD1"] = "x"
    reading = "tables: [{file: data.xlsx, sheet: Расчёт, table: ignore}]"
    assert town.load(sections=None, data_xlsx=saved(book), reading_yaml=reading).rows() == ROWS


def test_limits_on_workbooks(town, monkeypatch):
    book = workbook({"А": [CORE, *ROWS]})
    book["А"]["XFD1048576"] = "x"
    assert town.refused(sections_xlsx=saved(book)) == [("table_too_large", None)]
    monkeypatch.setattr(limits, "UNPACKED_BYTES", 1000)
    assert town.refused(sections_xlsx=saved(book)) == [("file_too_large", None)]


@pytest.mark.parametrize("settings", ["inputs: data.xlsx", ""])
def test_one_workbook(town, settings):
    sheets = {"Примечания": [["Выгрузка"]], "УЧАСТКИ": [[], ["", *RUSSIAN], *(["", *row] for row in ROWS)]}
    book = workbook(sheets | {"Лист3": [["Наименование источника"], ["Котельная"]], "Участки (2)": [CORE, ROWS[0]]})
    book["Лист3"].title, book["Участки (2)"].sheet_state = "Источники", "hidden"
    town.load(settings, sections=None, sources=None, data_xlsx=saved(book))
    assert (town.rows(), town.column("sections", "row"), town.column("sources", "node")) == (
        ROWS,
        [3, 4, 5],
        ["Котельная"],
    )
    assert town.rows("origins", ["file", "sheet", "row"])[0] == ["data.xlsx", "УЧАСТКИ", 2]
    assert {"hidden_sheet", "unknown_sheet"} <= town.codes


def test_a_sheet_is_known_by_its_headings(town):
    town.load(sections=None, data_xlsx=saved(workbook({"Лист1": [["Титул"]], "Лист2": [RUSSIAN, *ROWS]})))
    assert (town.rows(), town.finding("table_by_content").sheet) == (ROWS, "Лист2")


def as_xlsx(rows):
    book = workbook({"Участки": rows})
    book["Участки"].merge_cells("G2:G4")
    book["Участки"].row_dimensions[3].hidden = True
    return saved(book)


def as_xls(rows):
    book = xlwt.Workbook()
    sheet = book.add_sheet("Участки")
    for i, row in enumerate(rows):
        for j, cell in enumerate(row):
            sheet.row(i).set_cell_error(j, 0x07) if cell == "#DIV/0!" else sheet.write(i, j, cell)
    sheet.merged_ranges.append((1, 3, 6, 6))
    sheet.row(2).hidden = True
    return saved(book)


def as_ods(rows, repeats=1):
    def cell(value):
        span = ' table:number-rows-spanned="3"' * (value == "надз.")
        error = ' calcext:value-type="error"' * (value == "#DIV/0!")
        kind = '"string"' if isinstance(value, str) else f'"float" office:value="{value}"'
        return f"<table:table-cell office:value-type={kind}{span}{error}><text:p>{value}</text:p></table:table-cell>"

    marks = {2: ' table:visibility="collapse"', 3: f' table:number-rows-repeated="{repeats}"'}
    body = "".join(
        f"<table:table-row{marks.get(i, '')}>{''.join(map(cell, row))}</table:table-row>" for i, row in enumerate(rows)
    )
    spaces = " ".join(
        f'xmlns:{n}="urn:oasis:names:tc:opendocument:xmlns:{n}:1.0"' for n in ("office", "table", "text", "calcext")
    )
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("META-INF/manifest.xml", "<manifest/>")
        sheet = f'<office:spreadsheet><table:table table:name="Участки">{body}</table:table></office:spreadsheet>'
        archive.writestr(
            "content.xml",
            f"<office:document-content {spaces}><office:body>{sheet}</office:body></office:document-content>",
        )
    return content.getvalue()


@pytest.mark.parametrize(
    ("name", "write"), [("sections_xlsx", as_xlsx), ("sections_xls", as_xls), ("sections_ods", as_ods)]
)
def test_merged_cells_hidden_rows_and_errors(town, name, write):
    rows = [[*RUSSIAN, "Прокладка", "Число отказов"], [*ROWS[0], "надз.", 1], *ROWS[1:]]
    town.load(**{name: write(rows)})
    assert (town.rows(), town.column("sections", "laying")) == (ROWS, ["overground"] * 3)
    assert (town.finding("hidden_rows").row, town.finding("merged_cells").row) == (3, 3)
    rows[1][-1] = "#DIV/0!"
    assert town.refused(**{name: write(rows)}) == [("cell_error", 2)]


def test_an_ods_row_repeated_past_the_limit(town):
    assert town.refused(sections_ods=as_ods([CORE, *ROWS], repeats=10**9)) == [("table_too_large", None)]


def test_formulas(town):
    def with_formula(value):
        content = io.BytesIO()
        with xlsxwriter.Workbook(content) as book:
            sheet = book.add_worksheet()
            for i, row in enumerate([[*CORE, "failures"], *ROWS]):
                sheet.write_row(i, 0, row)
            sheet.write_formula("G2", "=1+1", None, value)
        return content.getvalue()

    assert town.load(sections_xlsx=with_formula(2)).column("sections", "failures")[0] == 2
    for content in (with_formula(0), saved(workbook({"А": [[*CORE, "failures"], [*ROWS[0], "=1+1"]]}))):
        assert town.refused(sections_xlsx=content) == [("formula_not_calculated", 2)]


@pytest.mark.parametrize(
    ("encoding", "driver"), [("cp866", 0x26), ("cp1251", 0xC9), ("cp1251", 0x26), ("cp866", 0), ("utf-8", 0)]
)
def test_zulu_dbf(town, encoding, driver):
    consumers = as_dbf(
        ["Sys", "Name", "Adres", "Qo_r", "Qsv_r", "Beta_nad"], [[7, "ТК-3", "Ленина, 1", 0.2, 0.1, 0]], encoding, driver
    )
    town.load(
        sections_dbf=as_dbf(ZULU, [ZULU_ROWS[0], *ZULU_ROWS], encoding, driver, deleted={0}), consumers_dbf=consumers
    )
    assert (town.rows(), town.column("sections", "laying")) == (ROWS, ["overground", "channel", "channelless"])
    assert town.rows("consumers", ["consumer", "name", "node", "heating_gcal_h"]) == [["7", "Ленина, 1", "ТК-3", 0.3]]
    assert town.project.inputs["sections"]["repair_h"].isna().all()
    assert "deleted_records" in town.codes


def add_table(document, rows):
    table = document.add_table(len(rows), len(rows[0]))
    for row, values in zip(table.rows, rows, strict=True):
        for cell, value in zip(row.cells, values, strict=True):
            cell.text = str(value)
    return table


def test_tables_in_last_years_volume(town):
    document = docx.Document()
    add_table(document, [["Должность", "Подпись"], ["Директор", ""]])
    document.add_paragraph("Таблица 2 – Участки")
    header = [["№", "Узел", "", "Длина, м", "Диаметр, м", "Год"], ["", "начала", "конца", "", "", ""]]
    table = add_table(document, [*header, ROWS[0]])
    table.cell(0, 1).merge(table.cell(0, 2))
    table.cell(0, 3).merge(table.cell(1, 3))
    table.cell(2, 3).paragraphs[0].add_run("2").font.superscript = True
    document.add_paragraph("Продолжение таблицы 2")
    add_table(document, [[1, 2, 3, 4, 5, 6], ROWS[1]])
    document.add_paragraph("Таблица 3 – Остальные участки")
    add_table(document, [["№", "Участок", "L, км", "Dвн, мм", "Год"], [3, "ТК-2 – ТК-3", "0,035", 100, "2010 г."]])
    document.add_paragraph("Таблица 4 – Климат")
    add_table(document, [["Температура наружного воздуха, °С", "Повторяемость, ч"], ["−20", "130"]])
    town.load(sections=None, Том_docx=saved(document))
    assert (town.rows(), town.rows("climate", ["outdoor_temp_c", "hours"])) == (ROWS, [[-20, 130]])
    assert town.column("origins", "sheet") == ["№ 5", "№ 2, 3, 4", ""]


def test_a_volume_prints_a_main_on_every_path(town):
    document = docx.Document()
    header = [[*RUSSIAN, "Поток отказов, 1/ч", ""], [*[""] * 6, 2024, 2029]]
    branch = ["2", "ТК-1", "ТК-7", 40, 0.1, 2005]
    for caption, rows in (("Путь 1", ROWS[:2]), ("Путь 2", [ROWS[0], branch]), ("Предлагаемые участки", ROWS[2:])):
        document.add_paragraph(caption)
        add_table(document, [*header, *([*row, 0.1, 0.2] for row in rows)])
    assert town.load(sections_docx=saved(document)).rows() == [*ROWS[:2], ["3", *branch[1:]]]
    assert {"section_reprinted", "sections_renumbered", "proposal_skipped"} <= town.codes


def test_a_heating_pipe_is_no_reprint_of_the_hot_water_pipe_beside_it(town):
    document = docx.Document()
    for number, (pipe, rows) in enumerate((("ГВС", ROWS[:1]), ("подающий", ROWS)), 1):
        document.add_paragraph(f"Таблица {number}")
        add_table(document, [[*RUSSIAN, "Трубопровод"], *([*row, pipe] for row in rows)])
    assert sorted(town.load(sections_docx=saved(document)).column("sections", "network")) == ["", "", "", "hot_water"]


def layer(*features, crs=None):
    shaped = [
        {
            "type": "Feature",
            "properties": properties,
            "geometry": {"type": "LineString" if isinstance(place[0], list) else "Point", "coordinates": place},
        }
        for place, properties in features
    ]
    return json.dumps(
        {"type": "FeatureCollection", "features": shaped} | ({"crs": {"properties": {"name": crs}}} if crs else {})
    )


PIPE = {"diameter_m": 0.1, "year_laid": 2001}


def test_geometry_gives_nodes_and_lengths(town):
    town.load(
        sections=None,
        sources=None,
        map_geojson=layer(
            ([[500, 0], [530, 40], [530, 100]], PIPE),
            ([[600, 100], [530.05, 100]], PIPE | {"length_m": 75}),
            ([[530, 100], [530, 200]], PIPE),
            ([500, 0], {"source": "Котельная"}),
            ([530, 100], {"name": "ТК-1"}),
            ([600.5, 100], {"type": "Потребитель", "name": "Школа", "Qo_r": 0.3}),
        ),
    )
    ends = [["Котельная", "ТК-1", 110], ["Школа", "ТК-1", 75], ["ТК-1", "Точка 1", 100]]
    assert town.rows(columns=["from_node", "to_node", "length_m"]) == ends
    assert town.rows("consumers", ["node", "heating_gcal_h", "row"]) == [["Школа", 0.3, 6]]
    assert ["Точка 1", 530, 200] in town.rows("nodes", ["node", "x", "y"])
    assert {"node_from_geometry", "length_from_geometry"} <= town.codes


@pytest.mark.parametrize(
    ("line", "crs", "length_m"),
    [
        # At 60° a degree of longitude is 55,800 m, and one of latitude 111,412 m, on the WGS 84 ellipsoid.
        ([[30, 60], [30.01, 60]], None, 558.00),
        ([[30, 59.995], [30, 60.005]], "urn:ogc:def:crs:OGC:1.3:CRS84", 1114.12),
        ([[3339584.72, 8399737.89], [3340697.92, 8399737.89]], "EPSG:3857", 558.00),
        ([[0, 0], [30, 40]], "EPSG:32641", 50),
    ],
)
def test_lengths_on_the_earth(town, line, crs, length_m):
    town.load(sections_geojson=layer((line, PIPE | {"from_node": "Котельная", "to_node": "А"}), crs=crs))
    assert town.column("sections", "length_m") == [pytest.approx(length_m, abs=0.02)]


def test_faults_of_geometry(town):
    assert town.refused(sections_geojson=layer(([[500, 0], [600, 0]], {})))[0] == ("missing_column", None)
    line = ([[500, 0], [600, 0]], PIPE | {"from_node": "Котельная"})
    assert town.refused(sections_geojson=layer(line, ([550, 9], {"heating_gcal_h": 1}))) == [("point_off_network", 2)]
    assert town.refused(sections_geojson=layer(line, ([[500, 0]], PIPE))) == [("bad_geometry", 2)]
    assert town.refused(sections_geojson=layer(([[0, 0], [30, 40]], line[1]))) == [("line_too_long", 1)]


@pytest.mark.parametrize("kind", ["csv", "xlsx", "xls", "ods", "dbf", "geojson"])
def test_damaged_bytes_never_give_a_traceback(town, kind):
    table = [RUSSIAN, *ROWS]
    whole = {
        "csv": lambda: SECTIONS.encode("cp1251"),
        "xlsx": lambda: as_xlsx(table),
        "xls": lambda: as_xls(table),
        "ods": lambda: as_ods(table),
        "dbf": lambda: as_dbf(ZULU, ZULU_ROWS),
        "geojson": lambda: layer(([[500, 0], [600, 0]], PIPE), ([500, 0], {"name": "Котельная"})).encode(),
    }[kind]()
    rng, refusals = random.Random(4), 0
    for _ in range(12):
        content = bytearray(whole)
        for _ in range(3):
            content[rng.randrange(min(len(content), 2000))] = rng.randrange(256)
        try:
            town.load(**{f"sections_{kind}": bytes(content)})
        except InputError:
            refusals += 1
    assert refusals > 0


def test_a_file_with_only_a_dash_beyond_ascii_is_in_the_windows_code_page(town):
    town.load(sections="ends;length_m;diameter_m\nA1 – A2;10;0.1\n".encode("cp1251"), sources="source,node\nS,A1\n")
    assert town.rows(columns=["from_node", "to_node"]) == [["A1", "A2"]]
