"""The page of `heatrel check --html`: the network as it was read, with its gaps, rings and stranded parts."""

import math
from collections import defaultdict
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from heatrel.ingest.forms.summary import Summary
from heatrel.ingest.understood import NetworkAsRead
from heatrel.project.files import write_bytes
from heatrel.project.messages import Finding, Lang
from heatrel.project.messages.log import Log, wording
from heatrel.report.figures.schematic import positions
from heatrel.report.web.shell import whole_page

CHECK_FILES = ("map.css", "check.css", "map.js", "check.js")
_SIGNATURE = b'<meta name="generator" content="heatrel check">'
_MOST_FINDINGS = 3000
_MARKS = {"gap_open": "gap_open", "gap_mended": "gap_closed", "gap_named": "gap_closed", "gap_named_far": "gap_closed"}
_NOTHING: dict[str, Any] = {"schematic": False, "sections": [], "sources": [], "consumers": []}
_WORDS = ("title", "read", "findings", "nothing_found", "schematic", "no_network")
_LEGEND = ("fed", "ring", "stranded", "gap_open", "gap_closed", "fault", "source", "consumer")


def _places(network: NetworkAsRead) -> tuple[list[Any], bool]:
    """Each node's place, and whether the places are made up."""
    if all(node in network.places for node in network.nodes):
        return [network.places[node] for node in network.nodes], False
    x, y = positions(len(network.nodes), network.ends, sorted({node for _, node in network.sources}))
    return np.column_stack([x, y]).round(3).tolist(), True


def _drawn(network: NetworkAsRead, lang: Lang) -> dict[str, Any]:
    places, schematic = _places(network)
    sections = []
    for section, origin, (start, end) in zip(
        network.sections.itertuples(), network.origins, network.ends.tolist(), strict=True
    ):
        figures = {"length": section.length_m, "diameter": section.diameter_m, "year": section.year_laid}
        text = wording(
            "check.section",
            section=section.section,
            row=origin[2],
            start=section.from_node,
            end=section.to_node,
            **{name: "?" if math.isnan(value) else float(value) for name, value in figures.items()},
        )
        kind = "stranded" if section.stranded else "ring" if section.on_ring else "fed"
        route = section.route if section.route and not schematic else [places[start], places[end]]
        sections.append({"kind": kind, "route": route, "text": text(lang), "row": section.row})
    return {
        "schematic": schematic,
        "sections": sections,
        "sources": [(name, places[node]) for name, node in network.sources],
        "consumers": [(name, places[node]) for name, node in network.consumers],
    }


def map_as_read(network: NetworkAsRead | None, findings: Sequence[Finding], lang: Lang) -> dict[str, Any]:
    """What check.js draws. A finding is marked at its own place, or else on the section in its row."""
    drawn = _drawn(network, lang) if network else _NOTHING
    numbers, listed = defaultdict(list), []
    for number, (origin, section) in enumerate(zip(network.origins if network else (), drawn["sections"], strict=True)):
        for row in (origin, section["row"]):
            numbers[row].append(number)
    for finding in findings:
        rows = [(finding.file, finding.sheet, finding.row), *finding.rows] if finding.table == "sections" else []
        own = list(dict.fromkeys(number for row in rows for number in numbers[row]))
        point = None if drawn["schematic"] else finding.point
        if point is None and own and finding.severity != "note":
            route = drawn["sections"][own[0]]["route"]
            ends = {"from_node": route[:1], "to_node": route[-1:]}.get(finding.column, route[:2])
            point = tuple(np.mean(ends, axis=0).tolist())
        said = {"severity": finding.severity, "text": finding.line(lang), "mark": _MARKS.get(finding.code, "fault")}
        listed.append(said | {"point": point, "sections": own})
    return drawn | {"findings": listed, "words": {name: wording(f"check.{name}")(lang) for name in (*_WORDS, *_LEGEND)}}


def write_check_page(
    target: Path, summary: Summary, network: NetworkAsRead | None, findings: Sequence[Finding]
) -> None:
    """Write the page. No file is replaced but an earlier page of this kind."""
    if target.exists() and (target.is_dir() or _SIGNATURE not in target.read_bytes()[:1000]):
        raise Log(file=str(target)).refusal("file_exists")
    lang, unlisted = summary.lang, len(findings) - _MOST_FINDINGS
    data, rest = map_as_read(network, findings[:_MOST_FINDINGS], lang), wording("check.not_listed", count=unlisted)
    values = {"lang": lang, "summary": summary, "not_listed": rest(lang) * (unlisted > 0), "words": data["words"]}
    write_bytes(target, whole_page("check.html", CHECK_FILES, data=data, **values).encode())
