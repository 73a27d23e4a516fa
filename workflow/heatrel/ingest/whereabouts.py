"""Saying where a finding is in the user's own terms: by a column's heading, and by a place on the map."""

from dataclasses import replace
from typing import Any

import pandas as pd

from heatrel.ingest.draft import Drafts
from heatrel.ingest.formats.grid import Point, Shape
from heatrel.project.messages import Finding, Text
from heatrel.project.messages.log import Log, catalogue, wording
from heatrel.project.tables.inputs import ORIGINS, READ_TABLES
from heatrel.project.tables.store import from_records

_DEGREE_DIGITS, _METRE_DIGITS = 7, 2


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


def located(log: Log, drafts: Drafts) -> list[Finding]:
    """The log's findings with the user's headings. Each fault of a map's feature also gets its coordinates."""
    headings = {(r.table, r.file, r.sheet): r.headings for r in log.readings}
    shapes: dict[tuple[str, str, str, int | None], Any] = {
        (name, *draft.log.place_of(row)): shape for name, draft in drafts.items() for row, shape in draft.shapes.items()
    }
    found = []
    for finding in log.findings:
        place = finding.table, finding.file, finding.sheet
        is_of_one = finding.severity != "note" and "; rows " not in finding.message.en
        shape = shapes.get((*place, finding.row)) if is_of_one else None
        if point := finding.point or (shape and _point_of(shape, finding.column)):
            entry, at = catalogue()["on_the_map"], coordinates(point)
            en, ru = (entry[lang].format(message=finding.message(lang), place=at(lang)) for lang in ("en", "ru"))
            finding = replace(finding, message=Text(en, ru), point=point)
        if finding.table in READ_TABLES and finding.column in READ_TABLES[finding.table].names:
            finding = replace(finding, column_ru=READ_TABLES[finding.table][finding.column].ru)
        found.append(finding.under(headings.get(place, {})))
    return found
