"""Reading the settings from a workbook's sheet «Настройки», into the same tree as a YAML config gives."""

import re
from pathlib import Path
from typing import Any

from heatrel.ingest.formats.encoding import read_bytes
from heatrel.ingest.formats.grid import Cell, Unreadable, as_text
from heatrel.ingest.formats.settings_rows import HEADINGS, SHEET, SettingRow, is_settings_sheet, setting_rows
from heatrel.ingest.formats.workbook import read_workbook
from heatrel.ingest.formats.yaml_tree import Tree, closest, read_tree
from heatrel.project.messages import InputError
from heatrel.project.messages.log import Log, perhaps
from heatrel.project.spelling import fold, tidy

_NAME, _VALUE, *_, _KEY = HEADINGS
_ENGLISH = {"setting": _NAME, "value": _VALUE, "key": _KEY}


def sheet_columns(rows: list[list[Cell]]) -> tuple[int, dict[str, int]]:
    """The first row below the headings, and the place of each heading. With none, a name is followed by its value."""
    known = {fold(heading): heading for heading in HEADINGS} | {fold(en): ru for en, ru in _ENGLISH.items()}
    for index, row in enumerate(rows[:20]):
        places = {known[text]: i for i, cell in enumerate(row) if (text := fold(as_text(cell))) in known}
        if _VALUE in places and len(places) > 1:
            return index + 1, places
    return 0, {_NAME: 0, _VALUE: 1}


def setting_named(name: str, key: str) -> SettingRow | None:
    """A row's setting: by its key, or if it has none, by its Russian name."""
    rows = setting_rows()
    if key or name in rows:
        return rows.get(key or name)
    return next((row for row in rows.values() if fold(row.name) == fold(name)), None)


def _columns(text: str, row: int, log: Log) -> dict[str, Any]:
    """The lines `columns: {…}` that findings suggest, pasted one after another."""
    merged: dict[str, Any] = {}
    for line in filter(str.strip, re.split(r"(?m)(?:^|(?<=\}))[\s;]*columns:", text)):
        try:
            data = read_tree(line, Log()).data
        except InputError:
            data = None
        if not isinstance(data, dict) or not all(isinstance(mapping, dict) for mapping in data.values()):
            log.add("bad_setting.columns", row, "columns")
            continue
        for table, mapping in data.items():
            merged[table] = merged.get(table, {}) | mapping
    return merged


def _put(tree: Tree, setting: SettingRow, cell: Cell, row: int) -> None:
    if isinstance(cell, Unreadable):
        tree.log.add(cell.code, row, setting.key, cell=as_text(cell))
        return
    *groups, name = setting.location
    data = tree.data
    for depth, group in enumerate(groups, 1):
        data = data.setdefault(group, {})
        tree.lines.setdefault(setting.location[:depth], row)
    if name in data:
        tree.log.add("repeated_setting", row, setting.key, first=tree.lines[setting.location])
    tree.lines[setting.location] = row
    text = repr(cell).removesuffix(".0") if isinstance(cell, float) else as_text(cell)
    data[name] = _columns(text, row, tree.log) if setting.key == "columns" else setting.read(text)


def read_settings_sheet(workbook: Path, log: Log) -> Tree:
    """A blank value is the default. Unless `inputs` says otherwise, the tables are the workbook's other sheets."""
    content = read_bytes(workbook, log)
    grid = next(iter(read_workbook(content, log, is_settings_sheet)), None)
    if grid is None:
        raise log.refusal("no_settings_sheet", name=SHEET)
    tree = Tree(log.at(sheet=grid.sheet), {})
    first, places = sheet_columns(grid.rows)
    for index, row in enumerate(grid.rows[first:], first):
        cells = {heading: row[i] for heading, i in places.items() if i < len(row)}
        name, key = (tidy(as_text(cells.get(heading, ""))) for heading in (_NAME, _KEY))
        setting, value = setting_named(name, key), cells.get(_VALUE, "")
        if setting and value != "":
            _put(tree, setting, value, grid.number(index))
        elif setting:
            tree.lines.setdefault(setting.location, grid.number(index))
        elif value != "":
            known = list(setting_rows()) if key or name.isascii() else [own.name for own in setting_rows().values()]
            tree.log.add(
                "unknown_setting", grid.number(index), key=key or name, hint=perhaps(closest(key or name, known, 0.6))
            )
    tree.data.setdefault("inputs", workbook.name)
    return tree
