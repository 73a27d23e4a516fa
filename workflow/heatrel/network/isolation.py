"""What the crew shuts to repair each element, and which nodes that leaves without a source.

Under `section` isolation the failed section alone is shut. Under `valves` it is the whole *segment*: all the pipes
that no valve parts from it. Under `chamber` a failure on a ring also cuts off the consumers at the section's two ends.
"""

from dataclasses import dataclass, field, replace
from functools import cache, partial
from heapq import heappop, heappush

import numpy as np

from heatrel.network.closure import Closure, switch_over
from heatrel.network.graph import NONE, Flags, Ints, Network, components
from heatrel.network.substations import circuits_of


@dataclass(frozen=True)
class Shutdown:
    """A repair that takes a part of the core out of service. All the sections of one segment share theirs."""

    section: int
    """One of the sections that are shut, by which a message names the shutdown."""
    idle: Ints
    """The core sections that are shut."""
    cut: Ints
    """The core nodes that get nothing, each with all that is downstream of it in `Blocks.forest`, which is not listed.

    Under `chamber`, water still passes the two ends.
    """
    touches_ring: bool
    """Whether water must take another way to the nodes that are still fed. If not, their heads only rise."""
    opened: Ints = field(default_factory=NONE.copy)
    """The normally closed sections that are opened."""
    off: Ints = field(default_factory=NONE.copy)
    """The nodes of sources and substations that give no water, though some may come to them."""
    pump: int = -1
    """The pump station that has failed, if one has."""
    unlinked: "Shutdown | None" = None
    """Where sections are opened, the same repair with them left shut."""


@dataclass(frozen=True)
class Isolation:
    """The outage that each element's failure causes, as a number.

    A failure on a dead end cuts off one node and all that is downstream of it, and its outage has that node's number.
    The numbers from the count of nodes up are the `shutdowns`, in order.
    """

    by_kind: dict[str, Ints]
    """The outage of each section, of each valve, and so on."""
    shutdowns: list[Shutdown]


def _can_be_shut(network: Network) -> Flags:
    """By section and end: whether the section can be parted from that node.

    It can at a valve, and where it leaves a source or a substation.
    """
    places = np.arange(len(network.ends))[:, None] * network.node_count + network.ends
    can = np.isin(places, network.valves @ [network.node_count, 1])
    can[network.self_closing] = True
    parted = circuits_of(network).network
    return can | parted.is_source[parted.ends]


def segments(network: Network) -> tuple[Ints, Ints]:
    """The segment label of each section and of each node. A source is never shut, so its label is −1."""
    count = len(network.ends)
    section, node = np.repeat(np.arange(count), 2), network.ends.ravel()
    joined = ~_can_be_shut(network).ravel()
    label = components(count + network.node_count, np.column_stack([section, count + node])[joined])
    return label[:count], np.where(network.is_source, -1, label[count:])


def _with_links(network: Network, shutdown: Shutdown, substation: int = -1) -> Shutdown:
    """A shutdown once the reserve links are opened."""
    if not len(network.shut) or not np.isin(network.ends[network.shut], shutdown.cut).any():
        return shutdown
    after = switch_over(network, shutdown.idle, network.sources, substation)
    if not len(after.opened):
        return shutdown
    cut = network.blocks.forest.tops(network.core_nodes[after.cut[network.core_nodes]])
    return Shutdown(shutdown.section, shutdown.idle, cut, True, after.opened, after.off, unlinked=shutdown)


def _unfed(network: Network, sections: set[int], nodes: set[int]) -> Flags:
    """By node: no source reaches it once some sections and nodes are shut. Not all those below one are flagged.

    From each end of what is shut, a search heads for the sources. It need not get there: a node that is no further
    from a source than all that is shut is still fed. So in a ringed network it ends once it is round the block.
    """
    links, hops, order = network.core_links, network.core_hops, network.search.order
    parent = network.blocks.forest.parent
    beside = set(network.ends[list(sections)].ravel().tolist())
    nearest = min((hops[node] for node in beside | nodes), default=0)
    fed, unfed = set[int](), np.zeros(network.node_count, dtype=bool)
    for node in nodes:
        unfed[node] = True
        for part in network.search.beyond.get(node, ()):
            if parent[order[part.start]] != node:
                unfed[order[part]] = True
    for start in beside:
        if parent[start] in nodes:
            unfed[start] = True
        seen, waiting = {start}, [] if unfed[start] else [(hops[start], start)]
        while waiting and waiting[0][0] > nearest and waiting[0][1] not in fed:
            here = heappop(waiting)[1]
            for section, other in links[here]:
                if section not in sections and other not in seen and parent[other] != here:
                    seen.add(other)
                    heappush(waiting, (hops[other], other))
        if waiting:
            fed |= seen
        else:
            unfed[list(seen)] = True
    return unfed


def _shut_core(network: Network, sections: frozenset[int], nodes: tuple[int, ...]) -> Shutdown:
    """The outage, as yet unnamed, of some core nodes and sections."""
    closed, ends, shut = network.shut, network.ends, set(sections)
    if len(closed):
        shut.update(closed[np.isin(ends[closed], nodes).any(axis=1)].tolist())
    repaired, unfed = np.array(sorted(shut), dtype=np.int64), _unfed(network, shut, set(nodes))
    touches_ring = not unfed[ends[repaired[network.on_ring[repaired]]]].all()
    return Shutdown(-1, repaired, network.blocks.forest.tops(np.flatnonzero(unfed)), touches_ring)


def _shut_section(network: Network, section: int) -> Shutdown:
    """The shutdown of one core section alone."""
    search, alone = network.search, np.array([section])
    if section in search.behind:
        behind, blocks = search.order[search.behind[section]], network.blocks
        is_one_tree = len(behind) == 1 + sum(map(len, blocks.below.get(behind[0], ())))
        cut = behind[:1] if is_one_tree else blocks.forest.tops(behind)
        return _with_links(network, Shutdown(section, alone, cut, False))
    return Shutdown(section, alone, NONE, bool(network.is_open[section]))


def _by_section(network: Network) -> Isolation:
    """The outages when each section can be shut alone."""
    core = network.core_sections
    of_section = network.fed_node.copy()
    of_section[core] = network.node_count + np.arange(len(core))
    shutdowns = [_shut_section(network, section) for section in core.tolist()]
    return Isolation({"section": of_section, "valve": of_section[network.valves[:, 0]]}, shutdowns)


def unvalved_ends(network: Network, section: int) -> list[int]:
    """The chambers that are shut with a core section whose valves are not known, though water goes round it.

    Off a ring, where only a closed link can feed what lies behind the section, that is the far chamber alone.
    A part of a section has the chambers of the whole.
    """
    search = network.search
    near = search.order[search.behind[section]][:1] if section in search.behind else network.ends[section]
    return [
        node
        for part, node in (network.past_joints(section, end) for end in near.tolist())
        if not (network.is_source[node] or node in network.valved_chambers)
        and node not in network.valved_ends[network.valved_ends[:, 0] == part, 1]
    ]


def _behind_substation(network: Network, node: int) -> Ints:
    """The core nodes that lose their heat with the substation at a node."""
    return network.core_nodes[circuits_of(network).secondary_of(node)[network.core_nodes]]


def fed_by_chamber(network: Network, node: int, with_branches: bool = True) -> Ints:
    """A chamber, and the core nodes that it alone feeds: a secondary network, or a branch with a ring further on."""
    search, fed = network.search, [np.array([node])]
    for link, other in network.core_links[node] if with_branches else ():
        if link in search.behind and search.order[search.behind[link].start] == other:
            fed.append(search.order[search.behind[link]])
    if node in network.substations:
        fed.append(_behind_substation(network, node))
    return np.concatenate(fed)


def chambers_of(network: Network, section: int) -> Ints:
    """The core nodes that lose heat with a core section because its chambers are shut."""
    on_ring, ends = section not in network.search.behind, unvalved_ends(network, section)
    return np.unique(np.concatenate([NONE, *(fed_by_chamber(network, node, on_ring) for node in ends)]))


def _add_chambers(network: Network, outages: Isolation) -> None:
    """Add the end chambers to what is cut off with each section whose valves are not known."""
    shutdowns, unvalved = outages.shutdowns, np.intersect1d(network.unvalved, network.core_sections)
    for section in unvalved[~np.isin(network.ends[unvalved], network.valved_chambers).all(axis=1)].tolist():
        number = outages.by_kind["section"][section] - network.node_count
        if section not in network.search.behind or len(shutdowns[number].opened):  # else they are cut off already
            cut = np.append(shutdowns[number].cut, chambers_of(network, section))
            shutdowns[number] = replace(shutdowns[number], cut=network.blocks.forest.tops(cut))


def _members(items: Ints, label: Ints) -> dict[int, list[int]]:
    """The sections or nodes of each segment, from the segment's label of each."""
    members: dict[int, list[int]] = {}
    for item, segment in zip(items.tolist(), label[items].tolist(), strict=True):
        members.setdefault(segment, []).append(item)
    members.pop(-1, None)
    return members


def _by_valves(network: Network) -> Isolation:
    """The outages under `valves` isolation. A failed valve shuts the segments on both of its sides."""
    section_label, node_label = segments(network)
    core_sections = _members(network.core_sections, section_label)
    core_nodes = _members(network.core_nodes, node_label)

    # A segment that lies wholly in a tree cuts off the subtree of its highest node.
    hanging = np.flatnonzero(network.feeder >= 0)
    hanging = hanging[np.argsort(-network.forest.depth[hanging], kind="stable")]
    labels = np.column_stack([node_label[hanging], section_label[network.feeder[hanging]]]).ravel()
    top = dict(zip(labels.tolist(), np.repeat(hanging, 2).tolist(), strict=True))

    shutdowns: list[Shutdown] = []
    known: dict[frozenset[int], int] = {}
    shut_core = cache(partial(_shut_core, network))  # all the valves of a chamber often shut the same pipes

    def outage(section: int, *sides: int) -> int:
        in_core = frozenset(side for side in sides if side in core_sections or side in core_nodes)
        if not in_core:
            return min((top[side] for side in sides if side >= 0), key=lambda node: network.forest.depth[node])
        if in_core not in known:
            known[in_core] = network.node_count + len(shutdowns)
            sections = [item for side in in_core for item in core_sections.get(side, [])]
            nodes = [item for side in in_core for item in core_nodes.get(side, [])]
            sections += [item for node in nodes for item, _ in network.core_links[node]]
            shutdown = replace(shut_core(frozenset(sections), tuple(nodes)), section=section)
            shutdowns.append(_with_links(network, shutdown))
        return known[in_core]

    _, first, inverse = np.unique(section_label, return_index=True, return_inverse=True)
    of_segment = [outage(section, int(section_label[section])) for section in first.tolist()]
    of_valve = [
        outage(section, int(section_label[section]), int(node_label[node])) for section, node in network.valves.tolist()
    ]
    of_section = np.array(of_segment, dtype=np.int64)[inverse]
    return Isolation({"section": of_section, "valve": np.array(of_valve, dtype=np.int64)}, shutdowns)


def _add_stations(network: Network, outages: Isolation) -> None:
    """Add the outages of pump stations and substations. Their repair shuts no pipe."""
    shutdowns, pumped, of_substation = outages.shutdowns, network.pumps[:, 0].tolist(), network.substations.copy()
    outages.by_kind.update(pump=network.node_count + len(shutdowns) + np.arange(len(pumped)), substation=of_substation)
    shutdowns += [Shutdown(section, NONE, NONE, True, pump=pump) for pump, section in enumerate(pumped)]
    for number in np.flatnonzero(network.feeder[network.substations] < 0):
        node, of_substation[number] = int(network.substations[number]), network.node_count + len(shutdowns)
        cut = network.blocks.forest.tops(_behind_substation(network, node))
        shutdowns.append(_with_links(network, Shutdown(network.core_links[node][0][0], NONE, cut, False), node))


def isolate(network: Network, isolation: str) -> Isolation:
    """The outage of every element, under `section`, `valves` or `chamber` isolation."""
    outages = (_by_valves if isolation == "valves" else _by_section)(network)
    if isolation != "section":
        _add_chambers(network, outages)
    _add_stations(network, outages)
    return outages


def close_section(network: Network, section: int, isolation: str) -> Closure:
    """The repair of one section in full, with the valves to close and every node that is cut off."""
    out, inside = np.arange(len(network.ends)) == section, np.zeros(network.node_count, dtype=bool)
    if isolation == "valves":
        of_section, of_node = segments(network)
        out, inside = of_section == of_section[section], of_node == of_section[section]
    sections = np.flatnonzero(out)
    valves = np.flatnonzero(out[network.valves[:, 0]] != inside[network.valves[:, 1]])
    valved = set(map(tuple, network.valves[valves].tolist()))
    ends = ((pipe, node) for pipe in sections.tolist() for node in network.ends[pipe].tolist())
    bare_ends = sorted({node for pipe, node in ends if not inside[node] and (pipe, node) not in valved})
    idle = np.flatnonzero(out | inside[network.ends].any(axis=1))
    closure = switch_over(network, idle, network.sources)
    if section in network.unvalved and section in network.core_sections:
        chambers = np.bincount(chambers_of(network, section), minlength=network.node_count)
        closure = replace(closure, cut=closure.cut | (network.forest.down(chambers.astype(float)) > 0))
    return replace(closure, sections=sections, valves=valves, bare_ends=np.array(bare_ends, dtype=np.int64))
