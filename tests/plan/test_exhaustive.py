"""The plan against every possible plan of small random networks."""

import math
from itertools import combinations, product

import numpy as np
import pytest

from heatrel.assess.study import Study
from heatrel.plan.measures.trials import Measure, survey
from tests import brute
from tests.helpers import CLIMATE, project_of, random_tables
from tests.plan.towns import COLD, all_met, leaves_a_gap, planned, search

HORIZONS = [2029, 2033]
YEARS = [None, *range(2027, 2033)]


def hours_too_cold(repair_h):
    """The Markov method's T for a default building that is cut off."""
    e = math.exp(repair_h / 40)
    t, design, mean = (18 - 12 * e) / (1 - e), CLIMATE["design_temp_c"], CLIMATE["mean_temp_c"]
    if t <= design:
        return 50 * max(0, (t + 48) / (design + 48))
    return 50 + (5232 - 50) * min(1, (t - design) / (8 - design)) ** ((mean - design) / (8 - mean))


def every_relaying(tables, method):
    """For each way to relay: the sections' years, and each consumer's P at p0 = 1 by horizon, worked out plainly."""
    sections = tables["sections"]
    cut = [brute.cut_off(tables, "section", section["section"]) for section in sections]
    cuts = np.array([[consumer["node"] in lost for consumer in tables["consumers"]] for lost in cut])
    z = np.array([brute.repair_h(section) for section in sections])
    weight = [brute.exposure(s, COLD) for s in sections] if method == "path" else [hours_too_cold(h) / 8760 for h in z]
    ways = np.array(list(product(range(len(YEARS)), repeat=len(sections))))

    def failures(section, year, horizon):
        old, new = (brute.failures_per_year(section | laid, horizon) for laid in ({}, {"year_laid": year or 0}))
        return old if year is None or year > horizon else max(old, new) if year == horizon else new

    probability = []
    for horizon in HORIZONS:
        table = np.array([[failures(section, year, horizon) for year in YEARS] for section in sections])
        flow = table[np.arange(len(sections)), ways]
        probability.append(np.exp(-(flow * weight) @ cuts))
    return ways, np.stack(probability, axis=1)


def town(seed, **options):
    tables = random_tables(np.random.default_rng(seed), **options)
    for section in tables["sections"]:
        section |= {"diameter_m": section["diameter_m"] + 0.3, "year_laid": section["year_laid"] - 12}
    return tables


def costs(tables):
    return np.array([section["length_m"] * section["diameter_m"] for section in tables["sections"]])


def settings_for(norm, **more):
    return {"norms": {"network": float(norm), "system": 0.1}} | more


@pytest.mark.parametrize("method", ["path", "markov"])
@pytest.mark.parametrize("seed", range(6))
def test_relaying_costs_what_the_cheapest_of_all_ways_does(seed, method):
    tables = town(seed, nodes=7)
    ways, probability = every_relaying(tables, method)
    worst = probability.min(axis=(1, 2))
    norm = worst[0] + (worst.max() - worst[0]) * (0.3 + 0.08 * seed)
    settings = settings_for(norm, horizons=HORIZONS, method={"name": method}, plan={"actions": ["relay"]})
    study = planned(settings, **tables)
    assert search(study)["cost"] == pytest.approx(((ways > 0) @ costs(tables))[worst >= norm].min())
    assert search(study)["cost"] > 0 and search(study)["plan_status"] == "optimal" and all_met(study)

    years = dict(zip(study.tables["plan"]["section"], study.tables["plan"]["year"], strict=True))
    chosen = np.array([YEARS.index(years.get(section["section"])) for section in tables["sections"]])
    later = (
        ((ways > 0) == (chosen > 0)).all(axis=1) & (ways >= chosen).all(axis=1) & ((ways != chosen).sum(axis=1) == 1)
    )
    assert not (worst[later] >= norm).any()


@pytest.mark.parametrize("method", ["path", "markov"])
@pytest.mark.parametrize("seed", range(3))
def test_a_budget_leaves_the_least_load_of_all_ways(seed, method):
    tables = town(seed, nodes=7)
    ways, probability = every_relaying(tables, method)
    norm, budget = np.median(probability[0]) ** 0.85, costs(tables).sum() / 4
    early, late = (np.isin(ways, years) @ costs(tables) for years in ([1, 2], [4, 5, 6]))
    possible = (early <= budget) & (late <= budget) & (ways != YEARS.index(HORIZONS[0])).all(axis=1)
    load = ((probability < norm) @ [consumer["heating_gcal_h"] for consumer in tables["consumers"]]).sum(axis=1)
    least = load[possible].min()

    plan = {"actions": ["relay"], "budget_per_horizon": budget}
    study = planned(settings_for(norm, horizons=HORIZONS, method={"name": method}, plan=plan), **tables)
    assert search(study)["budget_limits"]
    left = study.tables["plan_effect"]["failing_load_gcal_h"].sum()
    if cheapest := (early + late)[possible & (load < least + 1e-9)].min():
        assert search(study)["cost"] == pytest.approx(cheapest) and left == pytest.approx(least)
    else:  # no whole sections bring a consumer up, so the money goes to parts of them
        assert 0 < study.tables["jobs"].groupby("year")["cost"].sum().max() <= budget and left <= least + 1e-9


def cheapest_with_builds(project, tables, most):
    """Every set of duplicates and links is built and surveyed, and every set of relayings tried on it."""
    builds = [
        Measure(2027, "duplicate", "S", s["section"], cost=c)
        for s, c in zip(tables["sections"], costs(tables), strict=True)
    ]
    builds += [Measure(2027, "link", "S", "x", cost=c["length_m"] * c["diameter_m"], **c) for c in tables["candidates"]]
    relaid = np.array(list(product([False, True], repeat=len(tables["sections"]))))
    new = np.array([brute.failures_per_year(s | {"year_laid": 2027}, 2031) for s in tables["sections"]])
    best = math.inf
    for built in (some for count in range(len(builds) + 1) for some in combinations(builds, count)):
        doubled = [s for s in tables["sections"] if s["section"] in {measure.section for measure in built}]
        if (spent := sum(measure.cost for measure in built)) <= most and not leaves_a_gap(tables["sections"], doubled):
            [at] = survey(Study(project), built)["S"]
            own = [list(at.sections("section")).index(section["section"]) for section in tables["sections"]]
            for way in relaid:
                failures = at.failures.copy()
                failures[own] = np.where(way, new, failures[own])
                flow = at.weights.total(failures).max() / (1 + failures @ at.downtime)
                if math.exp(-flow) >= project.settings.norms.network:
                    best = min(best, spent + way @ costs(tables))
    return best


@pytest.mark.parametrize("method", ["path", "markov"])
@pytest.mark.parametrize(("seed", "isolation"), [(0, "section"), (1, "section"), (0, "valves"), (1, "chamber")])
def test_duplicates_and_links_cost_what_the_cheapest_of_all_sets_does(seed, isolation, method):
    tables = town(seed, nodes=5, rings=seed % 2, valve_share=0.4 * (isolation == "valves"))
    tables["candidates"] = [{"from_node": "n0", "to_node": "n4", "length_m": 900.0, "diameter_m": 0.3}]
    settings = {"horizons": [2031], "method": {"name": method, "isolation": isolation}}
    [at] = survey(Study(project_of(settings, climate=COLD, **tables)), [])["S"]
    settings = settings_for(at.judged["probability"].min() ** 0.62, plan={}, **settings)
    study = planned(settings, **tables)
    cost = search(study)["cost"]
    assert cost > 0 and all_met(study) and search(study)["cost_bound"] <= cost + 1e-6
    assert cost == pytest.approx(cheapest_with_builds(study.project, tables, cost + 1e-6))
