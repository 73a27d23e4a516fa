"""The stage that chooses the plan. The ordinary stages then recompute it as a scenario."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from heatrel.assess.indicators import INDICATORS
from heatrel.assess.study import Study, Tables
from heatrel.assess.systems.sources import sources_by_state
from heatrel.messages import InputError
from heatrel.method.probability import meets
from heatrel.plan.reserves import network_target, reserves_for
from heatrel.plan.trials import Measure, narrowed, plan_table, snapshots, survey, trial
from heatrel.plan.years import Calendar
from heatrel.tables.plan import CURVE, SEARCH
from heatrel.tables.store import from_records

ByState = dict[tuple[str, int], float]


def _tables(
    summary: Mapping[str, Any],
    measures: Iterable[Measure] = (),
    curve: Iterable[Any] = (),
    out_of_reach: Iterable[Any] = (),
    targets: Iterable[Any] = (),
) -> Tables:
    blank = {"cost": 0, "bound_estimated": False, "budget_limits": False}
    return {
        "plan": plan_table(measures),
        "plan_search": from_records([blank | dict(summary)], [column.name for column in SEARCH.columns]),
        "plan_curve": from_records(curve, [column.name for column in CURVE.columns]),
        "plan_out_of_reach": from_records(out_of_reach, ["year", "system", "node", "consumer"]),
        "plan_targets": from_records(targets, ["year", "system", "network_target"]),
    }


def _network_probability(study: Study) -> ByState:
    values = study.column("network_probability", "network_probability").tolist()
    return {(state.system, state.year): value for state, value in zip(study.states, values, strict=True)}


def _weak_systems(now: Study, calendar: Calendar, targets: ByState) -> list[str]:
    """The systems whose network falls short at a horizon that a measure can precede."""
    networks = now.tables["network_probability"].to_dict("records")
    weak = (
        row["system"]
        for row in networks
        if row["year"] - 1 in calendar.eves
        and not (
            meets(row["network_probability"], targets[row["system"], row["year"]])
            and row["worst_route_meets_norm"]
            and row.get("availability_meets_norm", True)
        )
    )
    return list(dict.fromkeys(weak))


def _out_of_reach(study: Study, unlimited: Sequence[Measure]) -> list[tuple[int, str, str, str]]:
    """The points that would fail with no budget too."""
    return [
        (at.state.year, system, at.state.layout.node_names[at.nodes[point]], at.consumers[point])
        for system, own in survey(study, unlimited).items()
        for at in own
        for point in np.flatnonzero(at.failing).tolist()
    ]


def plan(study: Study) -> Tables:
    """`plan`, `plan_search` and `plan_curve`, and two tables that `outcome` reads."""
    calendar = Calendar(study.settings)
    if not study.settings.plan.actions:
        return _tables({"plan_status": "off"})
    if not calendar.eves:
        return _tables({"plan_status": "no_horizon"})
    try:
        now = trial(narrowed(study, calendar.horizons), ()).run(INDICATORS)
    except InputError:
        # Either nothing is in service by then, or the ordinary stages are about to report the same fault.
        return _tables({"plan_status": "no_horizon"})

    sources = {(system, year): own for (_, year, system), own in sources_by_state(now).items()}
    targets = {key: network_target(study, own) for key, own in sources.items()}
    needs = [(year, system, target) for (system, year), target in targets.items()]
    probability = _network_probability(now)
    if not (weak := _weak_systems(now, calendar, targets)):
        reserves = reserves_for(study, calendar, sources, probability)
        return _tables({"plan_status": "not_needed"}, reserves, targets=needs)

    # SciPy's import is paid only where something fails.
    from heatrel.plan.curve import curve
    from heatrel.plan.network import plan_networks

    before = {system: own for system, own in snapshots(now).items() if system in weak}
    chosen = plan_networks(study, calendar, before, targets)
    part, points = narrowed(study, calendar.horizons, weak), []
    if chosen.measures:
        after = trial(part, chosen.measures).run(INDICATORS)
        probability |= _network_probability(after)
        if chosen.summary["plan_status"] != "time_limit":  # each point is one more solve of the whole network
            points = curve(part, before, snapshots(after), chosen.measures)
    out_of_reach = _out_of_reach(part, chosen.unlimited) if chosen.summary["budget_limits"] else []
    measures = [*chosen.measures, *reserves_for(study, calendar, sources, probability)]
    return _tables(chosen.summary, measures, points, out_of_reach, needs)
