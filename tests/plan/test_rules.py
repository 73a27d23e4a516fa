"""What a plan may do, when, at what price, and what it says where it falls short."""

import os

import numpy as np
import pytest
from scipy import optimize

from heatrel.assess.study import Study
from heatrel.plan.measures.prices import Prices
from heatrel.plan.programme import highs
from tests import brute
from tests.helpers import pipe, project_of, random_tables
from tests.plan.towns import COLD, all_met, line, planned, search, steps

PATH = {"name": "path"}
RELAY = {"actions": ["relay"]}
# The length of a pipe of `line`, at wear 1, that holds a probability of exactly 0.9.
NEW_PIPE = pipe(1, "a", "b", length_m=1.0, diameter_m=0.5, year_laid=2020)
AT_NORM_M = -np.log(0.9) / brute.failures_per_year(NEW_PIPE, 2030) / brute.exposure(NEW_PIPE, COLD)


@pytest.mark.parametrize(("share", "year"), [(0.6, 2030), (0.7, 2029), (0.785, 2028), (0.95, 2027)])
def test_a_relaying_is_as_late_as_its_running_in_allows(share, year):
    study = planned({"method": PATH, "plan": RELAY}, **line(share * AT_NORM_M))
    assert steps(study) == [(year, "relay", "1")] and all_met(study)


def test_a_long_horizon_gets_a_second_relaying():
    study = planned({"method": PATH, "plan": RELAY, "horizons": [2031, 2060]}, **line(0.95 * AT_NORM_M))
    assert steps(study) == [(2027, "relay", "1"), (2046, "relay", "1")] and all_met(study)  # not 2056: it wears by 2045


def test_a_horizon_straight_after_the_base_year_is_out_of_reach():
    study = planned({"method": PATH, "plan": RELAY, "horizons": [2027, 2031]}, **line(0.6 * AT_NORM_M))
    assert steps(study) == [(2030, "relay", "1")]
    assert study.tables["plan_shortfall"][["year", "obstacle"]].to_numpy().tolist() == [[2027, "too_early"]]


def test_the_plan_adds_to_the_users_measures():
    own = [{"year": 2027, "action": "relay", "section": "1"}]
    tables = line(0.45 * AT_NORM_M, 0.5 * AT_NORM_M)
    assert steps(planned({"method": PATH, "plan": RELAY}, measures=own, **tables)) == [(2027, "relay", "2")]


def test_what_is_retired_needs_nothing_and_what_is_not_built_is_not_touched():
    tables = line(2 * AT_NORM_M, until_year=2029)
    tables["sections"].append(
        pipe(2, "n0", "n1", length_m=2 * AT_NORM_M, diameter_m=0.5, year_laid=2033, from_year=2033)
    )
    tables["sections"].append(pipe(3, "n0", "n1", length_m=10.0, until_year=2032))
    study = planned({"method": PATH, "plan": {}, "horizons": [2031, 2036]}, **tables)
    assert steps(study) == [(2033, "duplicate", "2")] and all_met(study)


def test_a_pipe_with_a_clean_record_is_not_relaid():
    tables = line(0.5 * AT_NORM_M, 0.3 * AT_NORM_M, failures=0)
    tables["sections"][1]["failures"] = 200
    study = planned({"method": PATH | {"rate": {"model": "observed"}}, "plan": RELAY}, **tables)
    assert steps(study) == [(2030, "relay", "2")] and all_met(study)


@pytest.mark.parametrize("method", ["path", "markov"])
def test_ageing_without_a_cap_does_not_upset_the_solver(method):
    tables = line(100.0, 200.0, 300.0, 0.01, 50.0)
    for section, year in zip(tables["sections"], (1905, 1975, 2020, 2000, 1950), strict=True):
        section["year_laid"] = year
    study = planned({"method": {"name": method, "rate": {"age_cap": None}}, "plan": RELAY}, **tables)
    assert study.tables["rates"]["failures_per_year"].max() > 1e80
    assert [step[2] for step in steps(study)] == ["1", "2", "5"] and all_met(study)


def test_availability_alone_calls_for_a_plan():
    study = planned({"norms": {"availability": 0.9997}, "plan": RELAY}, **line(400.0, 900.0, diameter_m=0.3))
    effect = study.tables["plan_effect"].iloc[0]
    assert effect["network_probability_before"] > 0.9 and effect["availability_before"] < 0.9997
    assert steps(study) and all_met(study)


def two_branches(length_m):
    tables = line(length_m)
    tables["sections"].append(tables["sections"][0] | {"section": "2", "to_node": "m"})
    tables["consumers"].append({"consumer": "d", "node": "m", "heating_gcal_h": 2.0})
    return tables


def test_the_product_over_all_sections_is_brought_up_too():
    tables = two_branches(0.3 * AT_NORM_M)
    assert not steps(planned({"method": PATH, "plan": {}}, **tables))
    study = planned({"method": PATH | {"network": "all_sections"}, "plan": {}}, **tables)
    assert len(steps(study)) == 1 and all_met(study)


def test_the_weakest_section_is_relaid_even_on_a_ring():
    tables = line(0.6 * AT_NORM_M)
    tables["sections"].append(pipe(2, "n0", "n1", length_m=10.0))
    study = planned({"method": PATH | {"network": "weakest_section"}, "plan": {}}, **tables)
    assert steps(study) == [(2030, "relay", "1")] and all_met(study)


def test_only_the_reserves_that_the_norms_need_are_added():
    tables, lacking = line(10.0), {"backup_power": False, "backup_water": False, "backup_fuel": False}
    tables["sources"] = [
        {"source": "big", "node": "n0", "capacity_gcal_h": 200.0, **lacking, "backup_water": True},
        {"source": "small", "node": "n1", "capacity_gcal_h": 2.0, **lacking},
    ]
    study = planned({"method": PATH, "plan": {}, "horizons": [2031, 2036]}, **tables)
    chosen = study.tables["plan"][["year", "source", "action"]].to_numpy().tolist()
    assert chosen == [[2027, "big", "backup_fuel"], [2027, "big", "backup_power"]] and all_met(study)


def test_an_assumed_source_calls_for_a_network_above_its_own_norm():
    study = planned({"method": PATH, "plan": RELAY, "norms": {"system": 0.9}}, **line(0.45 * AT_NORM_M))
    effect = study.tables["plan_effect"].iloc[0]
    assert effect["network_probability_before"] > 0.9
    assert effect["network_target"] == pytest.approx(0.9 / 0.97 / 0.99) and all_met(study)


def test_a_point_out_of_reach_gets_the_best_that_can_be_done_and_an_account():
    study = planned({"method": PATH, "plan": RELAY}, **line(0.7 * AT_NORM_M, 0.8 * AT_NORM_M))
    [point] = study.tables["plan_shortfall"].to_dict("records")
    assert point["probability"] == pytest.approx(0.9**1.5)
    assert (point["consumer"], point["obstacle"], point["remedy"]) == ("c", "actions", "reserve_line")

    def with_repairs(factor):
        tables = line(0.7 * AT_NORM_M, 0.8 * AT_NORM_M, year_laid=2027, repair_h=factor * brute.repair_h(NEW_PIPE))
        return planned({"method": PATH, "plan": RELAY}, **tables).tables["plan_effect"]["meets_norm_before"].all()

    assert with_repairs(point["repair_factor"]) and not with_repairs(point["repair_factor"] + 0.1)


def test_valves_are_named_where_a_neighbour_cuts_the_point_off():
    tables = line(10.0)
    tables["sections"].append(pipe(2, "n1", "far", length_m=3 * AT_NORM_M, diameter_m=0.5))
    study = planned({"method": PATH | {"isolation": "valves"}, "plan": RELAY}, **tables)
    assert study.tables["plan_shortfall"]["remedy"].tolist() == ["valves"]


@pytest.mark.parametrize("method", ["path", "markov"])
def test_a_short_duplicate_is_built_for_its_valves(method):
    tables = line(10.0, 5.0, 3 * AT_NORM_M, *[10.0] * 45)
    tables["consumers"][0]["node"] = "n1"
    study = planned({"method": {"name": method, "isolation": "valves"}, "plan": {}}, **tables)
    assert steps(study) == [(2030, "duplicate", "2")] and all_met(study)


def test_a_link_that_is_too_thin_is_not_trusted():
    links = [
        {"from_node": "n0", "to_node": "n2", "length_m": 1500.0, "diameter_m": diameter_m} for diameter_m in (0.02, 0.2)
    ]
    study = planned({"plan": RELAY, "horizons": [2031, 2036]}, candidates=links, **line(3000.0, 3000.0))
    assert steps(study) == [(2030, "link", "П-2")] and all_met(study)


def test_prices_decide_and_a_missing_one_is_reported():
    tables = line(0.29 * AT_NORM_M, 0.3 * AT_NORM_M, laying="channel")
    tables["sections"][1]["laying"] = "overground"
    prices = [{"diameter_m": 0.5, "laying": "underground", "cost_per_m": 90}, {"diameter_m": 0.5, "cost_per_m": 40}]
    settings = {"method": PATH, "plan": RELAY}
    assert [step[2] for step in steps(planned(settings, **tables))] == ["1"]
    study = planned(settings, prices=prices, **tables)
    assert study.tables["plan"][["section", "cost"]].to_numpy().tolist() == [["2", pytest.approx(12 * AT_NORM_M)]]
    assert not study.findings
    guessed = planned(settings, prices=[{"diameter_m": 0.4, "cost_per_m": 40}], **tables)
    assert [finding.code for finding in guessed.findings] == ["price_missing"]


def test_a_missing_price_is_interpolated():
    prices = [{"diameter_m": 0.2, "cost_per_m": 10}, {"diameter_m": 0.4, "cost_per_m": 30}]
    per_m = Prices(Study(project_of({}, prices=prices))).per_m(np.array([0.1, 0.3, 0.8]), np.array(["channel"] * 3))
    assert per_m.tolist() == pytest.approx([5, 20, 60])


def test_systems_share_one_budget():
    tables = {
        name: [row | {"system": system} for system in "AB" for row in rows]
        for name, rows in line(0.6 * AT_NORM_M).items()
    }
    tables["consumers"][1]["heating_gcal_h"] = 2.0
    study = planned({"method": PATH, "plan": {"budget_per_horizon": 0.4 * AT_NORM_M}}, **tables)
    assert study.tables["plan"]["system"].tolist() == ["B"]
    assert study.tables["plan_shortfall"][["system", "obstacle"]].to_numpy().tolist() == [["A", "budget"]]


def test_the_least_effort_still_gives_a_sufficient_plan_with_a_bound():
    study = planned({"method": PATH, "plan": {"time_limit_s": 1e-9}}, **line(*[0.005 * AT_NORM_M] * 150))
    assert search(study)["optimality_gap"] < 0.1 and all_met(study) and not study.findings


def test_the_plan_helps_a_consumer_that_only_p0_passes():
    town = line(5000.0)
    town["sections"].append(pipe(2, "n0", "m", length_m=4000.0, diameter_m=0.5, year_laid=1990))
    town["consumers"].append({"consumer": "d", "node": "m", "heating_gcal_h": 1.0})
    points = planned({"plan": {"actions": []}}, **town).tables["consumer_probability"]
    study = planned({"plan": RELAY, "norms": {"network": points["probability"].max() - 1e-9, "system": 0.01}}, **town)
    assert len(steps(study)) == 2 and all_met(study)


def test_a_hospital_gets_its_plan_with_the_job_costs_at_zero():
    town = line(80.0, year_laid=2020, diameter_m=0.1)
    town["consumers"][0] |= {"category": 1, "heating_gcal_h": 0.3}
    assert steps(planned({"plan": {}}, **town)) == [(2030, "duplicate", "1")]


def test_what_the_solver_prints_does_not_reach_the_terminal(monkeypatch, capfd):
    milp = optimize.milp
    monkeypatch.setattr(optimize, "milp", lambda *given, **named: os.write(1, b"stray") and milp(*given, **named))
    assert steps(planned({"method": PATH, "plan": {}}, **line(3 * AT_NORM_M)))
    os.write(1, b"ours")
    assert capfd.readouterr().out == "ours"


def test_no_actions_mean_no_plan():
    study = planned({"method": PATH, "plan": {"actions": []}}, **line(3 * AT_NORM_M))
    assert not steps(study) and search(study)["plan_status"] == "off"


def test_a_network_solved_in_pieces_costs_what_it_does_whole(monkeypatch):
    tables = random_tables(np.random.default_rng(5), nodes=60, sources=4, rings=3)
    settings = {"method": PATH, "plan": {}, "norms": {"network": 0.985}}
    whole = search(planned(settings, **tables))
    monkeypatch.setattr(highs, "_NEIGHBOURHOOD", 4)
    parted = search(planned(settings, **tables))
    assert parted["cost_bound"] - 1e-3 <= whole["cost"] <= parted["cost"] + 1e-6 <= whole["cost"] * 1.02
