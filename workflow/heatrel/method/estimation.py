"""Estimates from counts of failures: a Poisson rate, and how much sections differ among themselves.

A section fails at the common rate times a factor of its own. The factors follow a gamma law with mean 1 and
shape k, so the counts are negative binomial. A small k means that sections differ widely.
"""

import numpy as np
from scipy import optimize, special

from heatrel.method.arrays import Floats, Numbers

CONFIDENCE = 0.9
TAILS = ((1 - CONFIDENCE) / 2, (1 + CONFIDENCE) / 2)
# At the upper limit the factors scatter by 3 %, which no log can tell from none.
SHAPE_LIMITS = (0.05, 1000.0)


def poisson_interval(count: float, exposure: float, dispersion: float = 1.0) -> tuple[float, float]:
    """Garwood's exact interval for count/exposure. A `dispersion` above 1 widens it for clustered counts."""
    count, exposure = count / dispersion, exposure / dispersion
    low = special.gammaincinv(count, TAILS[0]) if count else 0.0
    return float(low / exposure), float(special.gammaincinv(count + 1, TAILS[1]) / exposure)


def dispersion(expected: Floats, shape: Numbers, size: Numbers = 1.0) -> Numbers:
    """The variance of the sum of all counts over its mean: 1 + Σμ²/(k·Σμ). A section's shape is k × `size`."""
    return 1 + float((np.square(expected) / size).sum() / expected.sum()) / shape


def log_likelihood(shape: Numbers, counts: Floats, expected: Floats) -> float:
    """The negative binomial log-likelihood of k, less the terms that do not depend on k."""
    some, own = counts[counts > 0], np.broadcast_to(shape, counts.shape)[counts > 0]
    rising = special.gammaln(own + some) - special.gammaln(own) - some * np.log(own)
    return float(rising.sum() - ((shape + counts) * np.log1p(expected / shape)).sum())


def likeliest_shape(counts: Floats, expected: Floats) -> float:
    """The k of greatest likelihood; endless where the counts scatter no more than chance makes them."""

    def misfit(log_shape: float) -> float:
        return -log_likelihood(np.exp(log_shape), counts, expected)

    bounds = np.log(SHAPE_LIMITS)
    best = optimize.minimize_scalar(misfit, bounds=bounds, method="bounded", options={"xatol": 1e-8})
    return float(np.exp(best.x)) if best.fun < misfit(bounds[1]) - 1e-9 else np.inf


def shape_posterior(counts: Floats, expected: Floats, size: Numbers = 1.0) -> tuple[Floats, Floats]:
    """Values of k and their probabilities, under a prior that is uniform in 1/(1 + k)."""
    shapes = np.geomspace(*SHAPE_LIMITS, 200)
    log_weight = np.array([log_likelihood(shape * size, counts, expected) for shape in shapes])
    log_weight += np.log(shapes / (1 + shapes) ** 2)
    return shapes, special.softmax(log_weight)


def record_factor(shape: float, counts: Floats, expected: Floats) -> Floats:
    """(k + n)/(k + λ0·E): the mean of a section's own factor, given its record."""
    return (1 + counts / shape) / (1 + expected / shape)
