"""The worst accidents, before the measures and after them, and each system's worked scenarios."""

from collections.abc import Iterable, Mapping
from functools import cached_property

import numpy as np
import pandas as pd

from heatrel.project.model import Assessed
from heatrel.report.chapters.standing import Row
from heatrel.report.compose.view import System, pick, rows

_LEAST_SUPPLY = {-50: 0.91, -40: 0.89, -30: 0.87, -20: 0.84, -10: 0.78}
"""The supply that СП 124.13330 allows in an accident, by the design temperature."""
_MOST_REMEDIES = 12


def _gravity(accident: Row) -> tuple[float, ...]:
    """The least is the worst: it chills most buildings, and of equals leaves them coldest and cuts off most."""
    return accident["stays_warm"], -accident["cold_consumers"], accident["end_temp_c"], -accident["shortfall_gcal_h"]


def _worst(accidents: Iterable[Row]) -> Row | None:
    return min(accidents, key=_gravity, default=None)


class Accidents:
    def __init__(self, assessed: Assessed, systems: Mapping[str, System]) -> None:
        self._all = rows(assessed.results["worst_accidents"])
        self._remedies = assessed.results["remedies"]
        first: dict[str, tuple[str, int]] = {}
        for row in self._all:
            row["title"] = systems[row["system"]].titles.get(row["consumer"]) or row["node"]
            row["at_first"] = first.setdefault(row["system"], (row["scenario"], row["year"])) == (
                row["scenario"],
                row["year"],
            )
        climate, cooling = assessed.settings.climate, assessed.results["cooling"]
        coldest = cooling["outdoor_temp_c"][cooling["hours"] > 0].min()
        self.outdoor_temp_c: float = coldest if climate.design_temp_c is None else climate.design_temp_c
        self.least_supply = float(np.interp(self.outdoor_temp_c, list(_LEAST_SUPPLY), list(_LEAST_SUPPLY.values())))

    def _of(self, state: str, source: bool) -> list[Row]:
        return [row for row in self._all if row[state] and (row["element_kind"] == "source") == source]

    @cached_property
    def on_network(self) -> Row | None:
        """The town's worst failure of a section or a station, as the network is now."""
        return _worst(self._of("at_first", source=False))

    @cached_property
    def at_source(self) -> Row | None:
        return _worst(self._of("at_first", source=True))

    @cached_property
    def remaining(self) -> list[Row]:
        """With every measure done, each system's worst chilling failure in the network, and at a source."""
        found: dict[tuple[str, bool], list[Row]] = {}
        for row in self._all:
            if row["remains"] and not row["stays_warm"]:
                found.setdefault((row["system"], row["element_kind"] == "source"), []).append(row)
        return sorted((min(own, key=_gravity) for own in found.values()), key=_gravity)

    @property
    def first_remaining(self) -> list[Row]:
        return self.remaining[:_MOST_REMEDIES]

    @cached_property
    def mobile_gcal_h(self) -> dict[str, float]:
        """The mobile boilers that cover any one of the remaining accidents in a `network`, and at a `source`.

        The accident that chills most buildings need not be the one that takes most heat.
        """
        own = pick(self._remedies, remains=True, stays_warm=False)
        at_source = own["element_kind"] == "source"
        return {"network": own["mobile_gcal_h"][~at_source].max(), "source": own["mobile_gcal_h"][at_source].max()}


def cases(system: System) -> list[Row]:
    """The rows of `failure_scenarios`, each with its rows of the other tables.

    `gravest` marks the worst in the network, and `partial` one that leaves only some consumers short. `rerouted`
    marks the worst that opens a link and the worst that reduces the supply, of those after which water still flows.
    """
    found = rows(system.results["failure_scenarios"])
    gravest = _worst(case for case in found if not case["source"]) or _worst(found)
    for case in found:
        parts = ("valves", "sections", "heads", "cooling")
        case |= {part: pick(system.results[f"failure_{part}"], case=case["case"]) for part in parts}
        case |= {"gravest": case is gravest, "title": system.titles.get(case["consumer"]) or case["node"]}
        case["key"] = f"{case['section']}/{case['source']}/{case['pump']}"
        for effect in ("out", "opened", "cut_off", "reduced"):
            case[effect] = pick(case["sections"], outage_effect=effect)["section"].tolist()
        served = system.at("consumers", case["scenario"], case["year"])
        case["partial"] = case["relative_supply"] < 1 and case["cut_off_consumers"] < len(served)
        case["shut_at"] = case["valves"]["node"].unique().tolist()
    fed = [case for case in found if case["heads"]["outage_head_m"].tail(1).sum() > 0]
    shown = _worst(case for case in fed if case["opened"]), _worst(case for case in fed if case["relative_supply"] < 1)
    return [case | {"rerouted": any(case is one for one in shown)} for case in found]


def weak_reserves(system: System) -> pd.DataFrame:
    """The failures that a ring or a link cannot cover, in the first state that has any, the coldest first."""
    table = system.results.get("weak_reserves", pd.DataFrame())
    table = pick(table, scenario=system.scenarios) if len(table) else table
    return pick(table, scenario=table["scenario"].iloc[0], year=table["year"].iloc[0]) if len(table) else table
