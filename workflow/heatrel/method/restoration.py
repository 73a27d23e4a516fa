"""A system as a restorable whole, and the sharing of a required reliability among its elements."""

import numpy as np

from heatrel.method.arrays import Floats, Numbers


def restored_late(margin: float) -> float:
    """1 − V = (1 + 2γ)·exp(−2γ), where repair times follow Erlang's law of order 2. γ is τ_d/T_r."""
    return 0.0 if np.isinf(margin) else float((1 + 2 * margin) * np.exp(-2 * margin))


def restored_in_time_exponential(margin: float) -> float:
    """V = 1 − exp(−γ), where repair times follow the exponential law."""
    return float(-np.expm1(-margin))


def allowed_failures(expected: float, technical_level: float) -> float:
    """−ln(1 − q/k), with q = 1 − exp(−expected): the failures a season that a renewed system may have.

    A city expects hundreds of failures, so that q rounds to 1; hence the logarithms. Where k < 1 makes
    q/k reach 1, any number is allowed.
    """
    if technical_level == 1:
        return expected
    required = -np.expm1(-expected) / technical_level
    return float(-np.log1p(-required)) if required < 1 else np.inf


def failure_probability(expected: Numbers) -> Floats:
    """The probability of at least one failure, where so many are expected."""
    return -np.expm1(-expected)
