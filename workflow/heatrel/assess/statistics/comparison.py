"""The town's own failure rate and repair times beside those in use."""

from dataclasses import replace

import numpy as np
import pandas as pd

from heatrel.assess.statistics.evidence import Evidence, gather_evidence
from heatrel.assess.statistics.log import read_log
from heatrel.assess.statistics.repair_fit import recorded_repairs, repairs_in_totals
from heatrel.assess.statistics.shaping import table_of
from heatrel.assess.study import Study, Tables
from heatrel.method.arrays import Floats
from heatrel.project.tables.verdicts import RECORD_COMPARISON


def _recorded_rate(evidence: Evidence) -> float:
    """λ0 of the record, however short it is."""
    exposure = evidence.exposure_km_years.sum()
    return evidence.failures / exposure if evidence.failures and exposure else np.nan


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
    logged, of_totals = recorded_repairs(quiet, log), repairs_in_totals(quiet)
    repairs = logged if len(logged) else of_totals
    means = [own.groupby("system")["restore_h"].mean() for own in (logged, of_totals)]
    recorded_h = pd.concat(means, axis=1).max(axis=1).reindex(in_use.index)
    table = pd.DataFrame({"repair_h": in_use, "recorded_repair_h": recorded_h.fillna(repairs["restore_h"].mean())})
    rate = _recorded_rate(evidence := gather_evidence(quiet, log))
    # The `observed` model gives each section its own count, so its rate is the record's.
    used = rate if study.column("fit", "rate_model")[0] == "observed" else study.column("fit", "initial_per_km_year")[0]
    exposure = (
        pd.Series(evidence.exposure_km_years).groupby(study.project.inputs["sections"]["system"].to_numpy()).sum()
    )
    table = table.assign(
        exposure_km_years=exposure, system=table.index, initial_per_km_year=used, recorded_per_km_year=rate
    )
    return {"record_comparison": table_of(RECORD_COMPARISON, table)}


def recorded_ratios(study: Study) -> dict[str, Floats]:
    """For each state, the recorded `rate` and `repair` time over those in use; NaN with no record."""
    table = study.tables["record_comparison"].set_index("system").loc[[state.system for state in study.states]]
    return {
        "rate": (table["recorded_per_km_year"] / table["initial_per_km_year"]).to_numpy(),
        "repair": (table["recorded_repair_h"] / table["repair_h"]).to_numpy(),
    }
