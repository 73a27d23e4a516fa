"""Every figure of three published volumes, and a brute-force calculation of the ring town."""

import csv
import re

import pandas as pd
import pytest

from heatrel.assess.indicators import INDICATORS
from heatrel.assess.study import Study
from heatrel.project.model import Project
from tests.helpers import ROOT
from tests.published.make_rings import Town

PUBLISHED = ROOT / "tests" / "published"
KEYS = {"sections": "section", "paths": "section", "cooling": "outdoor_temp_c", "path_rates": "path"}


@pytest.mark.parametrize(
    ("case", "example", "count"),
    [("kyshtym", "kyshtym-as-published", 258), ("arkhangelsk", "arkhangelsk", 789), ("volzhsky", "volzhsky", 82)],
)
def test_every_printed_figure(assessed, case, example, count):
    with (PUBLISHED / f"{case}.csv").open(encoding="utf-8", newline="") as file:
        printed = list(csv.DictReader(file))
    assert len(printed) == count
    tables = {name: assessed(example).results[name].to_dict("records") for name in {row["table"] for row in printed}}
    wrong = []
    for row in printed:
        wanted = {"scenario": row["scenario"], "year": row["year"] and int(row["year"]), "system": row["system"]}
        wanted = {name: value for name, value in wanted.items() if value}
        if row["table"] in KEYS:
            wanted[KEYS[row["table"]]] = float(row["key"]) if row["table"] == "cooling" else row["key"]
        found = [record[row["column"]] for record in tables[row["table"]] if wanted.items() <= record.items()]
        expected = float(re.search(r"right value (\S+)", row["erratum"])[1] if row["erratum"] else row["printed"])
        if not found or any(abs(value - expected) > float(row["tolerance"]) for value in found):
            wrong.append((row, found))
    assert wrong == []


def test_kyshtym_on_its_printed_rates_fails_the_norm_on_the_series_product(assessed):
    published = assessed("kyshtym-as-published")

    def central(age_cap):
        changes = {"horizons": [2012, 2017], "method.network": "worst_route", "method.rate.age_cap": age_cap}
        study = Study(Project(published.settings.changed(changes), published.inputs)).run(INDICATORS)
        rows = study.tables["network_probability"].query("scenario == 'base' and system == 'Центральный район'")
        return rows["network_probability"].tolist()

    assert central(None) == pytest.approx([0.7715, 0.1884], abs=5e-5)
    assert central(25)[0] == pytest.approx(0.7715, abs=5e-5) and central(25)[1] > 0.7


def test_kyshtym_on_the_default_rates_has_no_consumer_that_cannot_fail(assessed):
    results = assessed("kyshtym").results
    assert results["consumers"].query("scenario == 'base'")["probability"].max() < 0.99995
    systems = results["systems"].set_index(["scenario", "year", "system"])
    assert not systems.loc["base", 2012, "Центральный район"]["network_meets_norm"]
    assert systems.loc["base", 2012, "Нижний Кыштым"]["meets_norm"]
    assert systems.loc["measures", 2017, "Центральный район"]["source_probability"] == 1


def test_the_weakest_section_comes_with_the_worst_route(assessed):
    central = assessed("kyshtym-as-published").results["systems"].query("system == 'Центральный район'").iloc[0]
    assert central["network_probability"] == pytest.approx(0.9658, abs=5e-5)
    assert central["worst_route_probability"] == pytest.approx(0.7715, abs=5e-5)


@pytest.mark.parametrize(
    ("example", "config"), [("rings", "config.yaml"), ("rings-section-isolation", "section-isolation.yaml")]
)
def test_the_ring_town(assessed, example, config):
    expected = pd.read_csv(PUBLISHED / "rings.csv").query("config == @config")
    results = assessed(example).results
    consumers = results["consumers"].merge(results["systems"][["scenario", "year", "working_probability"]])
    found = expected[["year", "consumer"]].merge(consumers.query("scenario == 'base'"))
    assert len(found) == len(expected) > 0
    tolerances = {
        "probability": {"abs": 1e-5},
        "availability": {"abs": 1e-6},
        "working_probability": {"abs": 1e-7},
        "underdelivery_gcal": {"rel": 2e-3},
    }
    for column, tolerance in tolerances.items():
        assert found[column].tolist() == pytest.approx(expected[column].tolist(), **tolerance)


def test_the_ring_towns_figures_are_those_of_the_brute_force():
    stored = pd.read_csv(PUBLISHED / "rings.csv").query("config == 'config.yaml' and year == 2036")
    computed = pd.DataFrame(Town().indicators("valves", 2036))
    pd.testing.assert_frame_equal(stored[computed.columns].reset_index(drop=True), computed, rtol=1e-7, atol=0)
