"""The rules of the trade, category 2, and the yearly budget."""

import numpy as np
import pytest

from heatrel.assess.statistics.fit import fit
from heatrel.plan.results.progress import progress
from tests.helpers import pipe
from tests.plan.towns import all_met, line, planned_in_jobs, search, steps

PATH = {"name": "path"}
PRICES = [{"diameter_m": 0.5, "cost_per_m": 1e5}]


def test_sound_pipe_is_not_relaid_but_may_be_duplicated():
    town = line(3000.0, 3000.0, year_laid=2016)
    town["sections"][0]["year_laid"] = 1990
    settings = {"method": PATH, "norms": {"network": 0.99}}
    assert {step[2] for step in steps(planned_in_jobs(settings | {"plan": {"actions": ["relay"]}}, **town))} == {"1"}
    assert (2030, "duplicate", "2") in steps(planned_in_jobs(settings | {"plan": {}}, **town))


@pytest.mark.parametrize(("scheme_year", "year"), [(2028, 2028), (2034, 2030)])
def test_a_duplicate_shares_the_trench_of_the_schemes_relaying(scheme_year, year):
    scheme = [{"year": scheme_year, "action": "relay", "section": "1"}]
    study = planned_in_jobs({"method": PATH, "plan": {}, "horizons": [2031, 2036]}, measures=scheme, **line(9000.0))
    assert steps(study) == [(year, "duplicate", "1")] and all_met(study)
    assert study.tables["jobs"]["scheme_year"].tolist() == [scheme_year]


@pytest.mark.parametrize(("failures", "actions"), [(1, ["duplicate"]), (30, ["duplicate", "relay"])])
def test_worn_pipe_that_fails_repeatedly_is_relaid_with_its_duplicate(failures, actions):
    study = planned_in_jobs(
        {"method": PATH, "plan": {}, "norms": {"network": 0.999}}, first=[fit], **line(900.0, failures=failures)
    )
    assert steps(study) == [(2030, action, "1") for action in actions]
    assert study.tables["jobs"][["length_m", "relaid_m"]].to_numpy().tolist() == [[900, 900 * (len(actions) - 1)]]


@pytest.mark.parametrize(("between_m", "duplicated"), [(90.0, ["1", "2", "3"]), (110.0, ["1", "3"])])
def test_no_short_single_piece_is_left_between_duplicates(between_m, duplicated):
    study = planned_in_jobs({"method": PATH, "plan": {}}, **line(9000.0, between_m, 9000.0))
    assert [step[2] for step in steps(study)] == duplicated


def test_a_repair_too_long_for_category_2_gets_a_duplicate_or_an_account():
    town = line(50.0, year_laid=2020, repair_h=80.0)
    assert steps(planned_in_jobs({"plan": {}}, **town)) == [(2030, "duplicate", "1")]
    left = planned_in_jobs({"plan": {"actions": ["relay"]}}, **town).tables["plan_shortfall"]
    assert left[["check", "obstacle", "repair_factor"]].to_numpy().tolist() == [["category_2", "actions", 0.6]]


@pytest.mark.parametrize("action", ["relay", "duplicate"])
def test_a_yearly_budget_builds_a_long_section_in_parts(action):
    settings = {"method": PATH, "plan": {"actions": [action], "budget_per_year": 3e7}, "horizons": [2028, 2029, 2036]}
    settings["norms"] = {"network": 0.87, "system": 0.1}
    study = planned_in_jobs(settings, last=[progress], prices=PRICES, **line(1800.0))
    jobs, years = study.tables["jobs"], study.tables["plan_years"]
    assert jobs["year"].tolist() == list(range(2027, 2034)) and jobs["length_m"].sum() == pytest.approx(1800)
    assert (jobs["cost"].cumsum() <= 3e7 * np.arange(1, 8)).all() and (years["budget_left"] >= 0).all()
    assert study.tables["plan"]["cost"].sum() == pytest.approx(search(study)["cost"])
    met_from = years["year"][years["failing_consumers"] > 0].max() + 1
    assert study.tables["plan_systems"]["norms_met_from"].tolist() == [met_from] and 2029 < met_from <= 2036
    assert search(study)["budget_limits"] and len(study.tables["plan_shortfall"]) == 2


def test_a_yearly_budget_without_prices_is_reported():
    study = planned_in_jobs({"method": PATH, "plan": {"budget_per_year": 1}}, **line(1800.0))
    assert [finding.code for finding in study.findings] == ["budget_needs_prices"] and all_met(study)


def test_no_duplicate_is_bought_for_category_2_where_its_own_valves_would_break_the_rule():
    town = line(50.0, 50.0, year_laid=2020, repair_h=80.0)
    study = planned_in_jobs({"plan": {"time_limit_s": 1e-9}, "method": {"isolation": "valves"}}, **town)
    assert not steps(study) and study.tables["plan_shortfall"]["check"].tolist() == ["category_2"]


def budgeted(millions, horizons, town, actions=("duplicate",)):
    plan = {"actions": list(actions), "budget_per_year": millions * 1e6}
    settings = {"method": PATH, "plan": plan, "horizons": horizons, "norms": {"network": 0.99, "system": 0.1}}
    study = planned_in_jobs(settings, last=[progress], prices=PRICES, **town)
    assert (study.tables["plan_years"]["budget_left"] >= 0).all()
    return study


def test_money_does_not_wait_for_a_distant_horizon():
    years = budgeted(30, [2056], line(1800.0)).tables["jobs"]["year"]
    assert years.tolist() == list(range(2027, 2034))


def test_a_small_budget_saves_up_for_a_whole_duplicate_and_passes_over_what_it_can_never_buy():
    town = line(3000.0, 400.0)
    town["consumers"].append({"consumer": "large", "node": "n1", "heating_gcal_h": 100.0})
    assert budgeted(5, [2031], town).tables["jobs"][["year", "section", "length_m"]].to_numpy().tolist() == [
        [2036, "2", 400]  # 400 m, 25 for the job and 40 for its valves make 46.5 million
    ]


def test_a_section_is_not_relaid_twice_within_ten_years_when_the_money_is_late():
    jobs = budgeted(4, [2031, 2056], line(300.0), ["relay"]).tables["jobs"]
    assert (np.diff(jobs["year"][jobs["stage"] == 1]) > 10).all() and jobs["length_m"].sum() >= 300


def test_a_plan_that_ends_after_the_last_horizon_holds_when_it_ends():
    town = line(3000.0, 100.0)
    town["sections"][1]["year_laid"] = 2014
    study = budgeted(14, [2031], town)
    assert set(study.tables["plan"]["section"]) == {"1", "2"}
    assert study.tables["plan_years"]["failing_consumers"].iloc[-1] == 0


def test_a_ring_with_no_valves_gets_valves_rather_than_duplicates():
    town = line(50.0, 1500.0, 1500.0)
    town["sections"] += [pipe(4, "n1", "n3", length_m=3000.0, diameter_m=0.5, year_laid=1990)]
    town["valves"] = [{"valve": "v", "section": "1", "node": "n0"}]
    study = planned_in_jobs({"plan": {}, "method": {"isolation": "valves"}}, **town)
    assert {step[1] for step in steps(study)} == {"valve"} and all_met(study)
    assert search(study)["cost"] == pytest.approx(len(steps(study)) * (25 + 10) * 0.5)


def test_nothing_is_bought_for_category_2_where_a_new_valve_would_be_as_slow_to_mend():
    town = line(50.0, 50.0, 50.0, year_laid=2020, repair_h=80.0)
    town["sections"][0]["repair_h"] = 10.0
    town["consumers"][0]["node"] = "n1"
    assert not steps(planned_in_jobs({"plan": {}, "method": {"isolation": "valves"}}, **town))


@pytest.mark.parametrize(("millions", "built"), [(30, 4), (2, 1)])
def test_the_cost_of_stages_counts_only_those_that_are_built(millions, built):
    study = budgeted(millions, [2036], line(300.0, 300.0, 300.0, 300.0, year_laid=1970))
    jobs, whole = study.tables["jobs"], 2.5e6  # the fixed cost of the one job that the line would be
    assert study.tables["plan"]["section"].nunique() == built
    first_is_built = "1" in set(jobs["section"])
    assert search(study)["staging_cost"] == pytest.approx((len(jobs) - first_is_built) * whole)
