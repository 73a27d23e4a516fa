"""A system's paths, each with its sections' rows beside its steps."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from heatrel.project.tables.inputs import DUPLICATE_SUFFIX
from heatrel.report.compose.view import System, pick, rows

_STATE = ["scenario", "year"]
# Half of the last decimal that is printed.
_VISIBLE_CHANGE = 5e-5
_MOSTLY = 0.7


@dataclass(frozen=True)
class PrintedPath:
    name: str
    key: str
    steps: pd.DataFrame
    """Every step in every state, with its section's results. `probability` is the node's."""
    route: pd.DataFrame
    """The steps in the first state that has the path."""
    scenarios: list[str]
    """The scenario of `route`, and those that change what is printed of the path."""
    rates: dict[str, Any] | None
    rerouted: bool
    """Its sections are not the same in every state."""

    def under(self, scenario: str) -> pd.DataFrame:
        """A scenario's steps, from the source outwards, the last year first: its route orders a table's rows."""
        return pick(self.steps, scenario=scenario).sort_values(["year", "step"], ascending=[False, True], kind="stable")

    def ends(self, scenario: str) -> pd.DataFrame:
        """The last step, a row for each year."""
        return pick(self.steps, scenario=scenario).drop_duplicates("year", keep="last")


def _differ(before: pd.DataFrame, after: pd.DataFrame) -> bool:
    if any(before[name].tolist() != after[name].tolist() for name in ("year", "section", "meets_norm")):
        return True
    figures = [name for name in ("probability", "availability") if name in before]
    return not np.allclose(before[figures], after[figures], rtol=0, atol=_VISIBLE_CHANGE)


def _telling_scenarios(steps: pd.DataFrame) -> list[str]:
    names = steps["scenario"].unique().tolist()
    kept = names[:1]
    for name in names[1:]:
        if _differ(pick(steps, scenario=kept[-1]), pick(steps, scenario=name)):
            kept.append(name)
    return kept


def _steps(system: System) -> pd.DataFrame:
    sections, steps = system.results["sections"], pick(system.results["paths"], scenario=system.scenarios)
    sections = sections[sections["section"].isin(steps["section"])]
    steps = steps.assign(
        **{k: steps.get(k, steps["meets_norm"]) for k in ("probability_meets_norm", "availability_meets_norm")}
    )
    steps = steps.merge(
        sections.drop(columns=["system", "from_node", "to_node", "probability"], errors="ignore"),
        on=[*_STATE, "section"],
        how="left",
    )
    counts = system.inputs["sections"].drop_duplicates("section").set_index("section")["failures"]
    return steps.assign(failures=steps["section"].map(counts))


def paths_of(system: System) -> list[PrintedPath]:
    if system.results["paths"].empty:
        return []
    rates = {row["path"]: row for row in rows(system.results["path_rates"])}
    found = []
    for number, (name, steps) in enumerate(_steps(system).groupby("path", sort=False), 1):
        route = pick(steps, scenario=steps["scenario"].iloc[0], year=steps["year"].iloc[0])
        rerouted = steps["section"].nunique() > len(route)
        key = f"{system.key}-p{number}"
        found.append(PrintedPath(str(name), key, steps, route, _telling_scenarios(steps), rates.get(name), rerouted))
    return found


def worth_printing(paths: list[PrintedPath], brief: bool) -> list[PrintedPath]:
    """Every path but the farthest, where that was picked by the program and mostly repeats the first, or `brief`."""

    def repeats(path: PrintedPath) -> bool:
        common = path.route["section"].isin(paths[0].route["section"])
        return brief or path.route["length_m"][common].sum() > _MOSTLY * path.route["length_m"].sum()

    return paths[:1] + [path for path in paths[1:] if path.route["chosen_as"].iloc[0] == "given" or not repeats(path)]


def by_year(steps: pd.DataFrame) -> list[tuple[int, pd.DataFrame]]:
    return [(int(year), pick(steps, year=year)) for year in sorted(steps["year"].unique())]


def summary(paths: list[PrintedPath]) -> pd.DataFrame:
    """The end of each path in the scenarios that are printed."""
    return pd.concat([path.ends(scenario) for path in paths for scenario in path.scenarios])


def first_failing(path: PrintedPath, scenario: str) -> dict[Any, Any] | None:
    """In the year when the path's end is least reliable, the step from which it stays under the norm."""
    ends = path.ends(scenario)
    ends = ends[~ends["probability_meets_norm"]]
    if ends.empty:
        return None
    steps = pick(path.steps, scenario=scenario, year=ends["year"].iloc[ends["probability"].argmin()])
    met = np.flatnonzero(steps["probability_meets_norm"])
    return rows(steps)[met[-1] + 1 if len(met) else 0]


def falls(path: PrintedPath, scenario: str) -> list[dict[Any, Any]]:
    """Each step from which the path stays under the norm, with the `years` in which it does."""
    found: dict[str, dict[Any, Any]] = {}
    for year, steps in by_year(pick(path.steps, scenario=scenario)):
        met = np.flatnonzero(steps["probability_meets_norm"])
        if (first := met[-1] + 1 if len(met) else 0) < len(steps):
            step = rows(steps)[first]
            found.setdefault(step["node"], step | {"years": []})["years"].append(year)
    return list(found.values())


def doubled(system: System, path: PrintedPath, scenario: str) -> list[str]:
    """The path's sections beside which this scenario lays a second pipe."""
    added = set(pick(system.results["sections"], scenario=scenario, measure="duplicate")["section"])
    return [name for name in path.route["section"] if name + DUPLICATE_SUFFIX in added]


def rises(steps: pd.DataFrame) -> bool:
    """Whether the probability visibly grows from one step to the next in some year, as it may on a ring."""
    return bool((steps.groupby("year")["probability"].diff() > _VISIBLE_CHANGE).any())


def end_nodes(paths: list[PrintedPath]) -> list[str]:
    return [path.route["node"].iloc[-1] for path in paths]
