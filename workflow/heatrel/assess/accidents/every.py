"""Every accident of a network at once: how many buildings each chills, what freezes, and what would prevent it.

No section's failure is solved again. The outages that the probabilities rest on already say where each one leaves
the supply short, and all the buildings of one kind below such a place cool alike. Only the few sources, pump stations
and substations on rings are solved one by one.
"""

from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from heatrel.assess.accidents.incident import buildings_of, design_outdoor_c, incident_of, with_hydraulics
from heatrel.assess.columns import Columns, once, take
from heatrel.assess.consumers.failure_weights import building_figures, building_kinds, lookup_by, slot_trees
from heatrel.assess.networks.layout import STATIONS, Layout
from heatrel.assess.networks.loads import loads_of
from heatrel.assess.networks.schedules import schedule_c
from heatrel.assess.study import State, Study
from heatrel.method.cooling import indoor_after_c
from heatrel.method.repair import LONGEST_REPAIR_H
from heatrel.method.survival import FREEZING_C, building_falls_after_h, holding_supply, pipe_freezes_after_h
from heatrel.network.graph import Floats, Forest, Ints, first_of_each, least, numbers_in, sums

_PAIRS_AT_ONCE = 50_000
_IN_OPEN_AIR = ("overground", "")
"""A pipe whose laying is not known is taken at its worst."""


class _Accidents(NamedTuple):
    """Some failures, and their effects in the sense of `network.outages`: in `accident`, `node` gets `supply`."""

    kind: np.ndarray
    number: Ints
    """Each failed element's number among the whole network's of its kind."""
    known_h: Floats
    """Its repair time, or NaN."""
    accident: Ints
    node: Ints
    supply: Floats

    @property
    def duration_h(self) -> Floats:
        return np.where(np.isnan(self.known_h), LONGEST_REPAIR_H, self.known_h)


def _left_short(study: Study, state: State, kind: str, number: int) -> tuple[Ints, Floats]:
    """The effects of losing a source or a station. A substation on a dead end just cuts off what lies behind it."""
    network = state.layout.whole.network
    if kind == "substation" and network.feeder[network.substations[number]] >= 0:
        return network.substations[[number]], np.zeros(1)
    supply = with_hydraulics(incident_of(study, state, kind, number)).supply
    node = np.flatnonzero((supply < 1) & (network.blocks.forest.parent < 0))
    return node, supply[node]


def _accidents(study: Study, state: State) -> _Accidents:
    """The system's sections, and then its stations. Of sections that are shut together, the slowest stands for all."""
    whole, sections = state.layout.whole, state.layout.sections_in_whole
    outages = study.store.get(study.project, whole, solved=True)
    repair_h = study.column("repair", "repair_h")[state.rows]
    own = np.sort(first_of_each(outages.of_element[sections], -repair_h))
    accident = numbers_in(outages.of_element[sections[own]], outages.outage)
    effects = (column[accident >= 0] for column in (accident, outages.node, outages.supply))
    parts: list[Any] = [(np.full(len(own), "section", dtype=object), sections[own], repair_h[own], *effects)]
    for place, (kind, number) in enumerate(state.layout.stations, len(own)):
        node, supply = _left_short(study, state, kind, number)
        known_h = whole.listed(kind)["repair_h"][[number]]
        parts.append(([kind], [number], known_h, np.full(len(node), place), node, supply))
    return _Accidents(*map(np.concatenate, zip(*parts, strict=True)))


def _two_least_below(forest: Forest, node: Ints) -> tuple[Floats, Floats]:
    """For each node, the first and the second of some items that are at it or downstream. `node` has their places."""
    items, children = np.flatnonzero(node >= 0), np.flatnonzero(forest.parent >= 0)
    first = forest.up(least(node[items], items, len(forest.parent)), np.minimum)
    at, rival = np.append(node[items], forest.parent[children]), np.append(items.astype(float), first[children])
    beaten = rival > first[at]
    return first, forest.up(least(at[beaten], rival[beaten], len(first)), np.minimum)


def _picked(column: np.ndarray, place: Floats, blank: object) -> np.ndarray:
    """A column's values at the places that `least` found."""
    return np.append(column, np.array([blank], dtype=column.dtype))[np.minimum(place, len(column)).astype(int)]


def _chills(study: Study, layout: Layout, buildings: Columns, accidents: _Accidents) -> Columns:
    """By accident: the buildings that get too cold, the one that is worst off, and the remedies."""
    count, nodes, design_c = len(accidents.kind), layout.network.node_count, design_outdoor_c(study.project)
    # Of buildings that cool alike, the farthest is named.
    buildings = take(buildings, np.argsort(-layout.routes.distance_m[buildings["index"]], kind="stable"))
    kinds, kind = building_kinds(building_figures(buildings))
    keys, slots = slot_trees(layout.network.blocks.forest, buildings["index"], kind)
    home = np.searchsorted(keys, kind * nodes + buildings["index"])
    consumers, heating_gcal_h = (
        slots.up(sums(home, values.astype(float), len(keys)))
        for values in (buildings["consumer"] != "", buildings["heating_gcal_h"])
    )
    farthest = slots.up(least(home, np.arange(len(home)), len(keys)), np.minimum)

    slots_at, effects_of = lookup_by(keys % nodes, nodes), lookup_by(accidents.accident, count)
    pairs = sums(accidents.accident, np.bincount(keys % nodes, minlength=nodes)[accidents.node].astype(float), count)
    pieces, duration_h = [], accidents.duration_h
    for some in np.split(np.arange(count), np.flatnonzero(np.diff(pairs.cumsum() // _PAIRS_AT_ONCE)) + 1):
        accident, effect = effects_of(some)
        pair, slot = slots_at(accidents.node[effect])
        accident, supply, size = accident[pair], accidents.supply[effect][pair], len(some)
        beta_h, indoor_c, min_c = kinds[keys[slot] // nodes].T
        cooling = (supply, design_c, beta_h, indoor_c, design_c)
        end_c = indoor_after_c(duration_h[some][accident], *cooling)
        cold, spare_c = end_c < min_c, (end_c - min_c).round(6)
        least_c = least(accident, spare_c, size)
        worst = spare_c == least_c[accident]
        building = least(accident[worst], farthest[slot[worst]], size)
        worst &= farthest[slot] == building[accident]
        lacking = cold * (holding_supply(design_c, indoor_c, min_c, design_c) - supply)
        pieces.append(
            {
                "cold_consumers": sums(accident, cold * consumers[slot], size),
                "spare_c": least_c,
                "stays_warm": sums(accident, cold.astype(float), size) == 0,
                "consumer": _picked(buildings["consumer"], building, ""),
                "node": _picked(layout.node_names[buildings["index"]], building, ""),
                "end_temp_c": least(accident[worst], end_c[worst], size),
                "repair_within_h": least(accident, building_falls_after_h(min_c, *cooling), size),
                "mobile_gcal_h": sums(accident, lacking * heating_gcal_h[slot], size),
                "building_freezes_after_h": least(accident, building_falls_after_h(FREEZING_C, *cooling), size),
            }
        )
    return {name: np.concatenate([piece[name] for piece in pieces]) for name in pieces[0]}


def _idle_pipes(study: Study, state: State, accidents: _Accidents) -> Columns:
    """By accident, the first pipe to freeze among those in the open air that have both ends cut off."""
    layout, count, given = state.layout.whole, len(accidents.kind), study.settings.hydraulics
    network, diameter_m = layout.network, layout.sections["diameter_m"]
    water_c = min(schedule_c(given, rows)[1].min(initial=np.inf) for rows in (layout.outlets, layout.substations))
    exposed = np.flatnonzero(np.isin(study.column("stock", "laying")[state.network_rows], _IN_OPEN_AIR))
    exposed = exposed[np.argsort(diameter_m[exposed], kind="stable")]
    forest, cut = network.blocks.forest, accidents.supply == 0
    accident, node = accidents.accident[cut], accidents.node[cut]
    # A core section is drained when it has itself failed.
    drained = numbers_in(exposed, np.where(accidents.kind == "section", accidents.number, -1))
    drained[np.append(network.fed_node[exposed], 0)[drained] >= 0] = -1

    ends = network.ends[exposed]
    above = forest.parent[ends[np.arange(len(ends)), forest.depth[ends].argmax(axis=1)]]
    thinnest, next_thinnest = (own[node] for own in _two_least_below(forest, above))
    first = least(accident, np.where(thinnest == drained[accident], next_thinnest, thinnest), count)
    cuts = sparse.csc_array((np.ones(len(node)), (accident, node)), shape=(count, network.node_count))
    accident, pipe = cuts[:, ends[:, 0]].multiply(cuts[:, ends[:, 1]]).nonzero()
    full = pipe != drained[accident]
    first = np.minimum(first, least(accident[full], pipe[full], count))
    time_h = pipe_freezes_after_h(diameter_m[exposed], water_c, design_outdoor_c(study.project))
    return {
        "pipe_freezes_after_h": _picked(time_h, first, np.inf),
        "freezing_section": _picked(layout.sections["section"][exposed], first, ""),
    }


def _names(layout: Layout, accidents: _Accidents) -> Columns:
    element = np.empty(len(accidents.kind), dtype=object)
    for kind in ("section", *STATIONS):
        element[accidents.kind == kind] = layout.listed(kind)[kind][accidents.number[accidents.kind == kind]]
    section = np.where(accidents.kind == "section", accidents.number, np.inf)
    blanks = {"from_node": "", "to_node": "", "diameter_m": np.nan}
    pipes = {name: _picked(layout.sections[name], section, blank) for name, blank in blanks.items()}
    return {"element_kind": accidents.kind, "number": accidents.number, "element": element, **pipes}


@once
def every_accident(study: Study, state: State) -> Columns:
    """The columns of `remedies` for all of a system's accidents, with `number` and `spare_c`, the worst first.

    The worst chills most consumers. Of equals, it is the one that leaves a building furthest under its limit.
    """
    layout, accidents, buildings = state.layout.whole, _accidents(study, state), buildings_of(study, state)
    count, duration_h, supply = len(accidents.kind), accidents.duration_h, accidents.supply
    drawn = loads_of(layout).drawn_gcal_h
    consumers, load_gcal_h, unlisted_gcal_h = (
        layout.network.blocks.forest.up(layout.at_nodes(values))[accidents.node]
        for values in (np.ones(len(drawn)), drawn, drawn - layout.consumers["load_gcal_h"])
    )
    found = _names(layout, accidents) | {
        "duration_h": duration_h,
        "duration_assumed": np.isnan(accidents.known_h),
        "cut_off_consumers": sums(accidents.accident, consumers * (supply == 0), count),
        "cut_off_load_gcal_h": sums(accidents.accident, load_gcal_h * (supply == 0), count),
        "shortfall_gcal_h": sums(accidents.accident, load_gcal_h * (1 - supply), count),
        "unlisted_gcal_h": sums(accidents.accident, unlisted_gcal_h * (1 - supply), count),
    }
    found |= _chills(study, layout, take(buildings, ~buildings["reserved"]), accidents)
    found |= _idle_pipes(study, state, accidents)
    for name in ("repair_within_h", "building_freezes_after_h", "pipe_freezes_after_h"):
        found[name] = np.where(found[name] < duration_h, found[name], np.nan)
    found |= {
        "freezes_after_h": np.fmin(found["building_freezes_after_h"], found["pipe_freezes_after_h"]),
        "freezing_section": np.where(np.isnan(found["pipe_freezes_after_h"]), "", found["freezing_section"]),
        "mobile_gcal_h": np.where(found["mobile_gcal_h"] > 0, found["mobile_gcal_h"], np.nan),
        "end_temp_c": np.where(np.isinf(found["end_temp_c"]), np.nan, found["end_temp_c"]),
    }
    losses = (-found[name].round(6) for name in ("shortfall_gcal_h", "cut_off_load_gcal_h"))
    return take(found, np.lexsort([*losses, found["spare_c"], -found["cold_consumers"]]))
