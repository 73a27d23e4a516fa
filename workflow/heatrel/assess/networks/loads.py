"""The load of each connected part of a network, of which the listed consumers may be only some."""

from typing import NamedTuple

import numpy as np

from heatrel.assess.columns import once, take
from heatrel.assess.networks.layout import Layout
from heatrel.network.graph import Floats, Ints


class Loads(NamedTuple):
    part: Ints
    """A label for each node, the same where open sections or the outlets of one source join them."""
    of_part: dict[int, float]
    """Gcal/h; NaN for a part that has neither a consumer nor a connected load."""
    drawn_gcal_h: Floats
    """By consumer: its own load, and its share of the load that is declared and not listed."""


def declared_loads(whole: Layout, part: Ints) -> dict[int, dict[str, tuple[float, float]]]:
    """By part and system, the connected load of the system's sources there: in the base year, and now.

    The load of a source that has closed since is still there, unless sources built since take it over.
    """
    given, loads = take(whole.declared, ~np.isnan(whole.declared["load_gcal_h"])), dict[tuple[int, str], dict]()
    for system, name in dict.fromkeys(zip(given["system"], given["source"], strict=True)):
        outlets = take(given, (given["system"] == system) & (given["source"] == name))
        nodes = whole.node_systems == system
        if nodes.any():
            at = nodes & np.isin(whole.node_names, outlets["node"])
            kind = "closed" if not outlets["at_work"].any() else "new" if outlets["is_new"].all() else "old"
            label = int(np.bincount(part[at if at.any() else nodes]).argmax())
            sums = loads.setdefault((label, system), dict.fromkeys(("old", "new", "closed"), 0.0))
            sums[kind] += outlets["load_gcal_h"].max()
    found: dict[int, dict[str, tuple[float, float]]] = {}
    for (label, system), own in loads.items():
        found.setdefault(label, {})[system] = own["old"] + own["closed"], own["old"] + max(own["new"], own["closed"])
    return found


@once
def loads_of(whole: Layout) -> Loads:
    """The loads of a network: its consumers', and what its sources declare beyond those of the base year.

    A system that had no source of its own in the base year is within the loads that the others of its part declare.
    """
    part, consumers = whole.network.parts(whole.outlets["index"], whole.source_of_outlet), whole.consumers
    load, declared = consumers["load_gcal_h"].astype(float), declared_loads(whole, part)
    of_part, drawn = dict.fromkeys(np.unique(part).tolist(), np.nan), load.copy()
    with_sources = whole.declared["system"][~whole.declared["is_new"].astype(bool)]
    for label in {*part[consumers["index"]].tolist(), *declared}:
        here, systems = part[consumers["index"]] == label, declared.get(label, {})
        within = {name: here & (consumers["system"] == name) for name in systems}
        unlisted = {
            name: max(0, then - load[within[name] & ~consumers["is_new"]].sum(), now - load[within[name]].sum())
            for name, (then, now) in systems.items()
        }
        undeclared = load[here & ~np.isin(consumers["system"], with_sources) & ~consumers["is_new"]].sum()
        extra = max(0, sum(unlisted.values()) - undeclared)
        of_part[label] = float(load[here].sum() + extra)
        for name, rows in within.items():
            if extra and load[rows].any():
                drawn[rows] *= 1 + extra * unlisted[name] / sum(unlisted.values()) / load[rows].sum()
    return Loads(part, of_part, drawn)
