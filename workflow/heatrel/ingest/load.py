"""From the user's files to a checked project."""

import contextlib
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import pandas as pd

from heatrel.ingest.config import in_sheet_words, load_settings
from heatrel.ingest.draft import Draft, Drafts
from heatrel.ingest.intake import read_inputs, read_one_file
from heatrel.ingest.locate import InputFile
from heatrel.ingest.maps.geometry import add_coordinates, coordinate_system, read_geometry
from heatrel.ingest.read.joining import part_ids
from heatrel.ingest.reading import load_reading
from heatrel.ingest.rules.checks.measures import check_adopted
from heatrel.ingest.rules.checks.reach import check_reach
from heatrel.ingest.rules.checks.references import check_ids_are_read, check_references
from heatrel.ingest.rules.checks.sense import check_tables
from heatrel.ingest.rules.corrections import correct
from heatrel.ingest.rules.derive import derive, number_rows, require_values, split_ends
from heatrel.ingest.rules.diameters import assume_diameters
from heatrel.ingest.rules.done_early import drop_done_early
from heatrel.ingest.rules.false_rings import open_false_rings
from heatrel.ingest.rules.hot_water import set_hot_water_apart
from heatrel.ingest.rules.idle import retire_idle
from heatrel.ingest.rules.names import unify_names
from heatrel.ingest.rules.outlets import place_sources
from heatrel.ingest.rules.pipe_names import settle_pipes
from heatrel.ingest.rules.placing import place_consumers, places_of
from heatrel.ingest.rules.programme import place_measures, read_actions
from heatrel.ingest.rules.records import place_records, settle_plant_failures
from heatrel.ingest.rules.repeats import drop_reprints, drop_summed_loads, merge_all_repeats, merge_repeats
from heatrel.ingest.rules.systems import settle_systems
from heatrel.ingest.rules.totals import settle_totals
from heatrel.ingest.rules.twins import merge_twins
from heatrel.ingest.rules.unnamed import link_routes
from heatrel.ingest.rules.years import settle_years
from heatrel.ingest.whereabouts import located, origins_table
from heatrel.project.assumed import assumed_table
from heatrel.project.messages import Finding, InputError, refuse_errors
from heatrel.project.messages.log import Log, bears_on_verdict, in_order
from heatrel.project.model import Project
from heatrel.project.settings import Settings
from heatrel.project.tables.inputs import ACCEPTED, ASSUMED, CORRECTIONS, ORIGINS, USER_TABLES
from heatrel.project.tables.store import from_records, in_natural_order, typed
from heatrel.project.variants import split_by_adoption

_OF_ABSENT_NODES = (
    "source_unplaced",
    "consumer_unplaced",
    "unknown_node",
    "unknown_section",
    "unknown_system",
    "disconnected",
)


def _complete(drafts: Drafts, settings: Settings) -> None:
    """Fill in all that can be derived, so that each table has the dictionary's columns."""
    read_actions(drafts["measures"])
    split_ends(drafts)
    unify_names(drafts)
    merge_repeats(drafts["sources"])
    if len(drafts["sections"].frame):
        settle_pipes(drafts)
    for draft in (draft for draft in drafts.values() if len(draft.frame)):
        derive(draft)
    link_routes(drafts["sections"])
    if any(draft.shapes for draft in drafts.values()):
        read_geometry(drafts, settings.gis)
    place_sources(drafts)
    for draft in (draft for draft in drafts.values() if len(draft.frame)):
        may_assume = draft.table.name == "sections" and settings.assume.diameter == "upstream"
        require_values(draft, but=["diameter_m"] if may_assume else ["node"] * (draft.table.name == "consumers"))
    settle_years(drafts["sections"], settings)
    for table in ("sections", "consumers", "valves"):
        number_rows(drafts[table], table.removesuffix("s"))


def _can_be_joined(drafts: Drafts) -> bool:
    """Whether there is a network and a source to check the other tables against."""
    pair = (drafts["sections"], drafts["sources"])
    return not any(d.frame.empty or d.missing & {"from_node", "to_node", "node", "source"} for d in pair)


def _finished(draft: Draft) -> pd.DataFrame:
    if draft.frame.empty:
        return Draft.empty(draft.log).frame
    frame = typed(draft.frame[[*draft.table.names, "row"]])
    return in_natural_order(frame, draft.table.order) if draft.table.order else frame


def named_copy(drafts: Drafts, settings: Settings) -> Drafts:
    """The tables with each row's system, id and ends settled, and no row merged or left out yet. Nothing is logged."""
    named = {name: draft.scratch_copy() for name, draft in drafts.items()}
    with contextlib.suppress(InputError):  # the same error will stop the rules themselves
        _complete(named, settings)
        if _can_be_joined(named):
            _settle_places(named, settings)
            part_ids(named)
    return named


def _settle_places(drafts: Drafts, settings: Settings) -> None:
    settle_plant_failures(drafts["failures"], drafts["sources"])
    settle_systems(drafts)
    place_consumers(drafts, may_be_absent=settings.on_disconnected == "exclude")


def as_read(config: Path, settings: Settings, log: Log, more: Sequence[InputFile] = ()) -> tuple[Drafts, Draft]:
    """The utility's tables before any correction or rule, and the table of corrections."""
    reading = load_reading(config)
    log.accepted.extend((one.code, one.object, one.seen) for one in reading.accepted)
    drafts = read_inputs(config, settings, reading, log, more).drafts
    corrections = drafts.pop(CORRECTIONS.name)
    require_values(corrections)
    return drafts, corrections


def _hold_back_consequences(log: Log, of_reading: list[Finding]) -> None:
    """If a sheet of the network could not be read, drop the errors that only follow from that, such as unknown nodes.

    A sheet or a folder that was left out with a warning becomes the error, if its nodes are then missed.
    """
    early = set(map(id, of_reading))
    later = (one for one in log.findings if id(one) not in early and one.code != "missing_value")
    waiting = [one for one in later if one.code == "disconnected" or one.table != "sections"]
    is_spoilt = any(one.severity == "error" and one.code in _OF_ABSENT_NODES for one in waiting)

    def is_cause(one: Finding) -> bool:
        if one.code in ("table_incomplete", "folder_unopened"):
            return is_spoilt and one.table in ("sections", "")
        is_of_sheet = one.code == "missing_column" or not (one.row or one.column)
        return one.severity == "error" and is_of_sheet and one.table in ("", "sections", "sources")

    if causes := set(map(id, filter(is_cause, of_reading))):
        held = set(map(id, waiting))
        kept = (one for one in log.findings if id(one) not in held)
        log.findings[:] = [replace(one, severity="error") if id(one) in causes else one for one in kept]


def read_drafts(
    config: Path, settings: Settings, log: Log, keep_disconnected: bool = False, more: Sequence[InputFile] = ()
) -> Drafts:
    """The tables, read, corrected and checked as far as they can be. What is wrong with them is in the log."""
    drafts, corrections = as_read(config, settings, log, more)
    of_reading = list(log.findings)
    if len(corrections.frame):
        correct(drafts, named_copy(drafts, settings), corrections)
    try:
        _complete(drafts, settings)
    except InputError as error:
        raise InputError(in_order([*log.findings, *error.findings])) from None
    joined = _can_be_joined(drafts)
    if joined:
        _settle_places(drafts, settings)
        drop_reprints(drafts["sections"])
        check_ids_are_read(drafts, corrections)
        retire_idle(drafts, settings.base_year)
        open_false_rings(drafts)
        merge_twins(drafts)
        set_hot_water_apart(drafts, keep_disconnected)
        part_ids(drafts)
        assume_diameters(drafts["sections"], drafts["sources"], settings)
        place_measures(drafts)
        place_records(drafts["failures"], places_of(drafts))
        merge_all_repeats(drafts)
        drop_summed_loads(drafts)
    settle_totals(drafts["history"])
    check_tables(drafts, settings)
    if joined:
        check_references(drafts, settings)
        drop_done_early(drafts, settings.base_year)
        check_reach(drafts, settings.on_disconnected == "exclude", keep_disconnected)
    check_adopted(drafts["measures"], settings, log.at(file=config.name))
    _hold_back_consequences(log, of_reading)
    return drafts


def project_from(drafts: Drafts, settings: Settings, log: Log) -> tuple[Project, list[Finding]]:
    """The project and its warnings and notes. Raises InputError with every finding if any is an error."""
    findings = in_order(located(log, drafts))
    refuse_errors(findings)
    system = coordinate_system(drafts, settings.gis)
    if any(draft.shapes for draft in drafts.values()):
        add_coordinates(drafts)
    inputs = {name: _finished(draft) for name, draft in drafts.items()}
    inputs[ORIGINS.name] = origins_table(log, drafts, system)
    inputs[ASSUMED.name] = assumed_table(log.assumptions, inputs)
    inputs[ACCEPTED.name] = from_records([(*entry, None) for entry in log.accepted], [*ACCEPTED.names, "row"])
    inputs |= split_by_adoption(inputs["measures"], settings.variant)
    return Project(settings, inputs), findings


def read_project(
    config: Path, settings: Settings, keep_disconnected: bool = False, more: Sequence[InputFile] = ()
) -> tuple[Project, list[Finding]]:
    """The project and its warnings and notes. Raises InputError with every finding if any is an error.

    With `keep_disconnected`, the rows that `on_disconnected: exclude` would leave out stay in the tables.
    `more` are files outside the project that are read with it, such as measures on trial.
    """
    log = Log()
    try:
        project, findings = project_from(read_drafts(config, settings, log, keep_disconnected, more), settings, log)
    except InputError as error:
        raise InputError(in_sheet_words(error.findings, config)) from None
    shown = (one for one in findings if not one.is_accepted or bears_on_verdict(one.code))
    return project, in_sheet_words(shown, config)


def load_project(config: Path, keep_disconnected: bool = False) -> tuple[Project, list[Finding]]:
    """`read_project`, with the settings that the config holds."""
    return read_project(config, load_settings(config), keep_disconnected)


def read_measures(path: Path) -> Draft:
    """A file outside the project as a table of measures, with only its cells checked."""
    log = Log(table="measures", file=path.name)
    drafts = {name: Draft.empty(Log(table=name)) for name in USER_TABLES}
    drafts["measures"] = read_one_file(path, "measures", log)
    _complete(drafts, Settings.model_construct(base_year=0))
    if log.has_errors():
        raise InputError(in_order(log.findings))
    return drafts["measures"]
