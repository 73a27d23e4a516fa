"""The ageing law: λ(τ) = λ0·(0.1·τ)^(α − 1)."""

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
    """The age τ' that the formulas use: at least 1, and at most the cap."""
    return np.clip(age_years, 1, age_cap)


def alpha(age_years: Floats, steady_until: float, ageing_scale: float, alpha_at: Mapping[float, float]) -> Floats:
    """The shape α at the effective age: 0.8 while running in, then 1, then 0.5·exp(τ'/scale)."""
    worn = 0.5 * np.exp(np.minimum(age_years / ageing_scale, _GREATEST_LOG_WEAR))
    shape = np.select([age_years <= RUN_IN_YEARS, age_years <= steady_until], [RUN_IN_ALPHA, 1.0], worn)
    for age, value in alpha_at.items():
        shape[np.isclose(age_years, age, rtol=0, atol=1e-9)] = value
    return shape


def wear(age_years: Floats, shape: Floats) -> Floats:
    """The factor w = (0.1·τ')^(α − 1) on the initial rate."""
    return np.exp(np.clip((shape - 1) * np.log(0.1 * age_years), -_GREATEST_LOG_WEAR, _GREATEST_LOG_WEAR))


def observed_per_year(failures: Floats, age_years: Floats) -> Floats:
    """A section's failures a year, from its count over its life. A life counts as a year at least."""
    return failures / np.maximum(1, age_years)


def path_rates(failures: Floats, age_years: Floats, length_km: Floats) -> tuple[float, float]:
    """A path's mean and steady observed rates, failures a km and year."""
    mean = observed_per_year(failures, age_years).sum() / length_km.sum()
    steady = (age_years > RUN_IN_YEARS) & (age_years <= STEADY_YEARS)
    return mean, failures[steady].sum() / (STEADY_YEARS * length_km[steady].sum()) if steady.any() else 0.0
