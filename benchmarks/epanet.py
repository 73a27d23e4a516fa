"""Supply after every ring failure: EPANET 2.2, the peer, and this program's solver.

python -m benchmarks.epanet CONFIG [--sample 200]
"""

import argparse
import tempfile
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from wntr.epanet.toolkit import ENepanet
from wntr.epanet.util import EN

from heatrel.assess.networks.layout import Layout
from heatrel.assess.networks.supply import reduced_supply
from heatrel.assess.sections.in_service import sections_in_service
from heatrel.assess.study import Study
from heatrel.ingest.load import load_project
from heatrel.network.graph import Floats
from heatrel.network.isolation import isolate
from heatrel.network.outages import gather_outages
from heatrel.project import Project

# EPANET's own factors: it works in feet and cubic feet a second.
FOOT_M, CFS_M3_H = 0.3048, 101.94
ACCURACY = 1e-5
"""The tightest that an input file may ask for."""
TRIAL_HEAD_M = 100.0
RUN = 16


def manning_n(project: Project, length_m: Floats, diameter_m: Floats) -> Floats:
    """The roughness at which EPANET's quadratic Manning law loses what a section's two pipes do."""
    given = project.settings.hydraulics
    friction = 0.11 * (given.roughness_mm / 1000 / diameter_m) ** 0.25
    speed_m_s = CFS_M3_H / 3600 / (np.pi * diameter_m**2 / 4)
    loss_m = 2 * (1 + given.local_losses) * friction * length_m / diameter_m * speed_m_s**2 / (2 * 9.81)
    diameter_ft = diameter_m / FOOT_M
    return np.sqrt(loss_m / length_m * (diameter_ft / 4) ** 1.333) * 1.49 * np.pi * diameter_ft**2 / 4


def input_text(project: Project, layout: Layout, design_t_h: Floats, head_m: Floats) -> str:
    """The normal state as an EPANET file. Nodes and pipes are named by their numbers."""
    network, sections = layout.network, layout.sections
    length_m, diameter_m = sections["length_m"], sections["diameter_m"]
    pipes = zip(network.ends, length_m, diameter_m, manning_n(project, length_m, diameter_m), strict=True)
    lines = [
        "[JUNCTIONS]",
        *(f"{node} 0 {design_t_h[node]}" for node in np.flatnonzero(~network.is_source)),
        "[RESERVOIRS]",
        *(f"{node} {head_m[node]}" for node in network.sources),
        "[PIPES]",
        *(f"{k} {a} {b} {length} {1000 * d} {n}" for k, ((a, b), length, d, n) in enumerate(pipes)),
        *("[OPTIONS]", "UNITS CMH", "HEADLOSS C-M", f"ACCURACY {ACCURACY}", "TRIALS 500"),
        *("[REPORT]", "MESSAGES NO", "[END]"),
    ]
    return "\n".join(lines)


class Peer:
    """A whole layout in EPANET's memory. Heads are given for all of its sources, or for none."""

    def __init__(self, project: Project, layout: Layout, folder: Path) -> None:
        given, count = project.settings.hydraulics, layout.network.node_count
        design_t_h = layout.at_nodes(layout.consumers["load_gcal_h"]) * 1000
        design_t_h /= given.supply_temp_c - given.return_temp_c
        source_m = np.zeros(count)
        source_m[layout.outlets["index"]] = np.nan_to_num(layout.outlets["head_m"], nan=TRIAL_HEAD_M)
        (folder / "city.inp").write_text(input_text(project, layout, design_t_h, source_m), encoding="ascii")
        self.engine = engine = ENepanet()
        engine.ENopen(str(folder / "city.inp"), str(folder / "city.rpt"), "")
        self._index = [engine.ENgetnodeindex(str(node)) for node in range(count)]
        engine.ENopenH()
        engine.ENinitH(0)
        engine.ENrunH()
        self.normal_m = self._heads_m()
        if np.isnan(layout.outlets["head_m"]).all():
            self.normal_m += given.consumer_head_m - self.normal_m[design_t_h > 0].min()

        # From here on a consumer is an emitter, which is a fixed resistance.
        for node, index in enumerate(self._index):
            if layout.network.is_source[node]:
                engine.ENsetnodevalue(index, EN.ELEVATION, self.normal_m[node])
            elif design_t_h[node]:
                engine.ENsetnodevalue(index, EN.BASEDEMAND, 0)
                engine.ENsetnodevalue(index, EN.EMITTER, design_t_h[node] / np.sqrt(self.normal_m[node]))
        engine.ENinitH(0)
        engine.ENrunH()
        self.solving_s = 0.0

    def _heads_m(self) -> Floats:
        return np.array([self.engine.ENgetnodevalue(index, EN.HEAD) for index in self._index])

    def supply(self, closed: Sequence[int]) -> Floats:
        """q at every node while some sections are shut. A solve starts from the flows of the last one.

        Only the solve counts towards `solving_s`; reading its result does not.
        """
        started = time.process_time()
        for section in closed:
            self.engine.ENsetlinkvalue(section + 1, EN.STATUS, 0)
        self.engine.ENrunH()
        self.solving_s += time.process_time() - started
        head_m = self._heads_m()
        for section in closed:
            self.engine.ENsetlinkvalue(section + 1, EN.STATUS, 1)
        return np.sqrt(np.clip(head_m / self.normal_m, 0, 1))


@contextmanager
def peer_of(project: Project, layout: Layout) -> Iterator[Peer]:
    with tempfile.TemporaryDirectory() as folder:
        peer = Peer(project, layout, Path(folder))
        try:
            yield peer
        finally:
            peer.engine.ENcloseH()
            peer.engine.ENclose()


@dataclass
class Comparison:
    """Processor times over all the distinct ring outages of a project's first horizon."""

    failures: int = 0
    epanet_s: float = 0
    """Its solves alone, scaled up from the sample."""
    own_s: float = 0
    """All of them, with the ordering and the normal state."""
    difference: float = 0
    """The greatest in any consumer's q, over the sample. A q above `full_supply` counts as `full_supply`."""

    @property
    def ratio(self) -> float:
        return self.epanet_s / self.own_s


def _sample(outages: list[int], share: float, seed: int) -> list[int]:
    """Runs of neighbours, so that EPANET starts as warm as it does when it solves them all in order."""
    starts = np.random.default_rng(seed).permutation(range(0, len(outages), RUN))
    chosen = np.sort(starts[: int(np.ceil(share * len(starts)))])
    return [number for start in chosen for number in outages[start : start + RUN]]


def _add_layout(total: Comparison, project: Project, layout: Layout, share: float, seed: int) -> None:
    network, full_supply = layout.network, project.settings.hydraulics.full_supply
    isolation = isolate(network, project.isolation)
    started = time.process_time()
    reduced = reduced_supply(project, layout, isolation.shutdowns)
    total.own_s += time.process_time() - started

    outages = gather_outages(network, isolation, reduced)
    rings = [number for number, shutdown in enumerate(isolation.shutdowns) if shutdown.touches_ring]
    sample = _sample(rings, share, seed)
    loaded = layout.consumers["index"][layout.consumers["load_gcal_h"] > 0]
    with peer_of(project, layout) as peer:
        for number in sample:
            theirs = peer.supply(isolation.shutdowns[number].idle.tolist())
            own = outages.supply_during(int(np.argmax(outages.of_element == network.node_count + number)))
            apart = np.minimum(theirs, full_supply) - np.minimum(own, full_supply)
            total.difference = float(np.max([total.difference, *np.abs(apart[loaded])]))
        total.epanet_s += peer.solving_s * len(rings) / len(sample)
    total.failures += len(rings)


def compare(project: Project, sample: int | None = None, seed: int = 1) -> Comparison:
    """Both solvers on a project under `section` or `valves` isolation.

    EPANET solves every outage, or a seeded sample of about that many.
    """
    states = Study(project, scenarios=("base",)).run([sections_in_service]).states
    layouts = [s.layout for s in states if s.year == states[0].year and s.layout.network.on_ring.any()]
    share = 1 if sample is None else min(1, sample / sum(x.network.on_ring.sum() for x in layouts))
    total = Comparison()
    for layout in layouts:
        _add_layout(total, project, layout, share, seed)
    return total


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("config", type=Path)
    parser.add_argument("--sample", type=int, help="how many outages EPANET solves; all by default")
    args = parser.parse_args()
    found = compare(load_project(args.config)[0], args.sample)
    print(f"{found.failures} outages: EPANET {found.epanet_s:.1f} s, heatrel {found.own_s:.2f} s")
    print(f"{found.ratio:.0f} times faster; the greatest difference in supply is {found.difference:.1e}")


if __name__ == "__main__":
    main()
