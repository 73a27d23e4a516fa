"""The worst accidents, before the measures and after them, and each system's worked scenarios."""

from collections.abc import Iterable, Mapping
from functools import cached_property

import pandas as pd

from heatrel.project.model import Assessed
from heatrel.report.chapters.standing import Row
from heatrel.report.compose.view import System, pick, rows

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
        self._first = first
        for row in self._all:
            row["title"] = systems[row["system"]].titles.get(row["consumer"]) or row["node"]
            row["at_first"] = first.setdefault(row["system"], (row["scenario"], row["year"])) == (
                row["scenario"],
                row["year"],
            )
        climate, cooling = assessed.settings.climate, assessed.results["cooling"]
        coldest = cooling["outdoor_temp_c"][cooling["hours"] > 0].min()
        self.outdoor_temp_c: float = coldest if climate.design_temp_c is None else climate.design_temp_c

    @cached_property
    def on_network(self) -> Row | None:
        """The town's worst failure of a section or a station, as the network is now."""
        return _worst(row for row in self._all if row["at_first"] and row["element_kind"] != "source")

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
        """The worst of `remaining`, and those accidents that decide the mobile boilers."""
        found = [*self.remaining[:_MOST_REMEDIES], *self._hungriest(self._remedies["remains"]).values()]
        once = {(row["system"], row["element_kind"], row["element"]): row for row in found}
        return sorted(once.values(), key=_gravity)

    def _hungriest(self, among: "pd.Series[bool]") -> dict[str, Row]:
        """The accident that takes most heat from mobile boilers, in a `network` and at a `source`.

        It need not be the one that chills most buildings.
        """
        own = self._remedies[among & ~self._remedies["stays_warm"] & (self._remedies["mobile_gcal_h"] > 0)]
        kinds = {"network": own[own["element_kind"] != "source"], "source": own[own["element_kind"] == "source"]}
        return {kind: rows(part.nlargest(1, "mobile_gcal_h"))[0] for kind, part in kinds.items() if len(part)}

    @cached_property
    def mobile_gcal_h(self) -> dict[str, dict[str, float]]:
        """The mobile boilers that cover any one accident of each kind, `now` and in the `end`."""
        table = self._remedies
        states = pd.MultiIndex.from_frame(table[["system", "scenario", "year"]])
        now = pd.Series(states.isin([(system, *state) for system, state in self._first.items()]), table.index)
        return {
            when: {kind: row["mobile_gcal_h"] for kind, row in self._hungriest(among).items()}
            for when, among in (("now", now), ("end", table["remains"]))
        }

    @cached_property
    def unsized(self) -> list[str]:
        """The systems whose buildings can chill, but whose mobile boilers cannot be sized for want of loads."""
        chilling = pick(self._remedies, stays_warm=False)
        return chilling["system"][chilling["mobile_gcal_h"].isna()].unique().tolist()


def _worst_in_network(found: list[Row]) -> Row | None:
    """A source's loss has the hydraulics of its head section's failure, so it is taken only for want of another."""
    return _worst(case for case in found if not case["source"]) or _worst(found)


def cases(system: System) -> list[Row]:
    """The rows of `failure_scenarios`, the worst first, each with its rows of the other tables.

    `gravest` marks the worst in the network, and `partial` one that leaves only some consumers short. `rerouted`
    marks the worst that opens a link and the worst that reduces the supply, of those after which water still flows.
    """
    found = sorted(rows(system.results["failure_scenarios"]), key=_gravity)
    gravest = _worst_in_network(found)
    for case in found:
        parts = ("valves", "sections", "heads", "cooling")
        case |= {part: pick(system.results[f"failure_{part}"], case=case["case"]) for part in parts}
        case |= {"gravest": case is gravest, "title": system.titles.get(case["consumer"]) or case["node"]}
        case["key"] = f"{case['section']}/{case['source']}/{case['pump']}"
        for effect in ("out", "opened", "cut_off", "reduced"):
            case[effect] = pick(case["sections"], outage_effect=effect)["section"].tolist()
        served = system.at("consumers", case["scenario"], case["year"])
        case["partial"] = case["relative_supply"] < 1 and case["cut_off_consumers"] < len(served)
        opened = pick(system.at("sections", case["scenario"], case["year"]), section=case["opened"])
        case["links"] = (opened["from_node"] + " – " + opened["to_node"]).tolist()
        case["shut_at"] = case["valves"]["node"].unique().tolist()
    fed = [case for case in found if case["heads"]["outage_head_m"].tail(1).sum() > 0]
    linked, reduced = [case for case in fed if case["opened"]], [case for case in fed if case["relative_supply"] < 1]
    shown = _worst_in_network(linked), _worst_in_network(reduced)
    return [case | {"rerouted": any(case is one for one in shown)} for case in found]


def weak_reserves(system: System) -> pd.DataFrame:
    """The failures that a ring or a link cannot cover, in the first state that has any, the coldest first."""
    table = system.results.get("weak_reserves", pd.DataFrame())
    table = pick(table, scenario=system.scenarios) if len(table) else table
    return pick(table, scenario=table["scenario"].iloc[0], year=table["year"].iloc[0]) if len(table) else table
