"""Each section's count of failures and its exposure, from the log, the yearly totals or the lifetime counts."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from heatrel.assess.sections.rates import age_years, alpha_and_wear
from heatrel.assess.statistics.log import FailureLog, exposed, warn_of_records
from heatrel.assess.statistics.totals import Totals
from heatrel.assess.study import Study
from heatrel.method.arrays import Floats

# Under this count, the upper end of the rate's 90 % interval is over six times the lower.
LEAST_FAILURES = 5


@dataclass(frozen=True)
class Evidence:
    """The arrays are by row of the inventory. `basis` is `log`, `totals`, `lifetime` or `none`."""

    basis: str
    counts: Floats
    exposure_km_years: Floats
    """Σ w(τ)·L over the years observed."""
    unplaced: float = 0
    """Failures of the network that name no section."""
    replaced: int = 0
    """Failures of pipes that have since been replaced. They do not count."""
    years: tuple[int, ...] = ()
    """The years that the totals cover."""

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


def _heating(study: Study) -> np.ndarray:
    return (study.project.inputs["sections"]["network"] != "hot_water").to_numpy()


def _exposure(study: Study, years: list[int], observed: np.ndarray) -> Floats:
    settings, sections = study.settings, study.project.inputs["sections"]
    years_laid, which = np.unique(sections["year_laid"].to_numpy(), return_inverse=True)
    wear_years = np.zeros(len(sections))
    for year in years:
        _, wear = alpha_and_wear(settings.method.rate, age_years(settings, year, years_laid))
        wear_years += wear[which] * exposed(sections, year)
    return wear_years * observed * sections["length_m"].to_numpy() / 1000


def counted_records(study: Study, log: FailureLog) -> pd.DataFrame:
    """The heating network's records in the periods that count. Hot-water pipes fail at a rate of their own."""
    records = log.of_networks
    on_hot_water = (records["place"] >= 0) & ~_heating(study)[records["place"]]
    heating = (records["pipe"] != "hot_water") & ~on_hot_water
    return records[heating & records["period"].isin(study.settings.statistics.periods)]


def _from_log(study: Study, log: FailureLog) -> Evidence:
    sections, records = study.project.inputs["sections"], counted_records(study, log)
    placed, unplaced = records[records["place"] >= 0], records[records["place"] < 0]
    warn_of_records(study, unplaced, "record_without_section", "section")
    return Evidence(
        "log",
        np.bincount(placed["place"], ~placed["replaced"], len(sections)).astype(float),
        _exposure(study, log.years, sections["system"].isin(log.systems).to_numpy() & _heating(study)),
        unplaced=len(unplaced),
        replaced=int(placed["replaced"].sum()),
    )


def _from_lifetime(study: Study) -> Evidence:
    settings, sections = study.settings, study.project.inputs["sections"]
    counts = sections["failures"].fillna(0).to_numpy() * _heating(study)
    observed = sections["failures"].notna().to_numpy() & _heating(study)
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


def _from_totals(study: Study) -> Evidence:
    """Totals do not say which pipe failed, so the failures of a pipe that has since been relaid count too."""
    nothing = np.zeros(len(study.project.inputs["sections"]))
    failures = 0.0
    covered: dict[int, np.ndarray] = {}
    for year, count, sections in Totals(study).observed():
        failures += count
        covered[year] = covered.get(year, False) | sections
    exposure = sum((_exposure(study, [year], covered[year]) for year in sorted(covered)), nothing)
    return Evidence("totals", nothing, exposure, unplaced=failures, years=tuple(sorted(covered)))


def gather_evidence(study: Study, log: FailureLog) -> Evidence:
    """The first record that is long enough: the log, the lifetime counts, the yearly totals.

    The `observed` model has only the lifetime counts, and `auto` fits λ0 to anything but them.
    """
    sections, model = study.project.inputs["sections"], study.settings.method.rate.model
    found = []
    if log.systems and model != "observed":
        found.append(_from_log(study, log))
    if sections["failures"].notna().any() and (model != "auto" or study.project.rate_model == "ageing"):
        found.append(_from_lifetime(study))
    if len(study.project.inputs["history"]) and model != "observed" and (totals := _from_totals(study)).years:
        found.append(totals)
    nothing = Evidence("none", np.zeros(len(sections)), np.zeros(len(sections)))
    chosen = next((evidence for evidence in found if evidence.enough), found[0] if found else nothing)
    if chosen.enough and chosen.basis != "totals" and found[-1].basis == "totals":
        study.add("totals_not_fitted", {"table": "history"})
    return chosen
