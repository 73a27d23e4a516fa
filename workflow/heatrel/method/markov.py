"""The Markov method: at most one element of a system is down at a time, and a ring may feed a consumer in part.

Source: the method of Promgaz (2013), which today's Chapter 11 follows. Volzhsky (2023) prints too little of its
network for p0 to be checked, so the examples are worked by hand.

Symbols: ω is an element's failures an hour, z its repair time in hours, and q the share of its design heat that a
consumer gets while the element is down. The constants are explained in `protocol.ReliabilityMethod`.
"""

import numpy as np
from numpy.typing import NDArray

from heatrel.method.arrays import YEAR_H, Floats, Numbers
from heatrel.method.cooling import critical_outdoor_c
from heatrel.method.probability import failure_free
from heatrel.method.protocol import Conditions

HAS_AVAILABILITY = True
VALVES_FAIL = True
PARTIAL_SUPPLY = True
OWN_BUILDINGS = True
PREFERS_CLIMATE_TABLE = False
NETWORK_BY_SETTING = False


def downtime(failures_per_year: Numbers, repair_h: Floats) -> Floats:
    """The hours that an element is under repair for each hour that the whole system works: ω·z.

    Parameters:
        failures_per_year: 8760·ω [1/year].
        repair_h: z [h].

    Volzhsky prints ω = 1.52e-5 an hour for its section 1, whose repair takes 71.1845 h:

    >>> downtime(1.52e-5 * 8760, np.array([71.1845])).round(6)
    array([0.001082])
    """
    return failures_per_year / YEAR_H * repair_h


def all_working(total_downtime: Numbers) -> Numbers:
    """The probability that no element of the system is down: p0 = 1/(1 + Σω·z).

    Parameters:
        total_downtime: Σω·z, the sum of `downtime` over all the system's elements [no unit].

    >>> round(all_working(0.002), 6)
    0.998004
    """
    return 1 / (1 + total_downtime)


def state_probability(failures_per_year: Floats, repair_h: Floats, working: Numbers) -> Floats:
    """The probability that element f is the one that is down: p_f = ω_f·z_f·p0.

    Parameters:
        failures_per_year: 8760·ω_f [1/year].
        repair_h: z_f [h].
        working: p0, from `all_working`.

    >>> state_probability(np.array([0.876, 0.438]), np.array([10.0, 40.0]), working=0.997)
    array([0.000997, 0.001994])
    """
    return downtime(failures_per_year, repair_h) * working


def failure_weight(
    repair_h: Floats, element: NDArray[np.int64], supply: Floats, building: Floats, conditions: Conditions
) -> Floats:
    """The share of a year in which a failure would chill a building: T(t_eq)/8760.

    t_eq is `cooling.critical_outdoor_c`, and T the season's `hours_colder`. The result has a value for each pair of an
    element and a building, as `element`, `supply` and `building` have.

    Parameters:
        repair_h: z of every element [h].
        element: the pair's element, as its place in `repair_h`.
        supply: q, what the building gets while that element is down [0 to 1].
        building: a row of its β [h], its indoor temperature and its least allowed one [°C].
        conditions: the climate.

    With no supply, this building outlasts a repair of 10 h down to −9.1 °C, and 876 h a year are colder. With
    half of its supply it outlasts the repair in any frost:

    >>> from heatrel.method.cooling import SeasonTable
    >>> season = SeasonTable(5000, outdoor_c=np.array([-20.0, 0.0]), hours=np.array([876.0, 4124.0]))
    >>> conditions = Conditions(season, design_c=-32, building=(40, 18, 12), weighted=False)
    >>> buildings = np.array([[40, 18, 12], [40, 18, 12]])
    >>> failure_weight(np.array([10.0]), np.array([0, 0]), np.array([0, 0.5]), buildings, conditions)
    array([0.1, 0. ])
    """
    assert conditions.design_c is not None
    beta_h, indoor_c, min_c = building.T
    critical_c = critical_outdoor_c(repair_h[element], supply, beta_h, indoor_c, min_c, conditions.design_c)
    return conditions.season.hours_colder(critical_c) / YEAR_H


def supply_failures(weighted_failures: Floats, working: Numbers) -> Floats:
    """How many times in a season a building is expected to pass its limit: p0·Σω_f·T(t_eq).

    Parameters:
        weighted_failures: Σ failures a year × `failure_weight`, over the elements that leave it with q < 1 [1/year].
        working: p0, from `all_working`.

    >>> supply_failures(np.array([0.1]), working=0.998)
    array([0.0998])
    """
    return working * weighted_failures


def probability(weighted_failures: Floats, working: Numbers) -> Floats:
    """The probability that a building keeps its least temperature all season: P = exp(−p0·Σω_f·T(t_eq)).

    Parameters:
        weighted_failures: Σ failures a year × `failure_weight`, over the elements that leave it with q < 1 [1/year].
        working: p0, from `all_working`.

    >>> probability(np.array([0.1]), working=0.998).round(4)
    array([0.905])
    """
    return failure_free(supply_failures(weighted_failures, working))


def availability(short_supplied: Floats) -> Floats:
    """The share of time in which a consumer has its full supply: K = 1 − Σp_f.

    Parameters:
        short_supplied: Σp_f, the sum of `state_probability` over the elements that leave it with q < 1 [no unit].

    >>> availability(np.array([0.000997 + 0.001994]))
    array([0.997009])
    """
    return np.maximum(0, 1 - short_supplied)


def season_heat_gcal(
    heating_gcal_h: Floats, indoor_c: Floats, mean_c: float, design_c: float, season_h: float
) -> Floats:
    """The heat that a building takes in a season, in Gcal: Q·(t_in − t_mean)/(t_in − t_design)·season_h.

    Parameters:
        heating_gcal_h: Q, its design heating load [Gcal/h].
        indoor_c: t_in, its indoor temperature [°C].
        mean_c: t_mean, the season's mean outdoor temperature [°C].
        design_c: t_design, the design outdoor temperature [°C].
        season_h: the heating season [h].

    >>> season_heat_gcal(np.array([0.2]), np.array([18.0]), mean_c=-7, design_c=-32, season_h=5000)
    array([500.])
    """
    return heating_gcal_h * (indoor_c - mean_c) / (indoor_c - design_c) * season_h


def underdelivery_gcal(heating_gcal_h: Floats, indoor_c: Floats, lost_share: Floats, conditions: Conditions) -> Floats:
    """The heat that failures keep from a building in a season, in Gcal: `season_heat_gcal` × Σp_f·(1 − q).

    Parameters:
        heating_gcal_h: its design heating load [Gcal/h].
        indoor_c: its indoor temperature [°C].
        lost_share: Σp_f·(1 − q) over all the elements [no unit].
        conditions: the climate.

    >>> from heatrel.method.cooling import SeasonCurve
    >>> season = SeasonCurve(season_h=5000, design_c=-32, mean_c=-7, min_c=-48, below_design_h=50)
    >>> conditions = Conditions(season, design_c=-32, building=(40, 18, 12), weighted=False)
    >>> underdelivery_gcal(np.array([0.2]), np.array([18.0]), np.array([0.003]), conditions)
    array([1.5])
    """
    assert conditions.design_c is not None
    season = conditions.season
    return season_heat_gcal(heating_gcal_h, indoor_c, season.mean_c, conditions.design_c, season.season_h) * lost_share
