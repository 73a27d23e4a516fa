"""Writing the sheet «Настройки» of a project that is one workbook."""

import json
from collections.abc import Mapping
from typing import Any

import xlsxwriter

from heatrel.ingest.formats.settings_rows import HEADINGS, SHEET, SettingRow, setting_rows

_WIDTHS = (52, 30, 24, 70, 30)
_ABSENT = object()
# With no climate table these are needed too.
_TO_FILL_IN = {f"climate.{name}" for name in ("season_days", "design_temp_c", "mean_temp_c", "min_temp_c")}


def value_cell(setting: SettingRow, data: Mapping[str, Any]) -> str | float:
    """What a setting's cell holds, for a config's data. It is blank where the data leave the default."""
    value: Any = data
    for name in setting.location:
        value = value.get(name, _ABSENT) if isinstance(value, Mapping) else _ABSENT
    if value is _ABSENT:
        return ""
    if setting.key == "columns":
        return "\n".join(f"columns: {json.dumps({name: own}, ensure_ascii=False)}" for name, own in value.items())
    return setting.shown(value)


def _explanation(setting: SettingRow) -> str:
    is_open = int in setting.types or not setting.choices
    choices = "" if is_open else "Варианты: " + ", ".join(f"«{word}»" for word in setting.choices.values())
    return ". ".join(filter(None, (setting.hint, choices)))


def add_settings_sheet(book: xlsxwriter.Workbook, data: Mapping[str, Any]) -> None:
    """A row for every setting, with the values that `data`, a config's content, gives."""
    sheet, plain = book.add_worksheet(SHEET), {"text_wrap": True, "valign": "top", "align": "left"}
    text, faint = book.add_format(plain), book.add_format(plain | {"font_color": "#7F7F7F"})
    heading = book.add_format(plain | {"bold": True, "bg_color": "#EDEDED"})
    for column, width in enumerate(_WIDTHS):
        sheet.set_column(column, column, width)
    sheet.write_row(0, 0, HEADINGS, heading)
    row, group = 0, ""
    for setting in setting_rows().values():
        if setting.group != group:
            row, group = row + 1, setting.group
            sheet.write_row(row, 0, [group, *[""] * (len(HEADINGS) - 1)], heading)
        row += 1
        # In a text cell, «2026,2031» does not turn into a fraction, nor the code 5-1 into a date.
        colour = "#FFF2CC" if setting.required or setting.key in _TO_FILL_IN else "#FFFFFF"
        entry = book.add_format(
            plain | {"border": 1, "bg_color": colour, "num_format": "General" if setting.is_number else "@"}
        )
        value, default = value_cell(setting, data), "" if setting.key == "inputs" else setting.shown(setting.default)
        cells = (setting.name, value, default, _explanation(setting), setting.key)
        for column, (cell, look) in enumerate(zip(cells, (text, entry, faint, text, faint), strict=True)):
            (sheet.write_string if cell and isinstance(cell, str) else sheet.write)(row, column, cell, look)
        # Not every spreadsheet fits a row to its wrapped text.
        sheet.set_row(row, 15 * max(1 + len(str(cell)) // width for cell, width in zip(cells, _WIDTHS, strict=True)))
        words = list(setting.choices.values()) or ["да", "нет"] * setting.is_flag
        if words and setting.shape == "one":
            sheet.data_validation(
                row, 1, row, 1, {"validate": "list", "source": words, "show_error": not setting.is_number}
            )
    sheet.freeze_panes(1, 0)
    sheet.set_tab_color("#FFC000")
    sheet.set_landscape()
    sheet.fit_to_pages(1, 0)
