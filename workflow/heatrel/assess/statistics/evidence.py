"""Each section's count of failures and its exposure, from the log, the yearly totals or the lifetime counts."""

import math
from dataclasses import dataclass, field, replace
from functools import partial, reduce

import numpy as np
import pandas as pd

from heatrel.assess.sections.rates import age_years, alpha_and_wear
from heatrel.assess.statistics.log import FailureLog, exposed, warn_of_records
from heatrel.assess.statistics.totals import Totals
from heatrel.assess.study import Study
from heatrel.method.arrays import Floats
from heatrel.network.graph import Flags

# Under this count, the upper end of the rate's 90 % interval is over six times the lower.
LEAST_FAILURES = 5
TABLE_OF = {"log": "failures", "totals": "history", "lifetime": "sections", "none": "config"}
_LOOSE = ["system", "diameter_m", "count"]


@dataclass(frozen=True)
class Evidence:
    """The arrays are by row of the inventory. `basis` is `log`, `totals`, `lifetime` or `none`."""

    basis: str
    counts: Floats
    exposure_km_years: Floats
    """Σ w(τ)·L over the years observed."""
    loose: pd.DataFrame = field(default_factory=lambda: pd.DataFrame(columns=_LOOSE))
    """The failures that name no section: their `system`, their `diameter_m` if it is known, and their `count`."""
    replaced: int = 0
    """Failures of pipes that have since been replaced. They do not count."""
    years: tuple[int, ...] = ()
    """The years that the totals cover."""
    unrecorded: Flags | None = None
    """The sections of which no record says anything, not even that they did not fail."""

    @property
    def unplaced(self) -> float:
        return math.fsum(self.loose["count"])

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
    counts = np.bincount(placed["place"], ~placed["replaced"], len(sections)).astype(float)
    exposure = log.share * _exposure(
        study, log.years, sections["system"].isin(log.systems).to_numpy() & _heating(study)
    )
    return Evidence(
        "log",
        counts,
        # A pipe that has failed in the log's last year, just after it was laid, was watched for half a season.
        np.where((counts > 0) & (exposure == 0), sections["length_m"].to_numpy() / 2000, exposure),
        loose=unplaced.assign(count=1.0)[_LOOSE],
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
    loose = []
    covered: dict[int, np.ndarray] = {}
    for system, year, count, sections in Totals(study).observed():
        loose.append((system, np.nan, count))
        covered[year] = covered.get(year, False) | sections
    exposure = sum((_exposure(study, [year], covered[year]) for year in sorted(covered)), nothing)
    return Evidence("totals", nothing, exposure, pd.DataFrame(loose, columns=_LOOSE), years=tuple(sorted(covered)))


def _surely_worse(one: Evidence, other: Evidence) -> bool:
    """Whether one record's rate is above the other's by more than chance."""
    from heatrel.method.estimation import poisson_interval  # a project without records does not pay for SciPy's import

    low, high = (poisson_interval(own.failures, own.exposure_km_years.sum()) for own in (one, other))
    return low[0] > high[1]


def _of_system(study: Study, evidence: Evidence, system: str) -> Evidence:
    own = (study.project.inputs["sections"]["system"] == system).to_numpy()
    loose = evidence.loose[evidence.loose["system"] == system]
    return replace(
        evidence, counts=evidence.counts * own, exposure_km_years=evidence.exposure_km_years * own, loose=loose
    )


def _with_worse_systems(study: Study, chosen: Evidence, other: Evidence) -> Evidence:
    """A system takes the other record where that is surely worse for it, or alone has any of its failures."""
    for system in study.project.inputs["sections"]["system"].unique():
        kept, rival = (_of_system(study, evidence, system) for evidence in (chosen, other))
        if rival.failures and rival.exposure_km_years.any() and (not kept.failures or _surely_worse(rival, kept)):
            study.add("worse_record_taken.system", {"table": TABLE_OF[other.basis]}, name=system)
            chosen = replace(
                chosen,
                counts=chosen.counts - kept.counts + rival.counts,
                exposure_km_years=chosen.exposure_km_years - kept.exposure_km_years + rival.exposure_km_years,
                loose=pd.concat([chosen.loose[chosen.loose["system"] != system], rival.loose], ignore_index=True),
            )
    return chosen


def gather_evidence(study: Study, log: FailureLog) -> Evidence:
    """The most detailed record that is long enough: the log, the lifetime counts, or the yearly totals.

    A less detailed one stands if it is surely worse, as it is beside a log that leaves most failures out. The
    `observed` model has only the lifetime counts.
    """
    sections, observed = study.project.inputs["sections"], study.settings.method.rate.model == "observed"
    found = []
    if log.systems and not observed:
        found.append(_from_log(study, log))
    if sections["failures"].notna().any():
        found.append(_from_lifetime(study))
    if len(study.project.inputs["history"]) and not observed and (totals := _from_totals(study)).years:
        found.append(totals)
    if not (enough := [evidence for evidence in found if evidence.enough]):
        nothing = Evidence("none", np.zeros(len(sections)), np.zeros(len(sections)))
        return max(found, key=lambda evidence: evidence.failures, default=nothing)
    chosen = reduce(lambda kept, other: other if _surely_worse(other, kept) else kept, enough)
    if chosen is not enough[0]:
        study.add("worse_record_taken", {"table": TABLE_OF[chosen.basis]})
    elif chosen.basis != "totals" and found[-1].basis == "totals":
        study.add("totals_not_fitted", {"table": "history"})
    chosen = reduce(partial(_with_worse_systems, study), [other for other in found if other is not chosen], chosen)
    # A system that the log never names may belong to another utility, which has handed in none.
    spoken_of = [sections["system"].isin(log.of_networks["system"]).to_numpy()] if log.systems else []
    spoken_of += [evidence.exposure_km_years > 0 for evidence in found if evidence.basis != "log"]
    is_recent = sections["year_laid"].to_numpy() >= study.settings.base_year - 1
    return replace(chosen, unrecorded=_heating(study) & ~is_recent & ~np.any(spoken_of, axis=0))
