"""Each section's count of failures and its exposure, from the log or from the lifetime counts."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from heatrel.assess.sections.rates import age_years, alpha_and_wear
from heatrel.assess.statistics.log import FailureLog, exposed, note_records
from heatrel.assess.study import Study
from heatrel.method.arrays import Floats

# Under this count, the upper end of the rate's 90 % interval is over six times the lower.
LEAST_FAILURES = 5


@dataclass(frozen=True)
class Evidence:
    """The arrays are by row of the inventory. `basis` is `log`, `lifetime` or `none`."""

    basis: str
    counts: Floats
    exposure_km_years: Floats
    """Σ w(τ)·L over the years observed."""
    unplaced: int = 0
    """Failures of the network that name no section."""
    replaced: int = 0
    """Failures of pipes that have since been replaced. They do not count."""

    @property
    def failures(self) -> float:
        return float(self.counts.sum()) + self.unplaced

    @property
    def enough(self) -> bool:
        return self.failures >= LEAST_FAILURES and bool(self.exposure_km_years.any())

    @property
    def expected(self) -> Floats:
        """The count that each section would have at the common rate, among the records that name one."""
        return self.exposure_km_years * self.counts.sum() / self.exposure_km_years.sum()


def _exposure(study: Study, years: list[int], observed: np.ndarray) -> Floats:
    settings, sections = study.settings, study.project.inputs["sections"]
    years_laid, which = np.unique(sections["year_laid"].to_numpy(), return_inverse=True)
    wear_years = np.zeros(len(sections))
    for year in years:
        _, wear = alpha_and_wear(settings.method.rate, age_years(settings, year, years_laid))
        wear_years += wear[which] * exposed(sections, year)
    return wear_years * observed * sections["length_m"].to_numpy() / 1000


def counted_records(study: Study, log: FailureLog) -> pd.DataFrame:
    """The network's records in the periods that count."""
    records = log.of_networks
    return records[records["period"].isin(study.settings.statistics.periods)]


def _from_log(study: Study, log: FailureLog) -> Evidence:
    sections, records = study.project.inputs["sections"], counted_records(study, log)
    placed, unplaced = records[records["place"] >= 0], records[records["place"] < 0]
    # Hot-water networks that the inventory lacks have no exposure to set their failures against.
    with_hot_water = sections.loc[sections["network"] == "hot_water", "system"]
    unplaced = unplaced[(unplaced["pipe"] != "hot_water") | unplaced["system"].isin(with_hot_water)]
    note_records(
        study,
        unplaced,
        "record_without_section",
        "the record names no section of the inventory; it counts in the totals and in λ0, but not by section or age",
        "в записи не указан участок из перечня; она учтена в итогах и в оценке λ0, но не по участкам и срокам "
        "эксплуатации",
        "section",
    )
    return Evidence(
        "log",
        np.bincount(placed["place"], ~placed["replaced"], len(sections)).astype(float),
        _exposure(study, log.years, sections["system"].isin(log.systems).to_numpy()),
        unplaced=len(unplaced),
        replaced=int(placed["replaced"].sum()),
    )


def _from_lifetime(study: Study) -> Evidence:
    settings, sections = study.settings, study.project.inputs["sections"]
    counts, observed = sections["failures"].fillna(0).to_numpy(), sections["failures"].notna().to_numpy()
    if settings.method.rate.model == "observed":
        # That model spreads a count evenly over the life, as if the wear had always been today's.
        age = age_years(settings, settings.base_year, sections["year_laid"].to_numpy())
        wear_years = alpha_and_wear(settings.method.rate, age)[1] * np.maximum(1, age)
        observed = observed & (sections["year_laid"].to_numpy() <= settings.base_year)
        exposure = wear_years * observed * sections["length_m"].to_numpy() / 1000
    else:
        years = range(int(sections["year_laid"].min()), settings.base_year + 1)
        exposure = _exposure(study, list(years), observed)
    return Evidence("lifetime", counts * (exposure > 0), exposure, replaced=int(counts[exposure == 0].sum()))


def gather_evidence(study: Study, log: FailureLog) -> Evidence:
    """The log if it is long enough, else the lifetime counts. The `observed` model has only the latter."""
    sections = study.project.inputs["sections"]
    found = []
    if log.systems and study.settings.method.rate.model != "observed":
        found.append(_from_log(study, log))
    if sections["failures"].notna().any():
        found.append(_from_lifetime(study))
    nothing = Evidence("none", np.zeros(len(sections)), np.zeros(len(sections)))
    return next((evidence for evidence in found if evidence.enough), found[0] if found else nothing)
