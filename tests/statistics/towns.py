"""Small towns with a record of failures, and the stages run on them."""

import math

import numpy as np

from heatrel.assess.indicators import INDICATORS
from heatrel.assess.statistics.fit import fit
from heatrel.assess.study import Study
from tests.helpers import pipe, project_of, random_tables

SOURCES = [{"source": "К", "node": "n0"}]


def wear(age, cap=25):
    age = max(1, min(age, cap))
    return (age / 10) ** ((0.8 if age <= 3 else 1 if age <= 17 else 0.5 * math.exp(age / 20)) - 1)


def chain(count=4, **more):
    """Sections of 500 m in a row, numbered from 1. Laid in 2010, their wear is 1 until 2027."""
    return [pipe(n, f"n{n - 1}", f"n{n}", **more) for n in range(1, count + 1)]


def record(year, section="", day="01-15", **more):
    return {"date": f"{year}-{day}", "section": str(section), "period": "heating"} | more


def yearly(section, times=1, years=range(2021, 2026), **more):
    return [record(year, section, **more) for year in years for _ in range(times)]


def using(model, name="path", **more):
    return {"method": {"name": name, "rate": {"model": model}} | more}


def logged_town(seed, nodes=60, **options):
    """A random network with five years of failures, at 1 a km and year times a hidden factor."""
    rng = np.random.default_rng(seed)
    tables = random_tables(rng, nodes, **options)
    tables["failures"] = [
        record(
            year,
            section["section"],
            pipe=str(rng.choice(["supply", "return"])),
            restore_h=(3 + 20 * section["diameter_m"] ** 1.2) * rng.lognormal(0, 0.3),
        )
        for section, hidden in zip(tables["sections"], rng.exponential(size=10 * nodes), strict=False)
        for year in range(max(2021, section["year_laid"] + 1), 2026)
        for _ in range(rng.poisson(hidden * wear(year - section["year_laid"]) * section["length_m"] / 1000))
    ]
    return tables


def run(stages, settings, **tables):
    return Study(project_of(settings, **{"sections": chain(), "sources": SOURCES} | tables)).run(stages)


def calculated(settings, *stages, **tables):
    return run([fit, *INDICATORS, *stages], settings, **tables)


def codes(study):
    return {finding.code for finding in study.findings}
