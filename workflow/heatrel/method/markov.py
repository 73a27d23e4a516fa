"""The Markov method: at most one element of a system is down at a time, and a ring may feed a consumer in part.

Source: the method of ОАО «Газпром промгаз» (2013), which today's Chapter 11 follows. The volume cites it as
`markov_method` in templates/citations.yaml.

Symbols: ω is an element's failures an hour, z its repair time in hours, and q the share of its design heat that a
consumer gets while the element is down.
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
    """ω·z: the hours that an element is under repair for each hour that the whole system works."""
    return failures_per_year / YEAR_H * repair_h


def all_working(total_downtime: Numbers) -> Numbers:
    """p0 = 1/(1 + Σω·z), the probability that no element of the system is down."""
    return 1 / (1 + total_downtime)


def working_probability(flow_per_h: Floats, repair_h: Floats) -> float:
    """p0 from each element's ω and z."""
    return float(all_working((flow_per_h * repair_h).sum()))


def state_probability(failures_per_year: Floats, repair_h: Floats, working: Numbers) -> Floats:
    """p_f = ω_f·z_f·p0, the probability that element f is the one that is down."""
    return downtime(failures_per_year, repair_h) * working


def failure_weight(
    repair_h: Floats, element: NDArray[np.int64], supply: Floats, building: Floats, conditions: Conditions
) -> Floats:
    """T(t_eq)/8760: the share of a year that is so cold that the building passes its limit before the repair ends.

    `repair_h` is by element. `element`, `supply` (q) and the rows of `building` (β in hours, then the indoor and
    the least temperatures in °C) go together, one for each pair of an element and a building.
    """
    assert conditions.design_c is not None
    beta_h, indoor_c, min_c = building.T
    critical_c = critical_outdoor_c(repair_h[element], supply, beta_h, indoor_c, min_c, conditions.design_c)
    return conditions.season.hours_colder(critical_c) / YEAR_H


def supply_failures(weighted_failures: Floats, working: Numbers) -> Floats:
    """p0·Σω_f·T(t_eq): how many times in a season a building is expected to pass its limit.

    `weighted_failures` is Σ failures a year × `failure_weight`, over the elements that leave it with q < 1.
    """
    return working * weighted_failures


def probability(weighted_failures: Floats, working: Numbers) -> Floats:
    """P = exp(−p0·Σω_f·T(t_eq)), the probability that a building keeps its least temperature all season."""
    return failure_free(supply_failures(weighted_failures, working))


def availability(short_supplied: Floats) -> Floats:
    """K = 1 − Σp_f, the share of time at full supply. `short_supplied` is Σp_f over the elements with q < 1."""
    return np.maximum(0, 1 - short_supplied)


def season_heat_gcal(
    heating_gcal_h: Floats, indoor_c: Floats, mean_c: float, design_c: float, season_h: float
) -> Floats:
    """The heat that a building takes in a season, Gcal, from its design load."""
    return heating_gcal_h * (indoor_c - mean_c) / (indoor_c - design_c) * season_h


def underdelivery_gcal(heating_gcal_h: Floats, indoor_c: Floats, lost_share: Floats, conditions: Conditions) -> Floats:
    """The season's heat × Σp_f·(1 − q), Gcal. `lost_share` is that sum at each consumer."""
    assert conditions.design_c is not None
    season = conditions.season
    return season_heat_gcal(heating_gcal_h, indoor_c, season.mean_c, conditions.design_c, season.season_h) * lost_share
