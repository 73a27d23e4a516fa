"""A system as a restorable whole, and the sharing of a required reliability among its elements."""

import numpy as np

from heatrel.method.arrays import Floats


def restored_in_time(margin: Floats) -> Floats:
    """V = 1 − (1 + 2γ)·exp(−2γ): repair times follow Erlang's law of order 2. γ is τ_d/T_r."""
    return 1 - restored_late(margin)


def restored_late(margin: Floats) -> Floats:
    """1 − V, which keeps its digits where V rounds to 1."""
    return (1 + 2 * margin) * np.exp(-2 * margin)


def restored_in_time_exponential(margin: Floats) -> Floats:
    """V = 1 − exp(−γ), where repair times follow the exponential law."""
    return -np.expm1(-margin)


def allowed_failures(expected: float, technical_level: float) -> float:
    """−ln(1 − q/k), with q = 1 − exp(−expected): the failures a season that a renewed system may have.

    A city expects hundreds of failures, so that q rounds to 1; hence the logarithms. Where k < 1 makes
    q/k reach 1, any number is allowed.
    """
    if technical_level == 1:
        return expected
    required = -np.expm1(-expected) / technical_level
    return float(-np.log1p(-required)) if required < 1 else np.inf


def failure_probability(expected: Floats) -> Floats:
    """The probability of at least one failure, where so many are expected."""
    return -np.expm1(-expected)
