"""Probabilities, underdelivery and the verdict."""

from typing import Any

import numpy as np

from heatrel.method.arrays import YEAR_H, Floats, Numbers

# Far under any printed digit; it keeps a product that equals its norm from failing by a rounding error.
_ROUNDING = 1e-12


def meets(value: Any, norm: float) -> Any:
    """The verdict on a figure or a column. Every verdict in the results is made here."""
    return value >= norm - _ROUNDING


def failure_free(flow: Numbers) -> Floats:
    """The probability of no failure, where `flow` of them are expected."""
    return np.exp(-flow)


def working_probability(flow_per_h: Floats, repair_h: Floats) -> float:
    """p0, the probability that every element of a system works, when one is down at a time."""
    return float(1 / (1 + (flow_per_h * repair_h).sum()))


def prescribed_underdelivery_gcal(load_gcal_h: Floats, season_h: float, probability: Floats) -> Floats:
    """The path method's underdelivery. It charges a whole season for any failure, so it is an upper bound."""
    return load_gcal_h * season_h * (1 - probability)


def downtime_h(failures_per_year: Floats, repair_h: Floats, season_h: float) -> Floats:
    """The hours of a season that a section is expected to be under repair."""
    return failures_per_year * season_h / YEAR_H * repair_h


def season_heat_gcal(
    heating_gcal_h: Floats, indoor_c: Floats, mean_c: float, design_c: float, season_h: float
) -> Floats:
    """The heat that a building takes in a season, from its design load."""
    return heating_gcal_h * (indoor_c - mean_c) / (indoor_c - design_c) * season_h
