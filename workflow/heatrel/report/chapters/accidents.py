"""The worst accidents, before the measures and after them, and each system's worked scenarios."""

import math
from collections.abc import Iterable
from operator import itemgetter

import pandas as pd

from heatrel.project.model import Assessed
from heatrel.report.compose.view import Row, System, pick, rows

_MOST_REMEDIES = 12
_MOST_MOBILE_GCAL_H = 10
"""More than this is more than a few mobile boilers can give."""


def _gravity(accident: Row) -> tuple[float, ...]:
    """The least is the worst: it chills most buildings, and of equals leaves them coldest and cuts off most."""
    return accident["stays_warm"], -accident["cold_consumers"], accident["end_temp_c"], -accident["shortfall_gcal_h"]


def _place(accident: Row) -> tuple[str, ...]:
    return accident["system"], accident["element_kind"], accident["element"]


def _worst(accidents: Iterable[Row]) -> Row | None:
    return min(accidents, key=_gravity, default=None)


def _hungriest(accidents: Iterable[Row]) -> Row | None:
    """The accident that takes most heat from mobile boilers. It need not be the one that chills most buildings."""
    most = max((row for row in accidents if row["mobile_gcal_h"] > 0), key=itemgetter("mobile_gcal_h"), default=None)
    return most and most | {"too_large": most["mobile_gcal_h"] > _MOST_MOBILE_GCAL_H}


class Accidents:
    """The town's worst accidents at `outdoor_temp_c`, and the mobile boilers that would keep the buildings warm."""

    def __init__(self, assessed: Assessed) -> None:
        climate, cooling = assessed.settings.climate, assessed.results["cooling"]
        coldest = cooling["outdoor_temp_c"][cooling["hours"] > 0].min()
        self.outdoor_temp_c: float = coldest if climate.design_temp_c is None else climate.design_temp_c
        worst = rows(assessed.results["worst_accidents"])
        chilling = pick(assessed.results["remedies"], stays_warm=False)
        first = {row["system"]: (row["scenario"], row["year"]) for row in reversed(worst)}

        def in_network_today(row: Row) -> bool:
            return row["element_kind"] != "source" and first[row["system"]] == (row["scenario"], row["year"])

        self.on_network = _worst(filter(in_network_today, worst))
        """The worst failure of a section or a station, as the network is now."""
        left = sorted((row for row in worst if row["remains"] and not row["stays_warm"]), key=_gravity)
        by_place = {(row["system"], row["element_kind"] == "source"): row for row in reversed(left)}
        self.remaining = sorted(by_place.values(), key=_gravity)
        """With every measure done, each system's worst chilling failure in the network, and at a source."""
        every = rows(chilling)
        freezing = pick(assessed.results["remedies"], remains=True).dropna(subset="freezes_after_h")
        freezing = freezing[freezing["element_kind"] != "source"].sort_values("freezes_after_h", kind="stable")
        self._first_to_freeze = rows(freezing.drop_duplicates("system"))
        self.today = _hungriest(filter(in_network_today, every))
        self.standby = _hungriest(row for row in every if row["remains"] and row["element_kind"] != "source")
        self.deficit = self.standby if self.standby and self.standby["too_large"] else None
        """The failure left in a network that takes more heat than mobile boilers can give. It makes no work."""
        self.source_loss = _hungriest(row for row in every if row["remains"] and row["element_kind"] == "source")
        self.unsized: list[str] = chilling["system"][chilling["mobile_gcal_h"].isna()].unique().tolist()
        """The systems whose buildings can chill, but whose mobile boilers cannot be sized for want of loads."""

    @property
    def wider(self) -> Row | None:
        """The worst failure left in a network with every measure done, if it chills more buildings than today's."""
        left = _worst(row for row in self.remaining if row["element_kind"] != "source")
        return left if left and self.on_network and left["cold_consumers"] > self.on_network["cold_consumers"] else None

    @property
    def need_boilers(self) -> bool:
        """Whether a failure in some network calls for mobile boilers, and they can meet it."""
        most = self.standby or self.today
        return not most["too_large"] if most else bool(self.unsized)

    @property
    def need_changes(self) -> bool:
        """Whether today's need of mobile boilers is not about the same as that with every measure done."""
        now, later = (row["mobile_gcal_h"] if row else 0 for row in (self.today, self.standby))
        return now > 0 and not math.isclose(now, later, rel_tol=0.02)

    @property
    def first_remaining(self) -> list[Row]:
        """The worst of `remaining`, with the accidents that are `added_for` the mobile boilers or for freezing.

        The latter is the failure in a listed system's network that freezes something sooner than those listed do.
        """
        found = {_place(row): row | {"added_for": ""} for row in self.remaining[:_MOST_REMEDIES]}
        for row in filter(None, [self.standby, self.source_loss]):
            found.setdefault(_place(row), row | {"added_for": "boilers"})
        for row in self._first_to_freeze:
            own = [one for one in found.values() if one["system"] == row["system"]]
            times_h = [one["freezes_after_h"] for one in own if one["element_kind"] != "source"]
            if own and not any(time_h <= row["freezes_after_h"] for time_h in times_h):
                found[_place(row)] = row | {"added_for": "freezing"}
        return sorted(found.values(), key=_gravity)


def _worst_in_network(found: list[Row]) -> Row | None:
    """A source's loss has the hydraulics of its head section's failure, so it is taken only for want of another."""
    return _worst(case for case in found if not case["source"]) or _worst(found)


def cases(system: System) -> list[Row]:
    """The rows of `failure_scenarios`, the worst first, each with its rows of the other tables.

    `gravest` marks the worst in the network, and `partial` one that leaves several consumers short, but not all.
    `rerouted` marks the worst that opens a link and the worst that reduces the supply, of those after
    which water still flows.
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
        short = case["cut_off_consumers"] + case["reduced_consumers"]
        case["partial"] = short > 1 and case["cut_off_consumers"] < len(served)
        opened = pick(system.at("sections", case["scenario"], case["year"]), section=case["opened"])
        case["links"] = (opened["from_node"] + " – " + opened["to_node"]).tolist()
        case["shut_at"] = case["valves"]["node"].unique().tolist()
    fed = [case for case in found if case["heads"]["outage_head_m"].tail(1).sum() > 0]
    linked, reduced = [case for case in fed if case["opened"]], [case for case in fed if case["relative_supply"] < 1]
    shown = _worst_in_network(linked), _worst_in_network(reduced)
    return [case | {"rerouted": any(case is one for one in shown)} for case in found]


def weak_reserves(system: System) -> pd.DataFrame:
    """The failures that a ring or a link cannot cover, in the first state that has any, the coldest first."""
    table = pick(system.results["weak_reserves"], scenario=system.scenarios)
    return pick(table, scenario=table["scenario"].iloc[0], year=table["year"].iloc[0]) if len(table) else table
