"""A system's paths, each with its sections' rows beside its steps."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from heatrel.project.files import digest
from heatrel.report.compose.view import Row, System, pick, rows

# Half of the last decimal that is printed.
_VISIBLE_CHANGE = 5e-5


@dataclass(frozen=True)
class PrintedPath:
    name: str
    key: str
    steps: pd.DataFrame
    """Every step in every state, with its section's results. `probability` is the node's."""
    rates: Row | None

    @property
    def scenarios(self) -> list[str]:
        """The first scenario, and those that change the figure at the path's end."""
        kept: list[str] = []
        last = np.array([])
        for name in self.steps["scenario"].unique():
            ends = self.under(name).drop_duplicates("year", keep="last")["probability"].to_numpy()
            if len(ends) != len(last) or np.abs(ends - last).max() > _VISIBLE_CHANGE:
                kept.append(name)
            last = ends
        return kept

    @property
    def route(self) -> pd.DataFrame:
        """The steps in the first state that has the path."""
        return pick(self.steps, scenario=self.steps["scenario"].iloc[0], year=self.steps["year"].iloc[0])

    @property
    def end(self) -> Row:
        return rows(self.route.tail(1))[0]

    def under(self, scenario: str) -> pd.DataFrame:
        return pick(self.steps, scenario=scenario)

    @property
    def worst(self) -> Row:
        """The last step in the first scenario's worst year. From the step `falls_at` on, it is under the norm."""
        steps = self.under(self.steps["scenario"].iloc[0])
        end = rows(steps.drop_duplicates("year", keep="last").nsmallest(1, "probability"))[0]
        own = rows(pick(steps, year=end["year"]))
        first = max((place + 1 for place, step in enumerate(own) if step["probability_meets_norm"]), default=0)
        return end | {"falls_at": own[first] if first < len(own) else None}

    @property
    def rises(self) -> bool:
        """Whether the probability visibly grows from one step to the next, as it may on a ring."""
        return bool((self.route["probability"].round(4).diff() > _VISIBLE_CHANGE).any())

    @property
    def curves(self) -> list[Row]:
        """Lines for a chart, from the source: the first year and the worst one, and the last year with measures."""
        first, *others = self.scenarios
        states = [(first, int(self.end["year"])), (first, int(self.worst["year"]))]
        states += [(name, int(self.under(name)["year"].max())) for name in others]
        found: list[Row] = []
        for scenario, year in dict.fromkeys(states):
            own = pick(self.steps, scenario=scenario, year=year)
            found.append(
                {"scenario": scenario, "year": year, "x": [0, *own["distance_m"]], "y": [1, *own["probability"]]}
            )
        return found


def paths_of(system: System, farthest: bool) -> list[PrintedPath]:
    """The user's paths, or else the least reliable one, and with `farthest` that one too."""
    sections, steps = system.results["sections"], pick(system.results["paths"], scenario=system.scenarios)
    if steps.empty:
        return []
    steps = steps if farthest else steps[steps["chosen_as"] != "farthest"]
    flags = {
        name: steps.get(name, steps["meets_norm"]) for name in ("probability_meets_norm", "availability_meets_norm")
    }
    figures = sections[sections["section"].isin(steps["section"])]
    figures = figures.drop(columns=["system", "from_node", "to_node", "probability"], errors="ignore")
    steps = steps.assign(**flags).merge(figures, on=["scenario", "year", "section"], how="left")
    inventory = system.inputs["sections"]
    assumed = steps["section"].isin(inventory["section"][inventory["latest_year"].notna()]) & (steps["measure"] == "")
    steps = steps.assign(assumed=assumed, laid=steps["year_laid"].map("{:.0f}".format) + np.where(assumed, "*", ""))
    rates = {row["path"]: row for row in rows(system.results["path_rates"])}
    return [
        PrintedPath(str(name), f"{system.key}-{digest(str(name))[:8]}", own, rates.get(name))
        for name, own in steps.groupby("path", sort=False)
    ]
