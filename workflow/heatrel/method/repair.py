"""Repair time, by E. Ya. Sokolov's formula."""

import numpy as np

from heatrel.method.arrays import Floats, Numbers

DIAMETER_POWER = 1.2
# A category 2 consumer may be kept at its least temperature for this long.
LONGEST_REPAIR_H = 54


def repair_h(diameter_m: Floats, spacing_km: Floats, a: Numbers, b: Numbers, c: Numbers, offset_h: Numbers) -> Floats:
    """z = a·[1 + (b + c·l)·d^1.2] + offset, h. `spacing_km` is the length that has to be drained."""
    return a * (1 + (b + c * spacing_km) * diameter_m**DIAMETER_POWER) + offset_h


def fitted_repair_h(diameter_m: Floats, a_h: float, b_h: float) -> Floats:
    """z = A + B·d^1.2, h, with coefficients fitted to a failure log."""
    return a_h + b_h * diameter_m**DIAMETER_POWER


def usual_valve_spacing_km(diameter_m: Floats) -> Floats:
    """The distance between sectioning valves where it is not known."""
    return np.select([diameter_m <= 0.4, diameter_m <= 0.6, diameter_m <= 0.9], [1.0, 1.5, 3.0], 5.0)
