"""The town's own failure rate and repair times beside those in use, and whether they would change a verdict."""

from dataclasses import replace

import numpy as np
import pandas as pd

from heatrel.assess.statistics.evidence import counted_records, gather_evidence
from heatrel.assess.statistics.log import FailureLog, read_log
from heatrel.assess.statistics.shaping import table_of
from heatrel.assess.statistics.totals import HEATING_NETWORKS
from heatrel.assess.statistics.what_if import changes_verdict, what_if
from heatrel.assess.study import Study, Tables
from heatrel.method.arrays import Floats
from heatrel.network.graph import Flags
from heatrel.project.tables.verdicts import RECORD_COMPARISON

GREAT_DIFFERENCE = 2.0


def _recorded_rate(study: Study, log: FailureLog) -> float:
    """λ0 of the record. One that is too short to fit the rate to can still contradict it."""
    evidence = gather_evidence(study, log)
    exposure = evidence.exposure_km_years.sum()
    return evidence.failures / exposure if evidence.failures and exposure else np.nan


def _recorded_repairs(study: Study, log: FailureLog) -> pd.DataFrame:
    """`system` and `restore_h`: of the log's records if any has a time, else of the yearly totals."""
    records = counted_records(study, log)[["system", "restore_h"]]
    if not (records["restore_h"] > 0).any():
        totals = study.project.inputs["history"]
        totals = totals[totals["network"].isin(HEATING_NETWORKS)]
        records = totals[["system"]].assign(restore_h=totals["mean_restore_h"])
    return records[records["restore_h"] > 0]


def _repair_in_use(study: Study) -> pd.Series:
    """Each system's mean repair time in its first state, weighted by the sections' failures."""
    failures, repair_h = study.column("rates", "failures_per_year"), study.column("repair", "repair_h")
    first = {state.system: state.rows for state in reversed(study.states)}
    means = {
        system: np.average(repair_h[rows], weights=failures[rows] if failures[rows].any() else None)
        for system, rows in first.items()
    }
    return pd.Series(means)[list(dict.fromkeys(state.system for state in study.states))]


def record_comparison(study: Study) -> Tables:
    """`record_comparison`, with a row for each system."""
    quiet = replace(study, findings=[])  # the fit has reported on the record already
    log, in_use = read_log(quiet), _repair_in_use(study)
    repairs = _recorded_repairs(quiet, log)
    recorded_h = repairs.groupby("system")["restore_h"].mean().reindex(in_use.index)
    table = pd.DataFrame({"repair_h": in_use, "recorded_repair_h": recorded_h.fillna(repairs["restore_h"].mean())})
    rate = _recorded_rate(quiet, log)
    # The `observed` model gives each section its own count, so its rate is the record's.
    used = rate if study.column("fit", "rate_model")[0] == "observed" else study.column("fit", "initial_per_km_year")[0]
    table = table.assign(system=table.index, initial_per_km_year=used, recorded_per_km_year=rate)
    return {"record_comparison": table_of(RECORD_COMPARISON, table)}


def recorded_ratios(study: Study) -> dict[str, Floats]:
    """For each state, the recorded `rate` and `repair` time over those in use; NaN with no record."""
    table = study.tables["record_comparison"].set_index("system").loc[[state.system for state in study.states]]
    return {
        "rate": (table["recorded_per_km_year"] / table["initial_per_km_year"]).to_numpy(),
        "repair": (table["recorded_repair_h"] / table["repair_h"]).to_numpy(),
    }


def _changed_by(study: Study, factors: dict[str, Floats]) -> Flags:
    """Whether each state's verdict changes when its rates, its repair times or both are multiplied."""
    sizes = [state.rows.stop - state.rows.start for state in study.states]
    tables = {}
    for cause, factor in factors.items():
        name, column = ("rates", "failures_per_year") if cause == "rate" else ("repair", "repair_h")
        tables[name] = study.tables[name].assign(**{column: study.column(name, column) * np.repeat(factor, sizes)})
    return changes_verdict(study, what_if(study, study.project, tables))


def contradictions(study: Study) -> dict[str, Flags]:
    """For `rate` and `repair`, the states in which the record is over twofold off and would change the verdict.

    Each is tried alone, so that a higher rate is not excused by quicker repairs, and then both together.
    """
    far = {
        cause: np.where(np.fmax(ratio, 1 / ratio) > GREAT_DIFFERENCE, ratio, 1.0)
        for cause, ratio in recorded_ratios(study).items()
    }
    far = {cause: factor for cause, factor in far.items() if (factor != 1).any()}
    alone = {cause: _changed_by(study, {cause: factor}) for cause, factor in far.items()}
    if len(far) < 2:
        return alone
    only_together = _changed_by(study, far) & ~alone["rate"] & ~alone["repair"]
    return {cause: changed | only_together for cause, changed in alone.items()}
