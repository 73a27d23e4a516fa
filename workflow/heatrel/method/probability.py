"""What both methods share: the Poisson law of failures, and the comparison with a norm."""

from typing import Any

import numpy as np

from heatrel.method.arrays import Floats, Numbers

# Far under any printed digit; it keeps a product that equals its norm from failing by a rounding error.
_ROUNDING = 1e-12


def meets(value: Any, norm: float) -> Any:
    """Whether a probability or an availability reaches its norm. Every such verdict in the results is made here.

    Parameters:
        value: a figure, or a column of them [0 to 1].
        norm: the least that is allowed [0 to 1].

    Source: the usual norms are those of СП 124.13330.2012. Kyshtym prints 0.965758505 for a network, whose norm is 0.9:

    >>> meets(0.965758505, norm=0.9)
    True
    """
    return value >= norm - _ROUNDING


def failure_free(flow: Numbers) -> Floats:
    """The probability of no failure, by Poisson's law: P = exp(−flow).

    Parameters:
        flow: the number of failures that is expected in the period, usually a year.

    Source: Arkhangelsk (2013). It prints flows of 0.00059 and 0.00187 a year for its first two sections, and
    P = 0.998 at the end of the second:

    >>> print(failure_free(0.00059 + 0.00187).round(3))
    0.998
    """
    return np.exp(-flow)
