"""The single valves that a plan may set. Each is a job of its own."""

from collections.abc import Sequence

import numpy as np

from heatrel.plan.measures.options import first_years
from heatrel.plan.measures.prices import Prices
from heatrel.plan.measures.splits import Place
from heatrel.plan.measures.trials import Measure, Snapshot
from heatrel.plan.measures.years import Calendar


def valves_at(
    places: Sequence[Place], horizons: Sequence[Snapshot], calendar: Calendar, prices: Prices
) -> list[list[Measure]]:
    """For each place, a valve in each year in which it may be set, the earliest first."""
    if not places:
        return []
    pipes = {
        name: (diameter_m, laying)
        for at in horizons
        for name, diameter_m, laying in zip(*map(at.sections, ("section", "diameter_m", "laying")), strict=True)
    }
    names = np.array([section for section, _ in places], dtype=object)
    diameter_m, laying = np.array([pipes[name] for name in names], dtype=object).T
    per_m, settings = prices.per_m(diameter_m.astype(float), laying), calendar.settings.plan
    groups = []
    for (section, node), size_m, price, first_year in zip(
        places, diameter_m, per_m.tolist(), first_years(horizons[0], names), strict=True
    ):
        valve = Measure(0, "valve", horizons[0].state.system, section, diameter_m=size_m, node=node)
        valve = valve._replace(cost=settings.valve_cost_m * price, fixed=settings.job_cost_m * price)
        groups.append([valve._replace(year=year) for year in calendar.eves if not year < first_year])
    return [group for group in groups if group]


def every_valve(horizons: Sequence[Snapshot], calendar: Calendar, prices: Prices) -> list[list[Measure]]:
    """The same for every end of a section that has no valve, and where one would part the section from something."""
    places: dict[Place, None] = {}
    for at in horizons:
        layout = at.state.layout
        network, valved = layout.network, set(map(tuple, layout.network.valves.tolist()))
        meeting = np.bincount(network.ends.ravel(), minlength=network.node_count)
        parting = (meeting > 1) & ~network.is_source
        for section, name in enumerate(at.sections("section") if at.isolation == "valves" else ()):
            ends = (node for node in network.ends[section].tolist() if parting[node] and (section, node) not in valved)
            places |= {(name, layout.node_names[node]): None for node in ends}
    return valves_at(list(places), horizons, calendar, prices)
