"""The page of `heatrel check --html`: the network as it was read, with its gaps, rings and stranded parts."""

import math
from collections.abc import Sequence
from html import escape
from pathlib import Path
from typing import Any

import numpy as np

from heatrel.ingest.forms.summary import Summary
from heatrel.ingest.understood import NetworkAsRead
from heatrel.project.files import write_bytes
from heatrel.project.messages import Finding, split_row
from heatrel.project.messages.log import Log, wording
from heatrel.report.figures.schematic import positions
from heatrel.report.web.shell import filled_page

_SIGNATURE = b'<meta name="generator" content="heatrel check">'
_MOST_FINDINGS = 3000
_MARKS = {"gap_open": "gap_open", "gap_mended": "gap_closed", "gap_named": "gap_closed", "gap_named_far": "gap_closed"}
_WORDS = ("title", "read", "findings", "nothing_found", "schematic", "no_network")
_LEGEND = ("fed", "ring", "stranded", "gap_open", "gap_closed", "fault", "source", "consumer")


def _places(network: NetworkAsRead) -> tuple[list[Any], bool]:
    """Each node's place, and whether the places are made up."""
    if all(node in network.places for node in network.nodes):
        return [network.places[node] for node in network.nodes], False
    x, y = positions(len(network.nodes), network.ends, sorted({node for _, node in network.sources}))
    return np.column_stack([x, y]).round(3).tolist(), True


def _network(network: NetworkAsRead, summary: Summary) -> dict[str, Any]:
    places, schematic = _places(network)
    sections = []
    for section, (start, end) in zip(network.sections.itertuples(), network.ends.tolist(), strict=True):
        figures = {"length": section.length_m, "diameter": section.diameter_m, "year": section.year_laid}
        text = wording(
            "check.section",
            section=section.section,
            row=split_row(section.row)[1],
            start=section.from_node,
            end=section.to_node,
            **{name: "?" if math.isnan(value) else float(value) for name, value in figures.items()},
        )
        kind = "stranded" if section.stranded else "ring" if section.on_ring else "fed"
        route = section.route if section.route and not schematic else [places[start], places[end]]
        sections.append({"kind": kind, "route": route, "text": text(summary.lang)})
    return {
        "schematic": schematic,
        "sections": sections,
        "sources": [(name, places[node]) for name, node in network.sources],
        "consumers": [(name, places[node]) for name, node in network.consumers],
    }


def _findings(
    findings: Sequence[Finding], network: NetworkAsRead | None, drawn: dict[str, Any], summary: Summary
) -> list[Any]:
    """A finding is marked at its own place, or else on the section in its row."""
    routes = dict(zip(network.origins, (s["route"] for s in drawn["sections"]), strict=True)) if network else {}
    listed = []
    for finding in findings[:_MOST_FINDINGS]:
        point = None if drawn.get("schematic") else finding.point
        route = routes.get((finding.file, finding.sheet, finding.row)) if finding.table == "sections" else None
        if point is None and route and finding.severity != "note":
            ends = {"from_node": route[:1], "to_node": route[-1:]}.get(finding.column, route[:2])
            point = tuple(np.mean(ends, axis=0).tolist())
        mark = _MARKS.get(finding.code, "fault")
        listed.append({"severity": finding.severity, "text": finding.line(summary.lang), "point": point, "mark": mark})
    return listed


def _tables(summary: Summary) -> dict[str, str]:
    rows = "".join(
        "<tr>" + "".join(f"<{tag}>{escape(cell)}</{tag}>" for cell in row) + "</tr>"
        for row, tag in ((row, "td" if number else "th") for number, row in enumerate(summary.systems))
    )
    readings = "".join(
        f"<h3>{escape(title)}</h3><ul>{''.join(f'<li>{escape(column)}</li>' for column in columns)}</ul>"
        for title, columns in summary.readings
    )
    return {"systems": rows and f"<h2>{escape(summary.systems_title)}</h2><table>{rows}</table>", "readings": readings}


def write_check_page(
    target: Path, summary: Summary, network: NetworkAsRead | None, findings: Sequence[Finding]
) -> None:
    """Write the page. No file is replaced but an earlier page of this kind."""
    if target.exists() and (target.is_dir() or _SIGNATURE not in target.read_bytes()[:1000]):
        raise Log(file=str(target)).refusal("file_exists")
    words = {name: wording(f"check.{name}")(summary.lang) for name in (*_WORDS, *_LEGEND)}
    drawn = _network(network, summary) if network else {"sections": [], "sources": [], "consumers": []}
    unlisted = len(findings) - _MOST_FINDINGS
    parts = {name: escape(word) for name, word in words.items()} | _tables(summary)
    parts |= {
        "lang": summary.lang,
        "not_listed": wording("check.not_listed", count=unlisted)(summary.lang) * (unlisted > 0),
    }
    data = drawn | {"findings": _findings(findings, network, drawn, summary), "words": words}
    write_bytes(target, filled_page("check.html", ["check.js"], parts, data).encode())
