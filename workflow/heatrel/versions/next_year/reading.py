"""This year's reading.yaml for the fresh files, in which sheets may be renamed, and rows moved or renumbered."""

import copy
import math
import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import Any

from heatrel.ingest.config import load_settings
from heatrel.ingest.formats.grid import Grid, as_text
from heatrel.ingest.formats.yaml_text import edited_yaml
from heatrel.ingest.guess.sheet import FoundSheet
from heatrel.ingest.intake import Intake, read_inputs
from heatrel.ingest.reading import ProjectReading, SheetReading, load_reading, matches, reading_path
from heatrel.ingest.rules.objects import id_column
from heatrel.ingest.words.headings import IGNORE
from heatrel.project.files import write_bytes
from heatrel.project.messages import Text
from heatrel.project.messages.log import Log, wording
from heatrel.project.spelling import fold
from heatrel.project.tables.inputs import READ_TABLES

_TOP_ROWS, _COMPARED_ROWS = 40, 2000
_SAME_HEADINGS, _SAME_CELLS, _SAME_ROW = 0.75, 0.4, 0.6
"""The shares that a sheet must keep of its headings' words and of its cells, and a row of what tells it from others."""
_COMMON, _NUMBERED = 20, 0.7


def undated(file: str) -> str:
    """A file's name without its year."""
    return re.sub(r"\d{4}", "", Path(file).stem).casefold()


def intake_of(config: Path) -> Intake:
    return read_inputs(config, load_settings(config), load_reading(config), Log())


def _codes(row: Iterable[Any]) -> list[str]:
    return [fold(as_text(cell).strip()) for cell in row]


def _words(rows: Iterable[Iterable[Any]]) -> set[str]:
    return {word for row in rows for cell in row for word in re.findall(r"[^\W\d_]+", as_text(cell).casefold())}


def _fits(entry: SheetReading, sheet: FoundSheet) -> bool:
    return bool(ProjectReading(tables=[entry]).entries(sheet.reading.file, sheet.names))


def _successors(old: Intake, fresh: Intake) -> list[tuple[FoundSheet, FoundSheet, bool]]:
    """Each old sheet with the fresh one that has its headings, and whether its name or its cells bear that out."""
    cells = {
        id(sheet): {code for row in sheet.grid.rows[:_COMPARED_ROWS] for code in _codes(row)}
        for sheet in (*old.sheets, *fresh.sheets)
    }
    tops, options = [(now, _words(now.grid.rows[:_TOP_ROWS])) for now in fresh.sheets], []
    for place, then in enumerate(old.sheets):
        proposal = old.proposals.get(place)
        headings = _words(proposal.layout.blocks[0].header.stacks if proposal else then.grid.rows[:3])
        for now in (now for now, top in tops if headings and len(headings & top) >= _SAME_HEADINGS * len(headings)):
            alike = len(cells[id(then)] & cells[id(now)]) / len(cells[id(then)] | cells[id(now)])
            is_namesake = (undated(then.reading.file), then.names) == (undated(now.reading.file), now.names)
            options.append((alike + _SAME_CELLS * is_namesake, then, now))
    pairs, taken = [], set[int]()
    for likeness, then, now in sorted(options, key=lambda option: -option[0]):
        if taken.isdisjoint((id(then), id(now))):
            taken |= {id(then), id(now)}
            pairs.append((then, now, likeness >= _SAME_CELLS))
    return pairs


def _header_rows(span: tuple[int, int], then: Grid, now: Grid) -> tuple[int, int]:
    """Where the headings stand now, if lines were put above them or taken away."""
    words = _words(row for index, row in enumerate(then.rows[:_TOP_ROWS]) if then.number(index) == span[0])
    tops = ((len(words & _words([row])), now.number(index)) for index, row in enumerate(now.rows[:_TOP_ROWS]))
    shared, first = max(tops, key=lambda top: (top[0], -abs(top[1] - span[0])), default=(0, 0))
    return (first, first + span[1] - span[0]) if 2 * shared > len(words) else span


def _under(grid: Grid, heading: str) -> list[tuple[str, list[str]]]:
    """For each row below a heading, its cell in that column and its other cells."""
    for index, codes in enumerate(map(_codes, grid.rows[:_TOP_ROWS])):
        if fold(heading) in codes:
            place = codes.index(fold(heading))
            rows = (row for row in grid.rows[index + 1 :] if row[place:] and row[place] != "")
            return [(as_text(row[place]).strip(), _codes([*row[:place], *row[place + 1 :]])) for row in rows]
    return []


def _holds_ids(sheet: FoundSheet, heading: str, cells: list[str]) -> bool:
    """Whether a column is the table's ids, or an unread one that numbers the rows. A length or a code is neither."""
    meant = sheet.recogniser(sheet.table)(heading) if sheet.table in READ_TABLES else None
    if meant and meant.column != IGNORE:
        return meant.column == id_column(sheet.table)
    numbers = list(filter(str.isdecimal, cells))
    return len(set(numbers)) > max(2, _NUMBERED * len(cells))


def _renumbered(values: Sequence[str], heading: str, then: FoundSheet, now: Grid) -> list[str]:
    """The ids that some rows have now. A row is known by its other cells, of which the rarer count for more."""
    old, new = _under(then.grid, heading), _under(now, heading)
    if not new or not _holds_ids(then, heading, [name for name, _ in old]):
        return list(values)
    holders, counts = defaultdict(set), Counter(code for _, codes in old for code in set(codes))
    for number, (_, codes) in enumerate(new):
        for code in codes:
            holders[code].add(number)
    # A model computes its flows and heads anew each year.
    columns = [set(column) - {""} for column in zip(*(codes for _, codes in old), strict=False)]
    figures = (own for own in columns if all(re.fullmatch(r"\d*[.,]?\d+(е-?\d+)?", code) for code in own))
    passing = {code for own in figures if 2 * len(own & holders.keys()) < len(own) for code in own} | {""}

    def weight(codes: Iterable[str]) -> float:
        return round(sum(math.log(1 + len(old) / counts[code]) for code in set(codes) - passing), 9)

    wanted = set(map(fold, values))
    found = [value for value in values if all(fold(value) != fold(name) for name, _ in old) and not value.isdecimal()]
    for place, (_, codes) in ((i, row) for i, row in enumerate(old) if fold(row[0]) in wanted):
        rivals = sorted({n for code in codes if len(holders.get(code, ())) <= _COMMON for n in holders.get(code, ())})
        shared = {number: weight(set(codes) & set(new[number][1])) for number in rivals}
        best = [n for n, own in shared.items() if own >= max(_SAME_ROW * weight(codes), *shared.values())]
        doubles = [i for i, (_, other) in enumerate(old) if other == codes]
        found += [new[best[doubles.index(place)]][0]] if len(best) == len(doubles) else []
    return list(dict.fromkeys(found))


def _changes(entry: SheetReading, then: FoundSheet, now: FoundSheet) -> dict[str, Any]:
    """What an entry must say otherwise of the sheet's successor."""
    changes: dict[str, Any] = {}
    if not _fits(entry, now):
        changes["file"] = entry.file if matches(entry.file, now.reading.file) else now.reading.file
        changes |= {"sheet": now.names[-1]} if entry.sheet else {}
    if entry.header_rows and (span := _header_rows(entry.header_rows, then.grid, now.grid)) != entry.header_rows:
        changes["header_rows"] = span[0] if span[0] == span[1] else f"{span[0]}-{span[1]}"
    for key, rules in (("keep", entry.keep), ("drop", entry.drop)):
        ids = {heading: _renumbered(values, heading, then, now.grid) for heading, values in rules.items()}
        if any(set(map(fold, ids[heading])) != set(map(fold, rules[heading])) for heading in rules):
            changes[key] = {heading: own for heading, own in ids.items() if own}
    return changes


def _followed(entry: SheetReading, pairs: list[tuple[FoundSheet, FoundSheet, bool]], files: list[str]) -> list[Any]:
    """The changes for each entry that takes this one's place."""
    # That a sheet is not wanted, or whose it is, does not pass to another on the same blank form.
    is_of_content = entry.table == IGNORE or any("$" not in value for value in entry.constant.values())
    own = [(then, now) for then, now, is_sure in pairs if _fits(entry, then) and (is_sure or not is_of_content)]
    changes = [_changes(entry, then, now) for then, now in own]
    if any(changes) and own[1:]:  # the sheets of one pattern now need an entry each
        named = ({"file": now.reading.file} | {"sheet": now.names[-1]} for _, now in own)
        others = [
            {key: name for key, name in names.items() if name} | one
            for names, one in zip(named, changes, strict=True)
            if one
        ]
        return [{}] * any(_fits(entry, now) for _, now in own) + others
    if not own and not any(matches(entry.file, file) for file in files):  # an ignored file is not opened
        changes = [
            {"file": file} for file in files if (undated(file), file[-4:]) == (undated(entry.file), entry.file[-4:])
        ]
    return changes[:1] or [{}]


def follow_sheets(old: Path, new: Path) -> list[Text]:
    """Make the reading of the project `new` say of each fresh sheet what it said of the old one. Says what changed."""
    if not (entries := load_reading(new).tables):
        return []
    fresh = intake_of(new)
    pairs, files = _successors(intake_of(old), fresh), [file.name for file in fresh.files]
    changes = [_followed(entry, pairs, files) for entry in entries]

    def follow(data: Any) -> None:
        for place, own in reversed(list(enumerate(changes))):
            for further in own[:0:-1]:
                data["tables"].insert(place + 1, dict(copy.deepcopy(data["tables"][place])) | further)
            data["tables"][place].update(own[0])

    if notes := list(_described(entries, changes)):
        write_bytes(reading_path(new), edited_yaml(reading_path(new), follow))
    return notes


def _described(entries: Sequence[SheetReading], changes: list[list[Any]]) -> Iterator[Text]:
    for entry, own in zip(entries, changes, strict=True):
        for one in filter(None, own):
            said = "; ".join(f"{key}: {value}".replace("'", "") for key, value in one.items())
            yield wording("actualise.reading_follows", name=f"{entry.file} {entry.sheet}".strip(), changes=said)
