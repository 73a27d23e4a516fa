"""The path method: a consumer is fed through a chain of sections, and any ring is a perfect reserve.

Source: the method as Kyshtym (2012) and Arkhangelsk (2013) set it out. The tests reproduce their tables.

Symbols: z is a section's repair time, and z_t the hours in which a building cools to its limit at the outdoor
temperature t. ω is a section's failures a year that chill a building. The constants are explained in
`protocol.ReliabilityMethod`.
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
    """Each climate row's term of `exposure`, shape (repair times, rows). See `cooling.exposure_shares`.

    Parameters:
        repair_h: z [h].
        conditions: the climate and the building.

    This building cools in 5.2 h at −22 °C, and in 13 h at 0 °C. So only the first row counts, with 1000 of 5000 hours:

    >>> from heatrel.method.cooling import SeasonTable
    >>> season = SeasonTable(5000, outdoor_c=np.array([-22.0, 0.0]), hours=np.array([1000, 4000]))
    >>> exposure_by_temperature(np.array([10.0]), Conditions(season, None, building=(32, 18, 12), weighted=False))
    array([[0.2, 0. ]])
    """
    outdoor_c, hours = conditions.season.rows()
    time_h = cooling_h(outdoor_c, *conditions.building)
    return exposure_shares(repair_h, time_h, hours, conditions.season.season_h, conditions.weighted)


def exposure(repair_h: Floats, conditions: Conditions) -> Floats:
    """The share of a section's failures that chill a building, at most 1.

        Σ(1 − z_t/z)·hours/season_h if weighted, else Σ hours/season_h, over the climate rows with z_t < z

    Parameters:
        repair_h: z [h].
        conditions: the climate, the building, and whether the rows are weighted.

    Section 2 of Arkhangelsk fails 0.0168 times a year and takes 7.2 h to mend, and the volume prints ω = 0.00187.
    Only its four coldest rows matter:

    >>> from heatrel.method.cooling import SeasonTable
    >>> season = SeasonTable(6293, np.array([-37.5, -32.5, -27.5, -22.5]), np.array([27, 123, 184, 368]))
    >>> conditions = Conditions(season, design_c=None, building=(40, 18, 12), weighted=False)
    >>> (0.0168 * exposure(np.array([7.2]), conditions)).round(5)
    array([0.00187])
    """
    times_h, which = np.unique(repair_h, return_inverse=True)
    return np.minimum(1, exposure_by_temperature(times_h, conditions).sum(axis=1))[which]


def failure_weight(
    repair_h: Floats, element: NDArray[np.int64], supply: Floats, building: Floats, conditions: Conditions
) -> Floats:
    """The `exposure` for each pair of an element and a building, as the rows of `element` and `building` give them.

    Parameters:
        repair_h: z of every element [h].
        element: the pair's element, as its place in `repair_h`.
        supply: not used, since a building is either cut off or fed in full.
        building: a row of its β [h], its indoor temperature and its least allowed one [°C].
        conditions: the climate, and whether its rows are weighted.

    In Arkhangelsk's climate a repair of 7.2 h chills a building with β = 40 h in 702 of 6293 hours, and one with
    β = 80 h never:

    >>> from heatrel.method.cooling import SeasonTable
    >>> season = SeasonTable(6293, np.array([-37.5, -32.5, -27.5, -22.5]), np.array([27, 123, 184, 368]))
    >>> conditions = Conditions(season, design_c=None, building=(40, 18, 12), weighted=False)
    >>> buildings = np.array([[40, 18, 12], [80, 18, 12]])
    >>> failure_weight(np.array([7.2]), np.array([0, 0]), np.zeros(2), buildings, conditions).round(4)
    array([0.1116, 0.    ])
    """
    weight, left = np.empty(len(element)), np.ones(len(element), dtype=bool)
    while left.any():
        first = building[left.argmax()]
        same = (building == first).all(axis=1)
        weight[same] = exposure(repair_h[element[same]], replace(conditions, building=tuple(first)))
        left &= ~same
    return weight


def downtime(failures_per_year: Numbers, repair_h: Floats) -> Floats:
    """0, since the method takes no account of the time that a system spends under repair.

    Parameters:
        failures_per_year, repair_h: as in `markov.downtime`; their values are not used.

    >>> downtime(0.5, np.array([10.0]))
    array([0.])
    """
    return np.zeros_like(repair_h)


def all_working(total_downtime: Numbers) -> Numbers:
    """p0 = 1, since every failure is taken to find the rest of the system at work.

    Parameters:
        total_downtime: as in `markov.all_working`; not used.

    >>> all_working(0.002)
    1.0
    """
    return 1.0


def supply_failures(weighted_failures: Floats, working: Numbers = 1.0) -> Floats:
    """How many times in a year a building is expected to be chilled: Σω.

    Parameters:
        weighted_failures: Σω = Σ failures a year × `exposure`, over the sections that cut it off [1/year].
        working: p0, which this method does not use.

    >>> supply_failures(np.array([0.00059 + 0.00187]))
    array([0.00246])
    """
    return weighted_failures


def probability(weighted_failures: Floats, working: Numbers = 1.0) -> Floats:
    """The probability that no failure chills a building in a year: P = exp(−Σω).

    Parameters:
        weighted_failures: Σω = Σ failures a year × `exposure`, over the sections that cut it off [1/year].
        working: p0, which this method does not use.

    Arkhangelsk prints the ω below for its first five sections, and P = 0.999, 0.998, 0.996, 0.995 and 0.994 along them:

    >>> probability(np.cumsum([0.00059, 0.00187, 0.00115, 0.00157, 0.00105])).round(3)
    array([0.999, 0.998, 0.996, 0.995, 0.994])
    """
    return failure_free(supply_failures(weighted_failures))


def availability(short_supplied: Floats) -> None:
    """None, since the method has no K.

    Parameters:
        short_supplied: as in `markov.availability`; not used.

    >>> availability(np.array([0.003])) is None
    True
    """


def underdelivery_gcal(load_gcal_h: Floats, season_h: float, probability: Floats) -> Floats:
    """The prescribed underdelivery of heat, in Gcal: Q·season_h·(1 − P).

    It charges a whole season for any failure, so it is an upper bound.

    Parameters:
        load_gcal_h: Q, the load [Gcal/h].
        season_h: the heating season [h].
        probability: P, the probability of no failure of the supply.

    Kyshtym prints 239624.3 Gcal for its central district, whose P is that of source × network × consumer:

    >>> underdelivery_gcal(np.array([64.22]), 5232, probability=np.array([0.3 * 0.965758505 * 0.99])).round(1)
    array([239624.3])
    """
    return load_gcal_h * season_h * (1 - probability)


def downtime_h(failures_per_year: Floats, repair_h: Floats, season_h: float) -> Floats:
    """The hours of a season that a section is expected to be under repair: n·season_h/8760·z.

    Parameters:
        failures_per_year: n [1/year].
        repair_h: z [h].
        season_h: the heating season [h].

    Source: heatrel's own, for `expected_underdelivery_gcal`.

    >>> downtime_h(np.array([0.2]), np.array([10.0]), season_h=4380)
    array([1.])
    """
    return failures_per_year * season_h / YEAR_H * repair_h


def expected_underdelivery_gcal(load_gcal_h: Floats, cut_off_h: Floats) -> Floats:
    """The heat that a consumer can expect to lose in a season, in Gcal: Q × its hours without heat.

    Parameters:
        load_gcal_h: Q, the load [Gcal/h].
        cut_off_h: the sum of `downtime_h` over the sections that cut it off [h].

    Source: heatrel's own. It is printed beside the prescribed `underdelivery_gcal`.

    >>> expected_underdelivery_gcal(np.array([0.5]), cut_off_h=np.array([3.0]))
    array([1.5])
    """
    return load_gcal_h * cut_off_h
