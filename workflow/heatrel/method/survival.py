"""Survivability (живучесть): how soon things freeze in an outage, and what keeps a building warm.

The published volumes give no formula for these. They are heatrel's own, and each follows from a heat balance.
"""

import numpy as np

from heatrel.method.arrays import Floats, Numbers

FREEZING_C = 0.0
WATER_J_M3_K = 4.19e6
INSULATION_M = 0.04
"""δ, assumed for every pipe. It is thin, which errs on the safe side."""
INSULATION_W_M_K = 0.1
"""λ, assumed: old, damp mineral wool, which passes about twice the heat that new wool does."""


def _falls_after_h(lag_h: Numbers, start_c: Numbers, settled_c: Numbers, reached_c: Numbers) -> Floats:
    """The solution of lag·dt/dτ = t_settled − t, for the time at which t is `reached_c`; endless if it never is."""
    with np.errstate(divide="ignore", invalid="ignore"):
        time_h = lag_h * np.log(np.divide(start_c - settled_c, reached_c - settled_c))
    return np.where(settled_c < reached_c, time_h, np.inf)


def building_falls_after_h(
    reached_c: Numbers, supply: Numbers, outdoor_c: Numbers, beta_h: Numbers, indoor_c: Numbers, design_c: float
) -> Floats:
    """The hours until a building that is short of heat is down to some temperature.

        τ = β·ln((t_in − t_end)/(t − t_end)), where t_end = t_out + q·(t_in − t_design); endless from t_end = t up

    At the indoor limit it is the longest repair that would do. At 0 °C it is when the radiators may freeze.

    Parameters:
        reached_c: t, the temperature in question [°C].
        supply: q, the share of its design heat that the building gets [0 to 1].
        outdoor_c: t_out, the outdoor temperature [°C].
        beta_h: β, the building's heat storage [h].
        indoor_c: t_in, its design indoor temperature, from which it starts [°C].
        design_c: t_design, the design outdoor temperature [°C].

    Source: the heat balance of `cooling`. Kyshtym prints that at −20 °C a building is at 12 °C in 5.499208222 h:

    >>> print(building_falls_after_h(12, supply=0, outdoor_c=-20, beta_h=32, indoor_c=18, design_c=-34).round(9))
    5.499208222
    """
    return _falls_after_h(beta_h, indoor_c, outdoor_c + supply * (indoor_c - design_c), reached_c)


def holding_supply(outdoor_c: Numbers, indoor_c: Numbers, min_c: Numbers, design_c: float) -> Numbers:
    """The share of its design heat that holds a building at its indoor limit, however long the repair takes.

        q_min = (t_min − t_out)/(t_in − t_design)

    A mobile boiler must give the building's heating load × (q_min − q), where q is what the network still brings.

    Parameters:
        outdoor_c: t_out, the outdoor temperature [°C].
        indoor_c: t_in, the design indoor temperature [°C].
        min_c: t_min, the least allowed one [°C].
        design_c: t_design, the design outdoor temperature [°C].

    Source: the heat balance of `cooling`, with dt/dτ = 0 at t = t_min.

    >>> holding_supply(outdoor_c=-32, indoor_c=18, min_c=12, design_c=-32)
    0.88
    """
    return (min_c - outdoor_c) / (indoor_c - design_c)


def pipe_freezes_after_h(diameter_m: Numbers, water_c: Numbers, outdoor_c: Numbers) -> Floats:
    """The hours until the still water in a pipe in the open air is at 0 °C, by when it must be drained.

    A metre of pipe holds C = ρc·π·d²/4 joules a degree, and its insulation has the resistance
    R = ln(1 + 2δ/d)/(2π·λ). The balance C·dt/dτ = (t_out − t)/R gives

        τ = C·R·ln((t_0 − t_out)/(0 − t_out)), which is endless from t_out = 0 up

    The steel's heat, the air's resistance and the heat of freezing are left out. Each would add time.

    Parameters:
        diameter_m: d, the pipe's diameter [m].
        water_c: t_0, the water's temperature when it stops; the return pipe's is the lower [°C].
        outdoor_c: t_out, the outdoor temperature [°C].

    Source: the heat balance above.

    >>> pipe_freezes_after_h(np.array([0.05, 0.1, 0.3]), water_c=70, outdoor_c=-32).round(1)
    array([ 4. ,  9.9, 35.9])
    """
    capacity = WATER_J_M3_K * np.pi * np.square(diameter_m) / 4
    resistance = np.log1p(2 * INSULATION_M / diameter_m) / (2 * np.pi * INSULATION_W_M_K)
    return _falls_after_h(capacity * resistance / 3600, water_c, outdoor_c, FREEZING_C)
