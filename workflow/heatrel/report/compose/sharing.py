"""Which of a town's many systems get a chapter. The others share tables."""

from heatrel.project.model import Assessed
from heatrel.project.tables.store import natural_key
from heatrel.report.compose.view import SCENARIOS, pick

SMALL_SYSTEM, LARGE_SYSTEM = 200, 1000
"""The most sections of a small system, and of one that may share tables at all."""
MOST_SOUND = 10
"""So many of the largest systems get a chapter though they pass, unless they are small."""
MOST_FAILING = 10
"""So many small systems that fail get a chapter: those with the most load at risk."""


def with_chapters(assessed: Assessed) -> set[str]:
    """The largest systems, those with an accident that the user asked for, and those that fail.

    Of the small ones that fail, only the gravest.
    """
    results = assessed.results
    sizes = pick(results["sections"], scenario="base").groupby("system")["section"].nunique()
    sizes = sizes[sorted(sizes.index, key=natural_key)]
    not_small = sizes[sizes > SMALL_SYSTEM]
    chosen = {*sizes.index[sizes > LARGE_SYSTEM], *not_small.nlargest(MOST_SOUND).index}
    chosen |= set(pick(results["failure_scenarios"], listed=True)["system"])
    failed = pick(results["verdicts"], check="overall", status="failed", scenario=list(SCENARIOS))["system"]
    chosen |= set(failed) & set(not_small.index)
    states = results["systems"][results["systems"]["system"].isin(set(failed) - chosen)]
    at_risk = results["at_risk"].drop_duplicates(["system", "consumer"]).groupby("system")["load_gcal_h"].sum()
    ranked = states.assign(load=states["system"].map(at_risk).astype(float).fillna(0)).sort_values(
        ["load", "system_probability"], ascending=[False, True], kind="stable"
    )
    return chosen | set(ranked["system"].unique()[:MOST_FAILING])
