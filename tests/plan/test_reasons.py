"""The jobs' reasons, the jobs to check first and the variants' plans, against the town computed again in full."""

import numpy as np
import pandas as pd
import pytest

from heatrel.assess.indicators import INDICATORS
from heatrel.assess.pipeline import assess
from heatrel.assess.study import Study
from heatrel.cli.job_lines import job_listings
from heatrel.ingest.load import load_project
from heatrel.project.model import Project
from heatrel.project.tables.store import write_table
from heatrel.project.variants import split_by_adoption
from tests.helpers import pipe, project_of, random_tables, write_project
from tests.plan.towns import line

PLAN = {"horizons": [2026, 2031], "plan": {"actions": ["relay", "duplicate"]}}
PRICES = [{"diameter_m": d, "cost_per_m": 1e5 * d} for d in (0.1, 0.2, 0.3, 0.5)]
SOURCE = {"source": "К", "node": "S", "backup_power": True, "backup_water": True, "backup_fuel": True}


def probabilities(project, plan):
    """The consumers' P in the last year, at p0 = 1."""
    tables = Study(project, {"plan": plan}, scenarios=("plan" if len(plan) else "base",)).run(INDICATORS).tables
    consumers = tables["consumer_probability"].query("year == 2031").set_index("consumer")["probability"]
    return consumers ** (1 / tables["network_probability"]["working_probability"].iloc[-1])


@pytest.mark.parametrize("seed", range(4))
def test_a_gain_is_what_leaving_the_job_out_would_lose(seed):
    method = {"isolation": ["valves", "section", "chamber"][seed * 3 // 4], "rate": {"initial_per_km_year": 0.5}}
    tables = random_tables(np.random.default_rng(seed), 10, seed % 3, valve_share=0.4)
    project = project_of(PLAN | {"method": method, "plan": {"actions": ["relay", "duplicate", "valve"]}}, **tables)
    results = assess(project).results
    plan, jobs = results["plan"], results["jobs"].query("section != ''")
    assert len(jobs) and not jobs["check_first"].any()
    working = results["systems"].query("scenario == 'plan' and year == 2031")["working_probability"].item()
    planned, target = probabilities(project, plan), project.settings.norms.network
    for job in jobs.itertuples():
        without = probabilities(project, plan[plan["job"] != job.job])
        assert job.consumers_lifted == ((without**working < target) & (planned**working >= target)).sum()
        assert job.consumers_helped >= job.consumers_lifted
        if job.weakest_consumer:
            assert job.gain == pytest.approx((planned - without)[job.weakest_consumer], rel=0.03, abs=1e-3)
            assert without[job.weakest_consumer] == pytest.approx(without[without < planned - 1e-9].min(), abs=1e-4)


def test_each_stage_has_its_own_gain_even_beyond_the_last_horizon():
    settings = {"horizons": [2026, 2031], "method": {"name": "path"}, "norms": {"network": 0.95, "system": 0.1}}
    settings["plan"] = {"actions": ["relay"], "budget_per_year": 20e6}
    project = project_of(settings, prices=PRICES, **line(2500.0))
    results = assess(project).results
    jobs, plan = results["jobs"], results["plan"]
    assert len(jobs) > 5 and jobs["year"].max() > 2031 and (jobs["gain"] > 0).all()
    assert (jobs["consumers_helped"] == 1).all() and (jobs["consumers_lifted"] <= 1).all()
    for job in (jobs.iloc[1], jobs.iloc[-1]):
        later = Project(project.settings.changed({"horizons": [int(job["judged_year"])]}), project.inputs)
        studies = (Study(later, {"plan": own}, scenarios=("plan",)) for own in (plan, plan[plan["job"] != job["job"]]))
        planned, without = (own.run(INDICATORS).tables["consumer_probability"]["probability"].item() for own in studies)
        assert job["gain"] == pytest.approx(planned - without)


def test_a_duplicate_beside_the_schemes_new_pipe_does_not_cite_the_old_one():
    scheme = [{"year": 2028, "action": "relay", "section": "1"}]
    project = project_of(PLAN | {"method": {"name": "path"}}, measures=scheme, **line(12000.0, failures=1))
    job = assess(project).results["jobs"].query("action == 'duplicate'").iloc[0]
    assert job["year"] == job["year_laid"] == 2028 and not job["recorded_failures"] > 0


@pytest.mark.parametrize(("near_m", "helped"), [(60.0, 2), (5.0, 1)])
def test_a_job_does_not_count_those_who_gain_next_to_nothing(near_m, helped):
    tables = line(near_m, 4000.0)
    tables["consumers"].append({"consumer": "near", "node": "n1", "heating_gcal_h": 1.0})
    [job] = assess(project_of(PLAN | {"plan": {"actions": ["duplicate"]}}, **tables)).results["jobs"].itertuples()
    assert (job.length_m, job.consumers_helped) == (4000 + near_m, helped)


def two_branches(folder, year, settings=None, **more):
    """Two long worn mains. The year of the second may be blank."""
    tables = {
        "sections": [
            pipe("known", "S", "a", length_m=2500.0, year_laid=1975),
            pipe("other", "T", "b", length_m=2500.0, year_laid=year),
        ],
        "sources": [SOURCE, SOURCE | {"node": "T"}],
        "consumers": [{"consumer": node, "node": node, "heating_gcal_h": 1} for node in "ab"],
        "prices": PRICES,
    }
    method = {"isolation": "section", "rate": {"model": "ageing"}}
    settings = PLAN | {"method": method, "assume": {"diameter": "upstream"}} | (settings or {})
    return assess(*load_project(write_project(folder, settings, **tables | more))).results


@pytest.mark.parametrize("budget", [None, 30e6])
def test_a_job_waits_for_a_guessed_year_upstream_though_a_budget_leaves_its_consumer_short_for_a_time(tmp_path, budget):
    sections = [pipe("main", "S", "a", length_m=4000.0, year_laid=1975, diameter_m=0.5)]
    sections += [pipe("guessed", "a", "m", length_m=1000.0, year_laid=None)]
    sections += [pipe("end", "m", "b", length_m=600.0, year_laid=1975, diameter_m=0.2)]
    settings = {"horizons": [2026, 2031, 2041], "plan": {"actions": ["relay", "duplicate"], "budget_per_year": budget}}
    jobs = two_branches(tmp_path, None, settings, sections=sections, sources=[SOURCE])["jobs"]
    assert jobs.loc[jobs["check_first"], ["sections", "check_sections"]].to_numpy().tolist() == [["end", "guessed"]]


@pytest.mark.parametrize("failures", [0, 2])
def test_worn_pipe_that_keeps_failing_does_not_wait_for_a_year_that_could_not_spare_it(tmp_path, failures):
    sections = [pipe("main", "S", "a", length_m=4000.0, year_laid=1975, diameter_m=0.5)]
    sections += [pipe("guessed", "a", "m", length_m=1000.0, year_laid=None)]
    sections += [pipe("end", "m", "b", length_m=600.0, year_laid=1975, diameter_m=0.2, failures=failures)]
    settings = {"horizons": [2026, 2031, 2041]}
    jobs = two_branches(tmp_path, None, settings, sections=sections, sources=[SOURCE])["jobs"].set_index("sections")
    assert jobs.loc["end", "check_first"] == (not failures)


def test_a_job_on_a_guessed_year_waits_for_it(tmp_path):
    results = two_branches(tmp_path / "guessed", None)
    jobs = results["jobs"].set_index("section")
    assert jobs["check_first"].to_dict() == {"known": False, "other": True}
    assert jobs.loc["other", ["check_data", "check_sections"]].tolist() == ["year_laid", "other"]
    assert jobs.loc["known", "reason"].startswith("a pipe of 1975; consumers lifted over the norm: 1; the least P")
    costs = results["plan_costs"].iloc[0]
    assert [costs["build_now_cost"], costs["check_first_cost"]] == jobs["cost"][["known", "other"]].tolist()
    assert two_branches(tmp_path / "young", 2020)["jobs"]["section"].tolist() == ["known"]


def test_so_does_one_on_a_repair_time_that_the_log_disputes(tmp_path):
    def marks(hours):
        log = [{"date": f"202{n}-01-15", "section": "known", "restore_h": hours} for n in (2, 3, 4)]
        return two_branches(tmp_path / str(hours), 1975, failures=log)["jobs"]["check_data"].tolist()

    assert set(marks(4)) == {"repair_h"}
    assert set(marks(15)) == {""}


def test_each_variant_has_the_plan_that_it_would_get_if_adopted():
    town = {
        "sections": [pipe(1, "S", "a", system="A", length_m=100.0), pipe(1, "S", "a", system="B", length_m=1500.0)],
        "sources": [SOURCE | {"source": system, "system": system} for system in "AB"],
        "consumers": [{"consumer": "c", "system": system, "node": "a", "heating_gcal_h": 1} for system in "AB"],
        "prices": PRICES,
        "reserve_prices": [{"action": "backup_power", "cost": 1.5e6, "system": ""}],
    }
    link = {"action": "link", "from_node": "a", "to_system": "B", "to_node": "a", "length_m": 2500, "diameter_m": 0.3}
    town["measures"] = [
        measure | {"year": 2028, "system": "A", "variant": variant}
        for variant, measure in (
            ("keep", {"action": "backup_power", "source": "A"}),
            ("close", link | {"cost": 1e6}),
            ("close", {"action": "close_source", "source": "A", "cost": 0}),
        )
    ]
    project = project_of(PLAN | {"method": {"rate": {"initial_per_km_year": 0.15}}}, **town)
    keep, close = (
        assess(Project(project.settings, project.inputs | split_by_adoption(project.inputs["measures"], name))).results
        for name in ("keep", "close")
    )
    totals = keep["variant_totals"].set_index("variant")
    assert totals["plan_cost"].tolist() == pytest.approx([own["jobs"]["cost"].sum() for own in (keep, close)])
    assert totals["cost"].tolist() == [1.5e6, 1e6]
    in_all = totals["cost"] + totals["plan_cost"]
    assert totals["cheapest"].tolist() == (in_all == in_all.min()).tolist()
    assert totals[["no_worse", "lowered_systems"]].to_numpy().tolist() == [[True, ""], [False, "A"]]
    assert keep["variant_consumers"][["variant", "year", "system"]].to_numpy().tolist() == [["close", 2031, "A"]]
    pd.testing.assert_frame_equal(*(own["variants"].drop(columns=["adopted", "same_as"]) for own in (keep, close)))


def test_a_job_on_a_guessed_diameter_waits_for_it_and_the_terminal_says_so(tmp_path):
    sections = [
        pipe("head", "S", "h", length_m=20.0, diameter_m=0.5),
        pipe("unsized", "h", "a", length_m=2000.0, diameter_m=None, year_laid=1975),
        pipe("inlet", "a", "b", length_m=20.0, diameter_m=0.05),
    ]
    consumers = [{"consumer": "дом", "node": "b", "heating_gcal_h": 0.1}]
    results = two_branches(tmp_path / "in", None, sections=sections, sources=[SOURCE], consumers=consumers)
    assert results["jobs"][["check_data", "check_sections"]].to_numpy().tolist() == [["diameter_m", "unsized"]]
    files = {f"results/{name}": results[name] for name in ("jobs", "plan_alternatives")}
    for name, table in (files | {"snapshot/prices": pd.DataFrame(PRICES)}).items():
        (tmp_path / name).parent.mkdir(exist_ok=True)
        write_table(table, tmp_path / f"{name}.csv")
    listing = job_listings(tmp_path, "en")[0]
    assert "wait for a check of the data" in listing.heading
    assert listing.lines[0].endswith("; check first: diameters")


def planned_valves(folder, seed, year=None, **tables):
    """The results for a meshed town with few valves, in which every third section was laid in `year`."""
    town = random_tables(np.random.default_rng(seed), 14, 3, valve_share=0.25)
    town["sections"] = [row | {"year_laid": 1995 if n % 3 else year} for n, row in enumerate(town["sections"])]
    settings = {
        "horizons": [2026, 2031],
        "plan": {"actions": ["valve"]},
        "method": {"rate": {"initial_per_km_year": 0.1}},
    }
    return assess(*load_project(write_project(folder, settings, **town | tables))).results


@pytest.mark.parametrize("seed", [11, 14, 16])
def test_valves_that_only_the_assumed_years_call_for_wait_for_them(tmp_path, seed):
    """The estimate of what a valve gives is too rough to tell. The town is typed again with young pipes instead."""
    results = planned_valves(tmp_path / "assumed", seed)
    jobs = results["jobs"].query("action == 'valve'")
    assert jobs["check_first"].any()
    measures = jobs.loc[~jobs["check_first"], ["year", "action", "section", "node"]].to_dict("records")
    young = planned_valves(tmp_path / "young", seed, 2022, measures=measures)

    def failing(tables, scenario):
        return set(tables["consumers"].query("scenario == @scenario and year == 2031 and not meets_norm")["consumer"])

    assert failing(young, "measures") <= failing(results, "plan")
