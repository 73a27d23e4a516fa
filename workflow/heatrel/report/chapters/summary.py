"""The verdict, grouped for the first pages and the conclusions."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from heatrel.project.messages.checks import blocks
from heatrel.project.model import Assessed
from heatrel.project.tables.verdicts import CHECKS, NORMS
from heatrel.report.compose.view import SCENARIOS, System, pick, rows
from heatrel.report.russian import known

Row = dict[Any, Any]
_STATE = ["scenario", "year", "system"]
_MOST_NAMED_SYSTEMS, _MOST_NAMES = 12, 5


def verdict_states(assessed: Assessed) -> list[Row]:
    """A record for each scenario, year and system: its `status`, its checks by status, and their values."""
    states: dict[tuple[Any, ...], Row] = {}
    for row in rows(assessed.results["verdicts"]):
        key = tuple(row[name] for name in _STATE)
        state = states.setdefault(key, {name: row[name] for name in _STATE})
        if row["check"] == "overall":
            state |= {"status": row["status"], "at_risk": int(row["count"])}
        else:
            state[f"{row['check']}_value"], state[f"{row['check']}_met"] = row["value"], row["status"] != "failed"
            state[f"{row['check']}_cause"] = row["cause"]
            for status in ("failed", "uncertain", "not_assessed"):
                state[status] = state.get(status, []) + [row["check"]] * (row["status"] == status)
    return list(states.values())


def overall(systems: Sequence[System]) -> pd.DataFrame:
    """Each system's network probability and overall status, in the scenarios that change it."""
    table = pd.DataFrame([state for s in systems for state in verdict_states(s) if state["scenario"] in s.scenarios])
    return table.assign(sound=table["status"] != "failed")


def with_status(system: System) -> pd.DataFrame:
    """The rows of `systems` in a system's scenarios, with the verdict's overall `status`."""
    states = pick(system.results["systems"], scenario=system.scenarios)
    table = states.merge(pick(system.results["verdicts"], check="overall")[[*_STATE, "status"]], on=_STATE)
    return table.assign(sound=table["status"] != "failed")


def counts(assessed: Assessed) -> pd.DataFrame:
    """How many systems have each overall status, in each scenario and year."""
    table = pick(assessed.results["verdicts"], check="overall", scenario=list(SCENARIOS))
    flags = {status: table["status"] == status for status in ("met", "uncertain", "failed")}
    return table.assign(**flags).groupby(["scenario", "year"], sort=False, as_index=False)[list(flags)].sum()


def block(kind: str, name: str) -> Row:
    """The words of a check or of a cause."""
    return blocks(kind)[name]


def is_probability(check: str) -> bool:
    return check in NORMS


def _margin(row: Row) -> float:
    """Of one check's rows, the one that is furthest from its norm has the least; with no norm, the widest."""
    margin = -abs(row["value"] - row["norm"]) if known(row["value"] - row["norm"]) else -row["count"]
    return margin if known(margin) else 0


def names(group: Sequence[Row]) -> Row:
    """The first few objects that some issues are about, and how many `more` there are."""
    shown = list(dict.fromkeys(name for issue in group for name in issue["names"].splitlines()))[:_MOST_NAMES]
    cut = sum(len(issue["names"].splitlines()) for issue in group) >= _MOST_NAMES
    return {"shown": shown, "more": int(max(0, np.nansum([issue["count"] for issue in group]) - len(shown))) * cut}


def issues(system: System, scenario: str, status: str, ahead: bool = False) -> list[Row]:
    """A system's checks that have a status in some year: the worst year's row, with all the `years` and `causes`.

    With `ahead`, the base year counts only where there is no later one, since no measure can change it.
    """
    skipped = system.settings.base_year if ahead and system.years[-1] > system.settings.base_year else None
    table = [
        row
        for row in system.records("verdicts")
        if (row["scenario"], row["status"]) == (scenario, status) and (skipped is None or row["year"] > skipped)
    ]
    found = []
    for check in CHECKS:
        if own := [row for row in table if row["check"] == check]:
            causes = list(dict.fromkeys(cause for row in own for cause in row["cause"].split()))
            years = [row["year"] for row in own]
            steady = len({f"{row['value']:.3f}" for row in own}) == 1
            found.append(min(own, key=_margin) | {"years": years, "steady": steady, "causes": causes, "of": system})
    return found


def troubled(systems: Sequence[System], scenario: str, status: str, ahead: bool = False) -> list[Row]:
    """`issues` of all the systems. `scenario` may be `settled` or `final`, for each system's own such scenario."""

    def own(system: System) -> str:
        return {"settled": system.settled, "final": system.scenarios[-1]}.get(scenario, scenario)

    return [issue for system in systems for issue in issues(system, own(system), status, ahead)]


def in_trouble(systems: Sequence[System]) -> list[System]:
    """The systems that fail or are in doubt in some scenario and year."""
    return [
        system
        for system in systems
        if any(
            row["check"] == "overall" and row["status"] != "met" and row["scenario"] in system.scenarios
            for row in system.records("verdicts")
        )
    ]


def by_check(found: Sequence[Row]) -> list[list[Row]]:
    """Issues grouped by their check, the gravest system first in each group."""
    groups = [[issue for issue in found if issue["check"] == check] for check in CHECKS]
    return [sorted(group, key=_margin) for group in groups if group]


def titles(consumers: pd.DataFrame) -> pd.Series:
    """What a reader knows each consumer by: its name, or its id unless that is a bare number, or else its node."""
    unnamed = consumers["consumer"].where(~consumers["consumer"].str.isdigit(), consumers["node"])
    return consumers["name"].where(consumers["name"] != "", unnamed)


def at_risk(assessed: Assessed, scenario: str = "base") -> pd.DataFrame:
    """Each consumer that fails a check, in its worst year, the worst first, with its `title` and those `checks`."""
    table = pick(assessed.results["at_risk"], scenario=scenario)
    vital = ~table["category_meets_norm"] & (table["category"] == 1)
    table = table.iloc[np.lexsort((-table["load_gcal_h"], table["probability"], ~vital))]
    table = table.drop_duplicates(["system", "consumer"])
    checks = [
        ["network"] * (not reliable) + ["availability"] * (ready is False) + [f"category_{category}"] * (not served)
        for reliable, ready, served, category in zip(
            *(table[f"{name}_meets_norm"].tolist() for name in ("probability", "availability", "category")),
            table["category"].astype(int),
            strict=True,
        )
    ]
    return table.assign(title=titles(table), checks=pd.Series(checks, table.index, dtype=object))


def lacking_reserves(system: System, issue: Mapping[str, Any]) -> list[Row]:
    """The sources under their norm, each with the `supplies` for which it has no reserve."""
    sources = rows(pick(system.at("sources", issue["scenario"], issue["year"]), meets_norm=False))
    supplies = ("power", "water", "fuel")
    return [row | {"supplies": [name for name in supplies if row[f"{name}_factor"] < 1]} for row in sources]


def least_reliable(assessed: Assessed) -> Row | None:
    """The consumer with the least probability in any year without measures."""
    table = pick(assessed.results["consumers"], scenario="base")
    worst = table.nsmallest(1, "probability")
    return rows(worst.assign(title=titles(worst)))[0] if len(worst) else None


def coverage(systems: Sequence[System]) -> list[Row]:
    """For each system, the length that was computed, and the passport's if all its sources give one."""
    found = []
    for system in systems:
        sources = system.inputs["sources"].drop_duplicates("source")
        passport = sources.get("network_length_m", pd.Series(dtype=float))
        computed_m = system.at("sections", "base", system.years[0])["length_m"].sum()
        whole_m = passport.sum(min_count=max(1, len(sources)))
        found.append({"system": system.name, "computed_m": computed_m, "whole_m": whole_m})
    return found


def by_gravity(accidents: pd.DataFrame) -> pd.DataFrame:
    """First the accident that chills most buildings; of equals, the one that leaves them coldest and cuts off most."""
    order = ["stays_warm", "cold_consumers", "end_temp_c", "cut_off_load_gcal_h", "shortfall_gcal_h"]
    return accidents.sort_values(order, ascending=[True, False, True, False, False], kind="stable")


def worst_accident(assessed: Assessed) -> Row | None:
    table = assessed.results["failure_scenarios"]
    if table.empty:
        return None
    worst = rows(by_gravity(table).head(1))[0]
    named = pick(assessed.results["consumers"], system=worst["system"], consumer=worst["consumer"]).head(1)
    return worst | {"title": titles(named).iloc[0] if len(named) else ""}


def record(assessed: Assessed) -> Row:
    """The row of `record_comparison` whose repair times differ most, with the recorded `rate` over the one in use."""
    table = assessed.results["record_comparison"]
    difference = np.abs(np.log(table["recorded_repair_h"] / table["repair_h"])).fillna(-1)
    row = rows(table.iloc[[int(np.argmax(difference))]])[0]
    return row | {"rate": row["recorded_per_km_year"] / row["initial_per_km_year"]}


def worst_year(assessed: Assessed) -> int:
    """The year of the least reliable point without measures, among those in which the most systems exist."""
    states = pick(assessed.results["systems"], scenario="base").groupby("year")["worst_route_probability"]
    return int(states.min()[states.size() == states.size().max()].idxmin())


def on_the_map(assessed: Assessed, year: int, most_named: int = 3) -> dict[str, list[Any]]:
    """For the town's map: the nodes of the consumers at risk, and the names to print, the most needed first."""
    exposed = at_risk(assessed)
    now = pick(assessed.results["at_risk"], scenario="base", year=year)
    states = pick(assessed.results["systems"], scenario="base", year=year).sort_values("system_probability")
    sources = states[["system"]].merge(assessed.inputs["sources"].drop_duplicates(["system", "source"]))
    if len(states) > _MOST_NAMED_SYSTEMS:
        failed = pick(assessed.results["verdicts"], scenario="base", year=year, check="overall", status="failed")
        sources = sources[sources["system"].isin(failed["system"])].head(_MOST_NAMED_SYSTEMS)
    named = exposed.merge(now[["system", "consumer"]]).head(most_named)
    return {
        "at_risk": list(zip(now["system"], now["node"], strict=True)),
        "names": [
            *zip(sources["system"], sources["node"], sources["source"], strict=True),
            *zip(named["system"], named["node"], named["title"], strict=True),
            *(
                (system, node, f"{node} ({system})" if len(states) > 1 else node)
                for system, node in states[["system", "worst_node"]].head(int(named.empty)).to_numpy()
            ),
        ],
    }


def by_grade(assessed: Assessed) -> list[Row]:
    """Each grade of the data that some system has, the lowest first, with those `systems` and the `reasons` of any.

    `shared` says whether each of the systems has all of these reasons.
    """
    table, found = assessed.results["data_grades"], []
    for grade in ("low", "medium", "high"):
        if len(own := pick(table, grade=grade)):
            reasons = set(" ".join(own["reasons"]).split())
            found.append(
                {
                    "grade": grade,
                    "systems": own["system"].tolist(),
                    "shared": own["reasons"].nunique() == 1,
                    "reasons": [name for name in blocks("reason") if name in reasons],
                }
            )
    return found
