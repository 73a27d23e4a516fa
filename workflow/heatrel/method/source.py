"""A source's probability from its reserves, after МДС 41-6.2000."""

import math
from collections.abc import Sequence

SUPPLIES = ("power", "water", "fuel")
# The factor without a reserve, for a capacity up to 5, up to 20 and above 20 Gcal/h.
_WITHOUT_RESERVE = {"power": (0.8, 0.7, 0.6), "water": (0.8, 0.7, 0.6), "fuel": (1.0, 0.7, 0.5)}


def supply_factor(supply: str, has_reserve: bool, capacity_gcal_h: float) -> float:
    """The factor for power, water or fuel. An unknown capacity (NaN) takes the largest class, the worst."""
    size = 0 if capacity_gcal_h <= 5 else 1 if capacity_gcal_h <= 20 else 2
    return 1.0 if has_reserve else _WITHOUT_RESERVE[supply][size]


def mean_probability(probabilities: Sequence[float], capacities_gcal_h: Sequence[float]) -> float:
    """The mean over a system's sources, weighted by capacity, or equally where one is not known."""
    known = sum(capacities_gcal_h) > 0
    weights = capacities_gcal_h if known else [1.0] * len(probabilities)
    # Taken from the least, so that sources that all sit on the norm are not rounded to just under it.
    least = min(probabilities)
    return least + math.fsum((p - least) * w for p, w in zip(probabilities, weights, strict=True)) / sum(weights)
