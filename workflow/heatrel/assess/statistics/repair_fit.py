"""Repair times from the record: means by diameter, and the line z = A + B·d^1.2."""

import math
from bisect import bisect_left
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import pandas as pd

from heatrel.assess.climate import weight_of_breaks
from heatrel.assess.sections.repairs import QUICKEST_REPAIR_H
from heatrel.assess.statistics.evidence import counted_records
from heatrel.assess.statistics.log import FailureLog
from heatrel.assess.statistics.shaping import table_of
from heatrel.assess.statistics.totals import HEATING_NETWORKS, Totals
from heatrel.assess.study import Study
from heatrel.method.arrays import Floats
from heatrel.method.repair import DIAMETER_POWER, USUAL_SPACING_KM, fitted_repair_h, repair_h
from heatrel.project.tables.statistics import REPAIR_LINES, REPAIR_TIMES

LEAST_REPAIRS = 10
_EDGE_REPAIRS = 3
"""The line holds as far as so many repairs reach on either side, so that one quick repair does not speak for a main."""
_MOST_A_YEAR = 1000
_TIMES = {"table": "failures", "column": "restore_h"}


class RepairLine(NamedTuple):
    repair_a_h: float
    repair_b_h: float
    least_diameter_m: float
    greatest_diameter_m: float
    repair_records: int


_NO_LINE = RepairLine(math.nan, math.nan, math.nan, math.nan, 0)


def _sized(study: Study, repairs: pd.DataFrame) -> pd.DataFrame:
    """Some repairs in order of diameter. One that has none is of its system's mean pipe, and is not `sized`."""
    sections = study.project.inputs["sections"].query("network != 'hot_water'")
    sums = sections.assign(size=sections["diameter_m"] ** DIAMETER_POWER * sections["length_m"]).groupby("system")
    mean_m = (sums["size"].sum() / sums["length_m"].sum()) ** (1 / DIAMETER_POWER)
    diameter_m = repairs["diameter_m"].fillna(repairs["system"].map(mean_m)).fillna(mean_m.mean()).astype(float)
    found = repairs.filter(["system", "restore_h", "period"]).assign(
        diameter_m=diameter_m, sized=repairs["diameter_m"].notna()
    )
    return found.sort_values(["diameter_m", "restore_h"], ignore_index=True)


def _formula_h(study: Study, diameter_m: Floats) -> Floats:
    return repair_h(diameter_m, USUAL_SPACING_KM, **study.settings.method.repair.coefficients("").model_dump())


def recorded_repairs(study: Study, log: FailureLog) -> pd.DataFrame:
    """The log's timed repairs, as they stand there. A time of 0 tells nothing of a repair."""
    return _sized(study, counted_records(study, log).query("restore_h > 0"))


def _logged_repairs(study: Study, log: FailureLog) -> pd.DataFrame:
    """The same, each with the time that it vouches for as a winter repair of its diameter.

    A quick repair with no diameter may have been of the thinnest pipe. One in summer counts for no less than winter's
    mean or the formula's time, whichever is shorter; and for no more than winter's longest or the formula's.
    """
    found, sections = recorded_repairs(study, log), study.project.inputs["sections"].query("network != 'hot_water'")
    formula_h = _formula_h(study, found["diameter_m"].to_numpy())
    thinnest_m = found["system"].map(sections.groupby("system")["diameter_m"].min()).astype(float)
    share = np.fmin(1, found["restore_h"] / _formula_h(study, thinnest_m.to_numpy()))
    time_h = found["restore_h"].where(found["sized"], np.maximum(found["restore_h"], share * formula_h))
    winter_h = time_h[found["period"] == "heating"]
    as_in_winter = time_h.clip(np.fmin(winter_h.mean(), formula_h), np.maximum(winter_h.max(), formula_h))
    return found.assign(restore_h=time_h.where(found["period"] == "heating", as_in_winter))


def repairs_in_totals(study: Study) -> pd.DataFrame:
    """Each failure of the yearly totals, as a repair that took its year's mean time."""
    totals = Totals(study).rows
    totals = totals[totals["network"].isin(HEATING_NETWORKS) & (totals["mean_restore_h"] > 0)]
    counts = totals["failures"].fillna(totals["heating_failures_per_km"] * totals["inventory_km"])
    counts = counts.fillna(1).round().clip(1, _MOST_A_YEAR).astype(int)
    each = totals.assign(restore_h=totals["mean_restore_h"], diameter_m=np.nan).loc[totals.index.repeat(counts)]
    return _sized(study, each.reset_index())


def timed_repairs(study: Study, log: FailureLog) -> tuple[pd.DataFrame, bool]:
    """`system`, `diameter_m` and `restore_h` of each repair on record, and whether they are the log's.

    Beside a log with too few, they are those of the yearly totals.
    """
    logged, of_totals = _logged_repairs(study, log), repairs_in_totals(study)
    return (logged, True) if len(logged) >= min(LEAST_REPAIRS, len(of_totals)) else (of_totals, False)


def _line(found: pd.DataFrame) -> RepairLine:
    """By least squares, with A ≥ 0 and B ≥ 0: a repair takes some time, and no less on a wider pipe."""
    diameter_m, time_h = found["diameter_m"].to_numpy(), found["restore_h"].to_numpy()
    size = diameter_m**DIAMETER_POWER
    a_h, b_h = np.polynomial.polynomial.polyfit(size, time_h, 1) if np.ptp(size) > 1e-6 else (0, 0)
    if b_h <= 0:
        a_h, b_h = time_h.mean(), 0.0
    elif a_h < 0:
        a_h, b_h = 0.0, (size * time_h).sum() / np.square(size).sum()
    return RepairLine(a_h, b_h, diameter_m[_EDGE_REPAIRS - 1], diameter_m[-_EDGE_REPAIRS], len(found))


def _scatter_factor(study: Study, usual_h: Callable[[Floats], Floats], repairs: pd.DataFrame) -> float:
    """What the usual times, by diameter, must be multiplied by to chill buildings as often as some repairs did.

    A mean hides the long repairs, which alone matter: ten of 14 h among forty of 3 h have a harmless mean of 5 h. A
    repair that was not timed counts with the formula's time. A record of under ten is filled up with usual ones.
    """
    diameter_m = repairs["diameter_m"].to_numpy()
    own_h = usual_h(diameter_m)
    taken_h = repairs["restore_h"].fillna(pd.Series(np.maximum(_formula_h(study, diameter_m), own_h), repairs.index))
    if not (taken_h > own_h).any():
        return 1.0
    others_h = np.full(max(0, LEAST_REPAIRS - len(repairs)), np.median(own_h))
    taken_h, own_h = np.append(taken_h, others_h), np.append(own_h, others_h)

    def harm(hours: Floats) -> float:
        return math.fsum(weight_of_breaks(study.project, hours))

    recorded, hundredths = harm(taken_h) * (1 - 1e-6), range(100, math.ceil(100 * (taken_h / own_h).max()) + 1)
    return (100 + bisect_left(hundredths, recorded, key=lambda factor: harm(own_h * factor / 100))) / 100


def _in_force(study: Study, line: RepairLine, shortens: bool, repairs: pd.DataFrame) -> dict[str, float]:
    """A row of `repair_lines`. `shortens` says whether the line may undercut the formula."""

    def usual_h(diameter_m: Floats) -> Floats:
        line_h = fitted_repair_h(diameter_m, line.repair_a_h, line.repair_b_h)
        return line_h if shortens else np.fmax(line_h, _formula_h(study, diameter_m))

    return line._asdict() | {"from_log": shortens, "scatter_factor": _scatter_factor(study, usual_h, repairs)}


def _lines(study: Study, log: FailureLog, town: RepairLine, found: pd.DataFrame, from_log: bool) -> pd.DataFrame:
    """A system with ten timed repairs has its own line, and any other the town's, if there is one.

    The town's line undercuts the formula only for a system that has some of the log's timed repairs.
    """
    records = counted_records(study, log)
    untimed = _sized(study, records[records["restore_h"].isna() & (records["period"] == "heating")])
    kinds = (_logged_repairs(study, log), repairs_in_totals(study), untimed)
    logged, totals, untimed_by = (dict(list(own.groupby("system"))) for own in kinds)
    of_town, rows = _in_force(study, town, from_log, found)["scatter_factor"] if town.repair_records else 1, []
    for system in study.project.inputs["sections"]["system"].unique():
        timed = (logged if from_log and system in logged else totals).get(system, logged.get(system, found.iloc[:0]))
        line = _line(timed) if len(timed) >= LEAST_REPAIRS else town
        shortens = from_log and system in logged and line.repair_records > 0
        row = _in_force(study, line, shortens, pd.concat([timed, untimed_by.get(system)], ignore_index=True))
        borrowed = of_town if line is town and shortens else 1
        rows.append(row | {"system": system, "scatter_factor": max(row["scatter_factor"], borrowed)})
    lines = pd.DataFrame(rows)
    return table_of(REPAIR_LINES, lines if town.repair_records or (lines["scatter_factor"] > 1).any() else None)


def fit_repairs(study: Study, log: FailureLog) -> tuple[dict[str, float | str], pd.DataFrame]:
    """The repair columns of `fit`, which are the whole town's, and `repair_lines`."""
    (found, from_log), wanted = timed_repairs(study, log), study.settings.method.repair.fitted
    unfitted: dict[str, float | str] = {"repair_records": len(found) * from_log, "repair_fallback": "few"}
    if found.empty:
        return unfitted, table_of(REPAIR_LINES)
    if len(found) < LEAST_REPAIRS:
        if wanted and from_log:
            study.add("repair_not_fitted", _TIMES, least=LEAST_REPAIRS, count=len(found))
        return unfitted, _lines(study, log, _NO_LINE, found, from_log)
    recorded = recorded_repairs(study, log)
    times_h = recorded.groupby("system")["restore_h"]
    mean_h = min(recorded["restore_h"].mean(), *times_h.mean()[times_h.size() >= LEAST_REPAIRS], math.inf)
    if wanted and from_log and mean_h < QUICKEST_REPAIR_H:
        study.add("repairs_too_short.logged", _TIMES, hours=round(float(mean_h), 2))
        return unfitted, table_of(REPAIR_LINES)
    town = _line(found)
    return dict(town._asdict()) if from_log else unfitted, _lines(study, log, town, found, from_log)


def repair_times(study: Study, log: FailureLog) -> pd.DataFrame:
    """The table `repair_times`."""
    found = timed_repairs(study, log)[0]
    a_h, b_h = _line(found)[:2] if len(found) >= LEAST_REPAIRS else (np.nan, np.nan)
    found = recorded_repairs(study, log)
    by_diameter = found[found["sized"]].groupby("diameter_m", as_index=False)["restore_h"]
    table = by_diameter.agg(failures="size", mean_restore_h="mean", longest_restore_h="max")
    return table_of(REPAIR_TIMES, table.assign(fitted_restore_h=fitted_repair_h(table["diameter_m"], a_h, b_h)))
