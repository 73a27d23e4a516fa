"""A polynomial by least squares, with the usual tests."""

from dataclasses import dataclass

import numpy as np
import scipy  # it loads each of its parts when that is first used, so a town with no record does not wait for them

from heatrel.method.arrays import Floats

SIGNIFICANCE = 0.05


@dataclass(frozen=True)
class Regression:
    """A fitted polynomial and its tests. The arrays are by power, from 0 up. The t-tests are two-sided."""

    coefficient: Floats
    coefficient_error: Floats
    t_statistic: Floats
    t_p_value: Floats
    multiple_r: float
    r_squared: float
    adjusted_r_squared: float
    standard_error: float
    f_statistic: float
    f_p_value: float
    x_range: tuple[float, float]

    def at(self, x: Floats) -> Floats:
        """The fitted value at each `x`, never below zero, and NaN outside the range observed.

        >>> regress(np.array([0.0, 1, 2, 3]), np.array([0.0, 2, 2, 4]), degree=1).at(np.array([2.0, 5.0]))
        array([2.6, nan])
        """
        fitted = np.maximum(0, np.polynomial.polynomial.polyval(x, self.coefficient))
        return np.where((x >= self.x_range[0]) & (x <= self.x_range[1]), fitted, np.nan)


def regress(x: Floats, y: Floats, degree: int) -> Regression:
    """Fit y = c0 + c1·x + … + cn·x^n, so that the squares of the misses have the least sum.

    Parameters:
        x: the pipes' ages [years]. There must be over n + 1 points, with at least n + 1 distinct ages.
        y: the failure rate at each [1/(km·year)]. They must not all be equal.
        degree: n.

    Source: ordinary least squares. The tests compare every figure with that of statsmodels.

    >>> line = regress(np.array([0.0, 1, 2, 3]), np.array([0.0, 2, 2, 4]), degree=1)
    >>> print(line.coefficient, round(line.r_squared, 6))
    [0.2 1.2] 0.9
    """
    # Raw powers of an age span ten orders of magnitude, so the fit is made on x scaled to at most 1.
    scale = np.abs(x).max()
    design = np.vander(x / scale, degree + 1, increasing=True)
    inverse = scipy.linalg.pinv(design)
    scaled = inverse @ y
    freedom = len(x) - degree - 1
    residual, total = np.square(y - design @ scaled).sum(), np.square(y - y.mean()).sum()
    variance, explained = residual / freedom, max(0.0, total - residual)
    error = np.sqrt(variance * np.square(inverse).sum(axis=1))
    with np.errstate(divide="ignore", invalid="ignore"):  # an exact fit has no residual
        t_statistic, f_statistic = scaled / error, explained / degree / variance
    units = scale ** np.arange(degree + 1)
    return Regression(
        coefficient=scaled / units,
        coefficient_error=error / units,
        t_statistic=t_statistic,
        t_p_value=2 * scipy.special.stdtr(freedom, -np.abs(t_statistic)),
        multiple_r=np.sqrt(explained / total),
        r_squared=explained / total,
        adjusted_r_squared=1 - variance / (total / (len(x) - 1)),
        standard_error=np.sqrt(variance),
        f_statistic=f_statistic,
        f_p_value=scipy.special.fdtrc(degree, freedom, f_statistic),
        x_range=(x.min(), x.max()),
    )
