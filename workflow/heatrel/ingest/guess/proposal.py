"""Completing a sheet's reading: the guess fills in wherever the user's own is silent."""

from dataclasses import dataclass, field
from typing import Any

from heatrel.ingest.draft import RawColumn
from heatrel.ingest.formats.encoding import CODE_PAGES
from heatrel.ingest.guess.advice import may_be_ids, report_columns
from heatrel.ingest.guess.columns import ColumnGuess, Nodes
from heatrel.ingest.guess.missing_units import settle_units
from heatrel.ingest.guess.rows import guess_rows
from heatrel.ingest.guess.sheet import FoundSheet
from heatrel.ingest.guess.trials import find_nodes, find_remarks, try_meanings
from heatrel.ingest.read.rows import RowWalk
from heatrel.ingest.reading import SheetReading
from heatrel.ingest.words.headings import heading_place
from heatrel.project.messages import Text
from heatrel.project.tables.inputs import READ_TABLES

_ROW_NUMBER_RANK = 3
"""From this rank on, the heading of a section's id is a bare «№» or «№ п/п»."""


@dataclass
class Proposal:
    """A sheet's rows sorted under their headers, and the whole reading of them."""

    layout: RowWalk
    reading: SheetReading
    unread: list[RawColumn] = field(default_factory=list)
    """The columns that mean nothing to the guess, and that no other finding names."""
    possible_ids: list[RawColumn] = field(default_factory=list)
    """If the sections have no ids but the numbers of their rows: the unread columns that could be ids."""


def _add_columns(columns: dict[str, list[str]], guess: ColumnGuess) -> None:
    """Under a further header the same heading may mean something else, and then goes by its number too."""
    keys = guess.block.header.keys
    for place, targets in guess.meanings():
        if columns.setdefault(keys[place], targets) != targets:
            columns[f"{keys[place]} [{place + 1}]"] = targets


def _report(proposal: Proposal, guess: ColumnGuess, constants: list[str]) -> None:
    """Say which columns a block lacks, and which of its own are not read. `constants` are given for all its rows."""
    stated, header = proposal.reading, guess.block.header
    used = {heading_place(header.stacks, text) for text in (*stated.keep, *stated.drop, *stated.one_per)}
    unread = [guess.raw(source) for source in guess.unread if source.place not in used]
    constants += [name for own in guess.constants.values() for name, _ in own]
    found = {*guess.found, *(meant.column for name in constants if (meant := guess.recognise(name)))}
    ids = guess.first("section")
    if guess.table == "sections" and (not ids or ids.is_blank or ids.heading.rank >= _ROW_NUMBER_RANK):
        proposal.possible_ids += filter(may_be_ids, unread)
        found -= {"section"}
    proposal.unread += report_columns(guess, unread, found, proposal.layout.grid.number(header.first) or None)


def propose(sheet: FoundSheet, nodes: Nodes) -> Proposal | None:
    """None, with an error unless the sheet is blank, if it has no row of headings."""
    grid, log, stated, table = sheet.grid, sheet.log, sheet.reading, READ_TABLES[sheet.table]
    header, recognise = sheet.header(sheet.table), sheet.recogniser(sheet.table)
    if header is None or not (header.columns or grid.shapes or len(header.texts) > 1):
        if stated.header_rows:
            log.add("no_header.stated", stated.header_rows[0])
        elif not grid.is_blank():
            needed = [column for column in table.columns if column.required]
            log.add("no_header", headings=Text(", ".join(c.name for c in needed), "; ".join(c.ru for c in needed)))
        return None
    proposal = Proposal(RowWalk(grid, header, recognise, log, stated.as_data), stated)
    guessed: dict[str, Any] = {"columns": {}}
    for block in proposal.layout.blocks:
        guess = ColumnGuess(block, recognise, nodes, proposal.layout)
        for step in (try_meanings, find_nodes, ColumnGuess.keep_the_best, find_remarks, settle_units):
            step(guess)
        guessed = guess_rows(guess, stated) | guessed
        _add_columns(guessed["columns"], guess)
        if any(block is other for other in proposal.layout.blocks_to_read):
            _report(proposal, guess, [*stated.constant, *guessed.get("constant", ())])
    if grid.encoding in CODE_PAGES:
        guessed["encoding"] = grid.encoding.replace("_", "-")
    if grid.number(header.first) and not grid.table_starts and not grid.has_short_names:
        guessed["header_rows"] = grid.number(header.first), grid.number(header.last)
    proposal.reading = stated.over(SheetReading.model_construct(**guessed))
    # The stated columns are among the guessed ones now, each under its whole heading.
    proposal.reading = proposal.reading.model_copy(update={"columns": guessed["columns"]})
    return proposal
