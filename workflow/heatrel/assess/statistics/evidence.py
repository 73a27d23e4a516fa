"""Each section's count of failures and its exposure, from the log, the yearly totals or the lifetime counts."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import partial, reduce
from typing import NamedTuple

import numpy as np
import pandas as pd

from heatrel.assess.columns import filled, take
from heatrel.assess.sections.rates import age_years, alpha_and_wear
from heatrel.assess.statistics.log import FailureLog, counted_records, exposed, read_log
from heatrel.assess.statistics.totals import observed_in_totals
from heatrel.assess.study import Study
from heatrel.method.arrays import Floats
from heatrel.method.estimation import poisson_interval
from heatrel.network.graph import Flags

# Under this count, the upper end of the rate's 90 % interval is over six times the lower.
LEAST_FAILURES = 5
TABLE_OF = {"log": "failures", "totals": "history", "lifetime": "sections", "none": "config"}


class Unplaced(NamedTuple):
    """Failures that name no section. Their diameter is NaN if it is not known."""

    system: str
    diameter_m: float
    failures: float


@dataclass(frozen=True)
class Evidence:
    """How often the pipes have failed, and for how long they were watched. The arrays are by row of the inventory."""

    basis: str
    """`log`, `totals`, `lifetime` or `none`."""
    counts: Floats
    exposure_km_years: Floats
    """Σ w(τ)·L over the years observed."""
    loose: Sequence[Unplaced] = ()
    replaced: int = 0
    """Failures of pipes that have since been replaced. They do not count."""
    years: tuple[int, ...] = ()
    """The years that the totals cover."""
    unrecorded: Flags | bool = False
    """The sections of which no record says anything, not even that they did not fail."""

    @property
    def unplaced(self) -> float:
        return math.fsum(one.failures for one in self.loose)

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


def _heating(study: Study) -> Flags:
    return study.given("sections")["network"] != "hot_water"


def _exposure(study: Study, years: Iterable[int], observed: Flags) -> Floats:
    """Σ wear × km over some years, for each section that was observed in them."""
    settings, sections = study.settings, study.given("sections")
    years_laid, which = np.unique(sections["year_laid"], return_inverse=True)
    wear_years = np.zeros(len(which))
    for year in years:
        _, wear = alpha_and_wear(settings.method.rate, age_years(settings, year, years_laid))
        wear_years += wear[which] * exposed(sections, year)
    return wear_years * observed * sections["length_m"] / 1000


def _from_log(study: Study, log: FailureLog) -> Evidence:
    sections, records = study.given("sections"), counted_records(study)
    placed, unplaced = take(records, records["place"] >= 0), take(records, records["place"] < 0)
    study.add_for_rows("record_without_section", "failures", unplaced["row"], "section")
    counts = np.bincount(placed["place"], ~placed["replaced"], len(sections["row"])).astype(float)
    exposure = log.share * _exposure(study, log.years, log.covers & _heating(study))
    # A pipe that has failed in the log's last year, just after it was laid, was watched for half a season.
    exposure = np.where((counts > 0) & (exposure == 0), sections["length_m"] / 2000, exposure)
    loose = [Unplaced(*record, 1.0) for record in zip(unplaced["system"], unplaced["diameter_m"], strict=True)]
    return Evidence("log", counts, exposure, loose, int(placed["replaced"].sum()))


def _from_lifetime(study: Study) -> Evidence:
    settings, sections = study.settings, study.given("sections")
    counts, year_laid = filled(sections["failures"], 0) * _heating(study), sections["year_laid"]
    observed = ~np.isnan(sections["failures"]) & _heating(study)
    if settings.method.rate.model == "observed":
        # That model spreads a count evenly over the life, as if the wear had always been today's.
        age = age_years(settings, settings.base_year, year_laid)
        wear_years = alpha_and_wear(settings.method.rate, age)[1] * np.maximum(1, age)
        exposure = wear_years * (observed & (year_laid <= settings.base_year)) * sections["length_m"] / 1000
    else:
        exposure = _exposure(study, range(int(year_laid.min()), settings.base_year + 1), observed)
    return Evidence("lifetime", counts * (exposure > 0), exposure, replaced=int(counts[exposure == 0].sum()))


def _from_totals(study: Study) -> Evidence:
    """Totals do not say which pipe failed, so the failures of a pipe that has since been relaid count too."""
    nothing, loose, covered = np.zeros(len(_heating(study))), [], dict[int, Flags]()
    for system, year, count, sections in observed_in_totals(study):
        loose.append(Unplaced(system, np.nan, count))
        covered[year] = covered.get(year, False) | sections
    exposure = sum((_exposure(study, [year], covered[year]) for year in sorted(covered)), nothing)
    return Evidence("totals", nothing, exposure, loose, years=tuple(sorted(covered)))


def _surely_worse(one: Evidence, other: Evidence) -> bool:
    """Whether one record's rate is above the other's by more than chance."""
    low, high = (poisson_interval(own.failures, own.exposure_km_years.sum()) for own in (one, other))
    return low[0] > high[1]


def _of_system(study: Study, evidence: Evidence, system: str) -> Evidence:
    own, loose = study.given("sections")["system"] == system, [one for one in evidence.loose if one.system == system]
    return Evidence(evidence.basis, evidence.counts * own, evidence.exposure_km_years * own, loose)


def _with_worse_systems(study: Study, chosen: Evidence, other: Evidence) -> Evidence:
    """A system takes the other record where that is surely worse for it, or alone has any of its failures."""
    for system in dict.fromkeys(study.given("sections")["system"]):
        kept, rival = (_of_system(study, evidence, system) for evidence in (chosen, other))
        if rival.failures and rival.exposure_km_years.any() and (not kept.failures or _surely_worse(rival, kept)):
            study.add("worse_record_taken.system", {"table": TABLE_OF[other.basis]}, name=system)
            chosen = replace(
                chosen,
                counts=chosen.counts - kept.counts + rival.counts,
                exposure_km_years=chosen.exposure_km_years - kept.exposure_km_years + rival.exposure_km_years,
                loose=[*(one for one in chosen.loose if one.system != system), *rival.loose],
            )
    return chosen


def _unrecorded(study: Study, found: Sequence[Evidence]) -> Flags:
    """The sections that no record covers. A pipe too new to have one goes with the rest of its system."""
    sections = study.given("sections")
    counted = (evidence.exposure_km_years > 0 for evidence in found)
    covered = reduce(np.logical_or, counted, _heating(study) & read_log(study).covers)
    is_recent = sections["year_laid"] >= study.settings.base_year - 1
    return _heating(study) & ~covered & ~(is_recent & pd.Index(sections["system"]).isin(sections["system"][covered]))


def gather_evidence(study: Study) -> Evidence:
    """The most detailed record that is long enough: the log, the lifetime counts, or the yearly totals.

    A less detailed one stands if it is surely worse, as it is beside a log that leaves most failures out. The
    `observed` model has only the lifetime counts.
    """
    sections, observed = study.given("sections"), study.settings.method.rate.model == "observed"
    log, found = read_log(study), []
    if log.systems and not observed:
        found.append(_from_log(study, log))
    if not np.isnan(sections["failures"]).all():
        found.append(_from_lifetime(study))
    if len(study.project.inputs["history"]) and not observed and (totals := _from_totals(study)).years:
        found.append(totals)
    if not (enough := [evidence for evidence in found if evidence.enough]):
        nothing = Evidence("none", np.zeros(len(sections["row"])), np.zeros(len(sections["row"])))
        longest = max(found, key=lambda evidence: evidence.failures, default=nothing)
        return replace(longest, unrecorded=_unrecorded(study, found))
    chosen = reduce(lambda kept, other: other if _surely_worse(other, kept) else kept, enough)
    if chosen is not enough[0]:
        study.add("worse_record_taken", {"table": TABLE_OF[chosen.basis]})
    elif chosen.basis != "totals" and found[-1].basis == "totals":
        study.add("totals_not_fitted", {"table": "history"})
    chosen = reduce(partial(_with_worse_systems, study), [other for other in found if other is not chosen], chosen)
    return replace(chosen, unrecorded=_unrecorded(study, found))
