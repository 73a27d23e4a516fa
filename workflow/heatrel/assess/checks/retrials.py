"""The doubts that are tested by computing the town again under a stricter assumption.

Such a doubt holds for a state only if a check that passes would then fail.
"""

from collections.abc import Iterable
from typing import Any

import numpy as np

from heatrel.assess.checks.assumptions import has_unknown_valves
from heatrel.assess.checks.norms import CHECKS, failures, network_passes
from heatrel.assess.checks.recorded import longest_repairs_h, recorded_repairs_h
from heatrel.assess.sections.rates import alpha, rates
from heatrel.assess.sections.repairs import repair
from heatrel.assess.statistics.fit import fit
from heatrel.assess.study import Study
from heatrel.assess.what_if import PROBABILITIES, norms_met, what_if
from heatrel.method.arrays import Floats
from heatrel.method.probability import meets
from heatrel.network.graph import Flags
from heatrel.project.settings import USUAL_AGE_CAP, Norms


def _lost(study: Study, settings: dict[str, Any], checks: Iterable[str] = CHECKS, **tables: Any) -> Flags:
    """The states that fail one more of some checks under other settings, or with other tables."""
    if not (passing := network_passes(study)).any():
        return passing
    redone = PROBABILITIES if tables else (fit, alpha, rates, repair, *PROBABILITIES)
    newly = failures(what_if(study, redone, settings, **tables)) & ~failures(study)
    return passing & newly[:, np.isin(list(CHECKS), list(checks))].any(axis=1)


def _usual_settings(study: Study) -> dict[str, dict[str, Any]]:
    """By doubt, the usual values of the settings that are set otherwise, and so could pass a town."""
    method, norms, usual = study.settings.method, study.settings.norms, dict[str, dict[str, Any]]()
    if method.rate.model in ("observed", "ageing", "fitted") and study.column("fit", "record_basis")[0] != "none":
        usual["observed" if method.rate.model == "observed" else "rate"] = {"method.rate.model": "auto"}
    if not method.repair.fitted and len(study.tables["repair_lines"]):
        usual["repair"] = {"method.repair.fitted": True}
    cap, oldest = method.rate.age_cap, study.column("alpha", "age_years").max()
    if cap != USUAL_AGE_CAP and oldest > min(cap or np.inf, USUAL_AGE_CAP):
        usual["age_cap"] = {"method.rate.age_cap": USUAL_AGE_CAP}
    if method.network == "weakest_section":
        usual["weakest_section"] = {"method.network": "worst_route"}
    stricter = {name: (min if name == "consumer" else max)(value, getattr(norms, name)) for name, value in Norms()}
    return usual | ({"norms": {"norms": Norms(**stricter)}} if stricter != dict(norms) else {})


def earned_by_settings(study: Study) -> dict[str, Flags]:
    """By setting, the passes that it earns. Each is tried alone, so that no stricter one excuses it, and then all."""
    usual = _usual_settings(study)
    alone = {name: _lost(study, settings) for name, settings in usual.items()}
    if len(usual) < 2:
        return alone
    together = _lost(study, {key: value for settings in usual.values() for key, value in settings.items()})
    return {name: lost | (together & ~np.any(list(alone.values()), axis=0)) for name, lost in alone.items()}


def rests_on_valves(study: Study) -> Flags:
    """Tried at the worst that a table of valves could say: a failure shuts all, and each section's two valves fail."""
    unknown = np.array([has_unknown_valves(study.project, state.system) for state in study.states])
    if not unknown.any():
        return unknown
    of_valves = 2 * study.settings.method.rate.valve_per_year * study.method.VALVES_FAIL * study.each_section(unknown)
    more = study.tables["rates"].assign(failures_per_year=study.column("rates", "failures_per_year") + of_valves)
    return _lost(study, {"method.isolation": "valves"}, rates=more)


def rests_on_p0(study: Study) -> Flags:
    """Tried at p0 = 1. The method takes one failure at a time, so the more pipes are down, the better a point seems."""
    if not study.method.HAS_AVAILABILITY:
        return np.zeros(len(study.states), dtype=bool)
    networks = study.columns("network_probability")
    working, printed = networks["working_probability"], networks["network_probability"]
    strict = printed ** (1 / working)
    with np.errstate(invalid="ignore"):  # P may be 0
        system = study.column("system_product", "system_probability") * strict / printed
    figures = {"network": strict, "system": system, "availability": 1 - (1 - networks["availability"]) / working}
    met = np.column_stack([meets(value, getattr(study.settings.norms, name)) for name, value in figures.items()])
    return (norms_met(study) & ~met).any(axis=1)


def _lost_to_repairs(study: Study, least_h: Floats, checks: Iterable[str] = CHECKS) -> Flags:
    """Tried with each section's repair taking at least so long."""
    if not (least_h > (in_use_h := study.column("repair", "repair_h"))).any():
        return np.zeros(len(study.states), dtype=bool)
    return _lost(study, {}, checks, repair=study.tables["repair"].assign(repair_h=np.fmax(in_use_h, least_h)))


def rests_on_typed_repairs(study: Study) -> Flags:
    """Tried with the record's repair times in place of those that were typed for the sections."""
    return _lost_to_repairs(study, recorded_repairs_h(study))


def rests_on_usual_repairs(study: Study) -> Flags:
    """The rule of category 2 is tried with each section's longest winter repair on record."""
    return _lost_to_repairs(study, longest_repairs_h(study), ["category_2"])
