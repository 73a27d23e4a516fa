"""The stage that chooses the plan. The ordinary stages then recompute it as a scenario."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from heatrel.assess.indicators import INDICATORS
from heatrel.assess.statistics.fit import has_estimates
from heatrel.assess.study import Study, Tables
from heatrel.assess.systems.sources import sources_by_state
from heatrel.method.probability import meets
from heatrel.plan.measures.category import breaks_category
from heatrel.plan.measures.prices import Prices, yearly_budget
from heatrel.plan.measures.reserves import network_target, reserves_for
from heatrel.plan.measures.trials import Measure, cost_of, narrowed, network_probabilities, snapshots, trial, wary
from heatrel.plan.measures.years import RUNNING_IN_YEARS, Calendar
from heatrel.plan.results.schedule import Chosen, Scheduled, numbered
from heatrel.plan.results.staging import LONGEST_PLAN_YEARS, under_yearly_budget
from heatrel.project.messages import InputError
from heatrel.project.tables.plan import CURVE, SEARCH
from heatrel.project.tables.store import from_records

ByState = dict[tuple[str, int], float]


def _tables(chosen: Chosen, targets: Iterable[Any] = (), by_job: bool = True) -> Tables:
    """The costs in `plan_search` take in what the search did not choose itself, such as the reserves."""
    summary = {"cost": 0, "bound_estimated": False, "budget_limits": False, "staging_cost": 0} | dict(chosen.summary)
    besides = cost_of(measure for job in chosen.jobs for measure in job.measures) - summary["cost"]
    settled = {"cost_without_budget"} if "budget_per_year" in summary else set()
    for name in summary.keys() & {"cost", "cost_bound", "cost_without_budget"} - settled if abs(besides) > 1e-6 else ():
        summary[name] += besides - summary["staging_cost"] * (name == "cost_bound")
    measures, jobs = numbered(chosen.jobs, by_job)
    return {
        "plan": measures,
        "jobs": jobs,
        "plan_search": from_records([summary], [column.name for column in SEARCH.columns]),
        "plan_curve": from_records(chosen.curve, [column.name for column in CURVE.columns]),
        "plan_out_of_reach": from_records(chosen.out_of_reach, ["year", "system", "node", "consumer"]),
        "plan_targets": from_records(targets, ["year", "system", "network_target"]),
    }


def _weak_systems(now: Study, calendar: Calendar, targets: ByState) -> list[str]:
    """The systems whose network falls short at a horizon that a measure can precede."""
    probability = network_probabilities(now)
    return [
        system
        for system, horizons in snapshots(now).items()
        if any(
            wary(at).failing.any() or not meets(probability[system, at.state.year], targets[system, at.state.year])
            for at in horizons
            if at.state.year - 1 in calendar.eves
        )
    ]


def _may_need_more(now: Study) -> bool:
    """Whether a network that meets the norms may still need jobs: for a confidence, or for a category."""
    if now.settings.plan.confidence and has_estimates(now):
        return True
    return any(breaks_category(at).any() for horizons in snapshots(now).values() for at in horizons)


def _for_sources(
    now: Study, reserves: Sequence[Measure], capacities: Mapping[tuple[str, str], float], prices: Prices
) -> Iterator[Scheduled]:
    """Each reserve of a source as a job. It helps all of that system's consumers."""
    systems = snapshots(now)
    for reserve in reserves:
        at = next(at for at in systems[reserve.system] if at.state.year > reserve.year)
        cost = prices.of_reserve(reserve, capacities[reserve.system, reserve.source])
        count = np.count_nonzero(at.consumers != "") or len(at.nodes)
        yield Scheduled([reserve._replace(cost=cost)], ("", ""), int(count), float(at.load_gcal_h.sum()))


def _for_horizons(study: Study, prices: Prices) -> tuple[Chosen, ByState]:
    """The jobs that the horizons need, and the probability that each network has to reach."""
    calendar = Calendar(study.settings)
    try:
        now = trial(narrowed(study, calendar.horizons), ()).run(INDICATORS)
    except InputError:
        # Either nothing is in service by then, or the ordinary stages are about to report the same fault.
        return Chosen({"plan_status": "no_horizon"}), {}

    sources = {(system, year): own for (_, year, system), own in sources_by_state(now).items()}
    targets = {key: network_target(study, own) for key, own in sources.items()}
    chosen = Chosen({"plan_status": "not_needed"})
    if (weak := _weak_systems(now, calendar, targets)) or _may_need_more(now):
        from heatrel.plan.choosing import choose  # the solver's import is paid only where it may be needed

        chosen = choose(study, calendar, snapshots(now), weak, targets, prices)
    reserves = reserves_for(study, calendar, sources, network_probabilities(now) | dict(chosen.probability))
    capacities = {(source.system, source.name): source.capacity_gcal_h for own in sources.values() for source in own}
    return replace(chosen, jobs=[*chosen.jobs, *_for_sources(now, reserves, capacities, prices)]), targets


def _within_budget(study: Study, prices: Prices, chosen: Chosen, yearly: float) -> Chosen:
    """The plan as a yearly budget builds it.

    Pipes go on ageing while it is built. So if it ends after the last horizon, it is chosen again, to hold then too.
    """
    settings, first = study.settings, under_yearly_budget(chosen, yearly, study.settings)
    last_year = max((job.measures[0].year for job in first.jobs if job.measures[0].section), default=0)
    years_needed = cost_of(own for job in chosen.jobs for own in job.measures) / yearly if yearly else np.inf
    if last_year < settings.horizons[-1] or years_needed > LONGEST_PLAN_YEARS:
        return first
    systems = {name for job in chosen.jobs for name in (job.measures[0].system, job.measures[0].to_system)}
    longer, _ = _for_horizons(narrowed(study, [*settings.horizons, last_year + RUNNING_IN_YEARS], systems), prices)
    if not longer.jobs:
        return first
    longer = under_yearly_budget(longer, yearly, settings)
    summary = {**longer.summary, "budget_limits": True, "cost_without_budget": first.summary["cost_without_budget"]}
    return replace(first, summary=summary, jobs=longer.jobs)


def plan(study: Study) -> Tables:
    """`plan`, `jobs`, `plan_search` and `plan_curve`, and two tables that `outcome` reads."""
    if not study.settings.plan.actions:
        return _tables(Chosen({"plan_status": "off"}))
    if not Calendar(study.settings).eves:
        return _tables(Chosen({"plan_status": "no_horizon"}))
    chosen, targets = _for_horizons(study, prices := Prices(study))
    if not targets:
        return _tables(chosen)
    if (yearly := yearly_budget(study)) is not None:
        chosen = _within_budget(study, prices, chosen, yearly)
    elif study.settings.plan.budget_per_year is not None:
        study.add("budget_needs_prices", {"table": "config"})
    prices.report()
    needs = [(year, system, target) for (system, year), target in targets.items()]
    return _tables(chosen, needs, study.settings.plan.in_jobs)
