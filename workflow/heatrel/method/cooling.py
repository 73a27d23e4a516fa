"""How a building cools, and how much of a season is cold enough for that to matter.

The cooling formulas all solve one heat balance. A building at the temperature t, with the heat storage β, that gets
the share q of its design heat follows

    β·dt/dτ = t_out + q·(t_in − t_design) − t
"""

from dataclasses import dataclass

import numpy as np

from heatrel.method.arrays import Floats, Numbers

SEASON_END_C = 8.0
ROW_STEP_C = 2.0


def cooling_h(outdoor_c: Floats, beta_h: float, indoor_c: float, min_c: float) -> Floats:
    """The hours without heat until a building is at its least allowed temperature.

        z_t = β·ln((t_in − t_out)/(t_min − t_out)), which is endless from t_out = t_min up

    Parameters:
        outdoor_c: t_out, the outdoor temperature [°C].
        beta_h: β, the building's heat storage [h].
        indoor_c: t_in, the indoor temperature when the heat stops [°C].
        min_c: t_min, the least allowed indoor temperature [°C].

    Source: Kyshtym (2012). It prints 3.62651793 h at −38 °C and 12.97488346 h at 0 °C:

    >>> cooling_h(np.array([-38.0, 0.0]), beta_h=32, indoor_c=18, min_c=12)
    array([ 3.62651793, 12.97488346])
    """
    time_h = np.full(len(outdoor_c), np.inf)
    cold = outdoor_c < min_c
    time_h[cold] = beta_h * np.log((indoor_c - outdoor_c[cold]) / (min_c - outdoor_c[cold]))
    return time_h


def exposure_shares(repair_h: Floats, cooling_h: Floats, hours: Floats, season_h: float, weighted: bool) -> Floats:
    """For each repair and each row of the climate table, the share of failures that chill a building.

        share = (1 − z_t/z)·hours/season_h if `weighted`, else hours/season_h;  0 where z_t ≥ z

    The result has the shape (repairs, rows). A repair's shares are scaled down if they add up to more than 1.

    Parameters:
        repair_h: z, each repair's time [h].
        cooling_h: z_t, the cooling time at each row's outdoor temperature [h].
        hours: how long each row's temperature lasts in a season [h].
        season_h: the heating season [h].
        weighted: whether only the part of a repair that outlasts the building counts.

    Source: Kyshtym (2012) weights the rows, and Arkhangelsk (2013) does not. Section 2 of Arkhangelsk fails 0.0168
    times a year, and takes 7.2 h to mend. The volume prints that 0.00187 failures a year chill a building:

    >>> time_h = cooling_h(np.array([-37.5, -32.5, -27.5, -22.5, -17.5]), beta_h=40, indoor_c=18, min_c=12)
    >>> shares = exposure_shares(np.array([7.2]), time_h, np.array([27, 123, 184, 368, 359]), 6293, weighted=False)
    >>> print(round(0.0168 * shares.sum(), 5))
    0.00187
    """
    late = np.maximum(0, 1 - cooling_h / repair_h[:, None])
    shares = (late if weighted else late > 0) * hours / season_h
    return shares / np.maximum(1, shares.sum(axis=1, keepdims=True))


def critical_outdoor_c(
    repair_h: Numbers, supply: Numbers, beta_h: Numbers, indoor_c: Numbers, min_c: Numbers, design_c: float
) -> Floats:
    """The outdoor temperature, in °C, below which a building passes its limit before a repair ends.

        t_eq = t_min − (t_in − t_min)/(exp(z/β) − 1) − q·(t_in − t_design)

    Parameters:
        repair_h: z, the repair time [h].
        supply: q, the share of its design heat that the building gets meanwhile [0 to 1].
        beta_h: β, its heat storage [h].
        indoor_c: t_in, its design indoor temperature [°C].
        min_c: t_min, its least allowed one [°C].
        design_c: t_design, the design outdoor temperature [°C].

    Source: Promgaz (2013). With no supply it is `cooling_h` turned round, so it gives back the −20 °C at which
    Kyshtym prints a cooling time of 5.499208222 h:

    >>> print(critical_outdoor_c(5.499208222, supply=0, beta_h=32, indoor_c=18, min_c=12, design_c=-34).round(6))
    -20.0
    """
    growth = np.expm1(np.minimum(np.divide(repair_h, beta_h), 700))
    return min_c - (indoor_c - min_c) / growth - supply * (indoor_c - design_c)


def indoor_after_c(
    elapsed_h: Numbers, supply: Numbers, outdoor_c: Numbers, beta_h: Numbers, indoor_c: Numbers, design_c: float
) -> Floats:
    """The indoor temperature, in °C, some hours into an outage.

        t = t_end + (t_in − t_end)·exp(−τ/β), where t_end = t_out + q·(t_in − t_design)

    Parameters:
        elapsed_h: τ, the time since the failure [h].
        supply: q, the share of its design heat that the building gets [0 to 1].
        outdoor_c: t_out, the outdoor temperature [°C].
        beta_h: β, the building's heat storage [h].
        indoor_c: t_in, its design indoor temperature, from which it starts [°C].
        design_c: t_design, the design outdoor temperature [°C].

    Source: the heat balance above. Kyshtym prints that at −20 °C a building is down to 12 °C in 5.499208222 h:

    >>> print(indoor_after_c(5.499208222, supply=0, outdoor_c=-20, beta_h=32, indoor_c=18, design_c=-34).round(6))
    12.0
    """
    settled_c = outdoor_c + supply * (indoor_c - design_c)
    return settled_c + (indoor_c - settled_c) * np.exp(-np.divide(elapsed_h, beta_h))


@dataclass(frozen=True)
class SeasonCurve:
    """How long each outdoor temperature lasts, from five figures of the climate (Rossander's curve).

    Attributes:
        season_h: the heating season, which is the time under 8 °C [h].
        design_c: t_design, the design outdoor temperature [°C].
        mean_c: t_mean, the season's mean temperature [°C].
        min_c: the lowest temperature on record [°C].
        below_design_h: T_d, the time in a season that is colder than t_design [h].
    """

    season_h: float
    design_c: float
    mean_c: float
    min_c: float
    below_design_h: float

    def hours_colder(self, outdoor_c: Floats) -> Floats:
        """T, the hours of a season that are colder than each `outdoor_c`, t [°C].

        T rises in a line from 0 at `min_c` to T_d at t_design. From there to 8 °C,

            T = T_d + (season_h − T_d)·x^k
            x = (t − t_design)/(8 − t_design),  k = (t_mean − t_design)/(8 − t_mean)

        Source: Rossander's curve. One published volume divides k by 8 − t_design. That curve does not give back the
        season's mean temperature; this one does. Here k = 2, and at −11.5 °C x is a half:

        >>> season = SeasonCurve(season_h=5050, design_c=-31, mean_c=-5, min_c=-41, below_design_h=50)
        >>> season.hours_colder(np.array([-36, -31, -11.5, 8])).tolist()
        [25.0, 50.0, 1300.0, 5050.0]
        """
        exponent = (self.mean_c - self.design_c) / (SEASON_END_C - self.mean_c)
        frost = np.clip((outdoor_c - self.min_c) / (self.design_c - self.min_c), 0, 1)
        milder = np.clip((outdoor_c - self.design_c) / (SEASON_END_C - self.design_c), 0, 1)
        return self.below_design_h * frost + (self.season_h - self.below_design_h) * milder**exponent

    def rows(self) -> tuple[Floats, Floats]:
        """The curve as a climate table in steps of 2 °C: the middle of each step [°C], and how long it lasts [h].

        >>> outdoor_c, hours = SeasonCurve(5050, design_c=-31, mean_c=-5, min_c=-41, below_design_h=50).rows()
        >>> print(outdoor_c[:3], hours[:3], hours.sum())
        [-41. -39. -37.] [ 5. 10. 10.] 5050.0
        """
        steps = int(np.ceil((SEASON_END_C - self.min_c) / ROW_STEP_C))
        edges_c = SEASON_END_C - ROW_STEP_C * np.arange(steps, -1, -1)
        return edges_c[:-1] + ROW_STEP_C / 2, np.diff(self.hours_colder(edges_c))


@dataclass(frozen=True)
class SeasonTable:
    """How long each outdoor temperature lasts, from a climate table.

    Attributes:
        season_h: the heating season [h].
        outdoor_c: each row's temperature, ascending [°C].
        hours: how long it lasts in a season [h].
    """

    season_h: float
    outdoor_c: Floats
    hours: Floats

    @property
    def mean_c(self) -> float:
        """The season's mean temperature, in °C: Σ t·hours/Σ hours.

        >>> SeasonTable(4000, np.array([-20.0, 0.0]), np.array([1000.0, 3000.0])).mean_c
        -5.0
        """
        return float(np.average(self.outdoor_c, weights=self.hours))

    def hours_colder(self, outdoor_c: Floats) -> Floats:
        """T, the hours of the rows that are colder than each `outdoor_c` [°C], and at most a season.

        >>> SeasonTable(4000, np.array([-20.0, 0.0]), np.array([1000.0, 3000.0])).hours_colder(np.array([-20, -10, 5]))
        array([   0., 1000., 4000.])
        """
        running_h = np.concatenate([[0], self.hours.cumsum()])
        return np.minimum(running_h[np.searchsorted(self.outdoor_c, outdoor_c)], self.season_h)

    def rows(self) -> tuple[Floats, Floats]:
        """The table itself: each row's temperature [°C], and how long it lasts [h]."""
        return self.outdoor_c, self.hours
