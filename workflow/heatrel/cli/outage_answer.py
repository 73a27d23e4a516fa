"""The answer of `heatrel outage`, for a program and for a person."""

import math
import textwrap
from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np

from heatrel.assess.accidents.incident import Incident
from heatrel.assess.networks.heads import has_loads
from heatrel.assess.study import State
from heatrel.project.messages import Lang, Text
from heatrel.project.messages.log import catalogue

_COLUMNS = ("consumer", "name", "node", "load_gcal_h", "relative_supply", "end_temp_c", "cooling_h")
_DECIMALS = {"load_gcal_h": 3, "relative_supply": 3, "end_temp_c": 1, "cooling_h": 1}
_WIDTH = 110
_SCREEN_ROWS = 30


def _by_consumer(incident: Incident, column: str) -> dict[str, Any]:
    """A column of the affected consumers, in the order of their ids. An endless value is None."""
    values = dict(zip(incident.affected["consumer"], incident.affected[column].tolist(), strict=True))
    ids = (name for name in incident.consumer_labels if name in values)
    return {name: values[name] if math.isfinite(values[name]) else None for name in ids}


def as_data(state: State, incident: Incident) -> dict[str, Any]:
    closure, shut_at = incident.closure, incident.shut_at
    nodes, sections = incident.node_labels, incident.section_labels
    supply = _by_consumer(incident, "relative_supply")
    valve_nodes = {valve: node for valve, node in zip(shut_at["valve"], shut_at["node"], strict=True) if valve}
    return {
        "system": state.system,
        "section": sections[incident.section] if incident.kind == "section" else None,
        "kind": incident.kind,
        "element": incident.name,
        "scenario": state.scenario,
        "year": state.year,
        "close_valves": list(valve_nodes),
        "valve_nodes": valve_nodes,
        "shut_without_valve": nodes[closure.bare_ends].tolist(),
        "open_sections": sections[closure.opened].tolist(),
        "stop_pumps": incident.stopped_pumps,
        "sections_out": sections[closure.sections].tolist(),
        "cut_off": [name for name, share in supply.items() if share == 0],
        "cut_off_nodes": nodes[closure.cut].tolist(),
        "cut_off_load_gcal_h": incident.totals["cut_off_load_gcal_h"],
        "supply": supply,
        "drain_m3": incident.drain_m3,
        "repair_h": incident.duration_h,
        "outdoor_temp_c": incident.outdoor_c,
        "end_temp_c": _by_consumer(incident, "end_temp_c"),
        "cooling_h": _by_consumer(incident, "cooling_h"),
    }


def _say(key: str, lang: Lang, **values: Any) -> str:
    """A line of the answer with its blanks filled in. Unlike a finding, it never shortens a list."""
    return str(catalogue()[f"outage_{key}"][lang]).format(**values)


def _figure(value: float, decimals: int, lang: Lang) -> str:
    return f"{value:z.{decimals}f}".replace(".", Text(".", ",")(lang)) if math.isfinite(value) else "—"


def _wrapped(line: str) -> list[str]:
    return textwrap.wrap(line, _WIDTH, subsequent_indent="  ", break_on_hyphens=False, break_long_words=False)


def _table(incident: Incident, lang: Lang) -> Iterable[str]:
    affected = incident.affected
    columns = [[" ", *np.where(affected["stays_warm"], " ", "!").tolist()]]
    for name in _COLUMNS:
        cells = affected[name].tolist()
        if name in _DECIMALS:
            cells = [_figure(value, _DECIMALS[name], lang) for value in cells]
        if set(cells) - {"", "—"}:
            width = max(map(len, cells := [_say(f"heading_{name}", lang), *cells]))
            columns.append([cell.rjust(width) if name in _DECIMALS else cell.ljust(width) for cell in cells])
    return ("  ".join(row) for row in zip(*columns, strict=True))


def _ends(incident: Incident, section: int) -> str:
    """The section's two ends, in the order in which its row gives them."""
    layout = incident.layout
    ends = layout.network.ends[section]
    start = layout.sections["from_node"][section], layout.sections["system"][section]
    as_listed = (layout.node_names[ends[0]], layout.node_systems[ends[0]]) == start
    return " – ".join(incident.node_labels[ends if as_listed else ends[::-1]])


def _actions(state: State, incident: Incident, lang: Lang) -> Iterator[str]:
    data, title = as_data(state, incident), "title" if incident.kind == "section" else f"title_{incident.kind}"
    yield from (_say(title, lang, ends=_ends(incident, incident.section), **data), "")
    if data["close_valves"]:
        yield _say("valves", lang)
        for valve, node, section in zip(*(incident.shut_at[key] for key in ("valve", "node", "section")), strict=True):
            if valve:
                yield _say("valve", lang, valve=valve, node=node, section=section)
    if data["shut_without_valve"]:
        yield from _wrapped(_say("bare", lang, nodes=", ".join(data["shut_without_valve"])))
    if data["open_sections"]:
        yield _say("open", lang)
        for section in incident.closure.opened.tolist():
            yield _say("link", lang, section=incident.section_labels[section], ends=_ends(incident, section))
    if data["stop_pumps"]:
        yield from _wrapped(_say("stop", lang, names=", ".join(data["stop_pumps"])))
    if data["sections_out"]:
        yield from _wrapped(_say("out", lang, count=len(data["sections_out"]), ids=", ".join(data["sections_out"])))
        yield _say("drain", lang, drain=_figure(incident.drain_m3, 1, lang))
    yield _say(
        "assumed_time" if incident.duration_assumed else "repair", lang, repair=_figure(incident.duration_h, 1, lang)
    )


def _consequences(incident: Incident, lang: Lang) -> Iterator[str]:
    totals = incident.totals
    for kind in ("cut_off", "reduced"):
        if count := totals[f"{kind}_consumers"]:
            yield _say(kind, lang, count=count, load=_figure(totals[f"{kind}_load_gcal_h"], 3, lang))
    if totals["cold_consumers"]:
        yield _say("cold", lang, count=totals["cold_consumers"])
    if not has_loads(incident.layout) and incident.layout.network.has_other_ways:
        yield _say("no_loads", lang)
    if not len(incident.affected["node"]):
        yield _say("nobody", lang)
    elif incident.project.settings.climate.design_temp_c is None:
        yield _say("no_design", lang)


def as_lines(state: State, incident: Incident, lang: Lang) -> list[str]:
    """A long list of buildings goes first, so that what must be done stays on the screen."""
    summary = [*_actions(state, incident, lang), *_consequences(incident, lang)]
    if not len(incident.affected["node"]):
        return summary
    buildings = [_say("buildings", lang, outdoor=_figure(incident.outdoor_c, 1, lang)), *_table(incident, lang)]
    return [*buildings, "", *summary] if len(buildings) > _SCREEN_ROWS else [*summary, "", *buildings]
