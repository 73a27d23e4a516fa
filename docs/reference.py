"""Write the generated part of the reference pages: `python docs/reference.py`.

Everything below a page's marker comes from the settings model, the column dictionaries and the finding codes.
The Russian pages take the names and hints that the workbench and the workbooks show.
"""

import json
import re
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any, Literal, get_args, get_origin

import yaml
from pydantic import BaseModel

from heatrel.ingest import limits
from heatrel.ingest.formats.settings_rows import SettingRow, setting_rows
from heatrel.ingest.words.vocabulary import HELPERS
from heatrel.project.files import write_bytes
from heatrel.project.messages.log import codes
from heatrel.project.settings import Settings
from heatrel.project.tables.catalogue import result_tables
from heatrel.project.tables.inputs import READ_TABLES, InputColumn
from heatrel.workbench.settings_form import ON_OTHER_SCREENS

MARKER = "<!-- The rest of this page is written by docs/reference.py. -->"
RUSSIAN_MARKER = "<!-- Продолжение этой страницы составляет docs/reference.py. -->"
DOCS = Path(__file__).parent


def table(headings: Iterable[str], rows: Iterable[Iterable[str]]) -> str:
    lines = [list(headings), *([cell.replace("|", "\\|") for cell in row] for row in rows)]
    lines.insert(1, ["---"] * len(lines[0]))
    return "\n".join(f"| {' | '.join(line)} |" for line in lines)


def nested(annotation: Any) -> Iterator[Any]:
    yield annotation
    for argument in get_args(annotation):
        yield from nested(argument)


def setting_groups(model: type[BaseModel] = Settings, name: str = "") -> Iterator[str]:
    rows, groups = [], {}
    for key, field in model.model_fields.items():
        key, default = field.alias or key, field.get_default(call_default_factory=True)
        meaning = " ".join((field.description or "").split())
        if isinstance(default, BaseModel):
            groups[f"{name}.{key}".lstrip(".")] = type(default)
            continue
        choices = [
            f"`{value}`" for part in nested(field.annotation) if get_origin(part) is Literal for value in get_args(part)
        ]
        shown = f"{default:.6g}" if isinstance(default, float) else json.dumps(default, ensure_ascii=False, default=str)
        rows.append((f"`{key}`", "required" if field.is_required() else f"`{shown}`", ", ".join(choices), meaning))
    yield f"## `{name}`" if name else "## Top level"
    yield table(("key", "default", "choices", "meaning"), rows)
    for inner_name, inner in groups.items():
        yield from setting_groups(inner, inner_name)


def allowed(column: InputColumn) -> str:
    low, high = column.limits
    if column.choices:
        return ", ".join(f"`{value}` ({russian})" for value, russian in column.choices.items())
    if column.kind in ("number", "integer") and high < 1e9:
        return f"{low:,.10g} to {high:,.10g}"
    return {"flag": "yes or no", "text": "a date" if column.form == "date" else "text"}.get(column.kind, "a number")


def input_tables() -> Iterator[str]:
    yield "## Limits"
    yield "Past any of these a file is refused, with the limit named."
    yield table(
        ("what", "most"),
        [
            ("a table's file", f"{limits.FILE_BYTES // limits.MEGABYTE} MB"),
            ("an XLSX, ODS or DOCX file, unpacked", f"{limits.UNPACKED_BYTES // limits.MEGABYTE:,} MB"),
            ("a table", f"{limits.ROWS:,} rows, {limits.COLUMNS:,} columns, {limits.CELLS:,} cells"),
            ("a cell", f"{limits.CELL_CHARACTERS:,} characters"),
            ("the config", f"{limits.CONFIG_BYTES // limits.MEGABYTE} MB, {limits.CONFIG_VALUES:,} values"),
            ("nesting in YAML and JSON", f"{limits.NESTING} levels"),
        ],
    )
    yield "## Tables"
    yield "Columns in bold are required. Those marked + are only read to fill in the others."
    for spec in READ_TABLES.values():
        yield f"### `{spec.name}` ({spec.ru})"
        yield spec.en + " Required." * spec.required
        named = [(f"**`{c.name}`**" if c.required else f"`{c.name}`", c) for c in spec.columns]
        named += [(f"+ `{c.name}`", c) for c in HELPERS.get(spec.name, ())]
        yield table(("column", "Russian heading", "meaning", "values"), [(n, c.ru, c.en, allowed(c)) for n, c in named])


def results() -> Iterator[str]:
    for spec in result_tables().values():
        yield f"## `{spec.name}.csv` ({spec.ru})"
        yield spec.en
        rows = [(f"**`{c.name}`**" if c in spec.key else f"`{c.name}`", c.ru, c.en) for c in spec.columns]
        yield table(("column", "Russian heading", "meaning"), rows)


def findings() -> Iterator[str]:
    def shown(template: str) -> str:
        text = re.sub(r"(?<!\{)\{(\w+)\}", r"*\1*", re.sub(r"\{hint\}(?=$| \()", "", template))
        return text.replace("{{", "{").replace("}}", "}").replace("**", "* *")

    for group in dict.fromkeys(code["group"] for code in codes().values()):
        yield f"## {group}"
        entries = [(name.partition(".")[0], entry) for name, entry in codes().items() if entry["group"] == group]
        rows = [(f"`{code}`", entry["severity"], shown(entry["en"])) for code, entry in entries]
        yield table(("code", "severity", "message"), rows)


def russian_number(value: float) -> str:
    return f"{value:,.10g}".replace(",", " " * (abs(value) >= 10_000)).replace(".", ",").replace("-", "−")


def russian_allowed(column: InputColumn) -> str:
    low, high = column.limits
    if column.choices:
        return "; ".join(column.choices.values())
    if column.kind in ("number", "integer") and high < 1e9:
        return f"от {russian_number(low)} до {russian_number(high)}"
    return {"flag": "да; нет", "text": "дата" if column.form == "date" else "текст"}.get(column.kind, "число")


def russian_inputs() -> Iterator[str]:
    for spec in READ_TABLES.values():
        yield f"## {spec.ru}"
        rows = [(f"**{c.ru}**" if c.required else c.ru, c.hint, russian_allowed(c)) for c in spec.columns]
        yield table(("Столбец", "Пояснение", "Значения"), rows)
        if helpers := HELPERS.get(spec.name):
            yield f"Читаются также столбцы: {', '.join(f'«{column.ru}»' for column in helpers)}."


def russian_setting(row: SettingRow) -> tuple[str, ...]:
    default = row.shown(row.default)
    words = ", ".join(f"`{word}`" for word in row.choices)
    return (
        row.name,
        default if isinstance(default, str) else russian_number(float(f"{default:.4g}")),
        "; ".join(row.choices.values()) or "да; нет" * row.is_flag,
        row.hint,
        f"`{row.key}`" + f": {words}" * bool(words),
    )


def russian_settings() -> Iterator[str]:
    rows = [row for row in setting_rows().values() if row.key not in ON_OTHER_SCREENS]
    for group in dict.fromkeys(row.group for row in rows):
        yield f"## {group}"
        own = (russian_setting(row) for row in rows if row.group == group)
        yield table(("Настройка", "По умолчанию", "На выбор", "Пояснение", "В файле настроек"), own)


def russian_results() -> Iterator[str]:
    words = yaml.safe_load((DOCS.parent / "templates" / "exports.yaml").read_text(encoding="utf-8"))["workbook"]
    tables, groups = result_tables(), words["sheet_groups"]
    rest = [name for name in tables if not any(name in names for names in groups.values())]
    for group, names in (groups | {words["other_sheets"]: rest}).items():
        yield f"## {group}"
        rows = []
        for name in names:
            columns = (c.ru for c in tables[name].columns if c.name not in words["left_out"].get(name, ()))
            rows.append((tables[name].ru, words["about"].get(name, ""), "; ".join(columns)))
        yield table(("Лист", "Пояснение", "Столбцы"), rows)


def pages() -> dict[Path, str]:
    """What each page should hold: its own text down to the marker, and then the generated part."""
    parts = {"settings": setting_groups, "inputs": input_tables, "results": results, "findings": findings}
    russian = {"settings": russian_settings, "inputs": russian_inputs, "results": russian_results}
    wanted = {}
    for folder, marker, generators in ((DOCS, MARKER, parts), (DOCS / "ru" / "reference", RUSSIAN_MARKER, russian)):
        for name, generate in generators.items():
            path = folder / f"{name}.md"
            own = path.read_text(encoding="utf-8").partition(marker)[0].rstrip()
            wanted[path] = "\n\n".join([own, marker, *generate()]) + "\n"
    return wanted


if __name__ == "__main__":
    for page, text in pages().items():
        write_bytes(page, text.encode())
