"""The initial rate λ0, each section's own factor, and repair times, fitted to the record of failures."""

import math
from typing import Any

import numpy as np
import pandas as pd

from heatrel.assess.sections.rates import alpha, rates
from heatrel.assess.statistics.evidence import LEAST_FAILURES, TABLE_OF, Evidence, gather_evidence
from heatrel.assess.statistics.groups import group_factors
from heatrel.assess.statistics.log import read_log
from heatrel.assess.statistics.repair_fit import fit_repairs
from heatrel.assess.study import Study, Tables
from heatrel.method import estimation
from heatrel.method.arrays import Floats
from heatrel.project.tables.statistics import FIT
from heatrel.project.tables.store import table_of, typed

# k rests on repeated failures of one section, and a shorter record hardly has any.
LEAST_FOR_BLENDING = 10
FITTED = ("fit", "section_records", "repair_lines")
"""The tables that the fit gives."""


def _estimates(evidence: Evidence) -> tuple[dict[str, Any], Floats]:
    """The estimates' columns of `fit`, and the sections' factors."""
    # Sums are taken in sorted order, so that not even the last digit depends on the order of the rows.
    order = np.lexsort((evidence.exposure_km_years, evidence.counts))
    ordered = Evidence(evidence.basis, evidence.counts[order], evidence.exposure_km_years[order])
    count, exposure = evidence.failures, ordered.exposure_km_years.sum()
    blends = ordered.counts.sum() >= LEAST_FOR_BLENDING
    shape = estimation.likeliest_shape(ordered.counts, ordered.expected) if blends else np.inf
    dispersion = float(estimation.dispersion(ordered.exposure_km_years * count / exposure, shape))
    low, high = estimation.poisson_interval(count, exposure, dispersion)
    poisson_low, poisson_high = estimation.poisson_interval(count, exposure)
    factor = np.empty(len(order))
    factor[order] = estimation.record_factor(shape, ordered.counts, ordered.expected)
    return {
        "exposure_km_years": exposure,
        "fitted_per_km_year": count / exposure,
        "fitted_low": low,
        "fitted_high": high,
        "poisson_low": poisson_low,
        "poisson_high": poisson_high,
        "shape_k": shape if blends else np.nan,
    }, factor


def _unfitted_rate(study: Study, evidence: Evidence) -> float:
    """λ0 of the settings. A record that is too short to replace it can still raise it.

    The setting then counts as one more failure, in the exposure in which it expects one. A record that is far worse
    than that gives at least the lower end of its own interval.
    """
    configured = study.settings.method.rate.initial_per_km_year
    if not (study.project.fits_rate and evidence.failures and (exposure := math.fsum(evidence.exposure_km_years))):
        return configured
    least = estimation.poisson_interval(evidence.failures, exposure)[0]
    return max(configured, (1 + evidence.failures) / (1 / configured + exposure), least)


def _model_in_force(study: Study, evidence: Evidence, shape: float) -> str:
    """The model that the records can bear, with a finding where it is not the one asked for."""
    rate, asked = study.settings.method.rate, study.project.rate_model
    place, case = {"table": TABLE_OF[evidence.basis]}, ".auto" if rate.model == "auto" else ""
    if asked in ("fitted", "blended") and not evidence.enough:
        figures = {
            "least": LEAST_FAILURES,
            "count": int(evidence.failures),
            "rate": _rounded(_unfitted_rate(study, evidence)),
        }
        study.add(f"too_few_records{case}", place, model=asked, **figures)
        return "ageing"
    if asked == "blended" and np.isnan(shape):
        study.add(f"too_few_to_blend{case}", place, least=LEAST_FOR_BLENDING, count=int(evidence.counts.sum()))
        return "fitted"
    return asked


def has_estimates(study: Study) -> bool:
    """Whether the record is long enough to estimate λ0 from, and so to give intervals."""
    return "fit" in study.tables and bool(study.tables["fit"]["fitted_per_km_year"].notna().any())


def _rounded(rate: float) -> float:
    return float(f"{rate:.3g}")


def _section_factors(study: Study, evidence: Evidence, model: str, fitted: float, own: Floats) -> tuple[Floats, Floats]:
    """Each section's factors for its group and for its own record.

    One that no record covers has the worse of the usual λ0 and the fitted one.
    """
    sections, usual = study.given("sections"), study.settings.method.rate.initial_per_km_year
    group = group_factors(sections, evidence, by_section=model != "fitted")
    if model not in ("fitted", "blended"):
        return group, own
    least = max(1, usual / fitted)
    return np.where(evidence.unrecorded, np.maximum(group, least), group), np.where(model == "fitted", 1, own)


def _report_unrecorded(study: Study, evidence: Evidence, model: str, initial: float) -> None:
    """One finding for each system that has stood for some time, and that the records pass over, whole or in part."""
    sections, log = study.given("sections"), read_log(study)
    if not (log.systems or model in ("fitted", "blended")):
        return
    last_year = max(log.years, default=study.settings.base_year)
    stood = (sections["year_laid"] < study.settings.base_year - 1) & ~(sections["from_year"] > last_year)
    rate = _rounded(max(initial, study.settings.method.rate.initial_per_km_year))
    code, table = ("system_not_in_log", "failures") if log.systems else ("without_record", TABLE_OF[evidence.basis])
    for system in dict.fromkeys(sections["system"][evidence.unrecorded & stood]):
        study.add(code, {"table": table}, name=system, rate=rate)


def fit(study: Study, with_repairs: bool = True) -> Tables:
    """`fit`, of one row; `section_records`, if failures are on record; `repair_lines`, if enough are timed.

    Without `with_repairs` only the rates are fitted, and the study's own `repair_lines` stay.
    """
    log, evidence = read_log(study), gather_evidence(study)
    group = factor = np.ones(len(evidence.counts))
    estimates, factor = _estimates(evidence) if evidence.enough else ({}, factor)
    model = _model_in_force(study, evidence, estimates.get("shape_k", np.nan))
    configured, sections = _unfitted_rate(study, evidence), study.project.inputs["sections"]
    repair_columns, repair_lines = fit_repairs(study) if with_repairs else ({}, study.tables["repair_lines"])
    row = {
        "rate_model": model,
        "initial_per_km_year": estimates["fitted_per_km_year"] if model in ("fitted", "blended") else configured,
        "record_basis": evidence.basis,
        "first_year": min(log.years, default=np.nan),
        "last_year": max(log.years, default=np.nan),
        "failures": evidence.failures,
        "unplaced_failures": round(evidence.unplaced),
        "totals_first_year": min(evidence.years, default=np.nan),
        "totals_last_year": max(evidence.years, default=np.nan),
        "replaced_failures": evidence.replaced,
        "observed_years": log.observed_years or np.nan,
        **estimates,
        **repair_columns,
    }
    if estimates and model == "ageing":
        row["assumed_rate_agrees"] = row["fitted_low"] <= configured <= row["fitted_high"]
        if not row["assumed_rate_agrees"]:
            fitted = _rounded(row["fitted_per_km_year"])
            advised = "fitted" if evidence.basis == "totals" else "blended"
            study.add("rate_disagrees", {"table": "config"}, fitted=fitted, assumed=_rounded(configured), model=advised)
    if estimates:
        group, factor = _section_factors(study, evidence, model, estimates["fitted_per_km_year"], factor)
    _report_unrecorded(study, evidence, model, row["initial_per_km_year"])
    records = sections[["system", "section"]].assign(
        failures=evidence.counts,
        exposure_km_years=evidence.exposure_km_years,
        expected_failures=evidence.exposure_km_years * row.get("fitted_per_km_year", configured),
        record_factor=group * factor,
        group_factor=group,
    )
    return {
        "fit": table_of(FIT, pd.DataFrame([row])),
        "section_records": typed(records if evidence.failures else records.iloc[:0]),
        "repair_lines": repair_lines,
    }


def _fit_again(study: Study) -> Tables:
    return fit(study, with_repairs=False) if study.project.fits_rate else {}


AGEING = (_fit_again, alpha, rates)
"""The steps to run again when the ages change. A fitted λ0 changes with them, and the repair times do not."""
