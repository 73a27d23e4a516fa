"""Reading a project's config. This runs at every start, so it imports nothing heavy."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any, TypeVar

from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails

from heatrel.ingest import limits
from heatrel.ingest.formats.encoding import decode, read_bytes
from heatrel.ingest.formats.settings_rows import (
    HEADINGS,
    is_group,
    is_settings_sheet,
    is_workbook,
    setting_rows,
    type_parts,
)
from heatrel.ingest.formats.yaml_tree import Location, Tree, closest, dotted, read_tree
from heatrel.ingest.words.headings import IGNORE, recognise, table_named
from heatrel.ingest.words.vocabulary import readable_columns
from heatrel.project.messages import Finding, InputError, Text
from heatrel.project.messages.log import Log, perhaps, table_title, wording
from heatrel.project.settings import SAMPLE_CLIMATE, SAMPLE_SOURCES, Settings
from heatrel.project.tables.inputs import USER_TABLES

_SETTING = re.compile(r"(?<![\w.“«{])`?(?P<key>[a-z]+(?:[._][a-z0-9]+)+)(?:: (?P<value>[a-z_]+))?`?(?![\w”»])")
_SAMPLE_COMMENT = re.compile(r"(?m)^climate: *# *(ЗАМЕНИТЕ|REPLACE)")

# The phrase for a kind of fault, by the start of pydantic's error type. Its blanks are filled from the error's context.
_CAUSES = {
    "float": "needs_number",
    "finite": "needs_number",
    "int": "needs_whole_number",
    "bool": "needs_flag",
    "string": "needs_text",
    "list": "needs_list",
    "dict": "needs_group",
    "model": "needs_group",
    "too_short": "needs_entries",
    "greater_than_equal": "needs_at_least",
    "greater_than": "needs_above",
    "less_than_equal": "needs_at_most",
    "less_than": "needs_below",
}
_DECIMAL_COMMA = re.compile(r"(?![1-9]\d{0,2},\d{3}$)[-+]?\d+,\d+([eE][-+]?\d+)?")
_SPACED_NUMBER = re.compile(r"\d{1,3}(\s\d{3})+")
_FLAGS = {"да": "true", "нет": "false"}
Model = TypeVar("Model", bound=BaseModel)


def _keys(model: type[BaseModel], above: tuple[str, ...] = ()) -> Iterator[tuple[str, ...]]:
    """The location of every group and setting."""
    for name, field in model.model_fields.items():
        location = (*above, field.alias or name)
        yield location
        for inner in filter(is_group, type_parts(field.annotation)):
            yield from _keys(inner, location)


def _nearest_key(location: Location, model: type[BaseModel]) -> str | None:
    """A near key of the same group, or the same key where it belongs."""
    *group, key = (part for part in location if isinstance(part, str))
    known = list(_keys(model))
    siblings = [other[-1] for other in known if list(other[:-1]) == group]
    elsewhere = (dotted(other) for other in sorted(known, key=len) if other[-1] == key)
    return closest(key, siblings, 0.8) or next(elsewhere, None) or closest(key, siblings, 0.4)


def _mend(data: Any, error: ErrorDetails) -> bool:
    """Put right what has only one meaning: a key left empty, a decimal comma, да and нет, capitals."""
    try:
        *above, key = error["loc"]
        for part in above:
            data = data[part]
        value = data[key]
    except (LookupError, TypeError, ValueError):
        return False
    text = value.replace("−", "-").replace("–", "-") if isinstance(value, str) else ""
    numeric = error["type"] in ("float_parsing", "int_parsing")
    if value is None and isinstance(data, dict) and error["type"] != "extra_forbidden":
        del data[key]
    elif numeric and (text != value or _DECIMAL_COMMA.fullmatch(text) or _SPACED_NUMBER.fullmatch(text)):
        data[key] = "".join(text.split()).replace(",", ".")
    elif error["type"] == "bool_parsing" and text.lower() in _FLAGS:
        data[key] = _FLAGS[text.lower()]
    elif error["type"] == "literal_error" and f"'{text.lower()}'" in error["ctx"]["expected"] and text != text.lower():
        data[key] = text.lower()
    else:
        return False
    return True


def _cause(error: ErrorDetails, on_sheet: bool) -> Text:
    context = error.get("ctx", {})
    if error["type"] == "literal_error":
        choices = re.findall(r"'([^']*)'", context["expected"])
        if on_sheet and (row := setting_rows().get(dotted(error["loc"]))):
            choices = [row.choices.get(choice, choice) for choice in choices]
        hint = perhaps(closest(str(error["input"]), choices))
        return wording("needs_choice", choices=", ".join(choices), hint=hint)
    if error["type"] == "conflict":
        return Text(context["en"], context["ru"])
    if error["type"].startswith("less_than") and str(error["loc"][-1]).endswith("temp_c"):
        return wording("needs_minus", limit=float(*context.values()))
    phrase = next((name for start, name in _CAUSES.items() if error["type"].startswith(start)), None)
    return wording(phrase, **context) if phrase else wording("needs_other", cause=Text(error["msg"], ""))


def _is_split_number(error: ErrorDetails) -> bool:
    """YAML reads {a: 0,5} as a: 0 and a key 5 with no value."""
    return error["input"] is None and any(isinstance(key, str) and key.isdigit() for key in error["loc"][-1:])


def _report(error: ErrorDetails, tree: Tree, model: type[BaseModel]) -> None:
    location, value = error["loc"], error["input"]
    if location[:2] == ("assume", "year_laid"):  # pydantic reports each side of a union, under a name of its own
        if error["type"] == "literal_error":
            place = (tree.line(location[:2]), dotted(location[:2]))
            tree.log.add("bad_setting", *place, value="", cause=wording("needs_worn_or_year"))
        return
    place = (tree.line(location), dotted(location))
    if _is_split_number(error):
        tree.log.add("config_comma", tree.line(location), dotted(location[:-1]))
    elif error["type"] == "extra_forbidden":
        tree.log.add("unknown_setting", *place, key=location[-1], hint=perhaps(_nearest_key(location, model)))
    elif error["type"] == "missing":
        tree.log.add("missing_setting", *place, key=dotted(location))
    else:
        shown = Text(f"“{value:.80}”: ", f"«{value:.80}»: ") if isinstance(value, str) else ""
        tree.log.add("bad_setting", *place, value=shown, cause=_cause(error, on_sheet=bool(tree.log.sheet)))


def _check_columns(settings: Settings, tree: Tree) -> None:
    for name, mapping in settings.columns.items():
        table = table_named(name)
        if table is None:
            hint = perhaps(closest(name, USER_TABLES))
            tree.log.add("unknown_setting", tree.line(("columns", name)), "columns", key=name, hint=hint)
            continue
        for heading, target in mapping.items():
            if target != IGNORE and not recognise(table, target):
                hint = perhaps(closest(target, readable_columns(table)))
                place = tree.line(("columns", name, heading)), f"columns.{name}"
                tree.log.add("unknown_column", *place, name=target, table=table_title(table), hint=hint)


def validated(tree: Tree, model: type[Model]) -> Model | None:
    """A YAML file's data as a model; else None, with each fault in the tree's log."""
    while True:
        try:
            return model.model_validate(tree.data)
        except ValidationError as failure:
            errors = failure.errors()
        if any(map(_is_split_number, errors)) or not sum(_mend(tree.data, error) for error in errors):
            for error in errors:
                _report(error, tree, model)
            return None


def _with_sample_marked(settings: Settings, text: str) -> Settings:
    """Some town may have the sample's figures, so they count as the sample only under its comment or its `source`."""
    climate = settings.climate
    unchanged = all(getattr(climate, name) == value for name, value in SAMPLE_CLIMATE.items())
    if climate.source or not (unchanged and _SAMPLE_COMMENT.search(text)):
        return settings
    return settings.model_copy(update={"climate": climate.model_copy(update={"source": SAMPLE_SOURCES[0]})})


def with_setting_names(text: str, group: str = "") -> str:
    """A message with each setting under its Russian name. Those of one `group`, as `climate.`, may lack its name."""
    rows = setting_rows()

    def named(found: re.Match[str]) -> str:
        if (row := rows.get(found["key"]) or rows.get(group + found["key"])) is None:
            return found[0]
        return f"«{row.name}»" + (f": «{row.choices.get(found['value'], found['value'])}»" if found["value"] else "")

    return _SETTING.sub(named, text)


def in_sheet_words(findings: Iterable[Finding], config: Path) -> list[Finding]:
    """For a project that is one workbook, the findings with each setting under the name of its row."""
    if not is_workbook(config):
        return list(findings)

    def reworded(finding: Finding) -> Finding:
        group = "climate." * (finding.code == "no_climate")
        message = Text(*(with_setting_names(text, group) for text in (finding.message.en, finding.message.ru)))
        on_sheet = is_settings_sheet(finding.sheet) and finding.column in setting_rows()
        return replace(finding, message=message, heading=HEADINGS[1] if on_sheet else finding.heading)

    return list(map(reworded, findings))


def settings_tree(config: Path) -> Tree:
    """The settings as they were typed, in YAML or on a workbook's sheet."""
    log = Log(file=config.name)
    if is_workbook(config):
        from heatrel.ingest.formats.settings_sheet import read_settings_sheet

        return read_settings_sheet(config, log)
    return read_tree(decode(read_bytes(config, log, limits.CONFIG_BYTES), Log(file=config.name)), log)


def load_settings(config: Path) -> Settings:
    """A project's settings, from YAML or a workbook. Raises InputError with every fault, each with its line."""
    tree = settings_tree(config)
    settings = validated(tree, Settings)
    if settings:
        _check_columns(settings, tree)
    if settings is None or tree.log.has_errors():
        raise InputError(in_sheet_words(sorted(tree.log.findings, key=lambda finding: finding.row or 0), config))
    return _with_sample_marked(settings, tree.text)
