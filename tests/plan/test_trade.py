"""The rules of the trade, category 2, and the yearly budget."""

from itertools import pairwise

import numpy as np
import pytest

from heatrel.assess.pipeline import assess
from heatrel.assess.statistics.fit import fit
from heatrel.assess.study import Study
from heatrel.plan.measures.prices import Prices
from heatrel.plan.measures.runs import runs_of
from heatrel.plan.measures.trials import SURVEY, Measure, narrowed, snapshots, survey, wary
from heatrel.plan.measures.years import Calendar
from heatrel.plan.programme.highs import Effort
from heatrel.plan.programme.rows import Programme
from heatrel.plan.results.progress import progress
from heatrel.plan.search.town import Town, model_of
from tests.helpers import pipe, project_of
from tests.plan.towns import BY_SECTION, COLD, all_met, forked, line, planned_in_jobs, search, steps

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


@pytest.mark.parametrize("in_jobs", [{}, BY_SECTION])
@pytest.mark.parametrize(
    ("between_m", "diameter_m", "closed"),
    [(90.0, 0.3, True), (110.0, 0.3, False), (900.0, 0.5, True), (1100.0, 0.5, False)],
)
def test_no_short_single_piece_is_left_between_duplicates(between_m, diameter_m, closed, in_jobs):
    town = line(9000.0, between_m, 9000.0)
    town["sections"][1] |= {"diameter_m": diameter_m, "year_laid": 2020, "repair_h": 5.0}
    study = planned_in_jobs({"method": PATH, "plan": in_jobs}, **town)
    assert [step[2] for step in steps(study)] == (["1", "2", "3"] if closed else ["1", "3"])


def test_a_finely_divided_gap_is_closed_too():
    town = line(9000.0, *[60.0] * 8, 9000.0)
    for section in town["sections"][1:-1]:
        section |= {"year_laid": 2020, "repair_h": 5.0}
    assert len(steps(planned_in_jobs({"method": PATH, "plan": {}}, **town))) == 10


@pytest.mark.parametrize(("length_m", "duplicated"), [(300.0, ["2"]), (500.0, ["1", "2"])])
def test_a_duplicate_longer_than_the_main_above_it_begins_at_the_source(length_m, duplicated):
    town = line(400.0, length_m, year_laid=2020, repair_h=5.0)
    town["sections"][1]["repair_h"] = 80.0
    assert [step[2] for step in steps(planned_in_jobs({"plan": {}}, **town))] == duplicated


def test_money_that_would_buy_a_part_does_not_lie_idle():
    jobs = budgeted(14, [2036], line(250.0, year_laid=1960), ["relay"]).tables["jobs"]
    assert jobs[["year", "length_m"]].to_numpy().tolist() == [[2027, 100], [2028, 150]]


def tied_to_a_hospital(**hospital):
    """T's worn main is backed up by a tie from S, where opening it leaves a hospital short."""
    sections = [pipe(n, "S", "a", system="S", length_m=600.0, diameter_m=0.1, year_laid=2020) for n in (1, 2)]
    sections += [pipe(3, "a", "h", system="S", length_m=900.0, diameter_m=0.07, year_laid=2020, repair_h=4.0)]
    sections += [pipe(1, "S", "a", system="T", length_m=3000.0, diameter_m=0.5, year_laid=1990)]
    sections += [pipe("tie", "a", "a", system="S", to_system="T", length_m=10.0, diameter_m=0.2, year_laid=2020)]
    return {
        "sections": sections,
        "sources": [{"source": name, "system": name, "node": "S", "head_m": 40.0} for name in "ST"],
        "consumers": [
            {"consumer": "h", "system": "S", "node": "h", "heating_gcal_h": 0.3, "category": 1} | hospital,
            {"consumer": "c", "system": "T", "node": "a", "heating_gcal_h": 4.0},
        ],
    }


@pytest.mark.parametrize("whose", ["none", "given", "scheme", "plan"])
def test_a_hospital_with_a_reserve_keeps_no_tie_shut(whose):
    town = tied_to_a_hospital(local_reserve=whose == "given")
    if whose == "scheme":
        town["measures"] = [{"year": 2028, "action": "local_reserve", "system": "S", "consumer": "h"}]
    plan = {"actions": ["duplicate", *["local_reserve"] * (whose == "plan")]}
    study = planned_in_jobs({"plan": plan, "method": {"isolation": "section"}}, **town)
    jobs = study.tables["jobs"]
    assert ("T" in set(jobs["system"])) == (whose == "none") and all_met(study)
    assert ("local_reserve" in set(jobs["action"])) == (whose == "plan")


def test_a_reserve_that_lets_a_tie_open_is_credited_with_the_consumer_beyond_it():
    settings = {"plan": {"actions": ["duplicate", "local_reserve"]}, "method": {"isolation": "section"}}
    results = assess(project_of(settings | {"horizons": [2031]}, climate=COLD, **tied_to_a_hospital())).results
    [reason] = results["jobs"].query("action == 'local_reserve'").to_dict("records")
    beyond = results["consumers"].query("consumer == 'c' and year == 2031").set_index("scenario")
    assert (reason["weakest_system"], reason["weakest_consumer"], reason["consumers_lifted"]) == ("T", "c", 1)
    assert reason["probability_without"] == pytest.approx(beyond["probability"]["base"], abs=0.005)
    assert reason["probability_with"] == pytest.approx(beyond["probability"]["plan"]) and not reason["check_first"]


@pytest.mark.parametrize(("wide_m", "narrow_m"), [(0.4, 0.3), (0.414, 0.309), (0.2, 0.15), (0.207, 0.15)])
def test_a_main_goes_on_one_size_down_however_its_diameters_are_given(wide_m, narrow_m):
    town = line(1500.0, 450.0, 1500.0, diameter_m=wide_m)
    town["sections"][2]["diameter_m"] = narrow_m
    study = planned_in_jobs({"plan": {"actions": []}}, **town)
    lower, upper = runs_of(survey(study, ())["S"], Prices(study)).short_gaps
    assert (2, 0) in set(zip(lower.tolist(), upper.tolist(), strict=True))


def test_a_second_main_goes_on_over_the_link_that_replaces_a_closed_source():
    worn = {"diameter_m": 0.3, "year_laid": 1985}
    town = {
        "sections": [
            pipe(1, "S", "a", system="S", length_m=3000.0, **worn),
            pipe(2, "a", "b", system="S", length_m=200.0, **worn),
            pipe(1, "c", "d", system="T", length_m=3000.0, **worn),
        ],
        "sources": [{"source": "S", "system": "S", "node": "S"}, {"source": "T", "system": "T", "node": "d"}],
        "consumers": [{"consumer": "c", "system": "T", "node": "d", "heating_gcal_h": 1.0}],
        "measures": [
            {"year": 2028, "action": "close_source", "system": "T", "source": "T"},
            {"year": 2028, "action": "link", "system": "T", "section": "tie", "from_node": "c", "to_system": "S"}
            | {"to_node": "b", "length_m": 150.0, "diameter_m": 0.3},
        ],
    }
    settings = {"plan": {"actions": ["duplicate"]}, "method": {"rate": {"initial_per_km_year": 0.1}}}
    results = assess(project_of(settings | {"horizons": [2031]}, climate=COLD, **town)).results
    plan, jobs = results["plan"], results["jobs"]
    assert jobs["scheme_year"][jobs["sections"].str.contains("tie")].tolist() == [2028]
    assert set(plan["system"] + plan["section"]) == {"S1", "S2", "Ttie", "T1"}
    assert plan.query("section == 'tie'")["year"].tolist() == [2028]


def test_a_job_that_branches_names_every_end():
    town = line(3000.0)
    town["sections"] += [pipe(2, "n0", "m", length_m=2500.0, diameter_m=0.5, year_laid=1990)]
    town["consumers"] += [{"consumer": "m", "node": "m", "heating_gcal_h": 1.0}]
    jobs = planned_in_jobs({"plan": {"actions": ["duplicate"]}}, **town).tables["jobs"]
    assert jobs[["from_node", "to_node", "branch_ends", "length_m"]].to_numpy().tolist() == [["n0", "n1", "m", 5500]]


def test_a_link_does_not_take_the_consumers_at_the_head_of_its_ring_under_the_norm():
    """The link makes a ring of two mains, and the repair of the long pipe then shuts the chamber at its head."""
    pipes = [("S", "a", 100.0), ("a", "b", 4000.0), ("S", "c", 200.0)]
    town = {
        "sections": [pipe(n, a, b, length_m=m, year_laid=1990) for n, (a, b, m) in enumerate(pipes, 1)],
        "sources": [{"source": "К", "node": "S", "head_m": 80.0}],
        "consumers": [{"consumer": node, "node": node, "heating_gcal_h": 1.0} for node in "ab"],
        "candidates": [{"from_node": "c", "to_node": "b", "length_m": 100.0, "diameter_m": 0.3}],
    }
    study = planned_in_jobs({"plan": {"actions": ["link", "valve"]}}, **town)
    jobs = study.tables["jobs"]
    assert all_met(study) and "link" in set(jobs["action"])
    assert ["2", "a"] in jobs.loc[jobs["action"] == "valve", ["section", "node"]].to_numpy().tolist()


def test_a_reserve_alone_excuses_its_hospital_however_far_the_estimate_was_out():
    town = line(200.0, 200.0, diameter_m=0.2, year_laid=2020)
    town["consumers"][0]["category"] = 1
    study = Study(
        project_of({"horizons": [2031], "plan": {"actions": ["duplicate", "local_reserve"]}}, climate=COLD, **town)
    )
    before = {"S": [wary(at) for at in survey(study, ())["S"]]}
    model, _ = model_of(
        Town(study, before, {("S", 2031): 0.9}, Calendar(study.settings), Prices(study), {2031: set()}), ["S"], False
    )
    programme = Programme(model, np.where(model.norm == 0, 0, -1), np.array([1e6]), None)
    programme.solve(np.where(model.norm == 0, -2.5, 1), Effort(100))
    assert programme.waivers().all() and not programme.plan().any()


@pytest.mark.parametrize("seed", [201, 203, 209, 219, 221])
def test_no_job_can_be_left_out_with_the_norms_still_met(seed):
    """With two links the estimates are far out, and the programme alone would build a tenth too much."""
    town = forked(rng := np.random.default_rng(seed))
    town["consumers"][int(rng.integers(8, 22))]["category"] = 1
    second = {"from_node": "B6", "to_node": f"N{rng.integers(1, 6)}", "length_m": 500.0, "diameter_m": 0.15}
    plan = {"actions": ["relay", "duplicate", "link", "valve", "local_reserve"]}
    settings = {"horizons": [2031, 2041], "plan": plan, "method": {"rate": {"initial_per_km_year": 0.07}}}
    study = planned_in_jobs(settings, **town | {"candidates": [*town["candidates"], second]})
    assert all_met(study)
    for job in (plan := study.tables["plan"]).query("section != ''")["job"].unique():
        without = Study(study.project, {"plan": plan[plan["job"] != job]}, study.store, ("plan",)).run(SURVEY)
        assert any((wary(at).failing | at.breaks_category).any() for at in snapshots(without)["S"])


@pytest.mark.parametrize("seed", [1, 3, 7])
def test_a_plan_with_a_link_costs_no_more_than_if_the_scheme_had_built_that_link(seed):
    town, method = forked(np.random.default_rng(seed)), {"rate": {"initial_per_km_year": 0.06}}
    settings = {
        "horizons": [2031, 2036],
        "plan": {"actions": ["relay", "duplicate", "link", "valve"]},
        "method": method,
    }
    study = planned_in_jobs(settings, **town)
    plan = study.tables["plan"]
    [link] = town["candidates"]
    measures = [link | {"action": "link", "year": year} for year in plan.query("action == 'link'")["year"]]
    given = planned_in_jobs(settings, **town, measures=measures).tables["plan"]
    assert all_met(study) and measures and plan.query("action != 'link'")["cost"].sum() <= 1.02 * given["cost"].sum()


def test_valves_on_one_pipe_do_not_valve_the_others_of_its_chambers():
    town = line(100.0, 100.0, 100.0)
    town["sections"] += [pipe(4, "n3", "n0", length_m=100.0)]
    town["consumers"][0]["node"] = "n2"
    valves = [Measure(2027, "valve", "S", "2", node=node) for node in ("n1", "n2")]
    [at] = survey(planned_in_jobs({"plan": {"actions": []}}, **town), valves)["S"]
    cutting = [at.outages.at_nodes(np.eye(len(at.failures))[n])[at.nodes[0]] > 0 for n in range(4)]
    assert at.sections("section")[cutting].tolist() == ["3"]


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
    town["consumers"].append({"consumer": "large", "node": "n1", "heating_gcal_h": 10.0})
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
def test_a_job_pays_its_fixed_cost_once_however_many_years_it_takes(millions, built):
    study = budgeted(millions, [2036], line(300.0, 300.0, 300.0, 300.0, year_laid=1970))
    assert study.tables["plan"]["section"].nunique() == built
    assert search(study)["cost"] == pytest.approx((25 + built * (300 + 40)) * 1e5)


@pytest.mark.parametrize("seed", range(2))
def test_more_money_never_makes_a_section_or_a_system_later(seed):
    rng, town = np.random.default_rng(seed), {}
    for system in "AB":
        own = line(*rng.uniform(20, 700, 5).round().tolist(), system=system)
        for name, rows in own.items():
            town[name] = town.get(name, []) + [row | {"system": system} for row in rows]
    done, met = [], []
    for millions in (19, 20, 33, 34, 90):
        tables = budgeted(millions, [2031, 2036], town, ["relay", "duplicate"]).tables
        done.append(tables["plan"].groupby(["system", "section"])["year"].max())
        met.append(tables["plan_systems"]["norms_met_from"].to_numpy(dtype=float))
    for poorer, richer in pairwise(done):
        assert (richer <= poorer[richer.index]).all()
    assert (np.diff(met, axis=0) <= 0).all() and (met[-1] < met[0]).all()


def test_a_job_that_the_money_moves_beside_the_schemes_work_says_so_and_no_new_pipe_is_relaid():
    scheme = [{"year": 2033, "action": "relay", "section": "2"}]
    jobs = budgeted(30, [2031, 2036], line(1800.0, 250.0) | {"measures": scheme}, ["relay"]).tables
    assert "2" not in set(jobs["plan"]["section"]) and jobs["jobs"]["scheme_year"].isna().all()
    scheme = [{"year": 2043, "action": "relay", "section": "2"}]
    tables = budgeted(20, [2031], line(1800.0, 150.0) | {"measures": scheme}).tables
    on_it = tables["jobs"]["job"].isin(tables["plan"].query("section == '2'")["job"])
    assert on_it.any() and (tables["jobs"]["scheme_year"] == 2043).tolist() == on_it.tolist()


def test_a_hospital_whose_reserve_waits_for_money_is_told_so():
    town = line(2000.0, year_laid=2020)
    town["consumers"][0] |= {"category": 1}
    town["reserve_prices"] = [{"action": "local_reserve", "cost": 8e6}]
    settings = {"plan": {"budget_per_year": 1e6}, "horizons": [2031, 2036], "norms": {"network": 0.5, "system": 0.1}}
    left = planned_in_jobs(settings, prices=PRICES, **town).tables["plan_shortfall"]
    assert left[["year", "check", "obstacle"]].to_numpy().tolist() == [[2031, "category_1", "budget"]]


def test_worn_pipe_that_keeps_failing_is_relaid_on_the_way_to_a_point_under_the_norm_and_nowhere_else():
    town = line(3000.0, 40.0, failures=0)
    town["sections"][1]["failures"] = 3
    town["sections"] += [pipe(3, "n0", "m", length_m=40.0, diameter_m=0.5, year_laid=1990, failures=3)]
    town["consumers"] += [{"consumer": "d", "node": "m", "heating_gcal_h": 1.0}]
    study = planned_in_jobs({"method": PATH | {"rate": {"model": "ageing"}}, "plan": {}}, first=[fit], **town)
    assert [step[1:] for step in steps(study)] == [("duplicate", "1"), ("relay", "2")]


def test_it_is_relaid_in_the_trench_of_the_schemes_own_duplicate_too():
    scheme = [{"year": 2028, "action": "duplicate", "section": "1"}]
    study = planned_in_jobs({"method": PATH, "plan": {}}, first=[fit], measures=scheme, **line(300.0, failures=3))
    assert study.tables["jobs"][["year", "action", "scheme_year"]].to_numpy().tolist() == [[2028, "relay", 2028]]


@pytest.mark.parametrize("spared", [{"year_laid": 2020}, {"diameter_m": 0.1, "repair_h": 30.0}])
def test_sound_or_thin_pipe_is_duplicated_only_where_nothing_else_will_do(spared):
    town = line(3000.0, 500.0)
    town["sections"][1] |= spared
    before = planned_in_jobs({"method": PATH, "plan": {"actions": []}}, **town).tables["consumer_probability"]
    for norm, duplicated in ((before["probability"].min() * 1.005, ["1"]), (0.9999, ["1", "2"])):
        settings = {"method": PATH, "plan": {"actions": ["duplicate"]}, "norms": {"network": norm, "system": 0.1}}
        assert [step[2] for step in steps(planned_in_jobs(settings, **town))] == duplicated


@pytest.mark.parametrize("method", ["path", "markov"])
def test_a_chamber_on_a_ring_with_unknown_valves_gets_valves_rather_than_duplicates(method):
    town = line(3000.0, year_laid=2018)
    town["sections"] += [
        pipe(2, "n1", "m", length_m=3000.0, diameter_m=0.5, year_laid=2018),
        pipe(3, "m", "n0", length_m=100.0, diameter_m=0.5, year_laid=2018),
    ]
    study = planned_in_jobs({"plan": {}, "method": {"name": method}, "norms": {"network": 0.99}}, **town)
    assert study.tables["plan"][["action", "section", "node"]].to_numpy().tolist() == [["valve", n, "n1"] for n in "12"]
    assert all_met(study)


@pytest.mark.parametrize("budget", [{}, {"budget_per_year": 5e8}])
def test_a_system_with_no_record_is_planned_at_the_towns_rate(budget):
    """At the usual rate B would pass, and A passes from the start."""
    own = {"A": line(20.0, system="A"), "B": line(20.0, 20.0, 20.0, system="B")}
    town = {name: [row | {"system": system} for system in own for row in own[system][name]] for name in own["A"]}
    log = [{"date": f"{year}-01-15", "system": "A", "period": "heating"} for year in range(2011, 2026, 3)]
    settings = {"method": PATH, "plan": budget, "horizons": [2026, 2031], "norms": {"network": 0.6, "system": 0.1}}
    assert not steps(planned_in_jobs(settings, prices=PRICES, **town))
    study = planned_in_jobs(settings, [fit], [progress], prices=PRICES, failures=log, **town)
    assert set(study.tables["plan"]["system"]) == {"B"} and all_met(study)
    whole, alone = (survey(narrowed(study, [2031], systems), ())["B"][0].failures for systems in (None, ["B"]))
    assert alone == pytest.approx(whole)
    met_from = study.tables["plan_systems"].set_index("system")["norms_met_from"]
    assert met_from["A"] == 2026 < met_from["B"]


@pytest.mark.parametrize(("diameter_m", "duplicated"), [(0.08, []), (0.2, ["1"])])
def test_sound_thin_pipe_is_not_duplicated_even_as_a_last_resort(diameter_m, duplicated):
    town = line(3000.0, year_laid=2020, diameter_m=diameter_m, repair_h=30.0)
    study = planned_in_jobs({"method": PATH, "plan": {}}, **town)
    assert [step[2] for step in steps(study)] == duplicated
    assert study.tables["plan_shortfall"]["obstacle"].tolist() == ["actions"] * (not duplicated)


def test_a_last_resort_that_would_leave_a_point_far_short_is_not_bought():
    town = line(300.0, 3000.0, year_laid=2020, repair_h=30.0)
    town["sections"][1]["diameter_m"] = 0.08
    study = planned_in_jobs({"method": PATH, "plan": {}}, **town)
    assert not steps(study) and len(study.tables["plan_shortfall"]) == 1


@pytest.mark.parametrize("seed", range(4))
def test_the_rule_on_worn_pipe_goes_by_the_town_without_any_of_the_plan(seed):
    """In the odd towns the hospital gets a reserve, which frees the tie and lifts T's consumers by itself."""
    rng, town = np.random.default_rng(seed), tied_to_a_hospital()
    above, routes = ["S", "a"], {"S": set(), "a": {"1"}}
    for n in range(2, 9):
        start, worn = above[rng.integers(len(above))], {"year_laid": int(rng.choice([1985, 1990]))}
        size = {"length_m": float(rng.integers(40, 90)), "diameter_m": 0.2, "failures": int(rng.integers(5))}
        if n == 2:  # every town has one such pipe behind the weak main
            start, size = "a", size | {"failures": 2}
        town["sections"].append(pipe(n, start, f"t{n}", system="T", **size, **worn))
        town["consumers"].append({"consumer": f"t{n}", "system": "T", "node": f"t{n}", "heating_gcal_h": 0.01})
        above, routes[f"t{n}"] = [*above, f"t{n}"], routes[start] | {str(n)}
    plan = {"actions": ["relay", "duplicate", *["local_reserve"] * (seed % 2)]}
    method = {"isolation": "section", "rate": {"model": "ageing"}}
    tables = planned_in_jobs({"plan": plan, "method": method, "norms": {"system": 0.1}}, first=[fit], **town).tables
    failing = tables["consumer_probability"].query("scenario == 'base' and year == 2031 and probability < 0.9")
    feeding = set().union(*(routes.get(name, ()) for name in failing["consumer"]))
    repeated = {own["section"] for own in town["sections"] if own.get("failures", 0) >= 2}
    relaid = set(tables["plan"].query("system == 'T' and action == 'relay'")["section"])
    assert relaid & repeated == feeding & repeated != set()
