"""The stage that chooses the plan. The ordinary stages then recompute it as a scenario."""

from collections.abc import Sequence
from dataclasses import replace

from heatrel.assess.study import Study, Tables
from heatrel.plan.choosing import Chosen, choose
from heatrel.plan.measures.prices import Prices, yearly_budget
from heatrel.plan.measures.trials import adopted, cost_of, narrowed
from heatrel.plan.measures.years import RUNNING_IN_YEARS
from heatrel.plan.results.schedule import Scheduled, measures_of, numbered, parts_joined
from heatrel.plan.results.staging import LONGEST_PLAN_YEARS, Purse, in_order_of_payment, staged
from heatrel.project.tables.plan import CURVE, SEARCH
from heatrel.project.tables.store import from_records


def _needed_at_the_end(study: Study, prices: Prices, built: Sequence[Scheduled]) -> Sequence[Scheduled]:
    """Pipes go on ageing while a plan is built. These are the jobs that it then needs, once its last have run in."""
    last = study.settings.horizons[-1]
    works = (own for own in measures_of(built) if own.action == "relay" or (own.section and own.year >= last))
    ends = {own.system: own.year + RUNNING_IN_YEARS for own in sorted(works)}
    if not (systems := [system for system, year in ends.items() if year > last]):
        return ()
    study = adopted(study, parts_joined(measures_of(built), "relay", "duplicate"))
    return in_order_of_payment(choose(narrowed(study, [max(ends.values())], systems), prices).jobs)


def _within_budget(study: Study, prices: Prices, chosen: Chosen, yearly: float) -> Chosen:
    """The plan as a yearly budget builds it. The jobs and their order are the same whatever the budget is."""
    settings, jobs = study.settings, in_order_of_payment(chosen.jobs)
    last = max(settings.base_year + LONGEST_PLAN_YEARS, *settings.horizons)
    purse = Purse(range(settings.base_year + 1, last + 1), yearly, carried=True)
    built = staged(jobs, purse)

    def spent(some: Sequence[Scheduled], year: int) -> float:
        return cost_of(own for own in measures_of(some) if own.year < year)

    late = any(spent(built, year) < spent(jobs, year) * (1 - 1e-9) for year in settings.horizons)
    while late and cost_of(measures_of(jobs)) <= yearly * len(purse.years):
        jobs += _needed_at_the_end(study, prices, built)
        if len(built) == len(built := staged(jobs, purse)):
            break
    limited = {"budget_limits": True, "cost_bound": None} if late else {}
    return replace(chosen, summary={**chosen.summary, "budget_per_year": yearly, **limited}, jobs=built)


def planned(study: Study) -> Chosen:
    """The plan, within the yearly budget if there is one."""
    chosen = choose(study, prices := Prices(study))
    if chosen.targets and (yearly := yearly_budget(study)) is not None:
        chosen = _within_budget(study, prices, chosen, yearly)
    elif chosen.targets and study.settings.plan.budget_per_year is not None:
        study.add("budget_needs_prices", {"table": "config"})
    if chosen.targets:
        prices.report()
    return chosen


def plan(study: Study) -> Tables:
    """`plan`, `jobs`, `plan_search` and `plan_curve`, and two tables that later stages read."""
    chosen = planned(study)
    summary = {"cost": cost_of(measures_of(chosen.jobs)), "bound_estimated": False, "budget_limits": False}
    targets = [(year, system, target) for (system, year), target in chosen.targets.items()]
    return numbered(chosen.jobs, study.settings.plan.in_jobs) | {
        "plan_search": from_records([{**summary, "staging_cost": 0, **chosen.summary}], SEARCH.names),
        "plan_curve": from_records(chosen.curve(), CURVE.names),
        "plan_out_of_reach": from_records(chosen.out_of_reach, ["year", "system", "node", "consumer"]),
        "plan_targets": from_records(targets, ["year", "system", "network_target"]),
    }
