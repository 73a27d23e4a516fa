"""Checks of the table of measures: what each action needs, what it cannot use, and what its cells name."""

import re
from collections import defaultdict
from typing import Any

import pandas as pd

from heatrel.ingest.draft import Draft, Drafts, Row
from heatrel.ingest.rules.placing import places_of, require_known
from heatrel.ingest.rules.programme import link_id
from heatrel.project.mentions import Named
from heatrel.project.messages import Text
from heatrel.project.messages.log import Log, perhaps
from heatrel.project.places import Place, Places
from heatrel.project.settings import Settings
from heatrel.project.spelling import Speller, fold
from heatrel.project.tables.inputs import ACTIONS, DUPLICATE_SUFFIX, OTHER_WORK, PART_SUFFIX
from heatrel.project.variants import names_in

_ENDS = ("from_node", "to_node")
_NEW_PIPE = ("length_m", "diameter_m", "laying")
# For each action, the cells that it needs and the cells that it may also have.
_CELLS: dict[str, tuple[tuple[str, ...], tuple[str, ...]]] = {
    "relay": (("section",), _NEW_PIPE),
    "duplicate": (("section",), _NEW_PIPE),
    "link": ((*_ENDS, "length_m", "diameter_m"), ("section", "laying", "to_system", "normally_closed")),
    "valve": (("section", "node"), ()),
    "remove": (("section",), ()),
    "close_source": (("source",), ()),
    "local_reserve": (("consumer",), ()),
    OTHER_WORK: ((), ("section", "normally_closed", *_NEW_PIPE)),
} | {action: ((), ("source",)) for action in ACTIONS if action.startswith("backup")}
_ALL_CELLS = tuple(dict.fromkeys(name for needed, optional in _CELLS.values() for name in (*needed, *optional)))
_ALL_VARIANTS = {
    "все",
    "во всех",
    "для всех",
    "оба",
    "в обоих",
    "любой",
    "общее",
    "общие",
    "all",
    "both",
    "any",
    "-",
    "—",
}
_VARIANT = re.compile(r"(вариант|variant)\w*\s*(№\s*)?")
_LIST = re.compile(r"\s*[,;]\s*|\s+(?:и|and)\s+")


def _needing(measures: Draft, column: str) -> pd.Series:
    return measures.frame["action"].isin([action for action, (needed, _) in _CELLS.items() if column in needed])


def _fill_in(drafts: Drafts) -> None:
    """A system's only source need not be named, nor a link's far system if it is its own."""
    measures, frame = drafts["measures"], drafts["measures"].frame
    frame.loc[frame["to_system"] == frame["system"], "to_system"] = ""

    sources = defaultdict(set)
    for system, source in drafts["sources"].each("system", "source"):
        sources[system].add(source)
    only = {system: min(own) for system, own in sources.items() if len(own) == 1}
    closures = measures.each("system", "action")
    measures.fill("source", [only.get(system, "") if action == "close_source" else "" for system, action in closures])


def _shared_by_variants(measures: Draft) -> None:
    """«все» and «1, 2» name no variant of their own. A list that leaves some variant out needs a row for each."""
    frame = measures.frame
    parts = {name: set(_LIST.split(_VARIANT.sub("", name.casefold()).strip())) for name in names_in(frame)}
    single = {part for own in parts.values() if len(own) == 1 for part in own} - _ALL_VARIANTS
    for name, own in parts.items():
        rows = frame["variant"] == name
        if single and (own <= _ALL_VARIANTS or (len(own) > 1 and own == single)):
            measures.log.add_rows("of_every_variant", measures.rows(rows), "variant", name=name)
            frame.loc[rows, "variant"] = ""
        elif len(own) > 1 and own & single and all(part in single or len(part) <= 2 for part in own):
            for row in measures.rows(rows):
                measures.refuse("variants_listed", row, "variant", name=name)


def _sections_built(measures: Draft, places: Places) -> dict[Named, list[Row]]:
    """The measures that build each new section, by the id that later measures know it by."""

    def exists(system: str, name: str) -> bool:
        return Place(system, (name,)) in places.find("section", name, system)

    built: dict[Named, list[Row]] = defaultdict(list)
    for measure in measures.frame.to_dict("records"):
        system, action, section = measure["system"], measure["action"], measure["section"]
        if action == "link":
            rivals = [other for other in built.get((system, section), ()) if _meet(measure, other)]
            if section and (exists(system, section) or rivals):
                measures.refuse("link_id_taken", measure["row"], "section", name=section)
                continue
            name = link_id(measure)
        elif action == "duplicate" or (action == "relay" and measure["length_m"] > 0):
            name = section + (DUPLICATE_SUFFIX if action == "duplicate" else PART_SUFFIX)
        else:
            continue
        if not exists(system, name):
            built[system, name].append(measure)
    return dict(built)


def _meet(first: Row, second: Row) -> bool:
    """Whether some variant has both measures."""
    return first["variant"] == second["variant"] or "" in (first["variant"], second["variant"])


def _check_built_first(measures: Draft, measure: Row, builders: list[Row], variants: list[str]) -> None:
    """A measure on a new section needs it to be there by then, in every variant that has the measure."""
    row, name = measure["row"], measure["section"]
    for variant in [measure["variant"]] if measure["variant"] or not variants else variants:
        years = [builder["year"] for builder in builders if builder["variant"] in ("", variant)]
        if not years:
            measures.refuse("section_of_other_variant", row, "section", name=name, variant=variant)
        elif measure["year"] < min(years):
            measures.refuse("before_link", row, "year", name=name, year=min(years))


def _subjects(drafts: Drafts, table: str, key: str) -> dict[Named, Row]:
    """The rows of another table that the measures name."""
    frame = drafts[table].frame
    named = frame[frame[key].isin(drafts["measures"].distinct(key))]
    return {(row["system"], row[key]): row for row in named.to_dict("records")}


def _repeats(subject: Row, column: str, value: Any) -> bool:
    """Whether a cell only says again what is known of the section or consumer that the measure is for."""
    if column in (*_ENDS, "node"):
        return value in (subject.get(name) for name in (*_ENDS, "node"))
    return bool(value == subject.get(column))


def _check_cells(measures: Draft, measure: Row, subject: Row | None) -> None:
    """Report each cell that the action cannot use. `subject` is None where a measure has built the section."""
    row, action = measure["row"], measure["action"]
    needed, optional = _CELLS[action]
    if action == "valve" and subject and measure["node"] not in ("", *(subject[end] for end in _ENDS)):
        ends = {"start": subject["from_node"], "end": subject["to_node"]}
        measures.refuse("valve_off_section", row, "node", name=measure["node"], section=measure["section"], **ends)
    # A computed plan describes each job in full, for its reader.
    if not pd.isna(measure["job"]):
        return
    for column in (name for name in _ALL_CELLS if name not in (*needed, *optional)):
        value = measure[column]
        # A system's source is often written beside every measure, as a heading would be.
        if pd.isna(value) or value == "" or column == "source" or (subject is None and column in _ENDS):
            continue
        if not _repeats(subject or {}, column, value):
            measures.log.add("measure_value_unused", row, column, action=Text(action, ACTIONS[action]))


def _check_subjects(drafts: Drafts, built: dict[Named, list[Row]]) -> None:
    measures = drafts["measures"]
    sections, consumers = _subjects(drafts, "sections", "section"), _subjects(drafts, "consumers", "consumer")
    sections |= {key: builders[0] for key, builders in built.items() if [own["action"] for own in builders] == ["link"]}
    variants = names_in(measures.frame)
    for measure in measures.frame[~measures.blank("action")].to_dict("records"):
        needed, key = _CELLS[measure["action"]][0], (measure["system"], measure["section"])
        subject: Row | None = (
            consumers.get((measure["system"], measure["consumer"]), {}) if "consumer" in needed else {}
        )
        if "section" in needed:
            subject = sections.get(key) or (sections.get((key[0], key[1].removesuffix(DUPLICATE_SUFFIX))))
            if key in built:
                _check_built_first(measures, measure, built[key], variants)
        _check_cells(measures, measure, subject)


def check_adopted(measures: Draft, settings: Settings, config_log: Log) -> None:
    """The variant that the config adopts must be one of the table's."""
    names = names_in(measures.frame)
    if settings.variant is not None and fold(settings.variant) not in map(fold, names):
        hint = perhaps(Speller(names).nearest(settings.variant))
        code = "unknown_variant" if names else "unknown_variant.none"
        config_log.add(code, column="variant", name=settings.variant, names=", ".join(names), hint=hint)


def check_measures(drafts: Drafts, places: Places, settings: Settings) -> None:
    measures = drafts["measures"]
    if measures.frame.empty:
        return
    _fill_in(drafts)
    _shared_by_variants(measures)
    for column in _ALL_CELLS:
        for row in measures.rows(_needing(measures, column) & measures.blank(column)):
            measures.refuse("missing_value", row, column)
    built = _sections_built(measures, places)
    require_known(measures, "section", "section", places_of(drafts, built), _needing(measures, "section"))
    of_sources = _needing(measures, "source") | measures.frame["action"].str.startswith("backup")
    require_known(measures, "source", "source", places, of_sources)
    require_known(measures, "consumer", "consumer", places, _needing(measures, "consumer"))
    _check_subjects(drafts, built)
    past = measures.rows(measures.frame["year"] < settings.base_year)
    measures.log.add_rows("measure_in_past", past, "year", base_year=settings.base_year)
