"""The piezometric graph of an outage: the supply and return lines over the ground, before it and during it."""

import numpy as np
from scipy.sparse import csgraph

from heatrel.assess.accidents.incident import Incident
from heatrel.assess.columns import Columns
from heatrel.assess.networks.heads import at_outlets
from heatrel.network.graph import Flags, Floats, Ints, Network, adjacency
from heatrel.network.hydraulics.single import Regime, normal_regime

RETURN_HEAD_M = 20.0
"""Taken where a source has no `return_head_m`. It moves both lines up or down, and changes no other figure."""
_TRICKLE_T_H = 1e-3


def water_route(network: Network, regime: Regime, passing: Flags, starts: Ints, end: int) -> tuple[Ints, Ints]:
    """The nodes and sections by which most water comes to a node from one of `starts`."""
    section = np.tile(np.flatnonzero(passing), 2)
    pairs = np.vstack([network.ends[passing], network.ends[passing, ::-1]])
    flow_t_h = np.append(regime.flow_t_h[passing], -regime.flow_t_h[passing])
    # Rounded, so that the last bits of a solve do not choose between routes that are alike.
    narrowness = np.maximum(flow_t_h.round(3), _TRICKLE_T_H) ** -2
    graph = adjacency(network.node_count, pairs, narrowness)
    _, came_from, _ = csgraph.dijkstra(graph, indices=starts, min_only=True, return_predecessors=True)
    nodes, sections, taken = [end], [], np.flatnonzero(pairs[:, 0] == came_from[pairs[:, 1]])
    reaching = pairs[taken, 1]
    while came_from[nodes[-1]] >= 0:
        between = taken[reaching == nodes[-1]]
        sections.append(section[between[narrowness[between].argmin()]])
        nodes.append(int(came_from[nodes[-1]]))
    return np.array(nodes[::-1]), np.array(sections[::-1], dtype=np.int64)


def _route(incident: Incident, before: Regime, end: int) -> tuple[Ints, Ints]:
    """As the water comes during the outage; to a node that is cut off, as it came before.

    For a building behind a substation that the failure lies outside, the route ends at the substation.
    """
    circuits, closure = incident.layout.circuits, incident.closure
    network, through = circuits.network, circuits.normally_through
    failed_in = through[network.ends[incident.section, 0]]
    while through[end] >= 0 and through[end] != failed_in and not len(closure.opened):
        end = int(through[end])
    if incident.regime.head_m[end] <= 0:
        return water_route(network, before, network.is_open, network.sources, end)
    passing = network.passing(closure.idle, closure.opened)
    return water_route(network, incident.regime, passing, np.setdiff1d(network.sources, closure.off), end)


def _points(incident: Incident, nodes: Ints, sections: Ints) -> list[tuple[int, Ints, int]]:
    """The points of the graph. A pump station adds one, so that its head shows as a step at its node.

    Each is the number of a node along the route, the pumps that it lies just beyond, and 1 if the route passes
    them forwards or −1 if backwards.
    """
    pumps, none = incident.layout.circuits.network.pumps, np.empty(0, dtype=np.int64)
    points = [(0, none, 0)]
    for step, section in enumerate(sections.tolist()):
        if len(own := np.flatnonzero(pumps[:, 0] == section)):
            forward = pumps[own[0], 1] == nodes[step]
            points.append((step + (not forward), own, 1 if forward else -1))
        points.append((step + 1, none, 0))
    return points


def _lines(incident: Incident, regime: Regime, nodes: Ints, sections: Ints) -> tuple[Floats, Floats]:
    """At each point: the available head, and how far the return line has risen since the source.

    Each line takes half of a section's loss. A pump's head is all on its own line.
    """
    pumps = incident.layout.pumps
    head_m, rise_m, passed_m = [], [], 0.0
    for place, own, direction in _points(incident, nodes, sections):
        lift_m = pumps["head_m"][own] * regime.running[own] if len(own) else np.zeros(0)
        # A supply pump leaves the return line where it is, and a return pump the supply line.
        tilt_m = float(np.where(pumps["line"][own] == "return", -lift_m, lift_m).sum()) / 2 if len(own) else 0.0
        head_m.append(regime.head_m[nodes[place]] + lift_m.sum())
        rise_m.append((regime.head_m[nodes[0]] - head_m[-1]) / 2 + passed_m + tilt_m * (direction > 0))
        passed_m += direction * tilt_m
    return np.array(head_m), np.array(rise_m)


def _ground_m(incident: Incident, nodes: Ints, distance_m: Floats) -> Floats:
    """Levels that are not given lie on the straight line between those that are. NaN if none is."""
    layout, known = incident.layout, incident.project.ground_levels_m
    places = zip(layout.node_systems[nodes], layout.node_names[nodes], strict=True)
    level_m = np.array([known.get(place, np.nan) for place in places], dtype=float)
    given = ~np.isnan(level_m)
    return np.interp(distance_m, distance_m[given], level_m[given]) if given.any() else level_m


def _start_m(incident: Incident, node: int, ground_m: float) -> float:
    """The level of the return line at a source."""
    given_m = at_outlets(incident.layout, "return_head_m")[node]
    return float(np.nan_to_num(ground_m) + (RETURN_HEAD_M if np.isnan(given_m) else given_m))


def _named(incident: Incident, nodes: Ints) -> Ints:
    """A substation's inlet goes by its node."""
    network = incident.layout.network
    return np.append(np.arange(network.node_count), network.substations)[nodes]


def _normal_return_m(incident: Incident, before: Regime, node: int, ground_m: float) -> float:
    """The level of the return line at a node, as the source that normally feeds it sets it."""
    network = incident.layout.circuits.network
    nodes, sections = water_route(network, before, network.is_open, network.sources, node)
    own_m = _ground_m(incident, _named(incident, nodes[:1]), np.zeros(1))[0]
    start_m = _start_m(incident, nodes[0], ground_m if np.isnan(own_m + ground_m) else own_m)
    return start_m + float(_lines(incident, before, nodes, sections)[1][-1])


def piezometric_graph(incident: Incident, end: int) -> Columns:
    """The columns of `failure_heads`, on the way to a node. Where the supply is cut off, its lines are blank."""
    assert incident.normal is not None
    layout, before = incident.layout, normal_regime(incident.normal)
    nodes, sections = _route(incident, before, end)
    points = _points(incident, nodes, sections)
    place = np.array([point[0] for point in points])
    named = _named(incident, nodes)
    distance_m = np.append(0, layout.sections["length_m"][sections].cumsum())
    ground_m = _ground_m(incident, named, distance_m)
    start_m = _start_m(incident, nodes[0], ground_m[0])
    over_link = np.append(False, ~layout.network.is_open[sections])[place] & (np.diff(place, prepend=0) > 0)
    columns = {
        "step": np.arange(len(place)),
        "node": incident.node_labels[named[place]],
        "distance_m": distance_m[place],
        "ground_m": ground_m[place],
        "pump": np.array([", ".join(layout.pumps["pump"][point[1]]) for point in points], dtype=object),
        "return_head_assumed": np.full(len(place), np.isnan(at_outlets(layout, "return_head_m")[nodes[0]])),
        "over_link": over_link,
    }
    for name, regime in (("normal", before), ("outage", incident.regime)):
        head_m, rise_m = _lines(incident, regime, nodes, sections)
        cut = regime.head_m[nodes[place]] == 0
        return_m = np.where(np.logical_or.accumulate(cut), np.nan, start_m + rise_m)
        for point in np.flatnonzero(over_link & (regime is before)):
            own_m = _normal_return_m(incident, before, nodes[place[point]], ground_m[place[point]])
            return_m[point:] += own_m - return_m[point]
        columns |= {
            f"{name}_head_m": head_m * ~cut,
            f"{name}_supply_m": return_m + head_m,
            f"{name}_return_m": return_m,
        }
    return columns
