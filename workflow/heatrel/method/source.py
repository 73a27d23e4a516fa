"""A source's probability from its reserves, after МДС 41-6.2000."""

import math
from collections.abc import Sequence

SUPPLIES = ("power", "water", "fuel")
# The factor without a reserve, for a capacity up to 5, up to 20 and above 20 Gcal/h.
_WITHOUT_RESERVE = {"power": (0.8, 0.7, 0.6), "water": (0.8, 0.7, 0.6), "fuel": (1.0, 0.7, 0.5)}


def supply_factor(supply: str, has_reserve: bool, capacity_gcal_h: float) -> float:
    """A source's factor for its power, water or fuel. The product of the three is its probability of no failure.

    It is 1 with a reserve. Without one, for capacities up to 5, up to 20 and above 20 Gcal/h, it is 0.8, 0.7 and 0.6
    for power and for water, and 1, 0.7 and 0.5 for fuel.

    Parameters:
        supply: one of `SUPPLIES`.
        has_reserve: whether the source has a reserve of it.
        capacity_gcal_h: the source's capacity [Gcal/h]. An unknown one (NaN) takes the largest class, the worst.

    Source: МДС 41-6.2000. Kyshtym's boiler house 1 has a reserve of power alone. Its volume (2012) prints a product of
    0.6 in one place, where it misses the fuel factor that it uses later:

    >>> [supply_factor(supply, has_reserve=supply == "power", capacity_gcal_h=70.8) for supply in SUPPLIES]
    [1.0, 0.6, 0.5]
    """
    size = 0 if capacity_gcal_h <= 5 else 1 if capacity_gcal_h <= 20 else 2
    return 1.0 if has_reserve else _WITHOUT_RESERVE[supply][size]


def mean_probability(probabilities: Sequence[float], capacities_gcal_h: Sequence[float]) -> float:
    """The probability of a system's sources together: Σ P·Q/ΣQ, or the plain mean where a capacity is not known.

    Parameters:
        probabilities: P of each source.
        capacities_gcal_h: Q of each source, or NaN [Gcal/h].

    >>> mean_probability([0.5, 1.0], capacities_gcal_h=[10, 30])
    0.875
    """
    known = sum(capacities_gcal_h) > 0
    weights = capacities_gcal_h if known else [1.0] * len(probabilities)
    # Taken from the least, so that sources that all sit on the norm are not rounded to just under it.
    least = min(probabilities)
    return least + math.fsum((p - least) * w for p, w in zip(probabilities, weights, strict=True)) / sum(weights)
