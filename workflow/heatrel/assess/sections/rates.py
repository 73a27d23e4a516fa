"""Each section's α and failure rate λ(t)."""

import numpy as np
import pandas as pd

from heatrel.assess.study import SECTION_KEY, Study, Tables
from heatrel.method import ageing
from heatrel.method.arrays import Floats
from heatrel.project.settings import Rate, Settings

_CURVE_YEARS = 30


def age_years(settings: Settings, year: Floats | int, year_laid: Floats) -> Floats:
    """The age τ. It is rounded so that an offset such as 0.8 gives the same age in every year."""
    return np.round(year - year_laid + settings.age_offset_years, 9)


def alpha_and_wear(rate: Rate, age: Floats) -> tuple[Floats, Floats]:
    """α and the wear at some ages, under the settings in force."""
    effective = ageing.effective_age(age, rate.age_cap)
    alpha = ageing.alpha(effective, rate.steady_until, rate.ageing_scale, rate.alpha_at)
    return alpha, ageing.wear(effective, alpha)


def initial_rate(study: Study) -> float:
    """λ0 in force, failures a km and year."""
    if study.project.fits_rate:
        return float(study.column("fit", "initial_per_km_year")[0])
    return study.settings.method.rate.initial_per_km_year


def renewed_factor(study: Study, systems: np.ndarray) -> Floats:
    """The factor on λ0 for a new or relaid pipe in each of some systems.

    It is 1, but in a system with no record, whose new pipes are trusted no more than its old ones.
    """
    if not (len(systems) and study.project.fits_rate and len(study.tables["section_records"])):
        return np.ones(len(systems))
    records = study.columns("section_records")
    silent = ~pd.Index(records["system"]).isin(records["system"][records["exposure_km_years"] > 0])
    factors = dict(zip(records["system"][silent], records["group_factor"][silent], strict=True))
    return np.array([factors.get(system, 1.0) for system in systems])


def alpha(study: Study) -> Tables:
    """`alpha`: the age, α and wear for each section in service."""
    age = age_years(study.settings, study.column("stock", "year"), study.column("stock", "year_laid"))
    shape, wear = alpha_and_wear(study.settings.method.rate, age)
    return {"alpha": study.tables["stock"][SECTION_KEY].assign(age_years=age, alpha=shape, wear=wear)}


def _observed_per_km_year(study: Study) -> Floats:
    """Rates from the sections' own counts, aged from the base year; NaN where there is no count."""
    settings = study.settings
    base_age = age_years(settings, settings.base_year, study.column("stock", "year_laid"))
    _, base_wear = alpha_and_wear(settings.method.rate, base_age)
    now = ageing.observed_per_year(study.column("stock", "failures"), base_age)
    rate = now * study.column("alpha", "wear") / base_wear / (study.column("stock", "length_m") / 1000)
    return np.where(study.column("stock", "year_laid") > settings.base_year, np.nan, rate)


def _record_factor(study: Study) -> Floats:
    """The factor on the fitted rate that each section's record gives, until it is relaid."""
    sections = study.tables["stock"]
    records = sections[["system", "section"]].merge(study.tables["section_records"], how="left")
    factor, is_renewed = (
        records["record_factor"].fillna(1).to_numpy(float, copy=True),
        study.column("stock", "measure") != "",
    )
    factor[is_renewed] = renewed_factor(study, study.column("stock", "system")[is_renewed])
    return factor


def rates(study: Study) -> Tables:
    """`rates` for each section in service, and `ageing`, the law itself."""
    law, initial = study.settings.method.rate, initial_rate(study)
    rate = initial * study.column("alpha", "wear")
    if law.model == "observed":
        observed = _observed_per_km_year(study)
        rate = np.where(np.isnan(observed), rate, observed)
    elif study.project.fits_rate:
        rate = rate * _record_factor(study)
    failures = rate * study.column("stock", "length_m") / 1000

    ages = np.arange(1.0, max(_CURVE_YEARS, np.ceil(study.column("alpha", "age_years").max())) + 1)
    shape, wear = alpha_and_wear(law, ages)
    return {
        "rates": study.tables["stock"][SECTION_KEY].assign(rate_per_km_year=rate, failures_per_year=failures),
        "ageing": pd.DataFrame({"age_years": ages, "alpha": shape, "wear": wear, "rate_per_km_year": initial * wear}),
    }
