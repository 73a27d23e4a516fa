"""The answer of `heatrel outage`, for a program and for a person."""

import math
import textwrap
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

import numpy as np

from heatrel.assess.accidents.incident import Incident
from heatrel.assess.networks.heads import has_loads
from heatrel.assess.study import State
from heatrel.messages import Lang, Text

_WORDS = {
    "title": Text(
        'Section "{section}" ({ends}), system "{system}", {year}',
        "Участок «{section}» ({ends}), система «{system}», {year} год",
    ),
    "valves": Text("Close the valves:", "Закрыть задвижки:"),
    "valve": Text("  {valve} at {node}, on section {section}", "  {valve} в узле {node}, на участке {section}"),
    "bare": Text(
        "No valve is on record, but the pipes must be shut, at: {nodes}",
        "Задвижки в данных не указаны, но трубопроводы нужно перекрыть в узлах: {nodes}",
    ),
    "out": Text("Sections out of service ({count}): {ids}", "Отключаемые участки ({count}): {ids}"),
    "drain": Text("Water to drain: {drain} m³", "Объём сливаемой воды: {drain} м³"),
    "repair": Text("Repair time: {repair} h", "Время восстановления: {repair} ч"),
    "cut_off": Text(
        "Consumers cut off: {count}, with {load} Gcal/h",
        "Отключено потребителей: {count}, нагрузка {load} Гкал/ч",
    ),
    "reduced": Text(
        "Consumers on reduced supply: {count}, with {load} Gcal/h",
        "Потребителей с пониженной подачей: {count}, нагрузка {load} Гкал/ч",
    ),
    "cold": Text(
        "Consumers that get too cold (marked !): {count}",
        "Потребителей, остывающих ниже допустимого (отмечены !): {count}",
    ),
    "nobody": Text("No building is short of heat.", "Теплоснабжение всех зданий сохраняется полностью."),
    "no_loads": Text(
        "There are no loads, so the hydraulics are not solved: whatever is not cut off counts as fully supplied.",
        "Нагрузки не заданы, гидравлический расчёт не выполнен: теплоснабжение неотключённых узлов принято полным.",
    ),
    "no_design": Text(
        "climate.design_temp_c is not set; the coldest row of the climate table stands in for it.",
        "Расчётная температура climate.design_temp_c не задана; принята самая низкая из таблицы climate.",
    ),
    "buildings": Text(
        "Buildings at the end of the repair, at {outdoor} °C outdoors, the worst first:",
        "Здания к концу ремонта при наружной температуре {outdoor} °C, начиная с худшего:",
    ),
}
_HEADINGS = {
    "consumer": Text("Consumer", "Потребитель"),
    "name": Text("Name", "Наименование"),
    "node": Text("Node", "Узел"),
    "load_gcal_h": Text("Gcal/h", "Гкал/ч"),
    "relative_supply": Text("Supply", "Подача"),
    "end_temp_c": Text("Indoors, °C", "Внутри, °C"),
    "cooling_h": Text("Too cold in, h", "Остынет за, ч"),
}
_DECIMALS = {"load_gcal_h": 3, "relative_supply": 3, "end_temp_c": 1, "cooling_h": 1}
_WIDTH = 110
_SCREEN_ROWS = 30


def _by_consumer(incident: Incident, column: str) -> dict[str, Any]:
    """A column of the affected consumers, in the order of their ids. An endless value is None."""
    values = dict(zip(incident.affected["consumer"], incident.affected[column].tolist(), strict=True))
    ids = (name for name in incident.layout.consumers["consumer"] if name in values)
    return {name: values[name] if math.isfinite(values[name]) else None for name in ids}


def as_data(state: State, incident: Incident) -> dict[str, Any]:
    layout, closure, shut_at = incident.layout, incident.closure, incident.shut_at
    supply = _by_consumer(incident, "relative_supply")
    valve_nodes = {valve: node for valve, node in zip(shut_at["valve"], shut_at["node"], strict=True) if valve}
    return {
        "system": state.system,
        "section": layout.sections["section"][incident.section],
        "scenario": state.scenario,
        "year": state.year,
        "close_valves": list(valve_nodes),
        "valve_nodes": valve_nodes,
        "shut_without_valve": layout.node_names[closure.bare_ends].tolist(),
        "sections_out": layout.sections["section"][closure.sections].tolist(),
        "cut_off": [name for name, share in supply.items() if share == 0],
        "cut_off_nodes": layout.node_names[closure.cut].tolist(),
        "cut_off_load_gcal_h": incident.totals["cut_off_load_gcal_h"],
        "supply": supply,
        "drain_m3": incident.drain_m3,
        "repair_h": incident.duration_h,
        "outdoor_temp_c": incident.outdoor_c,
        "end_temp_c": _by_consumer(incident, "end_temp_c"),
        "cooling_h": _by_consumer(incident, "cooling_h"),
    }


def _say(key: str, lang: Lang, **values: Any) -> str:
    return _WORDS[key](lang).format(**values)


def _figure(value: float, decimals: int, lang: Lang) -> str:
    return f"{value:z.{decimals}f}".replace(".", Text(".", ",")(lang)) if math.isfinite(value) else "—"


def _wrapped(line: str) -> list[str]:
    return textwrap.wrap(line, _WIDTH, subsequent_indent="  ", break_on_hyphens=False, break_long_words=False)


def _padded(cells: Sequence[str], right: bool) -> list[str]:
    width = max(map(len, cells))
    return [cell.rjust(width) if right else cell.ljust(width) for cell in cells]


def _table(incident: Incident, lang: Lang) -> Iterable[str]:
    affected = incident.affected
    columns = [[" ", *np.where(affected["stays_warm"], " ", "!").tolist()]]
    for name, heading in _HEADINGS.items():
        cells = affected[name].tolist()
        if name in _DECIMALS:
            cells = [_figure(value, _DECIMALS[name], lang) for value in cells]
        if set(cells) - {"", "—"}:
            columns.append(_padded([heading(lang), *cells], right=name in _DECIMALS))
    return ("  ".join(row) for row in zip(*columns, strict=True))


def _actions(state: State, incident: Incident, lang: Lang) -> Iterator[str]:
    data, sections = as_data(state, incident), incident.layout.sections
    ends = " – ".join(sections[end][incident.section] for end in ("from_node", "to_node"))
    yield from (_say("title", lang, ends=ends, **data), "")
    if data["close_valves"]:
        yield _say("valves", lang)
        for valve, node, section in zip(*(incident.shut_at[key] for key in ("valve", "node", "section")), strict=True):
            if valve:
                yield _say("valve", lang, valve=valve, node=node, section=section)
    if data["shut_without_valve"]:
        yield from _wrapped(_say("bare", lang, nodes=", ".join(data["shut_without_valve"])))
    yield from _wrapped(_say("out", lang, count=len(data["sections_out"]), ids=", ".join(data["sections_out"])))
    yield _say("drain", lang, drain=_figure(incident.drain_m3, 1, lang))
    yield _say("repair", lang, repair=_figure(incident.duration_h, 1, lang))


def _consequences(incident: Incident, lang: Lang) -> Iterator[str]:
    totals = incident.totals
    for kind in ("cut_off", "reduced"):
        if count := totals[f"{kind}_consumers"]:
            yield _say(kind, lang, count=count, load=_figure(totals[f"{kind}_load_gcal_h"], 3, lang))
    if totals["cold_consumers"]:
        yield _say("cold", lang, count=totals["cold_consumers"])
    if not has_loads(incident.layout) and incident.layout.network.on_ring.any():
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
    buildings = [
        _say("buildings", lang, outdoor=_figure(incident.outdoor_c, 1, lang)),
        *_table(incident, lang),
    ]
    return [*buildings, "", *summary] if len(buildings) > _SCREEN_ROWS else [*summary, "", *buildings]
