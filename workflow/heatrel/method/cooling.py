"""How a building cools, and how much of a season is cold enough for that to matter."""

from dataclasses import dataclass

import numpy as np

from heatrel.method.arrays import Floats, Numbers

SEASON_END_C = 8.0
ROW_STEP_C = 2.0


def cooling_h(outdoor_c: Floats, beta_h: float, indoor_c: float, min_c: float) -> Floats:
    """Hours without heat until a building is at its least temperature; endless if it is that warm outside."""
    time_h = np.full(len(outdoor_c), np.inf)
    cold = outdoor_c < min_c
    time_h[cold] = beta_h * np.log((indoor_c - outdoor_c[cold]) / (min_c - outdoor_c[cold]))
    return time_h


def exposure_shares(repair_h: Floats, cooling_h: Floats, hours: Floats, season_h: float, weighted: bool) -> Floats:
    """Each climate row's part of each repair's exposure, shape (repairs, rows).

    A row counts where the building cools before the repair ends: in full, or weighted by 1 − z_t/z. Where
    the rows add up to more than a season, they are scaled so that the exposure is 1.
    """
    late = np.maximum(0, 1 - cooling_h / repair_h[:, None])
    shares = (late if weighted else late > 0) * hours / season_h
    return shares / np.maximum(1, shares.sum(axis=1, keepdims=True))


def critical_outdoor_c(
    repair_h: Numbers, supply: Numbers, beta_h: Numbers, indoor_c: Numbers, min_c: Numbers, design_c: float
) -> Floats:
    """The outdoor temperature at which a repair just outlasts a building that gets the relative `supply`."""
    growth = np.expm1(np.minimum(np.divide(repair_h, beta_h), 700))
    return min_c - (indoor_c - min_c) / growth - supply * (indoor_c - design_c)


def indoor_after_c(
    elapsed_h: Numbers, supply: Numbers, outdoor_c: Numbers, beta_h: Numbers, indoor_c: Numbers, design_c: float
) -> Floats:
    """The indoor temperature after some hours at the relative `supply`."""
    settled_c = outdoor_c + supply * (indoor_c - design_c)
    return settled_c + (indoor_c - settled_c) * np.exp(-np.divide(elapsed_h, beta_h))


@dataclass(frozen=True)
class SeasonCurve:
    """The duration of outdoor temperatures, from five figures (Rossander's curve)."""

    season_h: float
    design_c: float
    mean_c: float
    min_c: float
    below_design_h: float

    def hours_colder(self, outdoor_c: Floats) -> Floats:
        """Hours of a season that are colder than each temperature.

        One published volume divides the exponent by 8 − t_design. That curve does not give back the
        season's mean temperature; this one does.
        """
        exponent = (self.mean_c - self.design_c) / (SEASON_END_C - self.mean_c)
        frost = np.clip((outdoor_c - self.min_c) / (self.design_c - self.min_c), 0, 1)
        milder = np.clip((outdoor_c - self.design_c) / (SEASON_END_C - self.design_c), 0, 1)
        return self.below_design_h * frost + (self.season_h - self.below_design_h) * milder**exponent

    def rows(self) -> tuple[Floats, Floats]:
        """A climate table in steps of 2 °C: the middle of each step, and its hours."""
        steps = int(np.ceil((SEASON_END_C - self.min_c) / ROW_STEP_C))
        edges_c = SEASON_END_C - ROW_STEP_C * np.arange(steps, -1, -1)
        return edges_c[:-1] + ROW_STEP_C / 2, np.diff(self.hours_colder(edges_c))


@dataclass(frozen=True)
class SeasonTable:
    """The duration of outdoor temperatures, from rows in ascending order of temperature."""

    season_h: float
    outdoor_c: Floats
    hours: Floats

    @property
    def mean_c(self) -> float:
        return float(np.average(self.outdoor_c, weights=self.hours))

    def hours_colder(self, outdoor_c: Floats) -> Floats:
        """Hours of the rows that are colder than each temperature, at most a season."""
        running_h = np.concatenate([[0], self.hours.cumsum()])
        return np.minimum(running_h[np.searchsorted(self.outdoor_c, outdoor_c)], self.season_h)

    def rows(self) -> tuple[Floats, Floats]:
        return self.outdoor_c, self.hours
