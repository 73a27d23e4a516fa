"""Writes rings.csv by brute force, with none of the product's calculation: `python -m tests.published.make_rings`.

Every section and valve of the ring town fails in turn. The whole network is solved without what that failure shuts,
and the Markov formulas of docs/method.md are summed for one consumer after another, at the default settings.
"""

import csv
import math
from functools import cache
from pathlib import Path

import numpy as np

from tests import brute
from tests.helpers import CLIMATE
from tests.hydraulics.plain import solve

TOWN = Path(__file__).parents[1] / "released" / "v0.1.0" / "inputs" / "rings"
TARGET = Path(__file__).with_name("rings.csv")
CASES = {"config.yaml": ("valves", (2026, 2036)), "section-isolation.yaml": ("section", (2026, 2036))}
NUMBERS = ("length_m", "diameter_m", "year_laid", "heating_gcal_h", "hot_water_gcal_h", "beta_h")
INDOOR_C, LEAST_C, FULL_SUPPLY, VALVE_FAILURES_PER_H = 18, 12, 0.98, 2.28e-7


def read(name):
    with (TOWN / f"{name}.csv").open(encoding="utf-8", newline="") as file:
        rows = list(csv.DictReader(file))
    return [{key: float(cell) if key in NUMBERS else cell for key, cell in row.items()} for row in rows]


def resistance(section):
    """Metres of head that both pipes lose at 1 t/h."""
    d = section["diameter_m"]
    return 2 * 8 * 0.11 * (0.0005 / d) ** 0.25 * section["length_m"] * 1.3 / (math.pi**2 * 9.81 * d**5 * 3600**2)


def hours_below(outdoor_c):
    coldest, design, mean = (CLIMATE[name] for name in ("min_temp_c", "design_temp_c", "mean_temp_c"))
    season_h, below_design_h = CLIMATE["season_h"], CLIMATE["below_design_h"]
    if outdoor_c <= design:
        return below_design_h * max(0, outdoor_c - coldest) / (design - coldest)
    share = min(1, (outdoor_c - design) / (8 - design)) ** ((mean - design) / (8 - mean))
    return below_design_h + (season_h - below_design_h) * share


class Town:
    def __init__(self):
        self.tables = {name: read(name) for name in ("sections", "consumers", "sources", "valves")}
        self.sections = {row["section"]: row for row in self.tables["sections"]}
        self.sources = {row["node"] for row in self.tables["sources"]}
        self.design_t_h = {}
        for row in self.tables["consumers"]:
            flow_t_h = (row["heating_gcal_h"] + row["hot_water_gcal_h"]) * 1000 / (150 - 70)
            self.design_t_h[row["node"]] = self.design_t_h.get(row["node"], 0) + flow_t_h
        pipes = [(*brute.ends(row), resistance(row)) for row in self.sections.values()]
        below_source_m = self._solve(pipes, dict.fromkeys(self.sources, 0), self.design_t_h)
        source_m = 15 - min(below_source_m[node] for node in self.design_t_h)
        self.normal_m = {node: source_m + head_m for node, head_m in below_source_m.items()}
        self.supply = cache(self._supply)

    @staticmethod
    def _solve(pipes, fixed_m, drawn_t_h):
        """The head at each node of some pipes, which are given as their two ends and their resistance."""
        nodes = sorted({node for pipe in pipes for node in pipe[:2]})
        number = {node: place for place, node in enumerate(nodes)}
        found_m, _ = solve(
            np.array([[number[first], number[second]] for first, second, _ in pipes]),
            np.array([pipe[2] for pipe in pipes]),
            np.array([fixed_m.get(node, np.nan) for node in nodes], dtype=float),
            np.array([drawn_t_h.get(node, 0) for node in nodes], dtype=float),
        )
        return dict(zip(nodes, found_m, strict=True))

    def _supply(self, shut_sections, shut_nodes):
        """The relative supply at each consumer's node. A consumer is a fixed resistance into the return line."""
        fed = brute.fed_nodes(self.tables["sections"], self.sources, shut_sections, shut_nodes)
        pipes = [
            (*brute.ends(row), resistance(row))
            for name, row in self.sections.items()
            if name not in shut_sections and fed.issuperset(brute.ends(row))
        ]
        pipes += [(node, "", self.normal_m[node] / flow**2) for node, flow in self.design_t_h.items() if node in fed]
        head_m = self._solve(pipes, {"": 0} | {node: self.normal_m[node] for node in self.sources}, {}) if pipes else {}
        return {node: math.sqrt(max(0, head_m.get(node, 0)) / self.normal_m[node]) for node in self.design_t_h}

    def failures(self, isolation, year):
        """Each element's failures an hour, its repair time, and the supply during its repair."""
        elements = [(name, [], brute.failures_per_year(row, year) / 8760) for name, row in self.sections.items()]
        elements += [(valve["section"], [valve["node"]], VALVE_FAILURES_PER_H) for valve in self.tables["valves"]]
        for section, nodes, per_h in elements:
            shut = brute.segment(self.tables, [section], nodes) if isolation == "valves" else ([section], [])
            yield per_h, brute.repair_h(self.sections[section]), self.supply(*map(frozenset, shut))

    def indicators(self, isolation, year):
        failures = list(self.failures(isolation, year))
        working = 1 / (1 + sum(per_h * repair_h for per_h, repair_h, _ in failures))
        design_c = CLIMATE["design_temp_c"]
        for consumer in self.tables["consumers"]:
            unavailable = flow = lost = 0
            for per_h, repair_h, supply in failures:
                if (q := supply[consumer["node"]]) < FULL_SUPPLY:
                    e = math.exp(repair_h / consumer["beta_h"])
                    flow += per_h * hours_below((INDOOR_C - LEAST_C * e) / (1 - e) - q * (INDOOR_C - design_c))
                    unavailable += per_h * repair_h * working
                    lost += per_h * repair_h * working * (1 - q)
            mean_gcal_h = consumer["heating_gcal_h"] * (INDOOR_C - CLIMATE["mean_temp_c"]) / (INDOOR_C - design_c)
            yield {
                "consumer": consumer["consumer"],
                "working_probability": working,
                "availability": 1 - unavailable,
                "probability": math.exp(-working * flow),
                "underdelivery_gcal": mean_gcal_h * CLIMATE["season_h"] * lost,
            }


def main():
    town = Town()
    rows = [
        {"config": config, "year": year} | {key: f"{x:.8g}" if isinstance(x, float) else x for key, x in row.items()}
        for config, (isolation, years) in CASES.items()
        for year in years
        for row in town.indicators(isolation, year)
    ]
    with TARGET.open("w", encoding="utf-8", newline="") as file:
        writer = csv.DictWriter(file, rows[0], lineterminator="\n")
        writer.writeheader()
        writer.writerows(rows)


if __name__ == "__main__":
    main()
