"""Repair times from the log: means by diameter, and the line z = A + B·d^1.2."""

import numpy as np
import pandas as pd

from heatrel.assess.statistics.evidence import counted_records
from heatrel.assess.statistics.log import FailureLog
from heatrel.assess.statistics.shaping import table_of
from heatrel.assess.study import Study
from heatrel.method.repair import DIAMETER_POWER, fitted_repair_h
from heatrel.project.messages.log import wording
from heatrel.project.tables.statistics import REPAIR_TIMES

LEAST_REPAIRS = 5
# A diameter this many times the greatest one repaired is too far out to go unremarked.
_FAR_OUTSIDE = 1.5


def repairs(study: Study, log: FailureLog) -> pd.DataFrame:
    """`diameter_m` and `restore_h` of the records that have both. A time of 0 tells nothing of a repair."""
    records = counted_records(study, log)
    records = records[(records["place"] >= 0) & (records["restore_h"] > 0)]
    diameter_m = study.project.inputs["sections"]["diameter_m"].to_numpy()[records["place"]]
    found = pd.DataFrame({"diameter_m": diameter_m, "restore_h": records["restore_h"].to_numpy()})
    return found.sort_values(["diameter_m", "restore_h"], ignore_index=True)


def _line(found: pd.DataFrame) -> tuple[float, float, str]:
    """A, B, and why there is no line. A ≥ 0 and B > 0, so the time is positive at any diameter."""
    if len(found) < LEAST_REPAIRS:
        return np.nan, np.nan, "few"
    if found["diameter_m"].nunique() < 2:
        return np.nan, np.nan, "one_diameter"
    size, time_h = found["diameter_m"].to_numpy() ** DIAMETER_POWER, found["restore_h"].to_numpy()
    a_h, b_h = np.polynomial.polynomial.polyfit(size, time_h, 1)
    if b_h * np.ptp(size) <= 1e-9 * time_h.mean():
        return np.nan, np.nan, "no_growth"
    if a_h < 0:
        return 0.0, float((size * time_h).sum() / np.square(size).sum()), ""
    return a_h, b_h, ""


def _note_reach(study: Study, greatest_m: float) -> None:
    sections = study.project.inputs["sections"]
    beyond = sections[(sections["diameter_m"] > _FAR_OUTSIDE * greatest_m) & sections["repair_h"].isna()]
    if len(beyond):
        place = {"table": "sections", "row": beyond["row"].min(), "column": "diameter_m"}
        study.add("repair_extrapolated", place, millimetres=round(1000 * greatest_m), count=len(beyond))


def fit_repairs(study: Study, log: FailureLog) -> dict[str, float | str]:
    """The repair columns of `fit`."""
    found = repairs(study, log)
    a_h, b_h, reason = _line(found)
    if study.settings.method.repair.fitted and reason:
        cause = wording(f"repair_fit_{reason}", least=LEAST_REPAIRS)
        study.add("repair_not_fitted", {"table": "failures", "column": "restore_h"}, cause=cause)
    elif study.settings.method.repair.fitted:
        _note_reach(study, found["diameter_m"].max())
    return {"repair_a_h": a_h, "repair_b_h": b_h, "repair_records": len(found), "repair_fallback": reason}


def repair_times(study: Study, log: FailureLog) -> pd.DataFrame:
    """The table `repair_times`."""
    found = repairs(study, log)
    a_h, b_h, _ = _line(found)
    table = found.groupby("diameter_m", as_index=False)["restore_h"].agg(
        failures="size", mean_restore_h="mean", longest_restore_h="max"
    )
    return table_of(REPAIR_TIMES, table.assign(fitted_restore_h=fitted_repair_h(table["diameter_m"], a_h, b_h)))
