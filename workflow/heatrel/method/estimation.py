"""Estimates from counts of failures: a Poisson rate, and how much sections differ among themselves.

A section fails at the common rate times a factor of its own. The factors follow a gamma law with mean 1 and
shape k, so the counts are negative binomial. A small k means that sections differ widely.

The formulas follow from that model; docs/statistics.md says how well they do on simulated logs. No published volume
has them, so the examples are worked by hand.

Symbols: n is a section's count of failures in the record, and μ the count that the common rate would give it.
"""

import numpy as np
import scipy  # it loads each of its parts when that is first used, so a town with no record does not wait for them

from heatrel.method.arrays import Floats, Numbers

CONFIDENCE = 0.9
TAILS = ((1 - CONFIDENCE) / 2, (1 + CONFIDENCE) / 2)
# At the upper limit the factors scatter by 3 %, which no log can tell from none.
SHAPE_LIMITS = (0.05, 1000.0)


def poisson_interval(count: float, exposure: float, dispersion: float = 1.0) -> tuple[float, float]:
    """A 90 % interval for the failure rate count/exposure, in failures a km and year.

        from χ²(0.05; 2·count)/(2·exposure) to χ²(0.95; 2·count + 2)/(2·exposure)

    Parameters:
        count: the failures on record.
        exposure: the pipes' length times the time that they were watched [km·years].
        dispersion: from the function of that name. It divides both of the above, which widens the interval.

    Source: Garwood's exact interval. With no failure on record, its upper end is −ln(0.05)/exposure:

    >>> np.round(poisson_interval(0, exposure=10), 4).tolist()
    [0.0, 0.2996]
    """
    count, exposure = count / dispersion, exposure / dispersion
    low = scipy.special.gammaincinv(count, TAILS[0]) if count else 0.0
    return float(low / exposure), float(scipy.special.gammaincinv(count + 1, TAILS[1]) / exposure)


def dispersion(expected: Floats, shape: Numbers, size: Numbers = 1.0) -> Numbers:
    """How many times the total count varies more than if all sections were alike: 1 + Σ(μ²/size)/(k·Σμ).

    Parameters:
        expected: μ of each section [failures].
        shape: k [no unit].
        size: a factor on each section's k [no unit].

    >>> dispersion(np.array([1.0, 3.0]), shape=2.0)  # 1 + 10/(2·4)
    2.25
    """
    return 1 + float((np.square(expected) / size).sum() / expected.sum()) / shape


def log_likelihood(shape: Numbers, counts: Floats, expected: Floats) -> float:
    """How well a k fits the record: the negative binomial log-likelihood, less the terms that do not depend on k.

        Σ[ln Γ(k + n) − ln Γ(k) − n·ln k − (k + n)·ln(1 + μ/k)]

    Parameters:
        shape: k, for all sections or for each [no unit].
        counts: n of each section [failures].
        expected: μ of each section [failures].

    >>> round(log_likelihood(1.0, counts=np.array([1.0]), expected=np.array([1.0])), 4)  # −2·ln 2
    -1.3863
    """
    some, own = counts[counts > 0], np.broadcast_to(shape, counts.shape)[counts > 0]
    rising = scipy.special.gammaln(own + some) - scipy.special.gammaln(own) - some * np.log(own)
    return float(rising.sum() - ((shape + counts) * np.log1p(expected / shape)).sum())


def likeliest_shape(counts: Floats, expected: Floats) -> float:
    """The k with the greatest `log_likelihood`; endless where the counts scatter no more than chance makes them.

    Parameters:
        counts: n of each section [failures].
        expected: μ of each section [failures].

    >>> likeliest_shape(np.array([2.0, 2, 2, 2]), expected=np.full(4, 2.0))
    inf
    >>> likeliest_shape(np.array([0.0, 0, 0, 8]), expected=np.full(4, 2.0)) < 1
    True
    """

    def misfit(log_shape: float) -> float:
        return -log_likelihood(np.exp(log_shape), counts, expected)

    bounds = np.log(SHAPE_LIMITS)
    best = scipy.optimize.minimize_scalar(misfit, bounds=bounds, method="bounded", options={"xatol": 1e-8})
    return float(np.exp(best.x)) if best.fun < misfit(bounds[1]) - 1e-9 else np.inf


def shape_posterior(counts: Floats, expected: Floats, size: Numbers = 1.0) -> tuple[Floats, Floats]:
    """Values of k, and the probability of each given the record.

    By Bayes's rule it is in proportion to the likelihood times the prior, which is uniform in 1/(1 + k).

    Parameters:
        counts: n of each section [failures].
        expected: μ of each section [failures].
        size: a factor on each section's k [no unit].

    With no record the prior is left, by which k is about as likely to be under 1 as over it:

    >>> shapes, chances = shape_posterior(np.zeros(1), expected=np.zeros(1))
    >>> print(chances[shapes < 1].sum().round(1))
    0.5
    """
    shapes = np.geomspace(*SHAPE_LIMITS, 200)
    log_weight = np.array([log_likelihood(shape * size, counts, expected) for shape in shapes])
    log_weight += np.log(shapes / (1 + shapes) ** 2)
    return shapes, scipy.special.softmax(log_weight)


def record_factor(shape: float, counts: Floats, expected: Floats) -> Floats:
    """How many times more often than the common rate a section is expected to fail, given its record: (k + n)/(k + μ).

    Parameters:
        shape: k [no unit]. If it is endless, all sections are alike and the factor is 1.
        counts: n of each section [failures].
        expected: μ of each section [failures].

    >>> record_factor(2.0, counts=np.array([0.0, 6.0]), expected=np.array([2.0, 2.0]))
    array([0.5, 2. ])
    """
    return (1 + counts / shape) / (1 + expected / shape)
