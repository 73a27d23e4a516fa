"""When a row is in service. Idle sections and sources are taken out of it, so that they earn no reserve."""

from math import inf

import pandas as pd

from heatrel.ingest.draft import Draft, Drafts, Row
from heatrel.ingest.parts import close_rings, connected_parts
from heatrel.ingest.read.remarks import is_remarked, report_remarks


def service_years(row: Row) -> tuple[float, float]:
    """The first and the last year in which a row is in service."""
    return row["from_year"] if row["from_year"] > 0 else 0, row["until_year"] if row["until_year"] > 0 else inf


def serve_together(one: Row, other: Row) -> bool:
    starts, ends = zip(service_years(one), service_years(other), strict=True)
    return max(starts) <= min(ends)


def _is_dated(draft: Draft, base_year: int) -> pd.Series:
    """Where the user has said when a row is in service, a remark changes nothing."""
    return (draft.frame["from_year"] > base_year) | draft.frame["until_year"].notna()


def _retire_sources(drafts: Drafts, base_year: int) -> None:
    """An idle source goes out of service where another feeds its network."""
    sections, sources = drafts["sections"], drafts["sources"]
    dated = _is_dated(sources, base_year)
    if not (idle := is_remarked(sources) & ~dated).any():
        return
    part = connected_parts(sections.ends())
    parts = pd.Series([part.get(node, -1) for node in sources.nodes("node")], sources.frame.index)
    retired = idle & parts.isin(parts[~idle & ~dated])
    sources.frame.loc[retired, "until_year"] = base_year - 1
    report_remarks(sources, "idle_source", retired, "until_year")


def _retire_sections(drafts: Drafts, base_year: int) -> None:
    """An idle section goes out of service, unless nothing else feeds what lies beyond it."""
    sections, sources = drafts["sections"], drafts["sources"]
    frame, remarked = sections.frame, is_remarked(sections)
    heating = ~_is_dated(sections, base_year) & (frame["network"] != "hot_water")
    idle = (remarked | frame.get("alongside", False)) & heating & (frame["parallel"] != 1)
    if not idle.any():
        return
    working = sections.ends(heating & ~idle & (frame["pipe"] != "return"))
    retired = idle.copy()
    retired[idle] = close_rings(sections.ends(idle), working, sources.nodes("node", ~_is_dated(sources, base_year)))
    frame.loc[retired, "until_year"] = base_year - 1
    report_remarks(sections, "idle_section", retired & remarked, "until_year")
    report_remarks(sections, "idle_section.needed", idle & ~retired & remarked, "until_year")
    sections.log.add_rows("line_alongside", sections.rows(retired & ~remarked), "until_year")


def retire_idle(drafts: Drafts, base_year: int) -> None:
    """Call it once each row has its system, and before doubled rows are merged."""
    _retire_sources(drafts, base_year)
    _retire_sections(drafts, base_year)
