"""Repair time, by E. Ya. Sokolov's formula."""

import numpy as np

from heatrel.method.arrays import Floats, Numbers

DIAMETER_POWER = 1.2
# A category 2 consumer may be kept at its least temperature for this long.
LONGEST_REPAIR_H = 54
USUAL_SPACING_KM = 1.0


def repair_h(diameter_m: Floats, spacing_km: Numbers, a: Numbers, b: Numbers, c: Numbers, offset_h: Numbers) -> Floats:
    """z = a·[1 + (b + c·l)·d^1.2] + offset, h. `spacing_km` is the length that has to be drained."""
    return a * (1 + (b + c * spacing_km) * diameter_m**DIAMETER_POWER) + offset_h


def fitted_repair_h(diameter_m: Floats, a_h: Numbers, b_h: Numbers) -> Floats:
    """z = A + B·d^1.2, h, with coefficients fitted to a failure log."""
    return a_h + b_h * diameter_m**DIAMETER_POWER


def usual_valve_spacing_km(diameter_m: Floats) -> Floats:
    """The greatest distance between sectioning valves that is allowed for a diameter."""
    return np.select([diameter_m <= 0.4, diameter_m <= 0.6, diameter_m <= 0.9], [USUAL_SPACING_KM, 1.5, 3.0], 5.0)


def safe_spacing_km(diameter_m: Floats, given_km: Numbers, c: Numbers) -> Floats:
    """The spacing to put in the formula, where `given_km` may be NaN or past the limit for the diameter.

    With c < 0 a wide spacing looks quick. So an unknown one is 1 km or the limit, whichever gives the longer repair,
    and one past the limit stands only if it gives a longer repair still.
    """
    limit_km = usual_valve_spacing_km(diameter_m)
    return np.where(given_km <= limit_km, given_km, np.where(c < 0, USUAL_SPACING_KM, np.fmax(given_km, limit_km)))
