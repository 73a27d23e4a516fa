"""Saying where a finding is in the user's own terms: by a column's heading, and by a place on the map."""

from collections import Counter, defaultdict
from collections.abc import Container, Iterator
from dataclasses import replace
from functools import cache
from typing import Any

import pandas as pd

from heatrel.ingest.draft import Drafts
from heatrel.ingest.formats.grid import Point, Shape
from heatrel.ingest.rules.objects import names_of
from heatrel.ingest.words.vocabulary import stand_ins
from heatrel.project.messages import ROWS_APART, Finding, Text, split_row
from heatrel.project.messages.accepted import weighed
from heatrel.project.messages.log import Log, row_ranges, without_rows, wording
from heatrel.project.tables.inputs import ORIGINS
from heatrel.project.tables.store import from_records

_DEGREE_DIGITS, _METRE_DIGITS = 7, 2
_FEW, _LONGEST_LIST = 3, 300


def coordinates(point: Point) -> Text:
    """A place as a GIS shows it, to a centimetre."""
    digits = _DEGREE_DIGITS if abs(point[0]) <= 180 and abs(point[1]) <= 90 else _METRE_DIGITS
    x, y = (f"{value:.{digits}f}".rstrip("0").rstrip(".") for value in point)
    return wording("coordinates", x=x, y=y)


def _point_of(shape: Shape, column: str) -> Point:
    if column in ("from_node", "to_node") or not shape.length_m or shape.geometry is None:
        return shape.end if column == "to_node" else shape.start
    middle = shape.geometry.interpolate(0.5, normalized=True)
    return middle.x, middle.y


def origins_table(log: Log, drafts: Drafts, system: str) -> pd.DataFrame:
    """A row for each file or sheet that a table came from. `system` is that of the nodes' coordinates."""
    readings = {(reading.table, reading.file, reading.sheet): reading for reading in log.readings}
    records = []
    for name, draft in sorted(drafts.items()):
        for part in (part for part in draft.log.parts or [draft.log] if part.file):
            reading = readings.get((name, part.file, part.sheet))
            headings = "\n".join(map("=".join, reading.headings.items())) if reading else ""
            place = {"table": name, "file": part.file, "sheet": part.sheet, "row": draft.header_row}
            records.append(place | {"headings": headings, "crs": system * (name == "sections")})
    return from_records(records, [*ORIGINS.names, "row"])


def _merged(group: list[Finding], log: Log) -> Finding:
    """One finding for several that say the same, with the rows of each sheet."""
    rows, by_place = [row for one in group for row in one.rows], defaultdict(list)
    for row in rows:
        file, sheet, number = log.place_of(row)
        by_place[file, sheet].append(number)
    lists = (
        f"{sheet or file}: " * bool(i) + row_ranges(own) for i, ((file, sheet), own) in enumerate(by_place.items())
    )
    if len(listed := "; ".join(lists)) > _LONGEST_LIST:
        listed = listed[:_LONGEST_LIST].rpartition(" ")[0] + " …"
    message = wording("in_rows", message=without_rows(group[0].message), rows=Text(listed, listed), count=len(rows))
    choices = tuple(choice for one in group for choice in one.choices)
    return replace(group[0], message=message, rows=tuple(rows), choices=choices)


def _by_cause(findings: list[Finding], drafts: Drafts, on_map: Container[tuple[Any, ...]]) -> Iterator[Finding]:
    """What is said in the same words of many rows is said once. Each fault on a map keeps its own point."""
    groups: dict[Any, list[Finding]] = defaultdict(list)
    # A warning that quotes one file must not stand by itself under the name of another.
    quoting = {(without_rows(one.message), one.file) for one in findings if "“" in one.message.en}
    files = Counter(message for message, _ in quoting)
    for one in findings:
        said, place = without_rows(one.message), (one.file, one.sheet)
        parts = [(part.file, part.sheet) for part in drafts[one.table].log.parts] if one.table in drafts else []
        if place in parts:  # reading numbers each sheet's rows by themselves, and the rules through the whole table
            one = replace(one, rows=tuple(ROWS_APART * parts.index(place) + split_row(row)[1] for row in one.rows))
        is_of_rows = one.rows and one.table in drafts and (place in parts or not parts)
        is_drawn = (one.table, *place, one.row) in on_map and (one.severity == "error" or files[said] < 2)
        may_merge = is_of_rows and not one.point and not is_drawn
        groups[(one.code, said, one.table, one.column) if may_merge else len(groups)].append(one)
    for group in groups.values():
        is_of_sheets = group[0].severity != "error" or group[0].code == "missing_column"
        is_spread = is_of_sheets and len({(one.file, one.sheet) for one in group}) > 1
        yield from [_merged(group, drafts[group[0].table].log)] if is_spread or len(group) > _FEW else group


def located(log: Log, drafts: Drafts) -> list[Finding]:
    """The log's findings with the user's headings. Each fault of a map's feature also gets its coordinates."""
    readings = {(one.table, one.file, one.sheet): one for one in log.readings}
    shapes: dict[tuple[str, str, str, int | None], Any] = {
        (name, *draft.log.place_of(row)): shape for name, draft in drafts.items() for row, shape in draft.shapes.items()
    }
    found = []
    records = cache(lambda table: {row["row"]: row for row in drafts[table].frame.to_dict("records")})
    for finding in _by_cause(log.findings, drafts, shapes):
        if finding.severity == "warning":
            rows = (records(finding.table).get(row) for row in finding.rows if finding.table in drafts)
            objects = [(row.get("system", ""), names_of(finding.table, row)) for row in rows if row]
            finding = weighed(finding, objects, log.accepted)
        place = finding.table, finding.file, finding.sheet
        is_of_one = finding.severity != "note" and len(finding.rows) == 1
        shape = shapes.get((*place, finding.row)) if is_of_one else None
        if point := finding.point or (shape and _point_of(shape, finding.column)):
            message = wording("on_the_map", message=finding.message, place=coordinates(point))
            finding = replace(finding, message=message, point=point)
        headings, keys = (readings[place].headings, readings[place].keys) if place in readings else ({}, {})
        # A length that was read from «в однотрубном исчислении» goes by that heading.
        stand_in = [headings[name] for name in sorted(stand_ins(finding.table, finding.column)) if name in headings]
        headings = {finding.column: stand_in[0]} | headings if stand_in else headings
        found.append(finding.under(headings, keys.get(finding.column, ())))
    return found
