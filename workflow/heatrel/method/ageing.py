"""How a pipe's failure rate depends on its age: λ(τ) = λ0·(0.1·τ)^(α − 1)."""

from collections.abc import Mapping

import numpy as np

from heatrel.method.arrays import Floats

RUN_IN_YEARS = 3
RUN_IN_ALPHA = 0.8
# The age that closes the steady period in a path's observed rate, whatever the law's own setting is.
STEADY_YEARS = 17
# Without a cap, the law overflows a float at about 128 years. Every probability is 0 long before that.
_GREATEST_LOG_WEAR = 200.0


def effective_age(age_years: Floats, age_cap: float | None) -> Floats:
    """The age that the ageing law uses, in years: τ' = max(1, min(τ, cap)).

    Parameters:
        age_years: τ, the time since the pipe was laid [years].
        age_cap: the age from which wear grows no more [years], or None for no such age.

    Source: the limits are heatrel's. Without them the law gives an endless rate at 0 years, and P = 0 for old pipes.

    >>> effective_age(np.array([0.0, 12.0, 41.0]), age_cap=25)
    array([ 1., 12., 25.])
    """
    return np.clip(age_years, 1, age_cap)


def alpha(age_years: Floats, steady_until: float, ageing_scale: float, alpha_at: Mapping[float, float]) -> Floats:
    """The shape α of the ageing law, which has no unit.

        α = 0.8 up to 3 years (running in), 1 up to `steady_until`, and then 0.5·exp(τ'/scale)

    Parameters:
        age_years: τ', from `effective_age` [years].
        steady_until: the end of normal service, usually 17 [years].
        ageing_scale: the scale, usually 20 [years].
        alpha_at: values of α that replace the law's at some ages [years → α].

    Source: Kyshtym (2012). It prints 0.8, 1 and 3.845304599 for its sections 28, 1 and 18:

    >>> alpha(np.array([1.8, 11.8, 40.8]), steady_until=17, ageing_scale=20, alpha_at={}).round(9).tolist()
    [0.8, 1.0, 3.845304599]
    """
    worn = 0.5 * np.exp(np.minimum(age_years / ageing_scale, _GREATEST_LOG_WEAR))
    shape = np.select([age_years <= RUN_IN_YEARS, age_years <= steady_until], [RUN_IN_ALPHA, 1.0], worn)
    for age, value in alpha_at.items():
        shape[np.isclose(age_years, age, rtol=0, atol=1e-9)] = value
    return shape


def wear(age_years: Floats, shape: Floats) -> Floats:
    """How many times more often a pipe fails than in normal service: w = (0.1·τ')^(α − 1).

    Parameters:
        age_years: τ', from `effective_age` [years].
        shape: α, from `alpha` [no unit].

    Source: Arkhangelsk (2013) and Volzhsky (2023). With λ0 = 1.14e-5 a km and hour, Volzhsky prints a rate of
    2.26e-5 for its pipes of 25 years:

    >>> age = np.array([25.0])
    >>> (1.14e-5 * wear(age, alpha(age, 17, 20, {}))).round(7)
    array([2.26e-05])
    """
    return np.exp(np.clip((shape - 1) * np.log(0.1 * age_years), -_GREATEST_LOG_WEAR, _GREATEST_LOG_WEAR))


def observed_per_year(failures: Floats, age_years: Floats) -> Floats:
    """A section's failures a year, from its own record: n = N/max(1, τ).

    Parameters:
        failures: N, the count over the section's whole life.
        age_years: τ, its age in the base year [years].

    Source: Kyshtym (2012). One of its mains, 1.67 km long, has failed once, on a section of 23.8 years. The volume
    prints 0.025159765 failures a km and year:

    >>> (observed_per_year(np.array([1.0]), np.array([23.8])) / 1.67).round(9).tolist()
    [0.025159765]
    """
    return failures / np.maximum(1, age_years)


def path_rates(failures: Floats, age_years: Floats, length_km: Floats) -> tuple[float, float]:
    """A path's mean and steady observed rates, in failures a km and year.

        mean = Σ(N/τ)/ΣL;  steady = ΣN/(17·ΣL) over the sections of above 3 and up to 17 years, or 0 without any

    Parameters:
        failures: N, each section's count over its life.
        age_years: τ, its age [years].
        length_km: L, its length of route [km].

    Source: Kyshtym (2012). It prints a mean of 0.025159765 for main 1 of Нижний Кыштым, where one section has failed
    and the rest, here taken together, have not:

    >>> mean, steady = path_rates(np.array([1.0, 0.0]), np.array([23.8, 24.8]), np.array([0.022, 1.648]))
    >>> print(round(mean, 9), steady)
    0.025159765 0.0
    """
    mean = observed_per_year(failures, age_years).sum() / length_km.sum()
    steady = (age_years > RUN_IN_YEARS) & (age_years <= STEADY_YEARS)
    return mean, failures[steady].sum() / (STEADY_YEARS * length_km[steady].sum()) if steady.any() else 0.0
