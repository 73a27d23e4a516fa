"""The plan as jobs: against every possible plan of small networks, and rule by rule."""

import math
from itertools import combinations, product

import numpy as np
import pytest

from heatrel.assess.pipeline import assess
from heatrel.assess.statistics.fit import fit
from heatrel.assess.statistics.intervals import intervals
from heatrel.assess.study import Study
from heatrel.plan.measures.trials import Measure, survey
from heatrel.plan.programme import highs
from tests import brute
from tests.helpers import pipe, project_of, random_tables
from tests.plan.towns import COLD, all_met, leaves_a_gap, line, planned_in_jobs, search
from tests.statistics.towns import logged_town

JOB_M, LEAST_M, VALVE_M = 120, 300, 10


def cost_as_jobs(sections):
    """Sections of a tree that share nodes are one job. Its first pipe is the widest of those nearest to the source."""
    jobs = []
    for section in sections:
        ends = {section["from_node"], section["to_node"]}
        touching = [job for job in jobs if any(ends & {other["from_node"], other["to_node"]} for other in job)]
        jobs = [job for job in jobs if job not in touching] + [[section, *(own for job in touching for own in job)]]
    if any(sum(section["length_m"] for section in job) < LEAST_M for job in jobs):
        return math.inf
    firsts = [[s for s in job if s["from_node"] not in {own["to_node"] for own in job}] for job in jobs]
    fixed = sum(JOB_M * max(section["diameter_m"] for section in own) for own in firsts)
    return fixed + sum(section["length_m"] * section["diameter_m"] for section in sections)


def subsets(items):
    return [some for count in range(len(items) + 1) for some in combinations(items, count)]


def cheapest_in_jobs(project, tables, most):
    """Every set of duplicates and valves is built and surveyed, and every set of relayings tried on it."""
    sections, has_valve = tables["sections"], {(valve["section"], valve["node"]) for valve in tables["valves"]}
    ends = [(section, section[end]) for section in sections for end in ("from_node", "to_node")]
    bare = [(section, node) for section, node in ends if (section["section"], node) not in has_valve]
    relayings = sorted(((cost_as_jobs(some), some) for some in subsets(sections)), key=lambda way: way[0])
    best = math.inf
    for doubled, valved in product(subsets(sections), subsets(bare)):
        brought = [*doubled, *doubled, *(section for section, _ in bare if section in doubled)]
        spent = cost_as_jobs(doubled) + sum(VALVE_M * section["diameter_m"] for section in brought)
        spent += sum((JOB_M + VALVE_M) * section["diameter_m"] for section, _ in valved)
        if spent > most or any(section in doubled for section, _ in valved) or leaves_a_gap(sections, doubled):
            continue
        built = [Measure(2027, "duplicate", "S", section["section"]) for section in doubled]
        built += [Measure(2027, "valve", "S", section["section"], node=node) for section, node in valved]
        [at] = survey(Study(project), built)["S"]
        place = list(at.sections("section")).index
        for cost, relaid in relayings:
            failures = at.failures.copy()
            for section in relaid:
                failures[place(section["section"])] = brute.failures_per_year(section | {"year_laid": 2027}, 2031)
            flow = at.weights.total(failures).max() / (1 + failures @ at.downtime)
            if math.exp(-flow) >= project.settings.norms.network:
                best = min(best, spent + cost)
    return best


@pytest.mark.parametrize("method", ["path", "markov"])
@pytest.mark.parametrize("seed", range(6))
def test_jobs_and_valves_cost_what_the_cheapest_of_all_plans_does(seed, method):
    tables = random_tables(np.random.default_rng(seed), nodes=6, valve_share=0.45)
    tables["valves"] = tables["valves"] or [{"valve": "v", "section": "1", "node": "n0"}]
    for section in tables["sections"]:
        section |= {"diameter_m": section["diameter_m"] + 0.3, "year_laid": section["year_laid"] - 12}
    settings = {"horizons": [2031], "method": {"name": method, "isolation": "valves"}}
    [at] = survey(Study(project_of(settings, climate=COLD, **tables)), [])["S"]
    settings["norms"] = {"network": float(at.judged["probability"].min() ** 0.7), "system": 0.1}
    study = planned_in_jobs(settings | {"plan": {"job_cost_m": JOB_M, "min_job_m": LEAST_M}}, **tables)
    cost = search(study)["cost"]
    assert cost > 0 and all_met(study) and cost == pytest.approx(study.tables["plan"]["cost"].sum())
    assert cost == pytest.approx(cheapest_in_jobs(study.project, tables, cost + 1e-6))


def jobs(study, *columns):
    return study.tables["jobs"][list(columns)].to_numpy().tolist()


def test_a_valve_cuts_off_a_worn_branch_for_less_than_any_pipe():
    tables = line(200, 100, year_laid=2020)
    tables["sections"] += [pipe(3, "n1", "far", length_m=5000.0, diameter_m=0.5, year_laid=1990)]
    tables["valves"] = [{"valve": "v", "section": "1", "node": "n0"}]
    study = planned_in_jobs({"plan": {}, "method": {"isolation": "valves"}}, **tables)
    assert jobs(study, "action", "section", "node", "cost") == [["valve", "3", "n1", (25 + 10) * 0.5]]
    assert all_met(study)


def horseshoe():
    """Two worn legs of 4 km whose ends lie 100 m apart."""
    sections = [pipe(n, "n0", node, length_m=4000.0, diameter_m=0.4, year_laid=1990) for n, node in enumerate("ab")]
    return {
        "sections": sections,
        "sources": [{"source": "К", "node": "n0"}],
        "consumers": [{"consumer": node, "node": node, "heating_gcal_h": 2.0} for node in "ab"],
        "nodes": [{"node": n, "x": x, "y": y} for n, x, y in (("n0", 0, 0), ("a", 3900, 50), ("b", 3900, -50))],
    }


def test_a_link_is_found_on_the_map_and_sized_for_its_load():
    study = planned_in_jobs({"plan": {"links": "nearby"}}, **horseshoe())
    [(action, ends, length_m, diameter_m)] = [(a, {b, c}, d, e) for a, b, c, d, e in jobs(
        study, "action", "from_node", "to_node", "length_m", "diameter_m")]  # fmt: skip
    assert (action, ends, length_m) == ("link", {"a", "b"}, pytest.approx(130)) and all_met(study)
    assert 0.065 <= diameter_m <= 0.2  # 25 t/h need about Ду100, and the mains are Ду400
    assert search(study)["cost"] < search(planned_in_jobs({"plan": {}}, **horseshoe()))["cost"] / 20


def test_no_link_is_found_between_two_houses():
    tables = horseshoe()
    for consumer in tables["consumers"]:
        node = consumer["node"]
        tables["sections"] += [pipe(node, node, f"{node}1", length_m=20.0, diameter_m=0.125, year_laid=1990)]
        consumer |= {"node": f"{node}1", "heating_gcal_h": 0.5}
    tables["sections"][:2] = [section | {"diameter_m": 0.2, "repair_h": 30.0} for section in tables["sections"][:2]]
    tables["nodes"] += [{"node": "a1", "x": 3900, "y": 30}, {"node": "b1", "x": 3900, "y": -30}]
    [(action, *ends)] = jobs(planned_in_jobs({"plan": {"links": "nearby"}}, **tables), "action", "from_node", "to_node")
    assert action == "link" and set(ends) == {"a", "b"}


def test_a_link_may_join_two_systems():
    tables = horseshoe()
    for name, place in (("sections", 1), ("consumers", 1), ("nodes", 2)):
        for number, row in enumerate(tables[name]):
            row["system"] = "T" if number == place else "S"
    tables["sources"] = [{"source": name, "system": name, "node": "n0"} for name in "ST"]
    tables["nodes"] += [{"node": "n0", "system": "T", "x": 7800, "y": 0}]
    for row, column in (
        (tables["sections"][1], "to_node"),
        (tables["consumers"][1], "node"),
        (tables["nodes"][2], "node"),
    ):
        row[column] = "a"  # the link's two ends have one name
    tables["valves"] = [{"valve": "v", "system": name, "section": str(n), "node": "a"} for n, name in enumerate("ST")]
    study = planned_in_jobs({"plan": {"links": "nearby"}}, **tables)
    links = [set(systems) for action, *systems in jobs(study, "action", "system", "to_system") if action == "link"]
    assert links == [{"S", "T"}] and all_met(study)


@pytest.mark.parametrize(("length_m", "action"), [(80, "duplicate"), (2000, "local_reserve")])
def test_a_hospital_gets_a_second_feed_or_a_reserve_of_its_own(length_m, action):
    tables = line(length_m, year_laid=2020, diameter_m=0.1)
    tables["consumers"][0] |= {"category": 1, "heating_gcal_h": 0.3}
    found = assess(project_of({"horizons": [2031], "plan": {}}, climate=COLD, **tables)).results["jobs"]
    assert found[["action", "consumers_helped"]].to_numpy().tolist() == [[action, 1]]


def star(count):
    """Worn legs from one source, each with a consumer and a sound first section of a wider main."""
    tables = {"sections": [], "sources": [{"source": "К", "node": "n0"}], "consumers": []}
    for leg in range(count):
        tables["sections"] += [
            pipe(f"{leg}a", "n0", f"m{leg}", length_m=200.0, diameter_m=0.7, year_laid=2020),
            pipe(f"{leg}b", f"m{leg}", f"e{leg}", length_m=1500.0, diameter_m=0.5, year_laid=1990),
        ]
        tables["consumers"] += [{"consumer": f"c{leg}", "node": f"e{leg}", "heating_gcal_h": 0.1 + leg / 10}]
    return tables


def test_level_timing_spreads_the_jobs_with_the_most_useful_first():
    settings = {"method": {"isolation": "section"}}
    latest, level = (
        planned_in_jobs(settings | {"plan": {"timing": way, "actions": ["duplicate"]}}, **star(4))
        for way in ("latest", "level")
    )
    assert latest.tables["jobs"]["year"].nunique() == 1 and all_met(level)
    assert jobs(level, "year", "to_node") == [[2027, "e3"], [2028, "e2"], [2029, "e1"], [2030, "e0"]]
    assert search(level)["cost"] == pytest.approx(search(latest)["cost"])


def test_a_budget_counts_the_fixed_costs_of_jobs():
    whole = search(planned_in_jobs({"plan": {}}, **star(2)))["cost"]
    study = planned_in_jobs({"plan": {"budget_per_horizon": whole - 1}}, **star(2))
    assert search(study)["budget_limits"] and jobs(study, "to_node") == [["e1"]]


@pytest.mark.parametrize("seed", range(3))
def test_a_confidence_gives_all_consumers_that_chance_at_once(seed):
    tables = logged_town(seed, nodes=14)

    def least_chance(confidence):
        method = {"name": "path", "rate": {"model": "blended"}}
        settings = {"horizons": [2031], "method": method, "plan": {"confidence": confidence}}
        results = planned_in_jobs(settings, first=[fit], last=[intervals], **tables).tables
        chances = results["consumer_intervals"].query("scenario == 'plan'")["chance_meets_norm"]
        assert 1 - (1 - chances).sum() - 1e-9 <= results["intervals"]["chance_all_meet"].iloc[-1] <= chances.min()
        return results["intervals"]["chance_all_meet"].iloc[-1]

    assert least_chance(None) < 0.95 <= least_chance(0.95)


@pytest.mark.parametrize("seed", range(3))
def test_neighbourhoods_keep_a_true_bound_and_a_true_plan(seed, monkeypatch):
    tables = random_tables(np.random.default_rng(seed), nodes=30)
    for section in tables["sections"]:
        section["year_laid"] -= 12
    settings = {"horizons": [2031], "method": {"name": "markov"}, "plan": {"actions": ["relay"]}}
    [at] = survey(Study(project_of(settings, climate=COLD, **tables)), [])["S"]
    settings["norms"] = {"network": float(at.judged["probability"].min() ** 0.7), "system": 0.1}
    exact = search(planned_in_jobs(settings, **tables))
    monkeypatch.setattr(highs, "_NEIGHBOURHOOD", 4)
    study = planned_in_jobs(settings, **tables)
    assert exact["plan_status"] == "optimal" and all_met(study)
    assert search(study)["cost_bound"] - 1e-3 <= exact["cost"] <= search(study)["cost"] + 1e-6 <= 1.03 * exact["cost"]
