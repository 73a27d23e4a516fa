"""A variant costs the same whichever is adopted, and no work is paid for twice."""

import pytest
from pytest import approx

from heatrel.assess.pipeline import assess
from heatrel.ingest.load import load_project
from tests.helpers import pipe, write_project
from tests.verdict.towns import SOURCE, home

TOWN = {
    "sections": [pipe(1, "S", "a", length_m=1500.0, year_laid=1985)],
    "sources": [SOURCE | {"backup_power": False}],
    "consumers": [home("a")],
    "prices": [{"diameter_m": 0.3, "cost_per_m": 50_000}],
    "reserve_prices": [{"action": "backup_power", "cost": 4e6}],
    "measures": [
        {"variant": name, "year": year, "action": "relay", "section": "1"} for name, year in (("А", 2027), ("Б", 2034))
    ],
}


def test_a_variant_costs_the_same_whichever_is_adopted_and_a_relaying_brought_forward_is_paid_once(tmp_path):
    totals = []
    for adopted in "АБ":
        settings = {"horizons": [2026, 2031, 2036], "variant": adopted, "plan": {"actions": ["relay"], "job_cost_m": 0}}
        results = assess(*load_project(write_project(tmp_path / adopted, settings, **TOWN))).results
        totals += results["variant_totals"]["total_cost"].tolist()
        assert results["plan_costs"]["total_cost"].sum() == approx(totals[-1])
        listed = results["variant_measures"].groupby("variant")["cost"].sum()
        assert listed.tolist() == approx(results["variant_totals"]["cost"].tolist())
    assert totals == approx([1500 * 50_000 + 4e6] * 4)


@pytest.mark.parametrize(("action", "diameter_m"), [("relay", None), ("relay", 0.25), ("duplicate", None)])
def test_a_measure_that_the_plan_brings_forward_is_not_done_again(tmp_path, action, diameter_m):
    measures = [{"year": 2034, "action": action, "section": "1", "diameter_m": diameter_m}]
    settings = {"horizons": [2026, 2031, 2036], "plan": {"actions": [action]}}
    results = assess(*load_project(write_project(tmp_path, settings, **TOWN | {"measures": measures}))).results
    [year] = results["plan"].query("section == '1'")["year"]
    new = results["sections"].query("scenario == 'plan' and year == 2036 and measure != ''")
    assert new[["year_laid", "diameter_m"]].to_numpy().tolist() == [[year, diameter_m or 0.3]] and year < 2031
    assert results["measure_costs"][["cost", "in_job"]].to_numpy().tolist() == [[0, True]]


@pytest.mark.parametrize("budget", ["budget_per_year", "budget_per_horizon"])
def test_a_budget_does_not_favour_the_variant_that_has_the_work_among_its_own_measures(tmp_path, budget):
    measures = [{"variant": "А", "year": 2027, "action": "other"}, TOWN["measures"][0] | {"variant": "Б"}]
    measures[0] |= {"cost": 0, "name": "Обследование"}
    settings = {"horizons": [2026, 2031], "variant": "А", "plan": {"actions": ["relay"], budget: 10e6}}
    results = assess(*load_project(write_project(tmp_path, settings, **TOWN | {"measures": measures}))).results
    assert results["plan_search"]["budget_limits"].all() and results["jobs"]["cost"].sum() > 0
    totals = results["variant_totals"]
    assert totals["total_cost"].tolist() == approx([(1500 + 25) * 50_000 + 4e6] * 2)
    assert totals["worse_in"].tolist() == ["", ""] and totals["failing_consumers"].tolist() == [0, 0]


@pytest.mark.parametrize(("action", "isolation"), [("relay", None), ("duplicate", None), ("duplicate", "section")])
def test_the_plan_s_jobs_cost_the_same_as_the_scheme_s_own_measures(tmp_path, action, isolation):
    chain = [
        pipe(n, a, b, length_m=900.0, year_laid=1985) for n, (a, b) in enumerate(["Sa", "ab", "bc", "Sd", "de"], 1)
    ]
    town = {"sections": chain, "sources": [SOURCE], "consumers": [home("c"), home("e")], "prices": TOWN["prices"]}
    settings = {"horizons": [2026, 2031], "method": {"isolation": isolation}, "plan": {"actions": [action]}}
    plan = assess(*load_project(write_project(tmp_path / "a", settings, **town))).results["plan"]
    assert len(plan) > plan["job"].nunique()
    measures = plan[["year", "action", "section"]].to_dict("records")
    results = assess(*load_project(write_project(tmp_path / "b", settings, **town, measures=measures))).results
    assert results["measure_costs"]["cost"].sum() == approx(plan["cost"].sum())
