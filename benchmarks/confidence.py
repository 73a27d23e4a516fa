"""How often a plan made from a failure log meets the norm under the true rates.

    python -m benchmarks.confidence [--towns 100] [--sections 60] [--confidence 0.8]

Each synthetic town has five years of simulated failures, with a hidden factor for each section, and a norm that a
third of its consumers miss by the estimate. A new pipe gets a new hidden factor. The plan promises the confidence to
all the points at once, so the figure to hold against it is `all_meet`.
"""

import argparse
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pandas as pd

from benchmarks.city import BASE_YEAR, TRUE_INITIAL_PER_KM_YEAR, write_city
from heatrel.assess.consumers.points import point_probability
from heatrel.assess.indicators import INDICATORS
from heatrel.assess.sections.rates import alpha_and_wear
from heatrel.assess.statistics.fit import fit
from heatrel.assess.statistics.intervals import intervals
from heatrel.assess.study import Study
from heatrel.ingest.load import load_project
from heatrel.plan.stage import plan
from heatrel.project.model import Project
from heatrel.project.settings import Rate, Settings

HORIZON = BASE_YEAR + 5


def _with(project: Project, **settings: object) -> Project:
    return replace(project, settings=Settings.model_validate(project.settings.as_data() | settings))


def town(seed: int, sections: int) -> tuple[Project, pd.Series]:
    """A town with its log and its norm, and each section's true λ0."""
    with TemporaryDirectory() as folder:
        project, _ = load_project(write_city(Path(folder), sections, seed=seed, log=True))
        truth = pd.read_csv(Path(folder, "truth", "rates.csv"), dtype={"section": str}).set_index("section")
    project = _with(project, horizons=[HORIZON], method={"name": "markov", "rate": {"model": "blended"}})
    estimates = Study(project).run([fit, *INDICATORS]).tables["consumer_probability"]["probability"]
    pipes = project.inputs["sections"].set_index("section")
    _, wear = alpha_and_wear(Rate(), (BASE_YEAR - pipes["year_laid"]).to_numpy(dtype=float))
    initial = truth["failures_per_year"] / (wear * pipes["length_m"] / 1000)
    return _with(project, norms={"network": float(estimates.quantile(1 / 3)), "system": 0.01}), initial


def trial(project: Project, initial: pd.Series, confidence: float | None, seed: int) -> dict[str, float]:
    """Plan for a confidence, and recompute the town with its true rates."""
    project = _with(project, plan={"confidence": confidence})
    study = Study(project).run([fit, plan, *INDICATORS, intervals])
    stock, rng = study.tables["stock"], np.random.default_rng([seed, 1])
    new = TRUE_INITIAL_PER_KM_YEAR * rng.exponential(size=len(stock))
    true = np.where(stock["measure"] == "", stock["section"].map(initial), new)
    failures = true * study.column("alpha", "wear") * stock["length_m"].to_numpy() / 1000
    study.tables["rates"] = study.tables["rates"].assign(failures_per_year=failures)
    consumers = point_probability(study)["consumer_probability"]
    last = consumers["scenario"] == consumers["scenario"].iloc[-1]
    met = consumers["probability"][last] >= project.settings.norms.network
    chance = study.tables["consumer_intervals"]["chance_meets_norm"][last]
    return {
        "stated_chance": chance.min(),
        "weakest_meets": met[chance.idxmin()],
        "share_that_meet": met.mean(),
        "stated_for_all": study.column("intervals", "chance_all_meet")[-1],
        "all_meet": met.all(),
        "laid_m": study.tables["plan"]["length_m"].sum(),
    }


def trials(towns: int, sections: int, confidence: float) -> pd.DataFrame:
    """A row for each town, with a confidence and without."""
    rows = []
    for seed in range(1, towns + 1):
        project, initial = town(seed, sections)
        rows += [{"confidence": str(own)} | trial(project, initial, own, seed) for own in (None, confidence)]
    return pd.DataFrame(rows).set_index("confidence").astype(float)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--towns", type=int, default=100)
    parser.add_argument("--sections", type=int, default=60)
    parser.add_argument("--confidence", type=float, default=0.8)
    print(trials(**vars(parser.parse_args())).groupby("confidence").agg(["mean", "sem"]).round(3).to_string())
