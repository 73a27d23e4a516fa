"""Which pump stations run. One is stopped when its inlet reaches no source except through its own section."""

import numpy as np

from heatrel.network.graph import NO_PLACES, NONE, Flags, Ints, Network, reached
from heatrel.network.routes import shortest_routes


class PumpStations:
    """The pump stations of a network whose substations have been parted, as in `Circuits`."""

    def __init__(self, network: Network) -> None:
        self._network = network
        self._ends = np.searchsorted(network.core_nodes, network.ends[network.core_sections])
        self._sources = np.searchsorted(network.core_nodes, network.sources)
        self._section = np.searchsorted(network.core_sections, network.pumps[:, 0])
        self._inlet = np.searchsorted(network.core_nodes, network.pumps[:, 1])

        self.normally_running = np.zeros(len(network.pumps), dtype=bool)
        # Two routes to each inlet, as far apart as can be. An outage that leaves either whole needs no search.
        self._on_route = np.zeros((len(network.ends), 2, len(network.pumps)), dtype=bool)
        for pump, (section, inlet) in enumerate(zip(self._section, self._inlet, strict=True)):
            closed = np.append(np.searchsorted(network.core_sections, network.shut), section)
            core = Network(len(network.core_nodes), self._ends, self._sources, NO_PLACES, shut=closed)
            length = np.ones(len(self._ends))
            for turn in range(2):
                routes = shortest_routes(core, length, self._sources.tolist())
                route = [step[0] for step in routes.to(inlet)]
                self._on_route[network.core_sections[route], turn, pump], length[route] = True, len(length)
            self.normally_running[pump] = routes.distance_m[inlet] < np.inf

    def running(self, idle: Ints, opened: Ints = NONE, off: Ints = NONE, failed: int = -1) -> Flags:
        """Which stations run while the `idle` sections are shut, the `opened` links open and the `off` sources stopped.

        `failed` is the station that is down, if one is.
        """
        in_doubt = self._on_route[idle].any(axis=0).all(axis=0) | bool(len(opened) or len(off))
        if failed < 0 and not in_doubt.any():
            return self.normally_running
        running, core = self.normally_running.copy(), self._network.core_sections
        for pump in np.flatnonzero(in_doubt):
            working = self._network.passing(idle, opened)[core]
            working[self._section[pump]] = False
            sources = self._sources[~np.isin(self._network.sources, off)] if len(off) else self._sources
            running[pump] = reached(len(self._network.core_nodes), self._ends[working], sources)[self._inlet[pump]]
        if failed >= 0:
            stations = self._network.pump_stations
            running[stations == stations[failed] if len(stations) else failed] = False
        return running
