"""Which of a town's many systems get a chapter. The others share tables."""

from heatrel.project import Assessed
from heatrel.report.compose.view import SCENARIOS, pick

SMALL_SYSTEM = 200
"""The most sections that a system may have and still share tables."""
MOST_FAILING = 10
"""So many small systems that fail get a chapter: those with the most load at risk."""


def with_chapters(assessed: Assessed) -> set[str]:
    """The large systems, those for which the user asked for an accident, and the gravest of those that fail."""
    results = assessed.results
    sizes = pick(results["sections"], scenario="base").groupby("system")["section"].nunique()
    chosen = set(sizes.index[sizes > SMALL_SYSTEM])
    chosen |= set(pick(results["failure_scenarios"], listed=True)["system"])
    failed = pick(results["verdicts"], check="overall", status="failed", scenario=list(SCENARIOS))["system"]
    states = results["systems"][results["systems"]["system"].isin(set(failed) - chosen)]
    at_risk = results["at_risk"].drop_duplicates(["system", "consumer"]).groupby("system")["load_gcal_h"].sum()
    ranked = states.assign(load=states["system"].map(at_risk).astype(float).fillna(0)).sort_values(
        ["load", "system_probability"], ascending=[False, True], kind="stable"
    )
    return chosen | set(ranked["system"].unique()[:MOST_FAILING])
