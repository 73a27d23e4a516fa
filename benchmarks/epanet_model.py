"""A network in EPANET 2.2, the peer of this program's solver.

It takes a layout's tables, and applies the method's rules by itself: it shares no graph code with the program.
A pump station is a pump with a flat curve and a check valve, beside a bypass. A source is a reservoir behind a check
valve and a flow control valve. A substation is a consumer, and a reservoir for its secondary network.
"""

import time
from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components
from wntr.epanet.toolkit import ENepanet
from wntr.epanet.util import EN

from heatrel.assess.networks.layout import Layout
from heatrel.network.graph import Flags, Floats, Ints
from heatrel.project import Project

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


class Peer:
    """A whole layout in EPANET's memory.

    Each system has heads for all of its sources or for none, and a source's outlets have one head. Substations
    are not nested, and no closed section touches a secondary network.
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
        network = self._layout.network
        self._ends, self._inlet_of = network.ends.copy(), np.arange(self._count)
        for inlet, node in enumerate(network.substations.tolist(), network.node_count):
            touching = (network.ends == node).any(axis=1)
            part = _parts(network.node_count, network.ends[network.is_open & ~touching])
            fed = np.isin(part, part[network.sources])
            self._ends[(network.ends == node) & fed[network.ends[:, ::-1]]] = inlet
            self._inlet_of[np.flatnonzero(~fed)] = inlet
            self._design_t_h[inlet] = self._design_t_h[np.flatnonzero(~fed)].sum()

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
        nodes, status = self._layout.outlets["index"], "0 CV" if failed else ""
        for k, rows in enumerate(self._sources):
            yield from [("RESERVOIRS", f"r{k} {held_m[nodes[rows[0]]]}"), ("JUNCTIONS", f"a{k} 0\nb{k} 0")]
            yield from [
                ("PIPES", f"in{k} r{k} a{k} {STUB} {status}"),
                ("VALVES", f"v{k} a{k} b{k} 1500 FCV {limit_t_h[k]}"),
            ]
            yield from (("PIPES", f"out{row} b{k} {nodes[row]} {STUB}") for row in rows)

    def _lines(self, held_m: Floats, limit_t_h: Floats, failed: bool) -> Iterator[tuple[str, str]]:
        """Nodes and sections are named by their numbers. After a failure a consumer is an emitter."""
        layout, network = self._layout, self._layout.network
        reservoirs = {*network.substations.tolist(), *network.sources.tolist()[: self._is_plain]}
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
        self._solve(self._links_to_shut(self._layout.network.is_open, -1))

    def close(self) -> None:
        self.engine.ENcloseH()
        self.engine.ENclose()

    def _fed(self, passing: Flags) -> Flags:
        network = self._layout.network
        part = _parts(network.node_count, network.ends[passing])
        return np.isin(part, part[network.sources])

    def _links_to_shut(self, passing: Flags, failed_pump: int) -> set[str]:
        shut = set(map(str, np.flatnonzero(~passing)))
        for k, (section, inlet) in enumerate(self._layout.network.pumps):
            runs = k != failed_pump and self._fed(passing & (np.arange(len(passing)) != section))[inlet]
            shut.add(f"by{k}" if runs else f"p{k}")
        return shut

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

    def supply(self, closed: Sequence[int], pump: int = -1) -> Floats:
        """q at every node while some sections are shut or a pump is down. A solve starts from the last one's flows.

        Only the solve counts towards `solving_s`; choosing what to switch and reading the result do not.
        """
        network = self._layout.network
        sound = ~np.isin(np.arange(len(network.ends)), closed)
        passing = sound & network.is_open
        if len(network.shut):
            passing = sound & (passing | ~self._fed(passing)[network.ends].all(axis=1))
        self.solving_s += self._solve(self._links_to_shut(passing, pump))
        kept = np.clip(self._heads_m() / self.normal_m, 0, None)
        kept *= np.where(self._inlet_of == np.arange(self._count), 1, kept[self._inlet_of])
        return np.sqrt(kept.clip(0, 1))[: network.node_count]
