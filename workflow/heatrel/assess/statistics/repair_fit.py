"""Repair times from the record: means by diameter, and the line z = A + B·d^1.2."""

import math
from bisect import bisect_left
from typing import NamedTuple

import numpy as np
import pandas as pd

from heatrel.assess.climate import weight_of_breaks
from heatrel.assess.columns import BySystem, Columns, as_columns, filled, once, take, together
from heatrel.assess.sections.repairs import QUICKEST_REPAIR_H
from heatrel.assess.statistics.log import counted_records
from heatrel.assess.statistics.totals import HEATING_NETWORKS, yearly_totals
from heatrel.assess.study import Study
from heatrel.method.arrays import Floats
from heatrel.method.repair import DIAMETER_POWER, USUAL_SPACING_KM, fitted_repair_h, repair_h
from heatrel.project.tables.statistics import REPAIR_LINES, REPAIR_TIMES
from heatrel.project.tables.store import table_of

LEAST_REPAIRS = 10
_EDGE_REPAIRS = 3
"""The line holds as far as so many repairs reach on either side, so that one quick repair does not speak for a main."""
_MOST_A_YEAR = 1000
_TIMES = {"table": "failures", "column": "restore_h"}


class Repairs(NamedTuple):
    """The repairs on record, each kind in order of diameter.

    The columns are `system`, `diameter_m`, `sized` (the diameter is on record), `in_winter`, `restore_h` as it is on
    record, and `winter_h`, the time that this proves for a winter repair of that diameter.
    """

    logged: Columns
    """The log's timed repairs. A time of 0 tells nothing of a repair."""
    of_totals: Columns
    """Each failure of the yearly totals, as a repair that took its year's mean time."""
    untimed: Columns
    """The log's winter repairs that have no time."""

    @property
    def from_log(self) -> bool:
        """Whether the town's times are the log's. Beside a log with too few, they are those of the yearly totals."""
        return _count(self.logged) >= min(LEAST_REPAIRS, _count(self.of_totals))

    @property
    def timed(self) -> Columns:
        return self.logged if self.from_log else self.of_totals


class RepairLine(NamedTuple):
    """z = A + B·d^1.2, the diameters between which it holds, and the number of repairs that it is fitted to."""

    repair_a_h: float = math.nan
    repair_b_h: float = math.nan
    least_diameter_m: float = math.nan
    greatest_diameter_m: float = math.nan
    repair_records: int = 0


def _count(repairs: Columns) -> int:
    return len(repairs["system"])


def _formula_h(study: Study, diameter_m: Floats) -> Floats:
    return repair_h(diameter_m, USUAL_SPACING_KM, **study.settings.method.repair.coefficients("").model_dump())


def _sized(study: Study, pipes: BySystem, records: Columns) -> Columns:
    """Records as repairs. One with no diameter is of its system's mean pipe.

    Such a repair may as well have been of the thinnest pipe, so a quick one proves only as much as it would there.
    """
    mean_m, thinnest_m = {}, {}
    for name, own in pipes.items():
        mean_m[name] = np.average(own["diameter_m"] ** DIAMETER_POWER, weights=own["length_m"]) ** (1 / DIAMETER_POWER)
        thinnest_m[name] = own["diameter_m"].min()
    systems, sized, time_h = records["system"], ~np.isnan(records["diameter_m"]), records["restore_h"]
    of_town_m = np.mean(list(mean_m.values()))
    diameter_m = filled(records["diameter_m"], np.array([mean_m.get(name, of_town_m) for name in systems]))
    share = np.fmin(1, time_h / _formula_h(study, np.array([thinnest_m.get(name, np.nan) for name in systems])))
    winter_h = np.where(sized, time_h, np.maximum(time_h, share * _formula_h(study, diameter_m)))
    found = {"system": systems, "diameter_m": diameter_m, "sized": sized, "in_winter": records["period"] == "heating"}
    return take(found | {"restore_h": time_h, "winter_h": winter_h}, np.lexsort((time_h, diameter_m)))


@once
def recorded_repairs(study: Study) -> Repairs:
    """The repairs of the heating networks that the log and the yearly totals tell of.

    A summer repair counts for no less than winter's mean or the formula's time, whichever is shorter; and for no more
    than winter's longest or the formula's.
    """
    sections = study.given("sections")
    pipes = BySystem(take(sections, sections["network"] != "hot_water"))
    records = _sized(study, pipes, counted_records(study))
    logged = take(records, records["restore_h"] > 0)
    formula_h, winter_h = _formula_h(study, logged["diameter_m"]), logged["winter_h"][logged["in_winter"]]
    mean_h, longest_h = (winter_h.mean(), winter_h.max()) if len(winter_h) else (np.inf, np.inf)
    as_in_winter = logged["winter_h"].clip(np.minimum(mean_h, formula_h), np.maximum(longest_h, formula_h))
    logged["winter_h"] = np.where(logged["in_winter"], logged["winter_h"], as_in_winter)

    years = as_columns(yearly_totals(study))
    counts = filled(filled(years["failures"], years["heating_failures_per_km"] * years["inventory_km"]), 1)
    timed = np.isin(years["network"], HEATING_NETWORKS) & (years["mean_restore_h"] > 0)
    each = take(years, np.arange(len(counts)).repeat(counts.round().clip(1, _MOST_A_YEAR).astype(int) * timed))
    unknown = {"diameter_m": np.full(_count(each), np.nan), "period": np.full(_count(each), "")}
    of_totals = _sized(study, pipes, each | unknown | {"restore_h": each["mean_restore_h"]})
    of_totals["winter_h"] = of_totals["restore_h"]
    return Repairs(logged, of_totals, take(records, np.isnan(records["restore_h"]) & records["in_winter"]))


def _line(repairs: Columns, otherwise: RepairLine) -> RepairLine:
    """The line of ten repairs or more, by least squares with A ≥ 0 and B ≥ 0: a wider pipe takes no less time."""
    if _count(repairs) < LEAST_REPAIRS:
        return otherwise
    diameter_m, time_h = repairs["diameter_m"], repairs["winter_h"]
    size = diameter_m**DIAMETER_POWER
    a_h, b_h = np.polynomial.polynomial.polyfit(size, time_h, 1) if np.ptp(size) > 1e-6 else (0, 0)
    if b_h <= 0:
        a_h, b_h = time_h.mean(), 0.0
    elif a_h < 0:
        a_h, b_h = 0.0, (size * time_h).sum() / np.square(size).sum()
    return RepairLine(a_h, b_h, diameter_m[_EDGE_REPAIRS - 1], diameter_m[-_EDGE_REPAIRS], len(time_h))


def _scatter_factor(study: Study, line: RepairLine, shortens: bool, repairs: Columns) -> float:
    """What the line's times must be multiplied by to chill buildings as often as some repairs did.

    A mean hides the long repairs, which alone matter: ten of 14 h among forty of 3 h have a harmless mean of 5 h. A
    repair that was not timed counts with the formula's time. A record of under ten is filled up with usual ones.
    `shortens` says whether the line may undercut the formula.
    """
    formula_h = _formula_h(study, repairs["diameter_m"])
    line_h = fitted_repair_h(repairs["diameter_m"], line.repair_a_h, line.repair_b_h)
    usual_h = line_h if shortens else np.fmax(line_h, formula_h)
    taken_h = filled(repairs["winter_h"], np.maximum(formula_h, usual_h))
    if not (taken_h > usual_h).any():
        return 1.0
    others_h = np.full(max(0, LEAST_REPAIRS - len(taken_h)), np.median(usual_h))
    taken_h, usual_h = np.append(taken_h, others_h), np.append(usual_h, others_h)

    def harm(hours: Floats) -> float:
        return math.fsum(weight_of_breaks(study, hours))

    recorded, hundredths = harm(taken_h) * (1 - 1e-6), range(100, math.ceil(100 * (taken_h / usual_h).max()) + 1)
    return (100 + bisect_left(hundredths, recorded, key=lambda factor: harm(usual_h * factor / 100))) / 100


def _lines(study: Study, repairs: Repairs, town: RepairLine) -> pd.DataFrame:
    """`repair_lines`. A system with ten timed repairs has its own line, and any other the town's, if there is one.

    A line undercuts the formula only in a system that has some of the log's timed repairs.
    """
    of_town = _scatter_factor(study, town, True, repairs.timed) if town.repair_records and repairs.from_log else 1
    rows = []
    for system in dict.fromkeys(study.given("sections")["system"]):
        logged, of_totals, untimed = (take(kind, kind["system"] == system) for kind in repairs)
        from_log = repairs.from_log and _count(logged) > 0
        timed = logged if from_log or not _count(of_totals) else of_totals
        line = _line(timed, town)
        shortens = from_log and line.repair_records > 0
        factor = _scatter_factor(study, line, shortens, together([timed, untimed]))
        factor = max(factor, of_town) if line is town and shortens else factor
        rows.append(line._asdict() | {"system": system, "from_log": shortens, "scatter_factor": factor})
    changes_times = town.repair_records or any(row["scatter_factor"] > 1 for row in rows)
    return table_of(REPAIR_LINES, pd.DataFrame(rows) if changes_times else None)


def mean_by_system(repairs: Columns, least: int = 1) -> dict[str, float]:
    """The mean time on record in each system that has at least so many repairs."""
    return {name: own["restore_h"].mean() for name, own in BySystem(repairs).items() if _count(own) >= least}


def fit_repairs(study: Study) -> tuple[dict[str, float | str], pd.DataFrame]:
    """The repair columns of `fit`, which are the whole town's, and `repair_lines`."""
    repairs = recorded_repairs(study)
    count, town = _count(repairs.timed), _line(repairs.timed, RepairLine())
    unfitted: dict[str, float | str] = {"repair_records": count * repairs.from_log, "repair_fallback": "few"}
    if not count:
        return unfitted, table_of(REPAIR_LINES)
    if study.settings.method.repair.fitted and repairs.from_log:
        mean_h = min([repairs.logged["restore_h"].mean(), *mean_by_system(repairs.logged, LEAST_REPAIRS).values()])
        if count < LEAST_REPAIRS:
            study.add("repair_not_fitted", _TIMES, least=LEAST_REPAIRS, count=count)
        elif mean_h < QUICKEST_REPAIR_H:
            study.add("repairs_too_short.logged", _TIMES, hours=round(float(mean_h), 2))
            return unfitted, table_of(REPAIR_LINES)
    return dict(town._asdict()) if town.repair_records and repairs.from_log else unfitted, _lines(study, repairs, town)


def repair_times(study: Study) -> pd.DataFrame:
    """The table `repair_times`: the log's times by diameter, beside the town's line."""
    repairs = recorded_repairs(study)
    a_h, b_h = _line(repairs.timed, RepairLine())[:2]
    sized = pd.DataFrame(take(repairs.logged, repairs.logged["sized"]))
    by_diameter = sized.groupby("diameter_m", as_index=False)["restore_h"]
    table = by_diameter.agg(failures="size", mean_restore_h="mean", longest_restore_h="max")
    return table_of(REPAIR_TIMES, table.assign(fitted_restore_h=fitted_repair_h(table["diameter_m"], a_h, b_h)))
