"""The method written out plainly, one failure at a time, with none of the product's code."""

import math


def ends(section):
    return section["from_node"], section["to_node"]


def fed_nodes(sections, sources, without=(), shut=()):
    fed = set(sources) - set(shut)
    working = [ends(s) for s in sections if s["section"] not in without and not set(ends(s)) & set(shut)]
    while more := {b for pair in working for a, b in (pair, pair[::-1]) if a in fed} - fed:
        fed |= more
    return fed


def segment(tables, sections=(), nodes=()):
    """The sections and nodes reached from some without passing a valve or a source."""
    sources = {source["node"] for source in tables["sources"]}
    valves = {(valve["section"], valve["node"]) for valve in tables.get("valves", [])}
    joints = [(s["section"], n) for s in tables["sections"] for n in ends(s) if n not in sources]
    joints = [joint for joint in joints if joint not in valves]
    sections, nodes = set(sections), set(nodes) - sources
    while more := [(s, n) for s, n in joints if (s in sections) != (n in nodes)]:
        sections |= {s for s, _ in more}
        nodes |= {n for _, n in more}
    return sections, nodes


def cut_off(tables, isolation, section, valve_node=None):
    """The nodes without supply while a section, or the valve at one of its nodes, is repaired."""
    sections, sources = tables["sections"], {source["node"] for source in tables["sources"]}
    everything = fed_nodes(sections, sources)
    if isolation == "valves":
        return everything - fed_nodes(sections, sources, *segment(tables, [section], filter(None, [valve_node])))
    lost = everything - fed_nodes(sections, sources, [section])
    if isolation == "chamber" and not lost:
        chambers = set(ends(next(s for s in sections if s["section"] == section))) - sources
        lost = set(chambers)
        for branch in sections:
            behind = everything - fed_nodes(sections, sources, [branch["section"]])
            if chambers & set(ends(branch)) - behind:
                lost |= behind
    return lost


def failures_per_year(section, year):
    age = max(1, min(year - section["year_laid"], 25))
    alpha = 0.8 if age <= 3 else 1 if age <= 17 else 0.5 * math.exp(age / 20)
    return 1.14e-5 * 8760 * (0.1 * age) ** (alpha - 1) * section["length_m"] / 1000


def repair_h(section):
    d = section["diameter_m"]
    limit_km = 1 if d <= 0.4 else 1.5 if d <= 0.6 else 3 if d <= 0.9 else 5
    return max(2.91 * (1 + (20.89 - 1.88 * spacing_km) * d**1.2) for spacing_km in (1, limit_km))


def exposure(section, climate):
    z, season_h = repair_h(section), sum(row["hours"] for row in climate)
    cooling = [(40 * math.log((18 - r["outdoor_temp_c"]) / (12 - r["outdoor_temp_c"])), r["hours"]) for r in climate]
    return sum((1 - z_t / z) * hours for z_t, hours in cooling if z_t < z) / season_h
