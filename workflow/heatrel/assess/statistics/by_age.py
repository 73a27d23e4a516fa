"""The log's failure rates by age and pipe, and their polynomials."""

import numpy as np
import pandas as pd

from heatrel.assess.columns import take
from heatrel.assess.sections.rates import age_years
from heatrel.assess.statistics.log import FailureLog, exposed
from heatrel.assess.statistics.pipes import PipeKinds
from heatrel.assess.study import Study, Tables
from heatrel.method.probability import failure_free
from heatrel.method.regression import SIGNIFICANCE, regress
from heatrel.network.graph import Flags
from heatrel.project.tables import statistics as schema
from heatrel.project.tables.inputs import PIPES
from heatrel.project.tables.store import table_of

BAND_YEARS = 5
# A polynomial is fitted only where there are this many failures for each of its coefficients.
FAILURES_PER_TERM = 2
_SURVIVAL_YEARS = np.arange(0, 10.25, 0.25)


def _observed(study: Study, log: FailureLog, carrying: Flags, chosen: Flags) -> pd.DataFrame:
    """`failures` and `km_years` at each age, for some sections and some of the log's records.

    Where pipes have failed in the autumn after their laying, all the pipes of that age count for half a season.
    """
    sections, years, records = study.given("sections"), np.array(log.years)[:, None], take(log.records, chosen)
    age, length_km = age_years(study.settings, years, sections["year_laid"]), sections["length_m"] / 1000
    failed_at = age_years(study.settings, records["year"], sections["year_laid"][records["place"]])
    just_laid = ~exposed(take(sections, records["place"]), records["year"])
    in_autumn = exposed(sections, years + 1) & np.isin(age, failed_at[just_laid])
    watched = np.where(exposed(sections, years), log.share, in_autumn / 2) * length_km * (carrying & log.covers)
    ages, which = np.unique(age[watched > 0], return_inverse=True)
    km_years, failures = np.bincount(which, watched[watched > 0]), (failed_at == ages[:, None]).sum(axis=1, dtype=float)
    return pd.DataFrame({"age_years": ages, "km_years": km_years, "failures": failures})


def _with_rates(counts: pd.DataFrame) -> pd.DataFrame:
    rate = counts["failures"] / counts["km_years"]
    return counts.assign(rate_per_km_year=rate, between_failures_years=1 / rate, probability=failure_free(rate))


def _summed(ages: pd.DataFrame, key: list[str]) -> pd.DataFrame:
    return _with_rates(ages.groupby(key, sort=False, as_index=False)[["failures", "km_years"]].sum())


def _pipe_rates(ages: pd.DataFrame) -> pd.DataFrame:
    pipes = _summed(ages, ["pipe"])
    count = dict(zip(pipes["pipe"], pipes["failures"], strict=True))
    ratio = np.where(pipes["pipe"] == "supply", pipes["failures"] / count.get("return", np.nan), np.nan)
    return pipes.assign(share=pipes["failures"] / count["all"], ratio_to_return=ratio)


def _bands(ages: pd.DataFrame) -> pd.DataFrame:
    last = BAND_YEARS * np.ceil(ages["age_years"].clip(lower=1) / BAND_YEARS)
    return _summed(ages.assign(age_from=last - BAND_YEARS + 1, age_to=last), ["pipe", "age_from", "age_to"])


def _survival(pipes: pd.DataFrame) -> pd.DataFrame:
    curves = pipes.merge(pd.DataFrame({"elapsed_years": _SURVIVAL_YEARS}), how="cross")
    return curves.assign(probability=failure_free(curves["rate_per_km_year"] * curves["elapsed_years"]))


def _regressions(study: Study, ages: pd.DataFrame) -> Tables:
    """`age_rates` with the polynomials' values, `regressions` and `regression_terms`."""
    degrees = study.settings.statistics.degrees.model_dump(by_alias=True)
    ages, summaries, terms = ages.assign(regression_per_km_year=np.nan), [], []
    for pipe, own in ages.groupby("pipe", sort=False):
        degree = degrees.get(pipe, degrees["supply"])
        age, rate = own["age_years"].to_numpy(), own["rate_per_km_year"].to_numpy()
        if len(own) <= degree + 1 or own["failures"].sum() < FAILURES_PER_TERM * (degree + 1) or not np.ptp(rate):
            continue
        found = regress(age, rate, degree)
        ages.loc[own.index, "regression_per_km_year"] = found.at(age)
        significant = found.f_p_value < SIGNIFICANCE
        summaries.append(
            vars(found) | {"pipe": pipe, "degree": degree, "ages_observed": len(own), "significant": significant}
        )
        terms += [
            {name: value[power] for name, value in vars(found).items() if isinstance(value, np.ndarray)}
            | {"pipe": pipe, "term_power": power, "significant": found.t_p_value[power] < SIGNIFICANCE}
            for power in range(degree + 1)
        ]
    return {"age_rates": ages, "regressions": pd.DataFrame(summaries), "regression_terms": pd.DataFrame(terms)}


def _computed(study: Study, log: FailureLog, pipes: PipeKinds) -> Tables:
    aged = (log.records["place"] >= 0) & ~log.records["replaced"]
    if not aged.any():
        return {}
    heating = pipes.network != "hot_water"
    carrying = {"supply": heating, "return": heating, "hot_water": pipes.hot_water, "all": np.ones_like(heating)}
    chosen = {pipe: aged & (pipes.pipe_of_record == pipe) for pipe in PIPES} | {"all": aged}
    by_pipe = [
        _observed(study, log, carrying[pipe], own).assign(pipe=pipe) for pipe, own in chosen.items() if own.any()
    ]
    ages = _with_rates(pd.concat(by_pipe, ignore_index=True))
    overall = _pipe_rates(ages)
    tables = {"pipe_rates": overall, "age_bands": _bands(ages), "survival": _survival(overall)}
    return tables | _regressions(study, ages)


def by_age(study: Study, log: FailureLog, pipes: PipeKinds) -> Tables:
    """The tables by age and pipe, over all systems. They rest on the records of the present pipes."""
    computed = _computed(study, log, pipes)
    tables = [schema.PIPE_RATES, schema.AGE_RATES, schema.AGE_BANDS, schema.SURVIVAL]
    tables += [schema.REGRESSIONS, schema.REGRESSION_TERMS]
    return {table.name: table_of(table, computed.get(table.name)) for table in tables}
