"""The settings as rows of a sheet: each one's Russian name, and how its value is written in a cell."""

import re
import tomllib
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from types import NoneType
from typing import Any, Literal, get_args, get_origin

from pydantic import BaseModel

from heatrel.project.settings import Settings
from heatrel.project.spelling import fold

SHEET = "Настройки"
HEADINGS = ("Параметр", "Значение", "По умолчанию", "Пояснение", "Ключ")
NOTHING = "нет"
_WORKBOOKS = (".xlsx", ".xlsm", ".xls", ".ods")


def is_workbook(config: Path) -> bool:
    """Whether a project is one workbook, and not a YAML file with its tables."""
    return config.suffix.lower() in _WORKBOOKS


def is_settings_sheet(name: str) -> bool:
    return fold(name) in map(fold, (SHEET, "settings"))


@dataclass(frozen=True)
class SettingRow:
    """A `list` is written with semicolons between its items, and `pairs` as «name: value» between semicolons."""

    key: str
    group: str
    name: str
    hint: str
    shape: Literal["one", "list", "pairs"]
    types: frozenset[Any]
    choices: Mapping[str, str]
    """Each allowed word, with its Russian form."""
    default: Any
    required: bool

    @property
    def location(self) -> tuple[str, ...]:
        return tuple(self.key.split("."))

    @property
    def is_flag(self) -> bool:
        return bool in self.types

    @property
    def is_number(self) -> bool:
        return self.shape == "one" and not self.types.isdisjoint({int, float})

    def shown(self, value: Any) -> str | float:
        """A value as its cell holds it."""
        if isinstance(value, bool):
            return "да" if value else NOTHING
        if value is None or value == []:
            return NOTHING if self.default else ""
        if isinstance(value, dict):
            return "; ".join(f"{self._word(name)}: {self._word(item)}" for name, item in value.items())
        if isinstance(value, list):
            return "; ".join(map(self._word, value))
        return self.choices.get(value, value)

    def _word(self, value: Any) -> str:
        if isinstance(value, dict):  # a signature, or a section with its system
            return ": ".join(map(str, value.values())).removesuffix(": ")
        return f"{value:.12g}".replace(".", ",") if isinstance(value, float) else str(self.choices.get(value, value))

    def read(self, text: str) -> Any:
        """What a cell's text stands for, in the form that the settings model takes."""
        if fold(text) in map(fold, (NOTHING, "null", "none", "-", "[]")) and bool not in self.types:
            if self.shape == "list":
                return []
            if NoneType in self.types:
                return None
        if self.shape == "one":
            return self._choice(text)
        # A comma may belong to a name or a number, but not to a year or a word from a list.
        gaps = r"[;,\n]" if self.choices else r"[;,\s]" if self.shape == "list" and int in self.types else r"[;\n]"
        items = [item.strip() for item in re.split(gaps, text) if item.strip()]
        pairs = [[part.strip() for part in item.split(":", 1)] for item in items]
        if self.shape == "pairs":
            return dict(pairs) if all(len(pair) == 2 for pair in pairs) else text
        model = next((own for own in self.types if is_group(own)), None)
        return (
            [dict(zip(model.model_fields, pair, strict=False)) for pair in pairs]
            if model
            else [*map(self._choice, items)]
        )

    def _choice(self, text: str) -> str:
        return next((value for value, russian in self.choices.items() if fold(russian) == fold(text)), text)


def is_group(annotation: Any) -> bool:
    return isinstance(annotation, type) and get_origin(annotation) is None and issubclass(annotation, BaseModel)


def type_parts(annotation: Any) -> Iterator[Any]:
    """A setting's type, and every type within it."""
    yield annotation
    for argument in get_args(annotation):
        yield from type_parts(argument)


def _rows(model: type[BaseModel], group: str, russian: dict[str, Any]) -> Iterator[SettingRow]:
    inner = []
    for name, field in model.model_fields.items():
        key, parts = f"{group}.{field.alias or name}".lstrip("."), list(type_parts(field.annotation))
        if is_group(field.annotation) and key not in russian["settings"]:
            inner.append((parts[0], key))
            continue
        origins, label = {get_origin(part) for part in parts}, russian["settings"].get(key, key)
        words = [word for part in parts if get_origin(part) is Literal for word in get_args(part)]
        known = russian["choices"].get(key, {})
        default = None if field.is_required() else field.get_default(call_default_factory=True)
        name, unit = (label, "") if isinstance(label, str) else label
        yield SettingRow(
            key,
            russian["groups"].get(group, group),
            name,
            unit,
            shape="list" if list in origins else "pairs" if dict in origins or any(map(is_group, parts)) else "one",
            types=frozenset(part for part in parts if isinstance(part, type)),
            choices={word: known.get(word, word) for word in words or known},
            default=default.model_dump(by_alias=True) if isinstance(default, BaseModel) else default,
            required=field.is_required(),
        )
    for own, key in inner:
        yield from _rows(own, key, russian)


@cache
def setting_rows() -> dict[str, SettingRow]:
    """Every setting of the model by its dotted key, in the order of the sheet."""
    russian = tomllib.loads(Path(__file__).with_name("settings.ru.toml").read_text(encoding="utf-8"))
    groups, keys = list(russian["groups"].values()), list(russian["settings"])
    rows = sorted(
        _rows(Settings, "", russian),
        key=lambda row: ([*groups, row.group].index(row.group), [*keys, row.key].index(row.key)),
    )
    return {row.key: row for row in rows}
