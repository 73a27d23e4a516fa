"""What both methods share: the Poisson law of failures, and the comparison with a norm."""

from typing import Any

import numpy as np

from heatrel.method.arrays import Floats, Numbers

# Far under any printed digit; it keeps a product that equals its norm from failing by a rounding error.
_ROUNDING = 1e-12


def meets(value: Any, norm: float) -> Any:
    """The verdict on a figure or a column. Every verdict in the results is made here."""
    return value >= norm - _ROUNDING


def failure_free(flow: Numbers) -> Floats:
    """The probability of no failure, where `flow` of them are expected."""
    return np.exp(-flow)
