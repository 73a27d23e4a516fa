"""Seeded properties of both methods, and the path method against a plain calculation."""

import math

import numpy as np
import pandas as pd
import pytest

from heatrel.assess.consumers.failure_weights import down_share
from heatrel.assess.indicators import INDICATORS
from heatrel.assess.pipeline import assess
from heatrel.assess.study import Study
from heatrel.ingest.load import load_project
from tests import brute
from tests.helpers import project_of, random_tables, write_project

METHODS = ["path", "markov"]
ROWS = [{"outdoor_temp_c": t, "hours": h} for t, h in [(-35, 60), (-25, 400), (-15, 1300), (-5, 2000), (5, 1472)]]


def indicators(settings, tables):
    return Study(project_of(settings, **tables)).run(INDICATORS)


@pytest.mark.parametrize("isolation", ["section", "valves", "chamber"])
@pytest.mark.parametrize("seed", range(4))
def test_path_method_agrees_with_a_plain_calculation(isolation, seed):
    tables = random_tables(np.random.default_rng(seed), 15, rings=seed, sources=1 + seed % 2, valve_share=0.5)
    method = {"name": "path", "isolation": isolation, "network": "all_sections"}
    results = assess(project_of({"method": method}, climate=ROWS, **tables)).results
    cuts = [(section, brute.cut_off(tables, isolation, section["section"])) for section in tables["sections"]]

    def flow(section):
        return brute.failures_per_year(section, 2026) * brute.exposure(section, ROWS)

    for given, found in zip(tables["consumers"], results["consumers"].itertuples(), strict=True):
        cutting = [section for section, cut in cuts if given["node"] in cut]
        probability = math.exp(-sum(map(flow, cutting)))
        down_h = sum(brute.failures_per_year(s, 2026) * 5232 / 8760 * brute.repair_h(s) for s in cutting)
        assert found.probability == pytest.approx(probability, rel=1e-12)
        assert found.underdelivery_gcal == pytest.approx(given["heating_gcal_h"] * 5232 * (1 - probability))
        assert found.expected_underdelivery_gcal == pytest.approx(given["heating_gcal_h"] * down_h)
    product = math.exp(-sum(flow(section) for section, cut in cuts if cut))
    assert results["systems"]["network_probability"].item() == pytest.approx(product, rel=1e-12)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("seed", range(3))
def test_row_order_and_direction_change_nothing(tmp_path, method, seed):
    rng = np.random.default_rng(seed)
    tables = random_tables(rng, 14, rings=2, valve_share=0.5 * (seed % 2))
    mixed = {name: [dict(rows[i]) for i in rng.permutation(len(rows))] for name, rows in tables.items()}
    for section in mixed["sections"][::2]:
        section["from_node"], section["to_node"] = section["to_node"], section["from_node"]
    settings = {"method": {"name": method}, "horizons": [2026, 2035], "plan": {}, "norms": {"network": 0.97}}
    first, second = (
        assess(load_project(write_project(tmp_path / name, settings, **own))[0]).results
        for name, own in (("first", tables), ("second", mixed))
    )
    for name in first.keys() - {"findings"}:
        figures = [column for column in first[name] if column not in ("from_node", "to_node")]
        pd.testing.assert_frame_equal(first[name][figures], second[name][figures], check_exact=True, obj=name)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("seed", range(4))
def test_probability_never_rises_along_a_dead_end_path(method, seed):
    rng = np.random.default_rng(seed)
    tables = random_tables(rng, 25)
    for consumer in tables["consumers"]:
        consumer["beta_h"] = float(rng.choice([20, 40, 80]))
    paths = [{"path": c["consumer"], "to_node": c["node"]} for c in tables["consumers"] if c["node"] != "n0"]
    results = assess(project_of({"method": {"name": method}}, paths=paths, **tables)).results
    by_consumer = results["consumers"].set_index("consumer")["probability"]
    assert results["paths"]["path"].nunique() == len(paths)
    for name, steps in results["paths"].groupby("path"):
        assert steps["probability"].is_monotonic_decreasing
        assert steps["probability"].iloc[-1] == by_consumer[name]


@pytest.mark.parametrize("spacing", ["valves", "section"])
@pytest.mark.parametrize("seed", range(8))
def test_a_longer_section_never_helps(spacing, seed):
    """In the path method. Markov's p0 falls with any section, which lifts P a little on other branches."""
    rng = np.random.default_rng(seed)
    tables = random_tables(rng, 14, rings=seed % 3)
    settings = {"method": {"name": "path", "repair": {"spacing": spacing}}}
    before = indicators(settings, tables).column("nodes", "probability")
    tables["sections"][rng.integers(13)]["length_m"] *= 1.5
    assert (indicators(settings, tables).column("nodes", "probability") <= before).all()


@pytest.mark.parametrize("seed", range(5))
def test_state_probabilities_sum_to_one(seed):
    study = indicators({}, random_tables(np.random.default_rng(seed), 15, rings=2, valve_share=0.4))
    down = down_share(study, study.states[0])
    assert len(down) > len(study.tables["stock"])
    assert study.column("network_probability", "working_probability")[0] + down.sum() == pytest.approx(1, abs=1e-14)


@pytest.mark.parametrize("seed", range(5))
def test_on_a_tree_the_supply_is_all_or_nothing(seed):
    study = indicators({}, random_tables(np.random.default_rng(seed), 15, valve_share=0.4))
    outages = study.outages_of(study.states[0])
    supplies = {q for element in range(len(outages.of_element)) for q in outages.supply_during(element)}
    assert supplies == {0, 1}
