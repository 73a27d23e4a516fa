"""The settings as a form: each field's text, and the config's new content once some have been changed."""

from collections.abc import Mapping
from copy import deepcopy
from functools import reduce
from pathlib import Path
from typing import Any

from heatrel.ingest.config import settings_tree, validated
from heatrel.ingest.formats.settings_rows import setting_rows
from heatrel.ingest.formats.yaml_tree import Tree
from heatrel.ingest.forms.settings_form import value_cell
from heatrel.project.messages import InputError
from heatrel.project.messages.log import Log
from heatrel.project.settings import Settings
from heatrel.versions.next_year.config import UNSET, edited_config

FIRST = (
    *("title.place", "base_year", "horizons"),
    *("climate.season_days", "climate.season_h", "climate.design_temp_c", "climate.mean_temp_c", "climate.min_temp_c"),
    *("climate.source", "hydraulics.supply_temp_c", "method.name", "plan.budget_per_year"),
)
"""The few that every town needs."""
NEEDED = {"base_year", *(key for key in FIRST if key.startswith("climate.") and key != "climate.source")}
ON_OTHER_SCREENS = ("columns",)


def as_typed(value: str | float) -> str:
    return value if isinstance(value, str) else f"{value:.12g}".replace(".", ",")


def field_texts(config: Path, settings: Settings | None) -> dict[str, str]:
    """What each field holds; it is blank where the default stands. Faulty settings are shown as they were typed."""
    data = (
        settings.model_dump(mode="json", by_alias=True, exclude_unset=True) if settings else settings_tree(config).data
    )
    shown = (row for row in setting_rows().values() if row.key not in ON_OTHER_SCREENS)
    return {row.key: as_typed(value_cell(row, data)) for row in shown}


def _put(data: dict[str, Any], location: tuple[str, ...], value: Any) -> None:
    for name in location[:-1]:
        if not isinstance(data.get(name), dict):
            data[name] = {}
        data = data[name]
    if value is UNSET:
        data.pop(location[-1], None)
    else:
        data[location[-1]] = value


def _plain(value: Any) -> Any:
    return int(value) if isinstance(value, float) and value.is_integer() else value


def config_with(config: Path, texts: Mapping[str, str]) -> bytes:
    """The config with some fields typed anew; a blank one gets its default. Raises InputError for a fault."""
    rows, data = setting_rows(), deepcopy(settings_tree(config).data)
    edits = {tuple(key.split(".")): rows[key].read(text) if text else UNSET for key, text in texts.items()}
    for location, value in edits.items():
        _put(data, location, value)
    log = Log(table="config")
    if (settings := validated(Tree(log, data), Settings)) is None:
        raise InputError(log.findings)
    typed = settings.as_data()
    given = {key: _plain(reduce(dict.__getitem__, key, typed)) for key, value in edits.items() if value is not UNSET}
    return edited_config(config, edits | given)
