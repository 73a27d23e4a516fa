"""A section in parts is shut as the whole is."""

import numpy as np
import pytest

from heatrel.assess.indicators import INDICATORS
from heatrel.assess.study import Study
from tests.helpers import pipe, project_of, random_tables
from tests.plan.towns import COLD, all_met, planned_in_jobs

FIGURES = ["probability", "availability"]


def consumers(method, town, measures=()):
    project = project_of({"horizons": [2031], "method": method}, climate=COLD, measures=list(measures), **town)
    study = Study(project, scenarios=("measures" if measures else "base",)).run(INDICATORS)
    return study.tables["consumer_probability"].set_index("consumer").filter(FIGURES).astype(float)


def relay(section, length_m=None):
    return {"year": 2027, "action": "relay", "section": section["section"], "length_m": length_m}


@pytest.mark.parametrize("name", ["path", "markov"])
@pytest.mark.parametrize("isolation", ["section", "chamber", "valves"])
@pytest.mark.parametrize("town_seed", range(4))
def test_parts_of_one_age_change_nothing(town_seed, isolation, name):
    rng = np.random.default_rng(town_seed)
    town = random_tables(rng, 9, rings=3, sources=1 + town_seed % 2, valve_share=0.4 * (isolation == "valves"))
    town["sections"][-1]["normally_closed"] = town_seed > 1
    town["sections"][-2]["own_valves"] = town_seed == 1
    method = {"name": name, "isolation": isolation} | ({"repair": {"spacing": "section"}} if town_seed == 3 else {})
    parts = [relay(own, own["length_m"] * share) for own in town["sections"] for share in (0.25, 0.25, 0.5)]
    whole = consumers(method, town, list(map(relay, town["sections"])))
    assert consumers(method, town, parts).to_numpy() == pytest.approx(whole.to_numpy(), abs=1e-7, nan_ok=True)


def ring(*middle):
    worn = {"diameter_m": 0.5, "year_laid": 1990}
    ends = [(1, "n0", "a", 100.0), *(middle or [(2, "a", "b", 3000.0)]), (3, "b", "n0", 100.0)]
    return {
        "sections": [pipe(name, a, b, length_m=m, **worn) for name, a, b, m in ends],
        "sources": [{"source": "К", "node": "n0"}],
        "consumers": [{"consumer": node, "node": node, "heating_gcal_h": 1.0} for node in "ab"],
    }


def test_each_relaid_metre_gains_as_much_as_the_last_at_both_chambers():
    town, method = ring(), {"name": "path", "isolation": "chamber"}
    steps = [[], *([relay(town["sections"][1], m)] for m in (1000.0, 2000.0, 3000.0))]
    gains = np.diff([np.log(consumers(method, town, own)["probability"]) for own in steps], axis=0)
    assert gains.min() > 0.01 and gains == pytest.approx(np.full((3, 2), gains[0, 0]))


def test_the_parts_stay_one_section_in_next_years_inventory():
    parts, method = ring((2, "a", "2+1000", 1000.0), ("2-часть", "2+1000", "b", 2000.0)), {"isolation": "chamber"}
    assert consumers(method, parts).to_numpy() == pytest.approx(consumers(method, ring()).to_numpy())


def test_the_plan_sets_valves_at_the_chambers_of_a_divided_section():
    town = ring((2, "a", "2+3000", 3000.0), ("2-часть", "2+3000", "b", 3000.0))
    study = planned_in_jobs({"plan": {"actions": ["valve"]}}, **town)
    assert all_met(study) and sorted(study.tables["plan"]["node"]) == ["a", "b"]
