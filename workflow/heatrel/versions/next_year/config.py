"""A config with a few values changed. Its comments and order survive, and so does the rest of a project's workbook."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import yaml
from ruamel.yaml.comments import CommentedMap, CommentedSeq

from heatrel.ingest.formats.grid import as_text
from heatrel.ingest.formats.settings_rows import HEADINGS, is_settings_sheet, is_workbook, setting_rows
from heatrel.ingest.formats.settings_sheet import setting_named, sheet_columns
from heatrel.ingest.formats.workbook import read_workbook
from heatrel.ingest.formats.yaml_text import edited_yaml
from heatrel.project.messages.log import Log
from heatrel.project.settings import Settings
from heatrel.project.spelling import tidy
from heatrel.versions.next_year.books import Book
from heatrel.versions.next_year.sheets import Edit

Edits = Mapping[tuple[str, ...], Any]
"""New values, by the keys that lead to them."""
UNSET = object()
"""As a new value, it takes the setting out, so that its default holds."""


def _comments(group: Any, key: Any) -> Any:
    """ruamel's four places for the comments of a key: 1 is above it, and 2 after its value."""
    return group.ca.items.setdefault(key, [None] * 4)


def _comment_below(group: Any, key: Any) -> Any:
    """Take out the comment that follows a value. ruamel keeps it with the value's last line, however deep that is."""
    while isinstance(inner := group[key], CommentedMap | CommentedSeq) and inner and not inner.fa.flow_style():
        group, key = inner, list(inner)[-1] if isinstance(inner, dict) else len(inner) - 1
    comments, place = _comments(group, key), 2 * isinstance(group, dict)
    below, comments[place] = comments[place], None
    return below


def _put(data: Any, keys: tuple[str, ...], value: Any) -> Any:
    """Set a value or take it out. Returns the comment below one that is taken out, for the next key to keep."""
    key, is_text = keys[0], isinstance(data, CommentedMap)
    if keys[1:]:
        data[key] = data.get(key) or {}
        below = _put(data[key], keys[1:], value)
    else:
        below = _comment_below(data, key) if is_text and key in data else None
        data[key] = value
        if below and value is not UNSET:
            _comments(data, key)[2], below = below, None
        elif below:
            below.value, below.column = below.value.partition("\n")[2], 0
    following = list(data)[list(data).index(key) + 1 :]
    if data[key] is UNSET or (keys[1:] and not data[key]):
        del data[key]
    if below and below.value and following:
        _comments(data, following[0])[1], below = [below], None
    return below


def _apply(data: Any, edits: Edits) -> Any:
    for keys, value in edits.items():
        _put(data, keys, value)
    return data


def edited_data(settings: Settings, edits: Edits) -> dict[str, Any]:
    """The settings that were given, with the edits, as a config's plain data."""
    return dict(_apply(settings.model_dump(mode="json", by_alias=True, exclude_unset=True), edits))


def _on_one_line(value: Any) -> Any:
    if isinstance(value, list):
        value = CommentedSeq(value)
        value.fa.set_flow_style()
    return value


def sheet_edits(workbook: bytes, edits: Edits) -> tuple[str, list[Edit]]:
    """The name of a workbook's sheet of settings, and the edits as its cells. A setting that it lacks gets a row."""
    grid = read_workbook(workbook, Log(), is_settings_sheet)[0]
    first, places = sheet_columns(grid.rows)
    name, value, *_, key = HEADINGS
    given: dict[str, tuple[int, str]] = {}
    for index, row in enumerate(grid.rows[first:], first):
        cells = {heading: tidy(as_text(row[i])) for heading, i in places.items() if i < len(row)}
        if (setting := setting_named(cells.get(name, ""), cells.get(key, ""))) and (
            cells.get(value) or setting.key not in given
        ):
            given[setting.key] = grid.number(index), cells.get(value, "")
    made, last = [], grid.number(len(grid.rows) - 1)
    for keys, new in edits.items():
        setting = setting_rows()[".".join(keys)]
        if setting.key not in given:
            given[setting.key] = (last := last + 1), ""
            labels = {name: setting.name, key: setting.key}
            made += [Edit(last, places[heading] + 1, text) for heading, text in labels.items() if heading in places]
        (number, was), shown = given[setting.key], "" if new is UNSET else setting.shown(new)
        if str(shown) != was:
            made.append(Edit(number, places[value] + 1, None if shown == "" else shown, was))
    return grid.sheet, made


def edited_config(config: Path, edits: Edits) -> bytes:
    """The new content of a YAML config, or of a project's workbook."""
    if not is_workbook(config):
        return edited_yaml(config, lambda data: _apply(data, {keys: _on_one_line(v) for keys, v in edits.items()}))
    book = Book(content := config.read_bytes(), None, config.suffix.lower())
    book.edit(*sheet_edits(content, edits))
    return book.content()


def edited_as_yaml(config: Path, settings: Settings, edits: Edits) -> bytes:
    """The same, but the settings of a workbook become YAML too."""
    if is_workbook(config):
        return yaml.safe_dump(edited_data(settings, edits), allow_unicode=True, sort_keys=False).encode()
    return edited_config(config, edits)
