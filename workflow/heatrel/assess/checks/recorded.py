"""What the town's record shows that the calculation does not take in: slow repairs, and stoppages of equipment."""

from collections import Counter, defaultdict
from collections.abc import Iterable
from math import exp, nan
from typing import Any, NamedTuple

import numpy as np

from heatrel.assess.checks.norms import Examined
from heatrel.assess.climate import weight_of_breaks
from heatrel.assess.columns import as_columns, filled, once, take
from heatrel.assess.sections.repairs import repair_times_h
from heatrel.assess.statistics.comparison import recorded_ratios
from heatrel.assess.statistics.log import counted_records, read_log
from heatrel.assess.statistics.totals import HEATING_NETWORKS, yearly_totals
from heatrel.assess.study import Study
from heatrel.assess.systems.sources import BACKUP_SOURCE, sources_by_state
from heatrel.method.arrays import Floats
from heatrel.method.probability import meets
from heatrel.method.repair import LONGEST_REPAIR_H
from heatrel.method.sizes import nominal_mm
from heatrel.project.place_words import name_key

GREAT_DIFFERENCE = 2.0
"""A short record counts against the figures that were typed only if it is this many times worse."""


def recorded_repairs_h(study: Study) -> Floats:
    """For each row of `stock`, the repair time that the record gives it, even where another was typed."""
    ratio, typed_h = recorded_ratios(study)["repair"], study.column("stock", "repair_h")
    repair_h = typed_h * study.each_section(np.where(ratio > GREAT_DIFFERENCE, ratio, 1))
    has_lines = study.settings.method.repair.fitted and study.column("repair_lines", "repair_records").any()
    if has_lines and not np.isnan(typed_h).all():
        return np.fmax(repair_h, repair_times_h(study, study.tables["stock"].assign(repair_h=np.nan)))
    return repair_h


def longest_repairs_h(study: Study) -> Floats:
    """For each row of `stock`, the longest winter repair of its present pipe, if that was over the limit; else 0.

    A record that names no section may be of any in its system that has its Ду. A year's mean may be of any at all,
    and proves one repair that long.
    """
    records, years, stock = counted_records(study), as_columns(yearly_totals(study)), study.columns("stock")
    records = take(records, (records["period"] == "heating") & ~records["replaced"])
    years = take(years, np.isin(years["network"], HEATING_NETWORKS) & (years["heating_failures_per_km"] != 0))
    named = np.where(records["place"] >= 0, records["section"], "")
    repairs = [*zip(records["system"], named, records["diameter_m"], records["restore_h"], strict=True)]
    repairs += [
        (system, "", nan, hours) for system, hours in zip(years["system"], years["mean_restore_h"], strict=True)
    ]
    diameters_m, of_row = np.unique(stock["diameter_m"], return_inverse=True)
    size_mm, longest_h = np.array([nominal_mm(own) for own in diameters_m])[of_row], np.zeros(len(of_row))
    for system, section, diameter_m, hours in repairs:
        if hours > LONGEST_REPAIR_H:
            fits = stock["section"] == section if section else np.isnan(diameter_m) or size_mm == nominal_mm(diameter_m)
            own = fits & (stock["system"] == system) & (stock["measure"] == "")
            longest_h[own] = np.maximum(longest_h[own], hours)
    return longest_h


class _Stoppage(NamedTuple):
    """A source or a station stops so many times a year, for so many hours."""

    system: str
    name: Any
    """A source's name, or the `name_key` of a station."""
    hours: float
    per_year: float


def _logged_stops(study: Study, of_sources: bool) -> list[_Stoppage]:
    """The log's winter stoppages of the sources, or else of whatever it names in place of a section.

    A single stoppage says little of how often there is one, so it counts only if it was longer than is ever allowed.
    """
    log = read_log(study)
    own = log.records["of_source"] if of_sources else log.records["place"] < 0
    records = take(log.records, own & (log.records["period"] == "heating"))
    places = np.where(records["section"] != "", records["section"], records["address"])
    keys = list(zip(records["system"], records["source"] if of_sources else map(name_key, places), strict=True))
    counts, per_year = Counter(keys), 1 / (log.observed_years or 1)
    timed = zip(keys, records["restore_h"], strict=True)
    return [_Stoppage(*key, hours, per_year) for key, hours in timed if counts[key] > 1 or hours > LONGEST_REPAIR_H]


def _under_norm(study: Study, stops: Iterable[_Stoppage]) -> set[tuple[str, str]]:
    """The system and the name of each thing whose stoppages chill buildings too often for the norm of a source.

    A stoppage that was not timed counts as the longest that is allowed.
    """
    stops, chills = list(stops), defaultdict[tuple[str, str], float](float)
    hours = filled(np.array([stop.hours for stop in stops]), LONGEST_REPAIR_H).clip(min=0.1)
    for stop, weight in zip(stops, weight_of_breaks(study, hours) if stops else (), strict=True):
        chills[stop.system, stop.name] += stop.per_year * weight
    return {key for key, count in chills.items() if not meets(exp(-max(0, count)), study.settings.norms.source)}


@once
def systems_with_stopping_stations(study: Study) -> set[str]:
    """The systems in which the log shows far more stoppages of a station than its own figures allow for."""
    allowed = []  # with the opposite sign, so that they are taken off those in the log
    for kind in ("pump", "substation"):
        own = study.given(f"{kind}s")
        per_year = -GREAT_DIFFERENCE * filled(own["failures_per_year"], 0)
        allowed += list(map(_Stoppage, own["system"], map(name_key, own[kind]), own["repair_h"], per_year))
    stations = {stop[:2] for stop in allowed}
    logged = [stop for stop in _logged_stops(study, of_sources=False) if stop[:2] in stations] if stations else []
    return {system for system, _ in _under_norm(study, logged + allowed)}


@once
def _stopping_sources(study: Study) -> set[tuple[str, str]]:
    """The sources that their own stoppages put under the norm. Yearly totals name none, and so have a blank name."""
    stops, years = _logged_stops(study, of_sources=True), as_columns(yearly_totals(study))
    for system in set(years["system"]):
        own = take(years, (years["system"] == system) & (years["network"] == "source"))
        if (counts := filled(own["failures"], 0)).sum() > 1:
            yearly = zip(own["mean_restore_h"], counts / len(set(own["year"])), strict=True)
            stops += [_Stoppage(system, "", hours, per_year) for hours, per_year in yearly]
    return _under_norm(study, stops)


def has_stopping_source(system: Examined) -> bool:
    """Whether such a source has no backup source, and no measure has yet given it a reserve that is of use."""
    study, own, outlets = system.study, system.state.system, system.state.layout.outlets
    sources = [source for source in sources_by_state(study)[system.state.key] if source.system == own]
    for name in (name for owner, name in _stopping_sources(study) if owner == own):
        meant = {source.name: source for source in sources if name in ("", source.name)}
        backed_up = all(flag is True for flag in outlets[BACKUP_SOURCE][np.isin(outlets["source"], [*meant])].tolist())
        if not (backed_up or any(source.is_improved(study.settings.norms.source) for source in meant.values())):
            return True
    return False
