"""Next year's config: the old text with a few values changed, so that its comments and order survive."""

import contextlib
import json
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import yaml

from heatrel.ingest.config import load_settings
from heatrel.ingest.formats.encoding import decode
from heatrel.ingest.formats.grid import as_text
from heatrel.ingest.formats.settings_rows import HEADINGS, is_settings_sheet, is_workbook, setting_rows
from heatrel.ingest.formats.settings_sheet import setting_named, sheet_columns
from heatrel.ingest.formats.workbook import read_workbook
from heatrel.project.files import write_bytes
from heatrel.project.messages import InputError
from heatrel.project.messages.log import Log
from heatrel.project.settings import PRESENTATION, Settings
from heatrel.project.spelling import tidy
from heatrel.versions.next_year.sheets import Edit

Edits = Mapping[tuple[str, ...], Any]
"""New values, by the keys that lead to them."""

# Such a path is about to be replaced, and YAML would stumble on its backslashes.
_WINDOWS_PATH = re.compile(r'\b(?:inputs|previous|templates): *"[^"\n]*"')


def _flow(value: Any) -> str:
    plain = isinstance(value, str) and re.fullmatch(r"(?!null$)[a-z./][\w./-]*", value)
    return value if plain else json.dumps(value, ensure_ascii=False)


def last_character(node: yaml.Node) -> int:
    """Where a value ends. A block's own end mark lies past the comments that follow it."""
    if isinstance(node, yaml.CollectionNode) and not node.flow_style:
        last = node.value[-1]
        return last_character(last[1] if isinstance(last, tuple) else last)
    return int(node.end_mark.index)


def _with_value(text: str, keys: tuple[str, ...], value: Any) -> str:
    node: Any = yaml.compose(text, yaml.SafeLoader)
    for depth, name in enumerate(keys):
        entry = next((entry for entry in node.value if entry[0].value == name), None)
        if entry is None:
            for inner in reversed(keys[depth + 1 :]):
                value = {inner: value}
            return f"{text.rstrip()}\n{name}: {_flow(value)}\n"
        key, node = entry
    return f"{text[: key.end_mark.index]}: {_flow(value)}{text[last_character(node) :]}"


def edited_data(settings: Settings, edits: Edits) -> dict[str, Any]:
    """The settings that were given, with the edits, as a config's plain data."""
    data = settings.model_dump(mode="json", by_alias=True, exclude_unset=True)
    for (*groups, key), value in edits.items():
        group = data
        for name in groups:
            group = group.setdefault(name, {})
        group[key] = value
    return data


def _agree(named: Any, old: Any, new: Any) -> bool:
    """Whether two configs' data are the same under each key that `named` has."""
    if not all(isinstance(data, dict) for data in (named, old, new)):
        return bool(old == new)
    return all(_agree(inner, old.get(key), new.get(key)) for key, inner in named.items())


def same_settings(now: Settings, built: Settings, chosen: Mapping[str, Any]) -> bool:
    """Whether the settings that the user wrote are those that an output folder was built with.

    Defaults change between releases, so only two kinds of key are compared: those that the config has now, and those
    that the build recorded as `chosen`.
    """
    old, new = ({key: value for key, value in s.as_data().items() if key not in PRESENTATION} for s in (built, now))
    return all(_agree(named, old, new) for named in (edited_data(now, {}), chosen))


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
        (number, was), shown = given[setting.key], setting.shown(new)
        if str(shown) != was:
            made.append(Edit(number, places[value] + 1, shown or None, was))
    return grid.sheet, made


def write_config(old: Path, settings: Settings, edits: Edits, new: Path) -> bool:
    """Write the old config with the edits. Returns whether its text could be kept, and so its comments."""
    data = edited_data(settings, edits)
    text = "{}" if is_workbook(old) else decode(old.read_bytes(), Log()).replace("\r\n", "\n")
    text = _WINDOWS_PATH.sub(lambda found: found[0].replace("\\", "/"), text)
    # Anchors and the like can defeat an edit in place, so the result is read back and compared.
    with contextlib.suppress(yaml.YAMLError, InputError):
        for keys, value in edits.items():
            text = _with_value(text, keys, value)
        write_bytes(new, text.encode())
        if load_settings(new) == Settings.model_validate(data):
            return True
    write_bytes(new, yaml.safe_dump(data, allow_unicode=True, sort_keys=False).encode())
    return False
