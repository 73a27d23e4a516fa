"""The settings, and the program's own names inside a message, in Russian words."""

import re
from collections.abc import Mapping
from functools import cache, reduce
from typing import Any

from heatrel.ingest.formats.settings_rows import setting_rows
from heatrel.project.model import Assessed
from heatrel.project.tables.inputs import USER_TABLES
from heatrel.report import russian
from heatrel.report.chapters.method import rate_model

# These bear on no figure, or are stated in the volume's own chapters.
_UNPRINTED = (
    "title", "report", "actualise", "inputs", "columns", "previous", "on_disconnected", "failure_scenarios", "assume",
    "plan.time_limit_s", "statistics.degrees",
)  # fmt: skip


def _idle(assessed: Assessed) -> tuple[str, ...]:
    """The settings and groups that this run does not use."""
    settings, inputs = assessed.settings, assessed.inputs
    unused = {
        ("hydraulics",): inputs["consumers"].empty,
        ("hydraulics.supply_temp_c", "hydraulics.return_temp_c"): settings.hydraulics.supply_temp_c is None,
        ("gis",): inputs["nodes"].empty,
        ("statistics", "method.repair.fitted"): inputs["failures"].empty,
        ("method.exposure", "method.network", "method.underdelivery"): settings.method.name != "path",
        ("method.rate.valve_per_year",): inputs["valves"].empty,
        ("method.rate.initial_per_km_year",): rate_model(assessed) in ("fitted", "blended"),
        ("plan.",): assessed.results["plan"].empty,
        ("plan.valve_cost_m",): assessed.isolation == "section",
    }
    return (*_UNPRINTED, *(key for keys, is_unused in unused.items() if is_unused for key in keys))


def _shown(value: Any, choices: Mapping[Any, str], words: Mapping[str, Any]) -> str:
    if isinstance(value, bool) or value is None:
        return words["yes_no"][bool(value)]
    if isinstance(value, dict):
        names = {"offset_h": "z₀"}
        return "; ".join(
            f"{names.get(key, key)}: {_shown(item, choices, words)}" for key, item in value.items() if item
        )
    if isinstance(value, list):
        return ", ".join(_shown(item, choices, words) for item in value)
    return choices.get(value, value) if isinstance(value, str) else russian.num(value)


def in_words(assessed: Assessed, words: Mapping[str, Any]) -> list[dict[str, str]]:
    """Each setting that bears on the figures: its `name` and `value` as a reader would say them."""
    data, idle = assessed.settings.as_data(), _idle(assessed)
    data["method"]["isolation"], data["method"]["rate"]["model"] = assessed.isolation, rate_model(assessed)
    found = []
    for key, row in setting_rows().items():
        value: Any = reduce(lambda group, name: group[name], row.location, data)
        if not key.startswith(idle) and (value not in (None, "", [], {}) or key.endswith("age_cap")):
            choices = {**row.choices, **words["settings"].get(key, {})}
            found.append({"name": words["setting_names"].get(key, row.name), "value": _shown(value, choices, words)})
    return found


@cache
def _russian_names() -> dict[str, str]:
    columns = {column.name: column.ru for table in USER_TABLES.values() for column in table.columns}
    settings = {key: row.name for key, row in setting_rows().items()}
    short = {key.rpartition(".")[2]: name for key, name in settings.items()}
    groups = {key.rpartition(".")[0]: row.group for key, row in setting_rows().items()}
    return {name: text for name, text in (groups | short | columns | settings).items() if re.search("[._]", name)}


def without_names(message: str) -> str:
    """A message with the settings and columns that it names put in Russian. What it quotes is the user's, and stays."""

    def in_russian(found: re.Match[str]) -> str:
        name = _russian_names().get(found["bracketed"] or found[0])
        return found[0] if name is None else "" if found["bracketed"] else russian.quoted(name)

    return re.sub(r"«[^»]*»| \((?P<bracketed>[a-z_.]+)\)|\b[a-z]+(?:[._][a-z]+)+\b", in_russian, message)
