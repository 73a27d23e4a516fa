"""A network in EPANET 2.2, the peer of this program's solver.

It takes a layout's tables, and applies the method's rules by itself: it shares no graph code with the program.
A pump station is a pump with a flat curve and a check valve, beside a bypass. A source is a reservoir behind a check
valve and a flow control valve. A substation is a consumer, and a reservoir for its secondary network. It makes no
heat, so where a link could draw more from it, it is a source whose limit is its normal flow.
"""

import time
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components
from wntr.epanet.toolkit import ENepanet
from wntr.epanet.util import EN

from heatrel.assess.networks.layout import Layout
from heatrel.network.graph import Flags, Floats, Ints
from heatrel.project.model import Project

# EPANET's own factors: it works in feet and cubic feet a second.
FOOT_M, CFS_M3_H = 0.3048, 101.94
ACCURACY = 1e-5
"""The tightest that an input file may ask for."""
TRIAL_HEAD_M = 100.0
STUB = "0.1 1500 0.01"
"""The length, diameter and roughness of a pipe that loses next to nothing."""


def manning_n(project: Project, length_m: Floats, diameter_m: Floats) -> Floats:
    """The roughness at which EPANET's quadratic Manning law loses what a section's two pipes do."""
    given = project.settings.hydraulics
    friction = 0.11 * (given.roughness_mm / 1000 / diameter_m) ** 0.25
    speed_m_s = CFS_M3_H / 3600 / (np.pi * diameter_m**2 / 4)
    loss_m = 2 * (1 + given.local_losses) * friction * length_m / diameter_m * speed_m_s**2 / (2 * 9.81)
    diameter_ft = diameter_m / FOOT_M
    return np.sqrt(loss_m / length_m * (diameter_ft / 4) ** 1.333) * 1.49 * np.pi * diameter_ft**2 / 4


def _parts(count: int, ends: Ints) -> Ints:
    return connected_components(coo_array((np.ones(len(ends)), tuple(ends.T)), (count, count)), directed=False)[1]


def _feed_lines(
    k: str, head_m: float, limit_t_h: float, checked: bool, outlets: Mapping[Any, int]
) -> Iterator[tuple[str, str]]:
    yield from [("RESERVOIRS", f"r{k} {head_m}"), ("JUNCTIONS", f"a{k} 0\nb{k} 0")]
    yield "PIPES", f"in{k} r{k} a{k} {STUB} {'0 CV' if checked else ''}"
    yield "VALVES", f"v{k} a{k} b{k} 1500 FCV {limit_t_h}"
    yield from (("PIPES", f"out{name} b{k} {node} {STUB}") for name, node in outlets.items())


class Peer:
    """A whole layout in EPANET's memory.

    Each system has heads for all of its sources or for none, and a source's outlets have one head.
    """

    def __init__(self, project: Project, layout: Layout, folder: Path) -> None:
        self._project, self._layout, self._folder = project, layout, folder
        given, network, outlets = project.settings.hydraulics, layout.network, layout.outlets
        self._count = network.node_count + len(network.substations)
        per_gcal_h = 1000 / (given.supply_temp_c - given.return_temp_c)
        self._design_t_h = np.append(
            layout.at_nodes(layout.consumers["load_gcal_h"]) * per_gcal_h, 0 * network.substations
        )
        self._part_substations()
        names = list(zip(outlets["system"], outlets["source"], strict=True))
        self._sources = [[row for row, own in enumerate(names) if own == name] for name in dict.fromkeys(names)]
        self._limit_t_h = np.array(
            [np.nan_to_num(outlets["capacity_gcal_h"][rows[0]] * per_gcal_h, nan=1e6) for rows in self._sources]
        )
        self._is_plain = len(network.sources) == 1 and not len(network.pumps) and not len(network.shut)

        held_m = np.full(self._count, np.nan)
        held_m[outlets["index"]], held_m[network.substations] = outlets["head_m"], layout.substations["head_m"]
        self._start(self._text(np.nan_to_num(held_m, nan=TRIAL_HEAD_M), self._normal_limits_t_h(), failed=False))
        self.normal_m, self.normal_given_t_h = self._heads_m(), self.given_t_h()
        self.close()
        shift_m = self._shifts_m(held_m)
        self.normal_m += shift_m
        self.most_t_h = np.maximum(self._limit_t_h, self.normal_given_t_h)
        self._start(self._text(np.nan_to_num(held_m, nan=TRIAL_HEAD_M) + shift_m, self.most_t_h, failed=True))
        self.solving_s = 0.0

    def _part_substations(self) -> None:
        """Give each substation an inlet, which takes its primary sections and draws its secondary network's load."""
        network, own_t_h = self._layout.network, self._design_t_h.copy()
        self._ends, self._inlet_of = network.ends.copy(), np.arange(self._count)
        self._inlets, secondary = np.arange(network.node_count, self._count), {}
        for inlet, node in zip(self._inlets, network.substations, strict=True):
            touching = (network.ends == node).any(axis=1)
            part = _parts(network.node_count, network.ends[network.is_open & ~touching])
            fed = np.isin(part, part[network.sources])
            self._ends[(network.ends == node) & fed[network.ends[:, ::-1]]] = inlet
            secondary[inlet] = np.flatnonzero(~fed)
            self._design_t_h[inlet] = own_t_h[secondary[inlet]].sum()
        # The outer ones first, so that each node is left with the nearest.
        for inlet in sorted(secondary, key=lambda inlet: -len(secondary[inlet])):
            above = self._inlet_of[node := network.substations[inlet - network.node_count]]
            self._inlet_of[inlet], self._inlet_of[secondary[inlet]] = inlet if above == node else above, inlet
        self._limited = np.isin(self._inlets, self._inlet_of[self._ends[network.shut]])

    def _normal_limits_t_h(self) -> Floats:
        nodes = self._layout.outlets["index"]
        joins = np.array([(nodes[rows[0]], nodes[row]) for rows in self._sources for row in rows])
        part = _parts(self._count, np.vstack([self._ends[self._layout.network.is_open], joins]))
        own, limit_t_h = part[[nodes[rows[0]] for rows in self._sources]], self._limit_t_h.copy()
        limit_t_h[[np.argmax(np.where(own == label, self._limit_t_h, -1)) for label in set(own)]] = 1e6
        return limit_t_h

    def _shifts_m(self, held_m: Floats) -> Floats:
        """What takes each system or secondary network that has no head from the trial head to the one that it needs."""
        layout, network = self._layout, self._layout.network
        _, zone = np.unique(np.append(layout.node_systems, layout.substations["system"]), return_inverse=True)
        zone = np.where(self._inlet_of == np.arange(self._count), -1 - zone, self._inlet_of)
        shift_m = np.zeros(self._count)
        for label in set(zone[[node for node in (*network.sources, *network.substations) if np.isnan(held_m[node])]]):
            worst_m = self.normal_m[(zone == label) & (self._design_t_h > 0)].min(initial=TRIAL_HEAD_M)
            shift_m[zone == label] = self._project.settings.hydraulics.consumer_head_m - worst_m
        return shift_m

    def _source_lines(self, held_m: Floats, limit_t_h: Floats, failed: bool) -> Iterator[tuple[str, str]]:
        nodes = self._layout.outlets["index"]
        for k, rows in enumerate(self._sources):
            yield from _feed_lines(str(k), held_m[nodes[rows[0]]], limit_t_h[k], failed, {r: nodes[r] for r in rows})

    def _lines(self, held_m: Floats, limit_t_h: Floats, failed: bool) -> Iterator[tuple[str, str]]:
        """Nodes and sections are named by their numbers. After a failure a consumer is an emitter."""
        layout, network = self._layout, self._layout.network
        limited = self._limited & failed
        reservoirs = {*network.substations[~limited].tolist(), *network.sources.tolist()[: self._is_plain]}
        for node, inlet in zip(network.substations[limited], self._inlets[limited], strict=True):
            yield from _feed_lines(f"s{node}", held_m[node], self._design_t_h[inlet], True, {f"s{node}": node})
        for node, flow_t_h in enumerate(self._design_t_h.tolist()):
            if node in reservoirs:
                yield "RESERVOIRS", f"{node} {held_m[node]}"
            else:
                yield "JUNCTIONS", f"{node} 0 {flow_t_h * (not failed)}"
                if failed and flow_t_h:
                    yield "EMITTERS", f"{node} {flow_t_h / np.sqrt(self.normal_m[node])}"
        ends = self._ends.astype(object)
        for k, ((section, node), head_m) in enumerate(zip(network.pumps, layout.pumps["head_m"], strict=True)):
            end = int(network.ends[section, 1] == node)
            inlet, ends[section, end] = ends[section, end], f"n{k}"
            yield from [("JUNCTIONS", f"m{k} 0\nn{k} 0"), ("PUMPS", f"p{k} {inlet} m{k} HEAD c{k}")]
            yield "PIPES", f"cv{k} m{k} n{k} {STUB} 0 CV"
            yield from [
                ("CURVES", f"c{k} 0 {head_m}\nc{k} 10000 {head_m - 0.001}"),
                ("PIPES", f"by{k} {inlet} n{k} {STUB}"),
            ]
        length_m, diameter_m = layout.sections["length_m"], layout.sections["diameter_m"]
        pipes = zip(ends, length_m, diameter_m, manning_n(self._project, length_m, diameter_m), strict=True)
        yield from (("PIPES", f"{k} {a} {b} {length} {1000 * d} {n}") for k, ((a, b), length, d, n) in enumerate(pipes))
        if not self._is_plain:
            yield from self._source_lines(held_m, limit_t_h, failed)

    def _text(self, held_m: Floats, limit_t_h: Floats, failed: bool) -> str:
        parts: dict[str, list[str]] = {
            name: [] for name in ["JUNCTIONS", "RESERVOIRS", "PIPES", "PUMPS", "VALVES", "CURVES", "EMITTERS"]
        }
        for name, line in self._lines(held_m, limit_t_h, failed):
            parts[name].append(line)
        parts |= {
            "OPTIONS": ["UNITS CMH", "HEADLOSS C-M", f"ACCURACY {ACCURACY}", "TRIALS 500"],
            "REPORT": ["MESSAGES NO"],
        }
        return "\n".join(line for name, lines in parts.items() for line in (f"[{name}]", *lines)) + "\n[END]"

    def _start(self, text: str) -> None:
        (self._folder / "city.inp").write_text(text, encoding="ascii")
        self.engine = engine = ENepanet()
        engine.ENopen(str(self._folder / "city.inp"), str(self._folder / "city.rpt"), "")
        self._index = [engine.ENgetnodeindex(str(node)) for node in range(self._count)]
        engine.ENopenH()
        engine.ENinitH(0)
        self._shut: set[str] = set()
        self._solve(self._links_to_shut(self._layout.network.is_open))

    def close(self) -> None:
        self.engine.ENcloseH()
        self.engine.ENclose()

    def _heat(self, passing: Flags, source: int = -1, substation: int = -1, kept: Floats | None = None) -> Floats:
        """At each node, the share of their normal head that the substations above it keep; NaN where nothing is fed.

        Where several feed one part, the least stands.
        """
        network, part = self._layout.network, _parts(self._count, self._ends[passing])
        rows = [row for k, own in enumerate(self._sources) for row in own if k != source]
        share, kept = np.full(self._count, np.nan), np.ones(self._count) if kept is None else kept
        share[part[self._layout.outlets["index"][rows]]] = 1
        sound = np.arange(len(self._inlets)) != substation
        inlets, below = self._inlets[sound], part[network.substations[sound]]
        while (ready := np.isnan(share[below]) & ~np.isnan(share[part[inlets]])).any():
            np.fmin.at(share, below[ready], (share[part] * kept)[inlets[ready]])
        return share[part]

    def _links_to_shut(self, passing: Flags, pump: int = -1, source: int = -1, substation: int = -1) -> set[str]:
        network, shut = self._layout.network, set(map(str, np.flatnonzero(~passing)))
        for k, (section, node) in enumerate(network.pumps):
            inlet = self._ends[section, int(network.ends[section, 1] == node)]
            heat = self._heat(passing & (np.arange(len(passing)) != section), source, substation)
            shut.add(f"by{k}" if k != pump and heat[inlet] > 0 else f"p{k}")
        dry = np.isnan(self._heat(passing, source, substation)[self._inlets])
        off = self._limited & (dry | (np.arange(len(dry)) == substation))
        shut |= {f"outs{node}" for node in network.substations[off]}
        return shut | {f"out{row}" for row in (self._sources[source] if source >= 0 else ())}

    def _solve(self, shut: set[str]) -> float:
        started = time.process_time()
        for link in sorted(shut ^ self._shut):
            self.engine.ENsetlinkvalue(self.engine.ENgetlinkindex(link), EN.STATUS, link not in shut)
        self.engine.ENrunH()
        self._shut = shut
        return time.process_time() - started

    def _heads_m(self) -> Floats:
        return np.array([self.engine.ENgetnodevalue(index, EN.HEAD) for index in self._index])

    def _flows_t_h(self, links: Sequence[str]) -> Floats:
        return np.array([self.engine.ENgetlinkvalue(self.engine.ENgetlinkindex(link), EN.FLOW) for link in links])

    def given_t_h(self) -> Floats:
        """What each source gives in the last solve."""
        return (
            np.zeros(len(self._sources))
            if self._is_plain
            else self._flows_t_h([f"v{k}" for k in range(len(self._sources))])
        )

    def stalled(self) -> int:
        """How many pumps ran in the last solve, on an open section, and passed no water."""
        sections = self._layout.network.pumps[:, 0]
        running = [f"p{k}" for k, section in enumerate(sections) if self._shut.isdisjoint([f"p{k}", str(section)])]
        return int((self._flows_t_h(running) < 1e-3).sum())

    def supply(self, closed: Sequence[int], pump: int = -1, source: int = -1, substation: int = -1) -> Floats:
        """q at every node while some sections are shut, or a station or source is down.

        A solve starts from the last one's flows. Only the solve counts towards `solving_s`; choosing what to switch
        and reading the result do not.
        """
        network = self._layout.network
        sound = ~np.isin(np.arange(len(network.ends)), closed)
        passing = sound & network.is_open
        if len(network.shut):
            passing = sound & (passing | np.isnan(self._heat(passing, source, substation))[self._ends].any(axis=1))
        self.solving_s += self._solve(self._links_to_shut(passing, pump, source, substation))
        kept = np.clip(self._heads_m() / self.normal_m, 0, 1)
        return np.sqrt(np.nan_to_num(kept * self._heat(passing, source, substation, kept)))[: network.node_count]
