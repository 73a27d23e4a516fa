"""A system as one object that is repaired, and the sharing of a required reliability among its elements.

The formulas follow from the laws of probability that each names, and the examples are worked by hand.

Symbols: τ_d is the time that the buildings can do without heat, and T_r the mean time of a repair. V is the
probability that a repair ends within τ_d.
"""

import numpy as np

from heatrel.method.arrays import Floats, Numbers


def restored_late(margin: float) -> float:
    """The probability that a repair ends too late, by Erlang's law of order 2: 1 − V = (1 + 2γ)·exp(−2γ).

    Parameters:
        margin: γ = τ_d/T_r [no unit].

    >>> round(restored_late(1.0), 4)  # 3/e²
    0.406
    """
    return 0.0 if np.isinf(margin) else float((1 + 2 * margin) * np.exp(-2 * margin))


def restored_in_time_exponential(margin: float) -> float:
    """The probability that a repair ends in time, by the exponential law: V = 1 − exp(−γ).

    Parameters:
        margin: γ = τ_d/T_r [no unit].

    >>> round(restored_in_time_exponential(1.0), 4)  # 1 − 1/e
    0.6321
    """
    return float(-np.expm1(-margin))


def allowed_failures(expected: float, technical_level: float) -> float:
    """The failures in a season that a renewed system may have: −ln(1 − q/k), with q = 1 − exp(−expected).

    A city expects hundreds of failures, so that q rounds to 1; hence the logarithms. Where k < 1 makes q/k reach 1,
    any number is allowed.

    Parameters:
        expected: the failures that today's system has in a season.
        technical_level: k, how many times less likely the renewed system must be to fail [no unit].

    >>> round(allowed_failures(np.log(2), technical_level=2), 4)  # q = 1/2, so −ln(3/4)
    0.2877
    """
    if technical_level == 1:
        return expected
    required = -np.expm1(-expected) / technical_level
    return float(-np.log1p(-required)) if required < 1 else np.inf


def failure_probability(expected: Numbers) -> Floats:
    """The probability of at least one failure, by Poisson's law: q = 1 − exp(−expected).

    Parameters:
        expected: the number of failures that is expected in the period.

    >>> print(failure_probability(0.1).round(4))
    0.0952
    """
    return -np.expm1(-expected)
