"""The town's own failure rate and repair times beside those in use."""

import numpy as np
import pandas as pd

from heatrel.assess.statistics.evidence import gather_evidence
from heatrel.assess.statistics.repair_fit import mean_by_system, recorded_repairs
from heatrel.assess.study import Study, Tables
from heatrel.method.arrays import Floats
from heatrel.project.tables.store import table_of
from heatrel.project.tables.verdicts import RECORD_COMPARISON


def record_comparison(study: Study) -> Tables:
    """`record_comparison`, with a row for each system. λ0 of the record is given however short the record is."""
    evidence, (logged, of_totals, _) = gather_evidence(study), recorded_repairs(study)
    exposure = evidence.exposure_km_years
    rate = evidence.failures / exposure.sum() if evidence.failures and exposure.any() else np.nan
    # The `observed` model gives each section its own count, so its rate is the record's.
    used = rate if study.column("fit", "rate_model")[0] == "observed" else study.column("fit", "initial_per_km_year")[0]
    of_town_h = next((own["restore_h"].mean() for own in (logged, of_totals) if len(own["restore_h"])), np.nan)
    recorded_h, rows = [mean_by_system(logged), mean_by_system(of_totals)], {}
    for state in (state for state in study.states if state.system not in rows):
        failures, repair_h = study.column("rates", "failures_per_year"), study.column("repair", "repair_h")
        weights = failures[state.rows] if failures[state.rows].any() else None
        rows[state.system] = {
            "system": state.system,
            "initial_per_km_year": used,
            "recorded_per_km_year": rate,
            "repair_h": np.average(repair_h[state.rows], weights=weights),
            "recorded_repair_h": max(
                (own[state.system] for own in recorded_h if state.system in own), default=of_town_h
            ),
            "exposure_km_years": exposure[study.given("sections")["system"] == state.system].sum(),
        }
    return {"record_comparison": table_of(RECORD_COMPARISON, pd.DataFrame(rows.values()))}


def recorded_ratios(study: Study) -> dict[str, Floats]:
    """For each state, the recorded `rate` and `repair` time over those in use; NaN with no record."""
    table = study.columns("record_comparison")
    rows = pd.Index(table["system"]).get_indexer(pd.Index([state.system for state in study.states]))
    return {
        "rate": (table["recorded_per_km_year"] / table["initial_per_km_year"])[rows],
        "repair": (table["recorded_repair_h"] / table["repair_h"])[rows],
    }
