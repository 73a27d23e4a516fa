"""Reading all of a project's files: each sheet's reading is guessed and obeyed, and a table's sheets are joined."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path

from heatrel.ingest.draft import Draft, Drafts, RawColumn
from heatrel.ingest.guess.columns import counts_rows
from heatrel.ingest.guess.proposal import Proposal, propose
from heatrel.ingest.guess.sheet import BY_CONTENT, STATED, FoundSheet
from heatrel.ingest.guess.tables import find_sheets, titled
from heatrel.ingest.locate import InputFile, find_files
from heatrel.ingest.read.joining import is_another_version, join_parts
from heatrel.ingest.read.table import read_sheet
from heatrel.ingest.reading import READING_FILE, ProjectReading, matches
from heatrel.ingest.rules.derive import possible_ends
from heatrel.ingest.words.headings import IGNORE, heading_place
from heatrel.project.messages.log import Log, table_title
from heatrel.project.settings import Settings
from heatrel.project.spelling import fold
from heatrel.project.tables.inputs import READ_TABLES

_FEW_ROWS = 3


@dataclass
class Intake:
    """A project's files, their sheets, how each sheet was read, and the tables that came of them."""

    files: list[InputFile]
    sheets: list[FoundSheet]
    """Those that are ignored too."""
    proposals: dict[int, Proposal] = field(default_factory=dict)
    """By the place of its sheet."""
    drafts: Drafts = field(default_factory=dict)


def _read_table(intake: Intake, table: str, log: Log) -> Draft:
    """The sheets of one table, joined. A sheet is left out, and its findings with it, if a better named one is
    another version of it, or if only its headings speak for it and it names no node of the network.
    """

    @cache
    def nodes() -> set[str]:
        return set(map(fold, possible_ends(intake.drafts["sections"]))) if "sections" in intake.drafts else set()

    parts: dict[int, Draft] = {}
    for place, sheet in enumerate(intake.sheets):
        if sheet.table != table or (parts and not sheet.has_rows):
            continue
        marks = [(own, len(own)) for own in (log.findings, log.assumptions, log.readings)]
        proposal = propose(sheet, nodes)
        draft = read_sheet(proposal.layout, proposal.reading, sheet.log) if proposal else Draft.empty(sheet.log)
        named = draft.distinct("node") if "node" in draft.frame and not draft.shapes else set()
        is_astray = sheet.rank == BY_CONTENT and named and nodes() and nodes().isdisjoint(map(fold, named))
        rival = next((intake.sheets[i] for i, part in parts.items() if is_another_version(part, draft)), None)
        other = rival.log.place if rival else ""
        if is_astray or (rival and rival.rank < sheet.rank):
            for own, length in marks:
                del own[length:]
            sheet.leave_out("table_passed_over" if rival else "table_astray", table=titled(table), other=other)
        elif rival:
            sheet.log.add("duplicate_table", table=titled(table), other=other)
        else:
            parts[place] = draft
            if sheet.rank == BY_CONTENT or (sheet.grid.table_starts and sheet.rank != STATED):
                sheet.log.add("table_by_content", table=titled(table))
            if proposal:
                intake.proposals[place], draft.possible_ids = proposal, proposal.possible_ids
            elif not sheet.grid.is_blank():
                draft.missing = set(draft.table.names)
    _report_unread((intake.sheets[place], intake.proposals[place]) for place in parts if place in intake.proposals)
    return join_parts(list(parts.values())) if parts else Draft.empty(log.at(table=table))


def _holds_data(column: RawColumn) -> bool:
    """Whether a column varies. In a layer of a feature or two nothing can, so any figure counts."""
    has_figure = len(column.cells) < _FEW_ROWS and any(isinstance(cell, float) and cell for cell in column.cells)
    return (len(set(column.cells)) > 1 or has_figure) and not counts_rows(column)


def _report_unread(sheets: Iterable[tuple[FoundSheet, Proposal]]) -> None:
    """One finding for the columns of a table that are not read in a file: a warning if any of them varies."""
    by_file: dict[str, list[tuple[FoundSheet, RawColumn]]] = defaultdict(list)
    for sheet, proposal in sheets:
        by_file[sheet.log.file] += [(sheet, column) for column in proposal.unread]
    for unread in filter(None, by_file.values()):
        varying = [(sheet, own) for sheet, own in unread if _holds_data(own)]
        headings = "; ".join(dict.fromkeys(column.heading for _, column in varying + unread))
        log = unread[0][0].log
        log = log if all(sheet is unread[0][0] for sheet, _ in unread) else log.at(sheet="")
        log.add("column_ignored.varying" if varying else "column_ignored", headings=headings)


def _report_unused(intake: Intake, saved: ProjectReading, log: Log) -> None:
    """What the reading says of a file or a heading that is not there: a slip, or the utility has renamed it."""
    for entry in (entry for entry in saved.tables if entry.table != IGNORE):
        places = [i for i, sheet in enumerate(intake.sheets) if entry in saved.entries(sheet.reading.file, sheet.names)]
        proposals = [intake.proposals[place] for place in places if place in intake.proposals]
        headers = [block.header.stacks for proposal in proposals for block in proposal.layout.blocks]
        name = f"{entry.file} [{entry.sheet}]" if entry.sheet else entry.file
        is_there = any(matches(entry.file, file.name) for file in intake.files)
        if not places and (not is_there or (entry.sheet and not log.has_errors())):
            log.add("reading_unused", name=name)
        meant = (text for text, names in entry.columns.items() if names != [IGNORE] and headers)
        absent = [text for text in meant if all(heading_place(stacks, text) is None for stacks in headers)]
        if absent and not any(intake.sheets[place].grid.shapes for place in places):  # a layer's empty field is absent
            log.add("reading_unused.headings", name=name, headings="; ".join(absent))


def read_inputs(
    config: Path, settings: Settings, saved: ProjectReading, log: Log, more: Sequence[InputFile] = ()
) -> Intake:
    """A draft of every table, as it stands in the files. The sections come first, to try the others on."""
    files = [*find_files(config, settings, saved, log), *more]
    sheets, all_opened = find_sheets([file for file in files if file.table != IGNORE], saved, settings, log)
    intake = Intake(files, sheets)
    for name, table in READ_TABLES.items():
        draft = intake.drafts[name] = _read_table(intake, name, log)
        if table.required and draft.frame.empty and not draft.missing and (draft.log.file or all_opened):
            code = "empty_table" if draft.log.file else "missing_table"
            draft.log.add(code, name=titled(name), table=table_title(name))
    _report_unused(intake, saved, log.at(file=READING_FILE))
    return intake


def read_one_file(path: Path, table: str, log: Log) -> Draft:
    """A file outside the project, whatever it is called, as one table."""
    file = InputFile(path, path.name, path.name, table)
    sheets, _ = find_sheets([file], ProjectReading(), Settings.model_construct(), log)
    return _read_table(Intake([file], sheets), table, log)
