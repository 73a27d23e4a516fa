"""The jobs that rest on doubtful data: those that the town would not need if that data turned out well."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from heatrel.assess.sections.repairs import repair_times_h
from heatrel.assess.statistics.comparison import recorded_ratios
from heatrel.assess.statistics.unknown_years import least_worn
from heatrel.assess.study import Study
from heatrel.network.graph import Flags, Floats
from heatrel.plan.measures.trade import overdue
from heatrel.plan.measures.trials import scenario_before, snapshots
from heatrel.plan.programme.demands import feeding_the_short
from heatrel.plan.results.leaving_out import (
    JobEffects,
    job_effects,
    network_targets,
    recompute,
    town_without,
    weighted_in,
)

_MOST_SECTIONS = 5


def _recorded_share(study: Study) -> Floats:
    """For each row of `stock`, the share of the formula's repair time that a record too slight to replace it shows."""
    lines = study.tables["repair_lines"]
    logged = lines["system"][lines["from_log"].eq(True)] if study.settings.method.repair.fitted else []
    in_use = study.tables["stock"]["system"].isin(logged).to_numpy()
    counts = [state.rows.stop - state.rows.start for state in study.states]
    share = np.repeat(np.fmin(1, recorded_ratios(study)["repair"]), counts)
    return np.where(np.isnan(study.column("stock", "repair_h")) & ~in_use, share, 1)


def _at_best(study: Study) -> tuple[Study, dict[str, Flags]]:
    """The study with its doubtful data at their best, and for each such column the rows of `stock` that it changes.

    An assumed year is the one of least wear, and an assumed diameter the least in its system.
    """
    stock, assumed = study.tables["stock"], study.tables["assumptions"].query("code == 'diameter_upstream'")
    unsized = pd.MultiIndex.from_frame(stock[["system", "section"]]).isin(
        pd.MultiIndex.from_frame(assumed[["system", "name"]])
    )
    least_m = stock["diameter_m"].mask(unsized, stock.groupby("system")["diameter_m"].transform("min"))
    thinner_h, share = repair_times_h(study, stock.assign(diameter_m=least_m)), _recorded_share(study)
    repair_h, young = study.column("repair", "repair_h"), least_worn(study)
    repairs = study.tables["repair"].assign(repair_h=np.minimum(thinner_h, repair_h) * share)
    best = replace(young, tables={**young.tables, "repair": repairs})
    best.states = study.states
    return best, {
        "year_laid": young.column("stock", "year_laid") != study.column("stock", "year_laid"),
        "diameter_m": thinner_h < repair_h,
        "repair_h": share < 1,
    }


def _to_check(effects: JobEffects, short: Flags, doubtful: dict[str, Flags]) -> dict[str, str]:
    """The doubtful columns of the sections that weigh on some points, and the sections that weigh most."""
    at, state = effects.before, effects.before.state
    sections = np.flatnonzero(state.layout.elements.of_kind("section"))
    weight = (at.weights.of_elements(short.astype(float)) * at.failures)[sections]
    sections = sections[np.argsort(-weight, kind="stable")[: np.count_nonzero(weight)]]
    flags = {name: rows[state.network_rows][state.layout.elements.number[sections]] for name, rows in doubtful.items()}
    named = state.layout.elements.name[sections[flags["year_laid"] | flags["diameter_m"]]]
    return {
        "check_data": ", ".join(name for name, own in flags.items() if own.any()),
        "check_sections": ", ".join(named[:_MOST_SECTIONS]),
    }


def _confirmed(
    study: Study, pairs: Sequence[tuple[JobEffects, JobEffects]], marked: dict[int, dict[str, str]]
) -> dict[int, dict[str, str]]:
    """The town is computed again without the marked jobs. Where that fails a point, the last of them loses its mark."""
    while touched := [hoped for _, hoped in pairs if marked.keys() & set(hoped.jobs)]:
        without = weighted_in(_at_best(town_without(study, marked))[0], touched)
        needed = {
            [job for job in marked if job in own.jobs][-1]
            for own, weighted in zip(touched, without, strict=True)
            if (own.reliable(own.weighted(())) & ~own.reliable(weighted)).any()
        }
        if not needed:
            break
        marked = {job: check for job, check in marked.items() if job not in needed}
    return marked


def _relaying_worn_pipe(best: Study) -> set[int]:
    """The jobs that the rule on worn pipe calls for even with the data at their best."""
    targets = network_targets(best)
    before = {
        system: [at for at in own if (system, at.state.year) in targets]
        for system, own in snapshots(best, scenario_before(best)).items()
    }
    feeding, relaid = feeding_the_short(before, targets), best.tables["plan"].query("action == 'relay'")
    due = {
        (at.state.system, section)
        for own in before.values()
        for at in own
        for section in at.sections("section")[overdue(at, feeding[at.state.year])]
    }
    return {int(job) for job, *place in relaid[["job", "system", "section"]].to_numpy() if tuple(place) in due}


def jobs_to_check(study: Study, as_assumed: Sequence[JobEffects], order: Sequence[int]) -> dict[int, dict[str, str]]:
    """By job, `check_data` and `check_sections`. With the data at their best, all these jobs can be left out together.

    Jobs are tried in `order`. At best, a marked job helps nobody, or else all the points that it helps pass without it
    and those marked so far. The data must then be what makes the difference: as assumed, some of those points fail
    without it or without any job. Before the last horizon, a point that waits for a budget's money does not count.
    """
    best, doubtful = _at_best(study)
    if not any(rows.any() for rows in doubtful.values()):
        return {}
    pairs = list(zip(as_assumed, job_effects(best), strict=True))
    of_town = {name: study.tables[name] for name in ("assumptions", "record_comparison")}
    recompute(
        study, [hoped for _, hoped in pairs], lambda part: _at_best(replace(part, tables=part.tables | of_town))[0]
    )
    unaided = {own: own.passing(own.jobs) for pair in pairs for own in pair}
    marked: dict[int, dict[str, str]] = {}
    unfinished = study.settings.horizons[:-1] if study.settings.plan.has_budget else ()
    counts = {hoped: hoped.passing(()) | (hoped.after.state.year not in unfinished) for _, hoped in pairs}
    needed_anyway = _relaying_worn_pipe(best)
    for job in (job for job in order if job not in needed_anyway):
        checks = []
        for real, hoped in (pair for pair in pairs if job in pair[0].jobs):
            helped = real.helped(job) & counts[hoped]
            touched = helped | (hoped.passing(marked) != (passing := hoped.passing([*marked, job])))
            futile = not hoped.helped(job).any()
            if hoped.serves_category(job) or not (futile or passing[touched].all()):
                break
            short = helped & (futile | ~real.passing([job]) | (~unaided[real] & unaided[hoped][helped].all()))
            checks += [_to_check(real, short, doubtful)] if short.any() else []
        else:
            if checks := [check for check in checks if check["check_data"]]:
                marked[job] = checks[-1]
    return _confirmed(study, pairs, marked)
