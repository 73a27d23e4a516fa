"""The verdict and the consumers at risk as tables, and what the town's map shows."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from heatrel.project.model import Assessed
from heatrel.report.compose.view import System, pick, rows

Row = dict[Any, Any]
_STATE = ["scenario", "year", "system"]
_MOST_NAMED_SYSTEMS = 12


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


def worst_year(assessed: Assessed) -> int:
    """The year of the least reliable point without measures, among those in which the most systems exist."""
    states = pick(assessed.results["systems"], scenario="base").groupby("year")["worst_route_probability"]
    return int(states.min()[states.size() == states.size().max()].idxmin())


def on_the_map(assessed: Assessed, systems: Sequence[System], year: int, most_named: int = 3) -> dict[str, list[Any]]:
    """For the town's map: the nodes of the consumers at risk, and the names to print, the most needed first."""
    exposed = at_risk(assessed)
    now = pick(assessed.results["at_risk"], scenario="base", year=year)
    states = pick(assessed.results["systems"], scenario="base", year=year).sort_values("system_probability")
    sources = states[["system"]].merge(assessed.inputs["sources"].drop_duplicates(["system", "source"]))
    if len(states) > _MOST_NAMED_SYSTEMS:
        failed = pick(assessed.results["verdicts"], scenario="base", year=year, check="overall", status="failed")
        sources = sources[sources["system"].isin(failed["system"])].head(_MOST_NAMED_SYSTEMS)
    named = exposed.merge(now[["system", "consumer"]]).head(most_named)
    by_name = {system.name: system for system in systems}
    named["title"] = [by_name[row["system"]].titles[row["consumer"]] for row in rows(named)]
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
