"""Repair time, by E. Ya. Sokolov's formula."""

import numpy as np

from heatrel.method.arrays import Floats, Numbers

DIAMETER_POWER = 1.2
# A category 2 consumer may be kept at its least temperature for this long.
LONGEST_REPAIR_H = 54
USUAL_SPACING_KM = 1.0


def repair_h(diameter_m: Floats, spacing_km: Numbers, a: Numbers, b: Numbers, c: Numbers, offset_h: Numbers) -> Floats:
    """The time to repair a section, in hours: z = a·[1 + (b + c·l)·d^1.2] + offset.

    Parameters:
        diameter_m: d, the pipe's inner diameter [m].
        spacing_km: l, the length that has to be drained, usually that between sectioning valves [km].
        a: a coefficient, by the way of laying [h].
        b: the second [no unit].
        c: the third [1/km].
        offset_h: a time that is added to every repair [h].

    Source: E. Ya. Sokolov's formula. Kyshtym (2012) prints 7.434154021 h for its section 1, of 20 m:

    >>> repair_h(np.array([0.515]), np.array([0.02]), a=6, b=0.5, c=1.5, offset_h=0).round(9).tolist()
    [7.434154021]
    """
    return a * (1 + (b + c * spacing_km) * diameter_m**DIAMETER_POWER) + offset_h


def fitted_repair_h(diameter_m: Floats, a_h: Numbers, b_h: Numbers) -> Floats:
    """The time to repair a section, in hours, with coefficients fitted to a failure log: z = A + B·d^1.2.

    Parameters:
        diameter_m: d, the pipe's inner diameter [m].
        a_h: A, the time that does not depend on the diameter [h].
        b_h: B, the further time for a pipe of 1 m [h].

    Source: Sokolov's formula, at a fixed spacing of valves.

    >>> fitted_repair_h(np.array([0.5, 1.0]), a_h=4, b_h=10).round(2)
    array([ 8.35, 14.  ])
    """
    return a_h + b_h * diameter_m**DIAMETER_POWER


def usual_valve_spacing_km(diameter_m: Floats) -> Floats:
    """The greatest distance between sectioning valves that is allowed, in km.

    It is 1, 1.5 and 3 km for diameters up to 0.4, 0.6 and 0.9 m, and 5 km above that.

    Parameters:
        diameter_m: the pipe's inner diameter [m].

    >>> usual_valve_spacing_km(np.array([0.2, 0.5, 0.8, 1.2]))
    array([1. , 1.5, 3. , 5. ])
    """
    return np.select([diameter_m <= 0.4, diameter_m <= 0.6, diameter_m <= 0.9], [USUAL_SPACING_KM, 1.5, 3.0], 5.0)


def safe_spacing_km(diameter_m: Floats, given_km: Numbers, c: Numbers) -> Floats:
    """The spacing of valves to put into `repair_h`, in km, so that a doubtful one never shortens the repair.

    With c < 0 a wide spacing looks quick. So an unknown one is 1 km or the limit for the diameter, whichever gives the
    longer repair, and one past the limit stands only if it gives a longer repair still.

    Parameters:
        diameter_m: the pipe's inner diameter [m].
        given_km: the spacing in the data, or NaN if there is none [km].
        c: the coefficient of the spacing in `repair_h` [1/km].

    Source: heatrel's own rule. For a pipe of 0.5 m the limit is 1.5 km:

    >>> given_km = np.array([0.4, np.nan, 4.0])
    >>> safe_spacing_km(np.full(3, 0.5), given_km, c=-1.9), safe_spacing_km(np.full(3, 0.5), given_km, c=1.5)
    (array([0.4, 1. , 1. ]), array([0.4, 1.5, 4. ]))
    """
    limit_km = usual_valve_spacing_km(diameter_m)
    return np.where(given_km <= limit_km, given_km, np.where(c < 0, USUAL_SPACING_KM, np.fmax(given_km, limit_km)))
