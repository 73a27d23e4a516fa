"""A new project: a commented config with a blank workbook, one workbook for both, or a copy of a worked example."""

import csv
import datetime
import io
import re
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import xlsxwriter

from heatrel.ingest.config import load_settings
from heatrel.ingest.formats.settings_rows import is_workbook
from heatrel.ingest.forms.settings_form import add_settings_sheet
from heatrel.ingest.locate import input_files
from heatrel.ingest.words.vocabulary import GUIDE_SHEET
from heatrel.project.tables.inputs import READ_TABLES, USER_TABLES, InputColumn, InputTable

WORKBOOK = "inputs.xlsx"
_ADDED_LATER = {"sections": ("pipe",), "sources": ("return_head_m", "operator", "network_length_m")}
_PREPARED_ROWS = 100_000
_ADVICE = (
    "Обязательны листы «Участки» и «Источники». Ненужные листы оставьте пустыми.",
    "Жёлтым выделены обязательные столбцы. Участок без года прокладки и срока эксплуатации считается изношенным.",
    "Участок — это подающий и обратный трубопроводы вместе. Имена узлов на всех листах должны совпадать.",
    "Климат берут из СП 131.13330, цены — из НЦС 81-02-13 с коэффициентом региона или из смет организации.",
    "Коэффициент аккумуляции β берут из проекта здания или по испытаниям; без него принимается 40 ч.",
    "Интенсивность отказов λ0 оценивается по журналу или статистике отказов; без них принимается типовая.",
    "Чтобы собрать том, сохраните книгу и откройте «Рабочее место.cmd» либо запустите «Собрать том.cmd».",
)
_SETTINGS_ADVICE = "На листе «Настройки» заполните жёлтые ячейки. Пустая ячейка означает значение по умолчанию."
STARTER = {"actualise": {"format": "same"}}
"""A new project keeps its own files from year to year. Every setting of the calculation has its default."""
Rows = Sequence[Mapping[str, str]]


def new_workbook(target: io.BytesIO) -> xlsxwriter.Workbook:
    """A workbook whose bytes do not depend on the clock, and in which text stays text."""
    book = xlsxwriter.Workbook(target, {"in_memory": True, "strings_to_formulas": False, "strings_to_urls": False})
    book.set_properties({"created": datetime.datetime(2000, 1, 1)})
    return book


def _is_needed(column: InputColumn) -> bool:
    return column.required or column.name == "year_laid"


def _validation(column: InputColumn) -> dict[str, Any]:
    low, high = column.limits
    rule: dict[str, Any] = {"validate": "any", "input_message": column.hint}
    if column.kind == "flag" or column.choices:
        return rule | {"validate": "list", "source": list(column.choices.values()) or ["да", "нет"]}
    if column.kind != "text" and high < 1e9:
        limits = f"{low:.10g} до {high:.10g}".replace(".", ",")
        rule |= {"validate": "decimal", "criteria": "between", "minimum": low, "maximum": high}
        rule |= {"error_type": "warning", "error_message": f"Ожидается число от {limits}."}
    return rule


def _cell(column: InputColumn, text: str) -> str | float:
    if column.kind == "flag":
        return {"true": "да", "yes": "да", "false": "нет", "no": "нет"}.get(text, text)
    is_number = column.kind != "text" and re.fullmatch(r"-?\d+(\.\d+)?", text)
    return float(text) if is_number else column.choices.get(text, text)


def sheet_columns(table: InputTable) -> list[InputColumn]:
    """A sheet's columns. Newer ones come last, so that rows pasted from an older workbook keep their places."""
    return sorted(table.columns, key=lambda column: column.name in _ADDED_LATER.get(table.name, ()))


def _add_sheet(book: xlsxwriter.Workbook, table: InputTable, rows: Rows) -> None:
    sheet = book.add_worksheet(table.ru)
    heading = {"bold": True, "text_wrap": True, "valign": "vcenter", "align": "center", "border": 1}
    for i, column in enumerate(sheet_columns(table)):
        # In a text cell, a chamber such as 5-1 does not turn into a date.
        shown = "dd.mm.yyyy" if column.form == "date" else "@" if column.kind == "text" else "General"
        sheet.set_column(i, i, 26 if column.kind == "text" else 19, book.add_format({"num_format": shown}))
        colour = "#FFF2CC" if _is_needed(column) else "#EDEDED"
        sheet.write_string(0, i, column.ru, book.add_format(heading | {"bg_color": colour}))
        sheet.data_validation(1, i, _PREPARED_ROWS, i, _validation(column))
        for number, row in enumerate(rows, 1):
            if text := row.get(column.name):
                cell = _cell(column, text)
                (sheet.write_string if isinstance(cell, str) else sheet.write_number)(number, i, cell)
    sheet.set_row(0, 48)
    sheet.freeze_panes(1, 0)
    if table.required:
        sheet.set_tab_color("#FFC000")


def _add_guide(book: xlsxwriter.Workbook, advice: Sequence[str]) -> None:
    sheet, bold = book.add_worksheet(GUIDE_SHEET), book.add_format({"bold": True})
    for i, width in enumerate((24, 46, 14, 64)):
        sheet.set_column(i, i, width)
    sheet.write_column(0, 0, advice)
    sheet.write_row(len(advice) + 1, 0, ("Лист", "Столбец", "Обязателен", "Пояснение"), bold)
    columns = [(table, column) for table in READ_TABLES.values() for column in table.columns]
    for row, (table, column) in enumerate(columns, len(advice) + 2):
        sheet.write_string(row, 0, table.ru if column is table.columns[0] else "", bold)
        sheet.write_row(
            row, 1, (column.ru, "да" * _is_needed(column), ", ".join(column.choices.values()) or column.hint)
        )


def project_workbook(settings: Mapping[str, Any] | None, tables: Mapping[str, Rows]) -> bytes:
    """A sheet for each table, with some rows under the dictionary's names; and one for a config's data, if given."""
    content = io.BytesIO()
    with new_workbook(content) as book:
        _add_guide(book, _ADVICE if settings is None else (_SETTINGS_ADVICE, *_ADVICE))
        if settings is not None:
            add_settings_sheet(book, settings)
        for table in READ_TABLES.values():
            _add_sheet(book, table, tables.get(table.name, ()))
    return content.getvalue()


def blank_workbook() -> bytes:
    return project_workbook(None, {})


def blank_project(lang: str) -> dict[str, bytes]:
    """The content of each file of a new project, by name."""
    config = Path(__file__).with_name(f"new_config.{lang}.yaml").read_bytes()
    return {"config.yaml": config, WORKBOOK: blank_workbook()}


def example_project(config: Path) -> dict[str, bytes]:
    """The same for a worked example, with its tables beside its config."""
    if is_workbook(config):
        return {config.name: config.read_bytes()}
    tables = {path.name: path.read_bytes() for path in input_files(config, load_settings(config))}
    text = re.sub(r"(?m)^inputs:.*$", "inputs: .", config.read_text(encoding="utf-8"))
    return {"config.yaml": text.encode(), **tables}


def _with_settings_sheet(path: Path, settings: Mapping[str, Any]) -> bytes:
    """A plain workbook's cells, with their headings in bold, after a sheet for a config's data."""
    import openpyxl

    content = io.BytesIO()
    with new_workbook(content) as book:
        add_settings_sheet(book, settings)
        heading = book.add_format({"bold": True, "text_wrap": True, "valign": "top"})
        for original in openpyxl.load_workbook(path):
            sheet = book.add_worksheet(original.title)
            sheet.set_column(0, original.max_column - 1, 22)
            for cell in (cell for row in original.iter_rows() for cell in row):
                sheet.write(cell.row - 1, cell.column - 1, cell.value, heading if cell.font.b else None)
    return content.getvalue()


def example_workbook(config: Path) -> bytes:
    """A worked example as one workbook. A utility's own files go in as the tables that are read from them."""
    if is_workbook(config):
        return config.read_bytes()
    settings = load_settings(config)
    data = settings.model_dump(mode="json", by_alias=True, exclude_unset=True, exclude={"inputs"})
    if is_workbook(inputs := config.parent / settings.inputs):
        return _with_settings_sheet(inputs, data)
    files = input_files(config, settings)
    if all(path.stem in USER_TABLES for path in files):
        texts = {path.stem: path.read_text(encoding="utf-8") for path in files}
    else:
        from heatrel.ingest.load import load_project

        read = load_project(config)[0].inputs
        texts = {name: read[name][table.names].to_csv(index=False) for name, table in USER_TABLES.items()}
    return project_workbook(data, {name: list(csv.DictReader(io.StringIO(text))) for name, text in texts.items()})
