"""Supply after every ring failure: EPANET 2.2, the peer, and this program's solver.

python -m benchmarks.epanet CONFIG [--sample 200] [--repeat 3] [--json]
"""

import argparse
import json
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import asdict, dataclass
from pathlib import Path

import numpy as np

from benchmarks.epanet_model import Peer
from heatrel.assess.networks.layout import Layout
from heatrel.assess.networks.supply import reduced_supply
from heatrel.assess.sections.in_service import sections_in_service
from heatrel.assess.study import Study
from heatrel.ingest.load import load_project
from heatrel.network.isolation import Isolation, isolate
from heatrel.network.outages import Reduced, gather_outages
from heatrel.project.model import Project
from heatrel.run.workers import collect_seldom

RUN = 16


@contextmanager
def peer_of(project: Project, layout: Layout) -> Iterator[Peer]:
    with tempfile.TemporaryDirectory() as folder:
        peer = Peer(project, layout, Path(folder))
        try:
            yield peer
        finally:
            peer.close()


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


def _add_layout(
    total: Comparison, project: Project, layout: Layout, isolation: Isolation, reduced: Reduced, share: float, seed: int
) -> None:
    """EPANET gets a model of this network alone."""
    network, full_supply = layout.network, project.settings.hydraulics.full_supply
    outages = gather_outages(network, isolation, reduced, layout.elements)
    rings = [number for number, shutdown in enumerate(isolation.shutdowns) if shutdown.touches_ring]
    sample = _sample(rings, share, seed)
    loaded = layout.consumers["index"][layout.consumers["load_gcal_h"] > 0]
    with peer_of(project, layout) as peer:
        for number in sample:
            shutdown = isolation.shutdowns[number]
            theirs = peer.supply(shutdown.idle.tolist(), shutdown.pump)
            own = outages.supply_during(int(np.argmax(outages.of_element == network.node_count + number)))
            apart = np.minimum(theirs, full_supply) - np.minimum(own, full_supply)
            total.difference = float(np.max([total.difference, *np.abs(apart[loaded])]))
        total.epanet_s += peer.solving_s * len(rings) / len(sample)
    total.failures += len(rings)


def compare(project: Project, sample: int | None = None, seed: int = 1) -> Comparison:
    """Both solvers on a project. One with no valves is taken under `section` isolation, which EPANET can model.

    EPANET solves every outage, or a seeded sample of about that many.
    """
    if project.isolation == "chamber":
        project = Project(project.settings.changed({"method.isolation": "section"}), project.inputs)
    states = Study(project, scenarios=("base",)).run([sections_in_service]).states
    layouts = [
        x for x in dict.fromkeys(s.layout.whole for s in states if s.year == states[0].year) if x.network.on_ring.any()
    ]
    share = 1 if sample is None else min(1, sample / sum(x.network.on_ring.sum() for x in layouts))
    isolations = {layout: isolate(layout.network, layout.isolation) for layout in layouts}
    started = time.process_time()
    reduced = {layout: reduced_supply(project, layout, isolations[layout].shutdowns) for layout in layouts}
    total = Comparison(own_s=time.process_time() - started)
    for layout in layouts:
        _add_layout(total, project, layout, isolations[layout], reduced[layout], share, seed)
    return total


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("config", type=Path)
    parser.add_argument("--sample", type=int, help="how many outages EPANET solves; all by default")
    parser.add_argument("--repeat", type=int, default=1, metavar="N", help="take the median of so many comparisons")
    parser.add_argument("--json", action="store_true", help="print the figures for a program")
    args = parser.parse_args()
    collect_seldom()  # as in a build
    project = load_project(args.config)[0]
    runs = [compare(project, args.sample) for _ in range(args.repeat)]
    found = sorted(runs, key=lambda run: run.ratio)[args.repeat // 2]
    if args.json:
        print(json.dumps(asdict(found)))
        return
    print(f"{found.failures} outages: EPANET {found.epanet_s:.2f} s, heatrel {found.own_s:.3f} s")
    print(f"{found.ratio:.1f} times faster; the greatest difference in supply is {found.difference:.1e}")
    if args.repeat > 1:
        print("each run: " + ", ".join(f"{run.ratio:.1f}" for run in runs))


if __name__ == "__main__":
    main()
