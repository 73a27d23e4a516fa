"""Local reserves, for the consumers of category 1 that the network leaves without a second feed."""

from collections.abc import Mapping, Sequence

import numpy as np

from heatrel.assess.checks.categories import breaches, short_of_category_1
from heatrel.network.graph import Flags, Ints
from heatrel.plan.measures.prices import Prices
from heatrel.plan.measures.trials import Measure, Snapshot
from heatrel.plan.measures.years import Calendar


def breaks_category(at: Snapshot) -> Flags:
    """By point: one failure leaves it shorter of heat, or for longer, than its category allows."""
    found = breaches(at.study, at.state)
    return np.pad(found.first | found.second, (0, len(at.nodes) - len(found.first)))


def unreserved(at: Snapshot) -> Ints:
    """The category 1 consumers that a single failure leaves short, and that have no local reserve."""
    return np.flatnonzero(short_of_category_1(at.study, at.state))


def local_reserve(at: Snapshot, point: int, prices: Prices) -> Measure:
    """A consumer's own emergency source, set up in the year before a horizon."""
    reserve = Measure(at.state.year - 1, "local_reserve", at.state.system, consumer=at.consumers[point])
    return reserve._replace(cost=prices.of_reserve(reserve, at.load_gcal_h[point]))


def own_reserves(
    after: Mapping[str, Sequence[Snapshot]], calendar: Calendar, prices: Prices
) -> list[tuple[Measure, float]]:
    """A local reserve for each unreserved consumer, before the first horizon that needs it, with the load."""
    found: dict[tuple[str, str], tuple[Measure, float]] = {}
    for system, horizons in after.items():
        for at in horizons:
            for point in unreserved(at).tolist() if at.state.year - 1 in calendar.eves else ():
                reserve = local_reserve(at, point, prices), float(at.load_gcal_h[point])
                found.setdefault((system, at.consumers[point]), reserve)
    return list(found.values())
