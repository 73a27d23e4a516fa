"""The path method: a consumer is fed through a chain of sections, and any ring is a perfect reserve.

Source: the method as the schemes of Kyshtym (Book 10, 2012) and Arkhangelsk (Chapter 9, 2013) set it out. The
tests reproduce their tables.

Symbols: z is a section's repair time, and z_t the hours in which a building cools to its limit at the outdoor
temperature t.
"""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from heatrel.method.arrays import YEAR_H, Floats, Numbers
from heatrel.method.cooling import cooling_h, exposure_shares
from heatrel.method.probability import failure_free
from heatrel.method.protocol import Conditions

HAS_AVAILABILITY = False
VALVES_FAIL = False
PARTIAL_SUPPLY = False
OWN_BUILDINGS = False
PREFERS_CLIMATE_TABLE = True
NETWORK_BY_SETTING = True


def exposure_by_temperature(repair_h: Floats, conditions: Conditions) -> Floats:
    """Each climate row's term of `exposure`, shape (repair times, rows)."""
    outdoor_c, hours = conditions.season.rows()
    time_h = cooling_h(outdoor_c, *conditions.building)
    return exposure_shares(repair_h, time_h, hours, conditions.season.season_h, conditions.weighted)


def exposure(repair_h: Floats, conditions: Conditions) -> Floats:
    """Σ(1 − z_t/z)·hours/season_h over the rows with z_t < z: the share of failures that chill a building."""
    times_h, which = np.unique(repair_h, return_inverse=True)
    return np.minimum(1, exposure_by_temperature(times_h, conditions).sum(axis=1))[which]


def failure_weight(
    repair_h: Floats, element: NDArray[np.int64], supply: Floats, building: Floats, conditions: Conditions
) -> Floats:
    """The exposure of each `element` for the building in the same row. The supply is always 0 here."""
    weight, left = np.empty(len(element)), np.ones(len(element), dtype=bool)
    while left.any():
        first = building[left.argmax()]
        same = (building == first).all(axis=1)
        weight[same] = exposure(repair_h[element[same]], replace(conditions, building=tuple(first)))
        left &= ~same
    return weight


def downtime(failures_per_year: Numbers, repair_h: Floats) -> Floats:
    """0: the method takes no account of the time that a system spends under repair."""
    return np.zeros_like(repair_h)


def all_working(total_downtime: Numbers) -> Numbers:
    """1: every failure is taken to find the rest of the system at work."""
    return 1.0


def supply_failures(weighted_failures: Floats, working: Numbers = 1.0) -> Floats:
    """Σω, a year, where ω = failures a year × exposure, over the sections that cut a point off."""
    return weighted_failures


def probability(weighted_failures: Floats, working: Numbers = 1.0) -> Floats:
    """P = exp(−Σω), the probability that no failure chills the building in a year."""
    return failure_free(supply_failures(weighted_failures))


def availability(short_supplied: Floats) -> None:
    """The method has no K."""


def underdelivery_gcal(load_gcal_h: Floats, season_h: float, probability: Floats) -> Floats:
    """load × season_h × (1 − P), Gcal. It charges a whole season for any failure, so it is an upper bound."""
    return load_gcal_h * season_h * (1 - probability)


def downtime_h(failures_per_year: Floats, repair_h: Floats, season_h: float) -> Floats:
    """The hours of a season that a section is expected to be under repair."""
    return failures_per_year * season_h / YEAR_H * repair_h


def expected_underdelivery_gcal(load_gcal_h: Floats, cut_off_h: Floats) -> Floats:
    """load × the hours without heat, Gcal. `cut_off_h` is Σ `downtime_h` over the sections that cut a consumer off."""
    return load_gcal_h * cut_off_h
