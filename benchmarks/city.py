"""A synthetic city of any size: a street grid of ring mains, with dead-end quarters at its chambers.

    python -m benchmarks.city FOLDER --sections 20000 [--systems 1] [--seed 1] [--valves] [--log] [--stations]

About a ninth of the sections lie on rings, and there is a consumer for nearly every second section.
`--log` adds five years of simulated failures, and the rates behind them in truth/rates.csv.
`--stations` adds a pump station for every 2,000 sections, and a substation for every 100.
"""

import argparse
from itertools import pairwise
from pathlib import Path

import numpy as np
import pandas as pd
import yaml
from scipy import sparse
from scipy.sparse import csgraph

BASE_YEAR = 2026
TRUE_INITIAL_PER_KM_YEAR = 0.4
BLOCK_M = 600
SECTIONS_PER_STREET = 4
RING_SHARE = 1 / 9
PIPES_M = np.array(
    [0.05, 0.069, 0.082, 0.1, 0.125, 0.15, 0.207, 0.259, 0.309, 0.414, 0.514, 0.614, 0.704, 0.804, 1, 1.198, 1.4]
)
LEAST_MAIN_M = 0.207
SETTINGS = {
    "title": {"place": "Синтетический город"},
    "base_year": BASE_YEAR,
    "horizons": [BASE_YEAR, BASE_YEAR + 5, BASE_YEAR + 10],
    "climate": {"season_h": 5232, "design_temp_c": -32, "mean_temp_c": -6.5, "min_temp_c": -48, "below_design_h": 50},
    "hydraulics": {"supply_temp_c": 150, "return_temp_c": 70},
    "method": {"name": "markov"},
}


class Plan:
    """One system's geometry. Nodes are numbered crossings first, then street chambers, then quarters."""

    def __init__(self, size: int, rng: np.random.Generator) -> None:
        self.side = max(2, round(np.sqrt(size * RING_SHARE / (2 * SECTIONS_PER_STREET)) + 0.5))
        grid = np.indices((self.side, self.side)).reshape(2, -1).T
        self.places = list(BLOCK_M * (grid + rng.uniform(-0.15, 0.15, grid.shape)))
        self.pipes: list[tuple[int, int]] = []
        self.valves: list[tuple[int, int]] = []
        crossing = np.arange(self.side**2).reshape(self.side, self.side)
        for line in (*crossing, *crossing.T):
            for start, end in pairwise(line):
                self._street(start, end)
        self.mains = len(self.pipes)
        self._quarters(size - self.mains, rng)
        quarter_lines = [self.side // 4, 3 * self.side // 4] if self.side >= 10 else [self.side // 2]
        self.sources = crossing[np.ix_(quarter_lines, quarter_lines)].ravel()

    def _extend(self, start: int, place: np.ndarray) -> int:
        self.places.append(place)
        self.pipes.append((start, len(self.places) - 1))
        return len(self.places) - 1

    def _street(self, start: int, end: int) -> None:
        self.valves += [(len(self.pipes), start), (len(self.pipes) + SECTIONS_PER_STREET - 1, end)]
        node = start
        for place in np.linspace(self.places[start], self.places[end], SECTIONS_PER_STREET + 1)[1:-1]:
            node = self._extend(node, place)
        self.pipes.append((node, end))

    def _quarters(self, count: int, rng: np.random.Generator) -> None:
        count = max(count, 0)
        grown: dict[int, list[int]] = {}
        chambers = rng.integers(len(self.places), size=count).tolist()
        offsets = rng.uniform(15, 80, count) * np.exp(2j * np.pi * rng.random(count))
        for chamber, offset, pick in zip(chambers, offsets, rng.random(count), strict=True):
            nodes = grown.setdefault(chamber, [])
            if not nodes:
                self.valves.append((len(self.pipes), chamber))
            start = nodes[int(pick * len(nodes))] if nodes else chamber
            nodes.append(self._extend(start, self.places[start] + (offset.real, offset.imag)))

    def carried(self, load: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The load on each pipe and behind each node, with every node fed by the fewest sections."""
        first, second = np.array(self.pipes).T
        graph = sparse.coo_array((np.ones(len(first)), (first, second)), shape=(len(load), len(load)))
        hops, parent, _ = csgraph.dijkstra(graph, False, self.sources, return_predecessors=True, min_only=True)
        behind = load.copy()
        for node in np.argsort(-hops, kind="stable")[: -len(self.sources)]:
            behind[parent[node]] += behind[node]
        return np.select([parent[second] == first, parent[first] == second], [behind[second], behind[first]]), behind


def system_tables(number: int, size: int, rng: np.random.Generator) -> dict[str, pd.DataFrame]:
    plan = Plan(size, rng)
    places, ends = np.array(plan.places), np.array(plan.pipes)
    nodes = np.array([f"{'УТ' if n < plan.side**2 else 'ТК'}-{number}-{n + 1}" for n in range(len(places))])

    def ids(count: int, prefix: str = "") -> np.ndarray:
        return np.array([f"{prefix}{number}-{n + 1}" for n in range(count)], dtype=object)

    homes = np.flatnonzero(np.bincount(ends.ravel()) == 1)
    heating, hot_water = rng.uniform(0.03, 0.3, len(homes)).round(4), rng.uniform(0, 0.03, len(homes)).round(4)
    carried, behind = plan.carried(np.bincount(homes, heating + hot_water, len(nodes)))
    # 12.5 t/h carry 1 Gcal/h at a drop of 80 °C; the water is kept under 1.2 m/s.
    needed_m = np.sqrt(carried * 12.5 / 3600 / 1.2 / (np.pi / 4))
    needed_m[: plan.mains] = np.maximum(needed_m[: plan.mains], LEAST_MAIN_M)
    sections, (valved, valve_nodes) = ids(len(ends)), np.array(plan.valves).T
    tables = {
        "sections": {
            "section": sections,
            "from_node": nodes[ends[:, 0]],
            "to_node": nodes[ends[:, 1]],
            "length_m": np.linalg.norm(places[ends[:, 0]] - places[ends[:, 1]], axis=1).round(1),
            "diameter_m": PIPES_M[np.searchsorted(PIPES_M[:-1], needed_m)],
            "laying": rng.choice(["channel", "channelless", "overground"], len(ends), p=[0.5, 0.25, 0.25]),
            "year_laid": rng.integers(1985, BASE_YEAR, len(ends)),
            "on_main": np.arange(len(ends)) < plan.mains,
        },
        "sources": {
            "source": ids(len(plan.sources), "ТЭЦ-"),
            "node": nodes[plan.sources],
            "capacity_gcal_h": (1.2 * behind[plan.sources] + 0.1).round(1),
            **dict.fromkeys(("backup_power", "backup_water", "backup_fuel"), "yes"),
        },
        "consumers": {
            "consumer": ids(len(homes)),
            "name": ids(len(homes), "Здание "),
            "node": nodes[homes],
            "heating_gcal_h": heating,
            "hot_water_gcal_h": hot_water,
            "beta_h": rng.choice([32, 40, 60], len(homes), p=[0.25, 0.5, 0.25]),
        },
        "nodes": {"node": nodes, "x": (places[:, 0] + 30_000 * number).round(1), "y": places[:, 1].round(1)},
        "valves": {"valve": ids(len(valved), "З-"), "section": sections[valved], "node": nodes[valve_nodes]},
    }
    return {name: pd.DataFrame(columns).assign(system=f"Система {number}") for name, columns in tables.items()}


def failure_log(sections: pd.DataFrame, rng: np.random.Generator) -> dict[str, pd.DataFrame]:
    """Poisson failures on the default ageing law, times a hidden factor of each section, mean 1."""
    hidden = rng.exponential(size=len(sections))

    def per_year(year: int) -> pd.Series:
        age = (year - sections["year_laid"]).clip(1, 25)
        alpha = np.select([age <= 3, age <= 17], [0.8, 1], 0.5 * np.exp(age / 20))
        rate = TRUE_INITIAL_PER_KM_YEAR * hidden * (age / 10) ** (alpha - 1) * sections["length_m"] / 1000
        return rate.where(sections["year_laid"] < year, 0)

    years = range(BASE_YEAR - 5, BASE_YEAR)
    failed = pd.concat(sections.loc[sections.index.repeat(rng.poisson(per_year(y)))].assign(year=y) for y in years)
    days = pd.to_timedelta(rng.integers(365, size=len(failed)), unit="D")
    date = pd.to_datetime(failed["year"].astype(str), format="%Y") + days
    log = failed[["system", "section"]].assign(
        date=date.dt.strftime("%Y-%m-%d"),
        pipe=rng.choice(["supply", "return"], len(failed), p=[0.75, 0.25]),
        period=np.where(date.dt.month.between(5, 9), "test", "heating"),
        restore_h=((3 + 20 * failed["diameter_m"] ** 1.2) * rng.lognormal(0, 0.3, len(failed))).round(1),
    )
    truth = sections[["section"]].assign(failures_per_year=per_year(BASE_YEAR))
    return {"failures": log.sort_values("date", kind="stable"), "truth/rates": truth}


def station_tables(sections: pd.DataFrame, rng: np.random.Generator) -> dict[str, pd.DataFrame]:
    """Substations at the entries of quarters. Half of the pumps boost a main, and the others a quarter."""
    on_mains = sections["on_main"]
    entries = sections[~on_mains & sections["from_node"].isin(sections["to_node"][on_mains])]
    entries = entries[entries["to_node"].isin(sections["from_node"])].sample(frac=1, random_state=rng)
    count, substations = max(1, len(sections) // 4000), entries.iloc[: len(sections) // 100]
    pumps = pd.concat([sections[on_mains].sample(count, random_state=rng), entries.iloc[-count:]])
    return {
        "pumps": pumps[["system", "section"]].assign(
            pump=[f"ПНС-{n + 1}" for n in range(len(pumps))],
            node=pumps["from_node"],
            head_m=np.repeat([3, 10], count),
            failures_per_year=0.1,
            repair_h=8,
        ),
        "substations": substations[["system"]].assign(
            substation=[f"ЦТП-{n + 1}" for n in range(len(substations))],
            node=substations["to_node"],
            failures_per_year=0.02,
            repair_h=6,
        ),
    }


def write_city(
    folder: Path,
    sections: int = 20_000,
    systems: int = 1,
    seed: int = 1,
    valves: bool = False,
    log: bool = False,
    stations: bool = False,
) -> Path:
    """Write a city's project, and return its config."""
    rng = np.random.default_rng(seed)
    parts = [system_tables(number + 1, sections // systems, rng) for number in range(systems)]
    tables = {name: pd.concat([part[name] for part in parts], ignore_index=True) for name in parts[0]}
    if stations:
        tables |= station_tables(tables["sections"], np.random.default_rng(seed))
    del tables["sections"]["on_main"]
    if not valves:
        del tables["valves"]
    if log:
        tables |= failure_log(tables["sections"], rng)
    for name, table in tables.items():
        path = folder / f"{name}.csv"
        path.parent.mkdir(parents=True, exist_ok=True)
        table.to_csv(path, index=False, encoding="utf-8", lineterminator="\n")
    config = folder / "config.yaml"
    config.write_text(yaml.safe_dump(SETTINGS, allow_unicode=True, sort_keys=False), encoding="utf-8")
    return config


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("folder", type=Path)
    for option, default in (("--sections", 20_000), ("--systems", 1), ("--seed", 1)):
        parser.add_argument(option, type=int, default=default)
    for switch in ("--valves", "--log", "--stations"):
        parser.add_argument(switch, action="store_true")
    write_city(**vars(parser.parse_args()))
