"""How often the 90 % intervals hold the truth, on synthetic cities whose true rates are known.

    python -m benchmarks.coverage [--sections 6000] [--cities 4] [--logs 5] [--rate-logs 100]

Each city gets several logs, each with new hidden factors; λ0 alone is cheap to fit, and gets more. A consumer's
true probability is computed from the true rates of the base year. Consumers whom no failure can chill are left out,
since any interval holds their P = 1. Repair times and the ageing law are the true ones, so this measures the
statistics alone.
"""

import argparse
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pandas as pd

from benchmarks.city import BASE_YEAR, TRUE_INITIAL_PER_KM_YEAR, failure_log, write_city
from heatrel.assess.consumers.points import point_probability
from heatrel.assess.indicators import INDICATORS
from heatrel.assess.networks.outage_store import OutageStore
from heatrel.assess.sections.rates import alpha_and_wear
from heatrel.assess.statistics.fit import fit
from heatrel.assess.statistics.intervals import intervals
from heatrel.assess.study import Study
from heatrel.ingest.load import load_project
from heatrel.project.model import Project
from heatrel.project.settings import Rate, Settings
from heatrel.project.tables.store import typed

MODELS = ("ageing", "observed", "fitted", "blended")
LOG_YEARS = 5


def with_records(project: Project, rng: np.random.Generator) -> tuple[Project, np.ndarray]:
    """The project with a new log and lifetime counts, and each section's true failures in the base year."""
    sections = project.inputs["sections"]
    simulated = failure_log(sections, rng)
    truth = simulated["truth/rates"]["failures_per_year"].to_numpy()
    _, wear = alpha_and_wear(Rate(), np.arange(1.0, 200))
    last = (BASE_YEAR - sections["year_laid"]).to_numpy(dtype=int) - 1
    lifetime = rng.poisson(truth * wear.cumsum()[last] / wear[last])
    log = typed(simulated["failures"].reindex(columns=project.inputs["failures"].columns).reset_index(drop=True))
    inputs = {**project.inputs, "failures": log, "sections": sections.assign(failures=lifetime.astype(float))}
    return replace(project, inputs=inputs), truth


def measure(project: Project, truth: np.ndarray, model: str, store: OutageStore) -> dict[str, float]:
    """The share of the consumers' intervals that hold the truth, and the error of the rates."""
    data = project.settings.as_data() | {"horizons": [BASE_YEAR]}
    data["method"]["rate"]["model"] = model
    study = Study(replace(project, settings=Settings.model_validate(data)), store=store)
    study.run([fit, *INDICATORS, intervals])
    bounds = study.tables["consumer_intervals"]
    error = study.column("rates", "failures_per_year") - truth
    study.tables["rates"] = study.tables["rates"].assign(failures_per_year=truth)
    true_p = point_probability(study)["consumer_probability"]["probability"]
    return {
        "consumers_held": true_p.between(bounds["probability_low"], bounds["probability_high"])[true_p < 1].mean(),
        "rms_error": np.sqrt(np.square(error).mean()),
    }


def raw_error(project: Project, truth: np.ndarray) -> float:
    """The RMS error of each section's own count over the years of the log."""
    counts = project.inputs["failures"]["section"].value_counts()
    yearly = project.inputs["sections"]["section"].map(counts).fillna(0) / LOG_YEARS
    return float(np.sqrt(np.square(yearly - truth).mean()))


def cities_of(sections: int, count: int) -> list[Project]:
    with TemporaryDirectory() as folder:
        return [load_project(write_city(Path(folder), sections, seed=seed + 1))[0] for seed in range(count)]


def _logged(cities: list[Project], logs: int) -> Iterator[tuple[Project, np.ndarray]]:
    for place, city in enumerate(cities):
        for number in range(logs):
            yield with_records(city, np.random.default_rng([place, number]))


def rate_trials(cities: list[Project], logs: int) -> pd.DataFrame:
    """For each log, whether λ0's two intervals hold the true value."""
    found = pd.concat(fit(Study(project))["fit"] for project, _ in _logged(cities, logs))
    inside = {
        name: found[f"{bound}_low"].le(TRUE_INITIAL_PER_KM_YEAR) & found[f"{bound}_high"].ge(TRUE_INITIAL_PER_KM_YEAR)
        for name, bound in (("poisson_holds", "poisson"), ("widened_holds", "fitted"))
    }
    return found[["failures", "fitted_per_km_year"]].assign(**inside)


def consumer_trials(cities: list[Project], logs: int, models: tuple[str, ...] = MODELS) -> pd.DataFrame:
    """A row of `measure` for each log and model, indexed by model."""
    store, rows = OutageStore(), []
    for project, truth in _logged(cities, logs):
        rows.append({"model": "raw counts", "rms_error": raw_error(project, truth)})
        rows += [{"model": model} | measure(project, truth, model, store) for model in models]
    return pd.DataFrame(rows).set_index("model")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    for option, default in (("--sections", 6000), ("--cities", 4), ("--logs", 5), ("--rate-logs", 100)):
        parser.add_argument(option, type=int, default=default)
    args = parser.parse_args()
    towns, summary = cities_of(args.sections, args.cities), ["mean", "sem"]
    print(rate_trials(towns, args.rate_logs).astype(float).agg(summary).round(4), end="\n\n")
    print(consumer_trials(towns, args.logs).groupby("model").agg(summary).round(4).to_string(na_rep=""))
