"""A variant costs the same whichever is adopted, and no work is paid for twice."""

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
    assert totals == approx([1500 * 50_000 + 4e6] * 4)


def test_a_variant_still_needs_the_jobs_that_a_budget_puts_off_beyond_the_last_horizon(tmp_path):
    measures = [{"variant": name, "year": 2027, "action": "backup_power"} for name in "АБ"]
    settings = {"horizons": [2026, 2031], "variant": "А", "plan": {"actions": ["relay"], "budget_per_year": 10e6}}
    results = assess(*load_project(write_project(tmp_path, settings, **TOWN | {"measures": measures}))).results
    jobs = results["jobs"]
    assert jobs["year"].max() > 2031
    assert results["variant_totals"]["plan_cost"].tolist() == approx([jobs["cost"].sum()] * 2)
    assert "supports" not in set(jobs["purpose"])
