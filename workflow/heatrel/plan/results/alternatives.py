"""Where the plan rebuilds most of a network: why, and what repair time or failure rate would make it needless."""

import math
from collections.abc import Callable, Iterator, Sequence
from typing import Any

import numpy as np

from heatrel.assess.study import Study, Tables
from heatrel.network.graph import Floats
from heatrel.plan.measures.trials import Snapshot, scenario_before, snapshots
from heatrel.plan.results.outcome import judged_with
from heatrel.project.tables.plan import ALTERNATIVES
from heatrel.project.tables.store import from_records

MOST = 0.5
_SHORTEST_REPAIR_H, _LEAST_RATE_FACTOR, _HALVINGS = 1.0, 0.01, 10


def _greatest(enough: Callable[[float], bool], low: float, high: float) -> float:
    """The greatest value in a range that is enough, to about 0.5 %; NaN if none is."""
    if not enough(low):
        return math.nan
    for _ in range(_HALVINGS):
        middle = math.sqrt(low * high)
        low, high = (middle, high) if enough(middle) else (low, middle)
    return low


def _what_would_do(failing: Sequence[Snapshot], targets: dict[int, float]) -> dict[str, float]:
    def enough(changed: Callable[[Snapshot], tuple[Floats, Floats]]) -> bool:
        for at in failing:
            judged = judged_with(at, np.arange(len(at.nodes)), *changed(at))
            if not judged["meets_norm"].all() or judged["probability"].min() < targets[at.state.year]:
                return False
        return True

    longest_h = max(float(at.repair_h.max()) for at in failing)
    return {
        "enough_repair_h": _greatest(
            lambda most_h: enough(lambda at: (at.failures, np.minimum(at.repair_h, most_h))),
            _SHORTEST_REPAIR_H,
            longest_h,
        ),
        "enough_rate_factor": _greatest(
            lambda factor: enough(lambda at: (factor * at.failures, at.repair_h)), _LEAST_RATE_FACTOR, 1
        ),
    }


def _rows(study: Study) -> Iterator[dict[str, Any]]:
    plan, all_targets = study.tables["plan"], study.tables["plan_targets"]
    # A section counts once, whether it is laid in parts, twice, or beside a duplicate.
    key = ["system", "section"]
    laid_m = plan[plan["action"].isin(["relay", "duplicate"])].groupby(key, sort=False)["length_m"].sum()
    section_m = study.tables["stock"].groupby(key)["length_m"].max().reindex(laid_m.index)
    laid_m = laid_m.clip(upper=section_m).groupby("system", sort=False).sum()
    before = snapshots(study, scenario_before(study)) if len(laid_m) else {}
    for system, own_m in laid_m.items():
        horizons = [at for at in before[str(system)] if at.state.year > study.settings.base_year + 1]
        if own_m <= MOST * (whole_m := max(at.sections("length_m").sum() for at in horizons)):
            continue
        worst = min(horizons, key=lambda at: at.judged["probability"].min())
        targets = dict(all_targets.loc[all_targets["system"] == system, ["year", "network_target"]].to_numpy())
        failing = [at for at in horizons if at.failing.any() or at.judged["probability"].min() < targets[at.state.year]]
        length_m = worst.sections("length_m")
        repair_h = worst.repair_h[: len(length_m)]
        yield {
            "system": system,
            "year": worst.state.year,
            "rebuilt_share": own_m / whole_m,
            "probability_before": worst.judged["probability"].min(),
            "worn_share": length_m[worst.worn].sum() / length_m.sum(),
            "shortest_repair_h": repair_h.min(),
            "longest_repair_h": repair_h.max(),
            **(_what_would_do(failing, targets) if failing else {}),
        }


def alternatives(study: Study) -> Tables:
    """`plan_alternatives`."""
    return {"plan_alternatives": from_records(_rows(study), ALTERNATIVES.names)}
