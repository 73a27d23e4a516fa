"""What the summary's map of the town shows."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from heatrel.project.model import Assessed
from heatrel.report.compose.view import System, pick, rows

_MOST_NAMED_SYSTEMS, _MOST_NAMED_CONSUMERS = 12, 3


def at_risk(assessed: Assessed) -> pd.DataFrame:
    """Each consumer that fails a check without measures, in its worst year, the worst first."""
    table = pick(assessed.results["at_risk"], scenario="base")
    vital = ~table["category_meets_norm"] & (table["category"] == 1)
    table = table.iloc[np.lexsort((-table["load_gcal_h"], table["probability"], ~vital))]
    return table.drop_duplicates(["system", "consumer"])


def worst_year(assessed: Assessed) -> int:
    """The year of the least reliable point without measures, among those in which the most systems exist."""
    states = pick(assessed.results["systems"], scenario="base").groupby("year")["worst_route_probability"]
    return int(states.min()[states.size() == states.size().max()].idxmin())


def on_the_map(assessed: Assessed, systems: Sequence[System], year: int) -> dict[str, list[Any]]:
    """The nodes of the consumers `at_risk`, and the `names` to print, the most needed first.

    Those are the sources, and the worst consumers or, if none fails, the least reliable node.
    """
    now = pick(assessed.results["at_risk"], scenario="base", year=year)
    states = pick(assessed.results["systems"], scenario="base", year=year).sort_values("system_probability")
    sources = states[["system"]].merge(assessed.inputs["sources"].drop_duplicates(["system", "source"]))
    if len(states) > _MOST_NAMED_SYSTEMS:
        failed = pick(assessed.results["verdicts"], scenario="base", year=year, check="overall", status="failed")
        sources = sources[sources["system"].isin(failed["system"])].head(_MOST_NAMED_SYSTEMS)
    names = [(row["system"], row["node"], row["source"]) for row in rows(sources)]
    by_name = {system.name: system for system in systems}
    for row in rows(at_risk(assessed).merge(now[["system", "consumer"]]).head(_MOST_NAMED_CONSUMERS)):
        names.append((row["system"], row["node"], by_name[row["system"]].titles[row["consumer"]]))
    if now.empty:
        system, node = states[["system", "worst_node"]].iloc[0]
        names.append((system, node, f"{node} ({system})" if len(states) > 1 else node))
    return {"at_risk": list(zip(now["system"], now["node"], strict=True)), "names": names}
