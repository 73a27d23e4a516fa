"""Builds the layouts of the sections in service, each distinct one once."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import cache

import numpy as np

from heatrel.assess.columns import BySystem, Columns, as_columns, as_floats, filled, in_service, take
from heatrel.assess.networks.joining import far_end_name, is_normally_closed, shut_sections, to_systems
from heatrel.assess.networks.layout import Layout, whole_ids
from heatrel.assess.vital import is_vital_by_name
from heatrel.network.graph import NO_PLACES, Flags, Ints, Network, components, first_of_each
from heatrel.project.files import digest
from heatrel.project.model import Project
from heatrel.project.tables.inputs import DUPLICATE_SUFFIX
from heatrel.project.tables.store import natural_key
from heatrel.project.variants import joined_groups, sources_in

_SET_BY_MEASURES: tuple[str, ...] = ("section", "from_node", "to_node", "to_system", "laying")
_SET_BY_MEASURES += ("length_m", "diameter_m", "normally_closed", "reserve", "valve_at_from", "valve_at_to")

StateRows = dict[tuple[str, int, str], slice]
"""By scenario, year and system, its rows of `stock`."""
Layouts = dict[str, Layout]
"""The layout of each system of one network."""
Known = dict[tuple[str, ...], dict[str, Layouts]]
"""The layouts so far, by a network's systems and a hash of all that it was built from."""
Reserves = set[tuple[str, str, str]]
"""Measures that add a reserve: the action, the system, and the consumer or the source. A blank means every source."""
_MOST_KNOWN = 3
"""The first of a network's layouts are those that every stage wants. The plan's trials come later, and are many."""


def _content(column: np.ndarray) -> bytes:
    if column.dtype != object:
        return column.tobytes()
    try:
        return "\0".join(column.tolist()).encode()
    except TypeError:  # flags with blanks among them
        return repr(column.tolist()).encode()


def layouts_of(
    project: Project, stock: Columns, rows: StateRows, known: Known, reserves_by: Callable[[str, int], Reserves]
) -> Iterator[tuple[Layout, Ints | slice]]:
    """Each state's layout, and the rows of `stock` that its whole network has. `known` has earlier tables' layouts."""
    given = {name: BySystem(project.inputs[name]) for name in ("pumps", "substations", "valves", "paths")}
    given["consumers"] = BySystem(_with_defaults(project))
    sources = cache(lambda scenario: BySystem(sources_in(project.inputs, scenario)))
    joined, built = dict(_joined_states(stock, rows)), {}
    stock = {name: column for name, column in stock.items() if name not in ("scenario", "year", "year_laid", "measure")}
    stock["normally_closed"] = as_floats(stock["normally_closed"])
    for (scenario, year, system), own in rows.items():
        members = joined.get((scenario, year, system), {system: own})
        systems, network_rows = tuple(members), np.r_[tuple(members.values())]
        sections = take(stock, network_rows)
        tables = {name: given[name].of(systems) for name in ("consumers", "pumps", "substations")}
        tables["sources"] = sources(scenario).of(systems)
        existing = {name: in_service(table, year) for name, table in tables.items()}
        spared = tables["consumers"]["spared"] = _spared(sections, tables["consumers"], reserves_by(scenario, year))
        key = (systems, *map(_content, [*(sections[name] for name in _SET_BY_MEASURES), *existing.values(), spared]))
        if key not in built:
            declared = _declared(sources("base").of(systems), tables["sources"], project.settings.base_year, year)
            tables = {name: take(tables[name], existing[name]) for name in tables} | {"declared": declared}
            tables |= {name: given[name].of(systems) for name in ("valves", "paths")}
            built[key] = _known_or_built(project, systems, sections, tables, known.setdefault(systems, {}))
        yield built[key][system], network_rows if len(systems) > 1 else own


def has_local_reserve(consumers: Columns, reserves: Reserves) -> Flags:
    """Which consumers have an emergency source of their own, as their rows say or from a measure."""
    if not reserves:
        return consumers["local_reserve"]
    keys = zip(consumers["system"], consumers["consumer"], strict=True)
    return consumers["local_reserve"] | np.array([("local_reserve", *key) in reserves for key in keys], dtype=bool)


def _spared(sections: Columns, consumers: Columns, reserves: Reserves) -> Flags:
    """The consumers at whose cost no link may be opened: those of category 1 that have no local reserve.

    A network with no link to open has none, so that a reserve does not make its layout a new one.
    """
    spared = (consumers["category"] == 1) & is_normally_closed(sections).any()
    return spared & ~has_local_reserve(consumers, reserves) if spared.any() else spared


def _known_or_built(
    project: Project, systems: tuple[str, ...], sections: Columns, tables: dict[str, Columns], known: dict[str, Layouts]
) -> Layouts:
    rules = repr([project.method.VALVES_FAIL, *map(project.isolation_of, systems)])
    key = digest(rules, *(_content(one) for table in (sections, *tables.values()) for one in table.values()))
    if key in known:
        return known[key]
    whole = _build(project, systems, sections, tables)
    built = {name: whole if len(systems) == 1 else _part(project, whole, name) for name in systems}
    if len(known) < _MOST_KNOWN:
        known[key] = built
    return built


def _build(project: Project, systems: tuple[str, ...], sections: Columns, tables: dict[str, Columns]) -> Layout:
    outlets, far_systems = tables["sources"], to_systems(sections)
    owners = np.concatenate([sections["system"], far_systems, outlets["system"]])
    named = np.concatenate([sections["from_node"], sections["to_node"], outlets["node"]])
    nodes = [(system, name) for system in systems for name in sorted(set(named[owners == system]), key=natural_key)]
    index = {node: number for number, node in enumerate(nodes)}

    def numbers(of_systems: np.ndarray, names: np.ndarray) -> Ints:
        return np.array([index.get(node, -1) for node in zip(of_systems, names, strict=True)], dtype=np.int64)

    ends = np.column_stack(
        [numbers(sections["system"], sections["from_node"]), numbers(far_systems, sections["to_node"])]
    )
    for name in ("sources", "consumers", "substations"):
        tables[name]["index"] = numbers(tables[name]["system"], tables[name]["node"])
    sources, stations = np.unique(outlets["index"]), tables["substations"]
    stations = take(stations, (stations["index"] >= 0) & ~np.isin(stations["index"], sources))
    isolations = {system: project.isolation_of(system) for system in systems}
    valved = np.isin(sections["system"], [system for system in systems if isolations[system] == "valves"])
    valve_names, valves = _valves(tables["valves"], sections, ends, valved)
    unknown = np.isin(sections["system"], [system for system in systems if isolations[system] == "chamber"])
    # A reserve pipe, or a section with `own_valves`, has valves on all the pipes of the chambers that it joins.
    # A measure's valve is on one pipe alone.
    fitted = (sections["reserve"] > 0) | sections["own_valves"]
    set_at = unknown[:, None] & (np.column_stack([sections["valve_at_from"], sections["valve_at_to"]]) > 0)
    pumps, pump_places, pump_stations = _pumps(tables["pumps"], sections, ends)
    shut = shut_sections(len(nodes), ends, sources, is_normally_closed(sections), sections["normally_closed"] == 1)
    taken = [sources, stations["index"], tables["consumers"]["index"], ends[set_at], valves[:, 1]]
    joints, whole = _joints(sections, ends, np.concatenate(taken))
    closed = np.flatnonzero(np.isin(whole, whole[shut]))
    with_valves = np.flatnonzero(np.isin(whole, whole[valves[:, 0]]))
    path_ends = numbers(tables["paths"]["system"], tables["paths"]["to_node"])
    node_systems, node_names = np.array(nodes, dtype=object).T
    network = Network(
        len(nodes),
        np.sort(ends),
        sources,
        valves,
        shut,
        pump_places,
        stations["index"],
        self_closing=np.union1d(np.flatnonzero(~valved & valved.any()), np.setdiff1d(closed, with_valves)),
        unvalved=np.setdiff1d(np.flatnonzero(unknown), closed),
        valved_chambers=np.unique(ends[fitted]),
        anchors=ends[far_systems != sections["system"]].ravel(),
        pump_stations=pump_stations,
        valved_ends=np.column_stack([np.nonzero(set_at)[0], ends[set_at]]),
        joints=joints,
    )
    return Layout(
        system=", ".join(systems),
        network=network,
        node_names=node_names,
        sections=sections,
        outlets=outlets,
        consumers=take(tables["consumers"], tables["consumers"]["index"] >= 0),
        valve_names=valve_names,
        path_ends=np.unique(path_ends[path_ends >= 0]),
        valves_fail=project.method.VALVES_FAIL,
        isolation="valves" if valved.any() else isolations[systems[0]],
        pumps=pumps,
        substations=stations,
        node_systems=node_systems,
        declared=tables["declared"],
    )


def _joints(sections: Columns, ends: Ints, taken: Ints) -> tuple[Ints, Ints]:
    """The nodes that only join two parts of one section, and by section a label that the parts so joined share.

    `taken` are the nodes at which something else stands.
    """
    nodes, ids = ends.ravel(), whole_ids(sections["section"])
    bare = np.flatnonzero((np.bincount(nodes)[nodes] == 2) & ~np.isin(nodes, taken))
    places: Ints = bare[np.argsort(nodes[bare], kind="stable")].reshape(-1, 2)
    first, second = places.T // 2
    places = places[(ids[first] == ids[second]) & (sections["system"][first] == sections["system"][second])]
    return nodes[places[:, 0]], components(len(ends), places // 2)


def _part(project: Project, whole: Layout, system: str) -> Layout:
    """One system of a joined network, with the far ends of its sections to the others."""
    network, own_sections = whole.network, np.flatnonzero(whole.sections["system"] == system)
    own_nodes = np.flatnonzero(whole.node_systems == system)
    far_nodes = np.setdiff1d(network.ends[own_sections], own_nodes)
    nodes = np.append(own_nodes, far_nodes)
    node, section = np.full(network.node_count, -1), np.full(len(network.ends), -1)
    node[nodes], section[own_sections] = np.arange(len(nodes)), np.arange(len(own_sections))

    def renumbered(table: Columns) -> Columns:
        return take(table | {"index": node[table["index"]]}, table["system"] == system)

    def own_of(some: Ints, number: Ints) -> Ints:
        return number[some][number[some] >= 0]

    def places(pairs: Ints) -> Ints:
        return np.column_stack([section[pairs[:, 0]], node[pairs[:, 1]]])[section[pairs[:, 0]] >= 0]

    outlets, stations = renumbered(whole.outlets), renumbered(whole.substations)
    ends = np.sort(node[network.ends[own_sections]])
    # What the system's own sources do not reach is fed at its node that is nearest to any source.
    part = components(len(nodes), ends[network.is_open[own_sections]])
    nearest = first_of_each(part, whole.routes.distance_m[nodes])
    sources = np.union1d(outlets["index"], nearest[~np.isin(part[nearest], part[outlets["index"]])])
    stations = take(stations, ~np.isin(stations["index"], sources))
    own = Network(
        len(nodes),
        ends,
        sources,
        places(network.valves),
        own_of(network.shut, section),
        places(network.pumps),
        stations["index"],
        own_of(network.self_closing, section),
        own_of(network.unvalved, section),
        own_of(network.valved_chambers, node),
        own_of(network.core_nodes, node),
        joints=own_of(network.joints, node),
    )
    sections, names = take(whole.sections, own_sections), whole.node_names[nodes]
    names[len(own_nodes) :] = list(map(far_end_name, whole.node_names[far_nodes], whole.node_systems[far_nodes]))
    far = to_systems(sections) != system
    sections["to_node"][far] = list(map(far_end_name, sections["to_node"][far], sections["to_system"][far]))
    return replace(
        whole,
        system=system,
        network=own,
        node_names=names,
        sections=sections,
        outlets=outlets,
        consumers=renumbered(whole.consumers),
        valve_names=whole.valve_names[section[network.valves[:, 0]] >= 0],
        path_ends=node[np.intersect1d(whole.path_ends, own_nodes)],
        isolation=project.isolation_of(system),
        pumps=take(whole.pumps, section[network.pumps[:, 0]] >= 0),
        substations=stations,
        node_systems=whole.node_systems[nodes],
        joined=whole,
        nodes_in_joined=nodes,
    )


def _joined_states(stock: Columns, rows: StateRows) -> Iterator[tuple[tuple[str, int, str], dict[str, slice]]]:
    """Each state that is joined to others, with the systems of its network and their rows."""
    links = take(stock, stock["to_system"] != "")
    for scenario, year in dict.fromkeys(zip(links["scenario"], links["year"].tolist(), strict=True)):
        own = take(links, (links["scenario"] == scenario) & (links["year"] == year))
        present = {key[2]: at for key, at in rows.items() if key[:2] == (scenario, year)}
        for group in joined_groups(dict.fromkeys([*present, *own["to_system"]]), own):
            members = {system: present.get(system, slice(0, 0)) for system in group}
            yield from (((scenario, year, system), members) for system in group)


def _places(sections: Columns, ends: Ints, names: set[str]) -> dict[tuple[str, str, str], tuple[int, int]]:
    """By system, section and the name of one of its ends: the numbers of that section and that node.

    Only the sections with some `names` are listed. A divided section answers to its first id at both its ends.
    """
    found = {}
    columns = (sections[name].tolist() for name in ("system", "section", "part_of", "from_node", "to_node"))
    for number, (system, own, whole, start, end, nodes) in enumerate(zip(*columns, ends.tolist(), strict=True)):
        for name in (own, whole):
            if name in names:
                found[system, name, end], found[system, name, start] = (number, nodes[1]), (number, nodes[0])
    return found


def _end_names(sections: Columns, section: int) -> tuple[str, str]:
    """A link may join two systems' nodes of one name. Its far end then has its system's name too."""
    start, end = sections["from_node"][section], sections["to_node"][section]
    return start, end if end != start else f"{end} ({sections['to_system'][section]})"


def _valves(given: Columns, sections: Columns, ends: Ints, valved: np.ndarray) -> tuple[np.ndarray, Ints]:
    """The names and places of the user's valves, and then of those that measures bring."""
    place = _places(sections, ends, set(given["section"])) if len(given["valve"]) else {}
    keys = zip(given["system"], given["section"], given["node"], strict=True)
    valves = [(name, *place[key]) for name, key in zip(given["valve"], keys, strict=True) if key in place]
    # A reserve pipe is of no use unless it, and the pipe that it backs up, can be shut alone.
    reserved = (sections["reserve"] > 0)[:, None] & np.isin(ends, ends[sections["added"] == 1])
    wanted = valved[:, None] & (reserved | (np.column_stack([sections["valve_at_from"], sections["valve_at_to"]]) > 0))
    placed = {valve[1:] for valve in valves}
    valves += [
        (f"{sections['section'][section]}/{name}", section, int(ends[section, end]))
        for section in np.flatnonzero(wanted.any(axis=1)).tolist()
        for name, end in sorted(zip(_end_names(sections, section), (0, 1), strict=True))
        if wanted[section, end] and (section, ends[section, end]) not in placed
    ]
    places = np.array([valve[1:] for valve in valves], dtype=np.int64).reshape(-1, 2)
    return np.array([valve[0] for valve in valves], dtype=object), places


def _pumps(given: Columns, sections: Columns, ends: Ints) -> tuple[Columns, Ints, Ints]:
    """The pumps' rows, places and stations. A station also pushes into its section's duplicate, in a row of its own."""
    if not len(given["pump"]):
        return given, NO_PLACES, np.empty(0, dtype=np.int64)
    place = _places(sections, ends, {*given["section"], *(given["section"] + DUPLICATE_SUFFIX)})
    keys = list(zip(given["system"], given["section"], given["node"], strict=True))
    twins = [(system, section + DUPLICATE_SUFFIX, node) for system, section, node in keys]
    own = [(row, place[key]) for row, key in enumerate(keys) if key in place]
    extra = [(row, place[key]) for row, key in enumerate(twins) if key in place and key not in keys]
    rows = np.array([row for row, _ in own + extra], dtype=np.int64)
    return take(given, rows), np.array([at for _, at in own + extra], dtype=np.int64).reshape(-1, 2), rows


def _declared(before: Columns, sources: Columns, base_year: int, year: int) -> Columns:
    """The outlets whose connected load counts in a year: those at work, and those closed since the base year.

    `before` are the same rows with no measure done.
    """
    now, then = in_service(sources, year), in_service(before, base_year)
    own = {name: sources[name] for name in ("system", "source", "node", "load_gcal_h")}
    return take(own | {"at_work": now, "is_new": ~then}, now | then)


def _with_defaults(project: Project) -> Columns:
    """The consumers with the default building and category filled in, and with `load_gcal_h` and `is_new`."""
    table = project.inputs["consumers"]
    own, defaults = as_columns(table), {**dict(project.settings.buildings), "hot_water_gcal_h": 0, "category": 2}
    own |= {name: filled(own[name], default) for name, default in defaults.items()}
    return own | {
        "local_reserve": table["local_reserve"].to_numpy(bool, na_value=False),
        "category": np.where(is_vital_by_name(table), 1, own["category"]),
        "load_gcal_h": own["heating_gcal_h"] + own["hot_water_gcal_h"],
        "is_new": own["from_year"] > project.settings.base_year,
    }
