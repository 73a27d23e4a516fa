"""Opening the input files, and finding which grid holds which table."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from heatrel.ingest.formats.encoding import read_bytes
from heatrel.ingest.formats.grid import Grid
from heatrel.ingest.formats.text import read_text
from heatrel.ingest.forms.settings_rows import is_settings_sheet
from heatrel.ingest.guess.choose import holds_ends, lacking
from heatrel.ingest.guess.header import find_header, is_numeric
from heatrel.ingest.guess.headings import Recogniser, is_set_aside, table_hinted, table_named
from heatrel.ingest.guess.vocabulary import GUIDE_SHEET
from heatrel.ingest.locate import beside, is_map, shown_name, table_files, table_name_near
from heatrel.ingest.read.choices import only_names_pipe
from heatrel.ingest.read.yearly_form import unfold_yearly_form
from heatrel.project.messages import InputError
from heatrel.project.messages.log import Log, perhaps
from heatrel.project.settings import Settings
from heatrel.project.tables.inputs import READ_TABLES

Recognisers = Mapping[str, Recogniser]
# A stray table taken for one of these would change the results, and their headings are too common.
_NAMED_ONLY = ("candidates", "measures", "prices", "reserve_prices", "valves", "paths", "corrections")
_ENDS = {"from_node", "ends", "node"}
_ZIP, _OLE = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"


@dataclass(frozen=True)
class Claim:
    """A grid that may hold a table. A lower `rank` is surer; the grids of the surest rank are parts of one table."""

    grid: Grid
    log: Log
    rank: int
    further: tuple["Claim", ...] = ()
    """The table's other parts."""


BY_NAME, BY_SHEET, BY_CONTENT = range(3)


def _grids(path: Path, table: str | None, recognisers: Recognisers, log: Log) -> list[Grid]:
    """What a file holds. Its first bytes count for more than its suffix, which exports often get wrong."""
    content, suffix = read_bytes(path, log), path.suffix.lower()
    if suffix == ".dbf":
        from heatrel.ingest.formats.dbf import read_dbf

        return [read_dbf(path, content, log)]
    if suffix == ".json" or is_map(path):
        from heatrel.ingest.guess.layers import read_map

        return read_map(path, content, table, recognisers, log)
    if suffix == ".docx":
        from heatrel.ingest.formats.word import read_docx

        return read_docx(content, lambda grid: table_by_content(unfold_yearly_form(grid), recognisers, table), log)
    if content.startswith((_ZIP, _OLE)):
        from heatrel.ingest.formats.workbook import read_workbook

        return read_workbook(content, log)

    def count_headings(texts: Sequence[str]) -> int:
        return recognisers[table or "sections"].count(texts)

    return [read_text(content, count_headings, log)]


def _columns(grid: Grid, recognise: Recogniser) -> set[str]:
    header = find_header(grid, recognise)
    if header is None or recognise.table != "sections" or "from_node" in header.columns:
        return header.columns if header else set()
    ids = [i for i, heading in enumerate(header.headings) if heading and heading.column == "section"]
    rows = grid.rows[header.last + 1 : header.last + 30]
    has_ends = any(holds_ends([row[i] for row in rows if row[i:] and not is_numeric(row[i])]) for i in ids)
    return header.columns | {"ends"} if has_ends else header.columns


def table_by_content(grid: Grid, recognisers: Recognisers, likely: str | None = None) -> str | None:
    """The one table whose needed columns a grid has, and which explains most of its headings."""
    found = {table: _columns(grid, recognise) for table, recognise in recognisers.items()}
    scores = {table: len(columns) for table, columns in found.items() if columns and not lacking(table, columns)}
    if likely in scores:
        return likely
    best = [table for table, score in scores.items() if score == max(scores.values()) > 1]
    return best[0] if len(best) == 1 and best[0] not in _NAMED_ONLY else None


def _report_unknown(grids: list[Grid], given: set[str], recognisers: Recognisers, log: Log) -> None:
    """A grid that is nearly a table gets a warning of its own; the rest share one note."""
    plain = []
    for grid in grids:
        found = {table: _columns(grid, recognisers[table]) for table in ("sections", "consumers")}
        nearly = [table for table, columns in found.items() if _ENDS & columns and len(lacking(table, columns)) == 1]
        if near := table_name_near(grid.sheet, given):
            log.at(sheet=grid.sheet).add("table_name_doubt", hint=perhaps(near))
        elif nearly:
            column = lacking(nearly[0], found[nearly[0]])[0]
            log.at(sheet=grid.sheet).add("table_incomplete", table=nearly[0], name=column)
        else:
            plain.append(grid.sheet)
    if plain:
        log.add("unknown_sheet", names="; ".join(plain))


def claims_of(path: Path, own: str | None, recognisers: Recognisers, log: Log, is_config: bool = False) -> list[Claim]:
    """The tables in a file; `own` is the one that the file is named after."""
    grids = [unfold_yearly_form(grid) for grid in _grids(path, own, recognisers, log)]
    for grid in grids:
        if is_settings_sheet(grid.sheet) and not is_config:
            log.at(sheet=grid.sheet).add("settings_sheet_unused")
    grids = [grid for grid in grids if not is_settings_sheet(grid.sheet)]
    for grid in grids:
        if grid.hidden and not grid.is_blank():
            log.at(sheet=grid.sheet).add("hidden_sheet")
    visible = [grid for grid in grids if not grid.hidden and not grid.is_blank()]
    if own and len(visible) <= 1 and not any(grid.table for grid in visible):
        grid = visible[0] if visible else Grid([])
        if not visible and not READ_TABLES[own].required:
            log.add("empty_file")
        return [Claim(grid, log.at(table=own, sheet=grid.sheet), BY_NAME)]
    claims, unknown = [], []
    for grid in visible:
        if grid.sheet == GUIDE_SHEET:
            continue
        named = grid.table or table_named(grid.sheet)
        table = named or table_by_content(grid, recognisers, own)
        if table and not named and len(visible) > 1 and is_set_aside(grid.sheet):
            log.at(sheet=grid.sheet).add("proposal_skipped.sheet", table=table)
        elif table:
            rank = BY_NAME if table == own else BY_SHEET if named else BY_CONTENT
            claims.append(Claim(grid, log.at(table=table, sheet=grid.sheet), rank))
        else:
            unknown.append(grid)
    given = {claim.log.table for claim in claims}
    if own and own not in given and unknown:  # read the likeliest sheet, to say which column it lacks
        best = max(unknown, key=lambda grid: len(_columns(grid, recognisers[own])))
        unknown = [grid for grid in unknown if grid is not best]
        claims.append(Claim(best, log.at(table=own, sheet=best.sheet), BY_NAME))
    _report_unknown(unknown, given, recognisers, log)
    return claims


def _has_rows(claim: Claim) -> bool:
    """The sheets of a blank workbook hold only their headings."""
    return sum(any(cell != "" for cell in row) for row in claim.grid.rows[:100]) > 1 or bool(claim.grid.shapes)


def _is_further_part(claim: Claim, first: Claim) -> bool:
    """Whether a grid goes on with a table. One that is less surely that table may be a proposal, with new rings."""
    if claim.rank == first.rank or (claim.grid.shapes and claim.log.table != "sections"):
        return True
    return only_names_pipe(claim.log.sheet or Path(claim.log.file).stem)


def gather(config: Path, settings: Settings, recognisers: Recognisers, log: Log) -> tuple[dict[str, Claim], bool]:
    """The grid of each table that is given, and whether every file could be opened."""
    claims: list[Claim] = []
    all_opened = True
    for path in table_files(config, settings, log):
        is_config = path == beside(config, config.name)
        own = None if is_config else table_named(path.stem) or table_hinted(path.stem)
        here = log.at(file=shown_name(config, path), table=own or "")
        try:
            claims += claims_of(path, own, recognisers, here, is_config)
        except InputError as error:
            log.findings.extend(error.findings)
            all_opened = False
    chosen: dict[str, Claim] = {}
    for claim in sorted(claims, key=lambda claim: (not _has_rows(claim), claim.rank)):
        table = claim.log.table
        first = chosen.setdefault(table, claim)
        if first is not claim:
            if not _has_rows(claim):
                continue
            if not _is_further_part(claim, first):
                claim.log.add("table_passed_over", table=table, other=first.log.place)
                continue
            chosen[table] = replace(first, further=(*first.further, claim))
        if claim.rank == BY_CONTENT or claim.grid.table_starts:
            claim.log.add("table_by_content", table=table)
    return chosen, all_opened
