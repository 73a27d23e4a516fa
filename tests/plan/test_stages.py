"""All that is said of a stage comes from its own pipes."""

import numpy as np
import pandas as pd
import pytest

from heatrel.assess.indicators import INDICATORS
from heatrel.assess.pipeline import assess
from heatrel.assess.study import Study
from heatrel.network.graph import components
from heatrel.plan.measures.prices import Prices
from heatrel.plan.measures.runs import runs_of
from heatrel.plan.measures.trade import rules_of
from heatrel.plan.measures.trials import Measure, adopted, survey
from heatrel.plan.measures.years import Calendar
from heatrel.report.compose.volume import compose
from tests.helpers import pipe, project_of
from tests.plan.towns import COLD
from tests.volume.proofreading import blocks


def fork(rng):
    """A head main and three branches of two sections, each of its own year."""
    ends = [("n0", "n1"), *(pair for n in (2, 4, 6) for pair in (("n1", f"n{n}"), (f"n{n}", f"n{n + 1}")))]
    return {
        "sections": [
            pipe(n, a, b, length_m=float(rng.integers(150, 700)), diameter_m=0.5 - 0.1 * (n > 1), year_laid=1995 - n)
            for n, (a, b) in enumerate(ends, 1)
        ],
        "sources": [{"source": "К", "node": "n0"}],
        "consumers": [{"consumer": f"c{n}", "node": f"n{n}", "heating_gcal_h": 1.0} for n in (3, 5, 7)],
        "prices": [{"diameter_m": d, "cost_per_m": 1e5 * d} for d in (0.4, 0.5)],
        "climate": COLD,
    }


@pytest.mark.parametrize(("number", "action"), [(0, "relay"), (1, "duplicate"), (2, "relay"), (4, "duplicate")])
def test_a_stage_is_one_run_and_is_described_by_its_own_pipes(number, action):
    rng = np.random.default_rng(number)
    town, budget = fork(rng), float(rng.uniform(12e6, 25e6))
    settings = {"horizons": [2026, 2031], "method": {"name": "path"}, "norms": {"network": 0.995, "system": 0.1}}
    project = project_of(settings | {"plan": {"actions": [action], "budget_per_year": budget}}, **town)
    results, sections = assess(project).results, pd.DataFrame(town["sections"]).set_index("section")
    plan, jobs = results["plan"], results["jobs"].query("action == @action")
    assert jobs["stages"].max() > 3 and (action == "duplicate" or jobs["year"].duplicated().any())
    for job in jobs.itertuples():
        own, rows = sections.loc[job.sections.split("; ")], plan[plan["job"] == job.job]
        ends = own[["from_node", "to_node"]].map(lambda node: int(node[1:])).to_numpy()
        assert len(set(components(8, ends)[ends.ravel()])) == 1
        assert job.from_node in set(own["from_node"]) - set(own["to_node"])
        assert job.to_node in set(own["to_node"]) - set(own["from_node"])
        assert (job.least_diameter_m, job.diameter_m) == (own["diameter_m"].min(), own["diameter_m"].max())
        assert job.year_laid == own["year_laid"].min() and f"{job.year_laid:.0f}" in job.reason
        assert (job.purpose == "stage") == rows.empty == (job.gain == 0)
        assert set(rows["section"]) <= set(own.index) and job.section_count == len(own)
        if action == "relay":
            assert (job.length_m, job.cost) == pytest.approx((rows["length_m"].sum(), rows["cost"].sum()))
    assert (jobs["length_m"].sum(), jobs["cost"].sum()) == pytest.approx((plan["length_m"].sum(), plan["cost"].sum()))
    assert (jobs.groupby("year")["cost"].sum().cumsum() <= budget * (jobs["year"].unique() - 2026)).all()

    measures = plan[["year", "action", "section", "length_m"]].to_dict("records")
    adopted = Study(project_of(settings, measures=measures, **town), scenarios=("measures",)).run(INDICATORS)
    planned = results["consumers"].query("scenario == 'plan' and year == 2031")["probability"]
    again = adopted.tables["consumer_probability"].query("year == 2031")["probability"]
    assert again.tolist() == pytest.approx(planned.tolist())


@pytest.mark.parametrize("millions", [14, 25, 60])
def test_a_stage_lifts_only_those_who_are_under_the_norm_itself(millions):
    """The system's norm asks 0.93 of the network, and the consumers pass their own norm on the way."""
    town = fork(np.random.default_rng(millions))
    settings = {"horizons": [2026, 2031], "method": {"rate": {"initial_per_km_year": 0.1}}, "norms": {"system": 0.9}}
    plan = {"actions": ["relay", "duplicate"], "budget_per_year": millions * 1e6}
    jobs = assess(project_of(settings | {"plan": plan}, **town)).results["jobs"].query("gain > 0")
    over = jobs["probability_without"] >= 0.9
    assert len(jobs) and not jobs["consumers_lifted"][over].any()
    assert (jobs["consumers_lifted"][~over & (jobs["probability_with"] >= 0.9)] > 0).all()


@pytest.mark.parametrize("last", [2031, 2036])
def test_the_map_colours_all_that_is_relaid_and_numbers_each_stage_on_its_own_piece(last):
    town = fork(np.random.default_rng(0))
    town["sections"][0]["length_m"] = 900.0
    town["measures"] = [{"year": 2027, "action": "relay", "section": "2", "length_m": 60.0}]
    settings = {"horizons": [2026, last], "method": {"name": "path"}, "norms": {"network": 0.995, "system": 0.1}}
    assessed = assess(project_of(settings | {"plan": {"actions": ["relay"], "budget_per_year": 25e6}}, **town))
    drawings = (getattr(block, "drawing", None) for block in blocks(compose(assessed), object))
    (drawn,) = (own for own in drawings if any(layer.style == "relaid" for layer in getattr(own, "layers", ())))
    pieces = assessed.results["sections"].query("scenario == 'plan' and year == @last")
    jobs = assessed.results["jobs"].query("action == 'relay'").set_index("job")
    metres = {layer.style: pieces["length_m"].iloc[list(layer.edges)].sum() for layer in drawn.layers}
    assert pieces["section"].str.startswith("1-").any()
    assert metres == pytest.approx({"relaid": jobs["length_m"].sum(), "route": 60})
    tags = [tag for tag in drawn.tags if tag.ends[0] != tag.ends[1]]
    assert len({(tag.ends, tag.along) for tag in tags}) == len(jobs)
    for tag in tags:
        year, piece = jobs["year"][int(tag.text)], pieces.iloc[drawn.edges.index(tag.ends)]
        assert piece["year_laid"] == year if year <= last else piece["measure"] == ""


def test_a_stage_of_a_relaying_that_the_norm_needs_is_not_put_down_to_wear():
    town = fork(np.random.default_rng(0))
    town["sections"][0] |= {"length_m": 900.0, "failures": 3}
    settings = {"horizons": [2026, 2036], "method": {"name": "path"}, "norms": {"network": 0.995, "system": 0.1}}
    plan = {"actions": ["relay"], "budget_per_year": 25e6}
    jobs = assess(project_of(settings | {"plan": plan}, **town)).results["jobs"]
    steps = jobs.query("stages > 1 and recorded_failures >= 2 and gain >= 0.001 and probability_with < 0.995")
    assert set(steps["purpose"]) == {"nearer"}


def test_a_link_that_lifts_the_town_does_not_wait_for_a_relaying_that_does_little():
    sound, worn = {"diameter_m": 0.3, "year_laid": 2020}, {"diameter_m": 0.3, "year_laid": 1985}
    town = {
        "sections": [
            pipe(1, "S", "a", length_m=2500.0, **worn),
            pipe(2, "S", "b", length_m=300.0, **sound),
            pipe(3, "a", "c", length_m=200.0, failures=2, **worn),
        ],
        "sources": [{"source": "К", "node": "S"}],
        "consumers": [{"consumer": node, "node": node, "heating_gcal_h": 0.5} for node in "abc"],
        "candidates": [{"from_node": "a", "to_node": "b", "length_m": 150.0, "diameter_m": 0.3}],
        "prices": [{"diameter_m": 0.3, "cost_per_m": 50e3}],
        "climate": COLD,
    }
    settings = {"horizons": [2026, 2036], "method": {"isolation": "section"}, "norms": {"network": 0.95, "system": 0.1}}
    plan = {"actions": ["relay", "link"], "budget_per_year": 6e6}
    years = assess(project_of(settings | {"plan": plan}, **town)).results["jobs"].groupby("action")["year"].min()
    assert years["link"] < years["relay"]


def test_stages_that_could_each_be_spared_are_not_put_down_to_wear_if_all_cannot():
    town = fork(np.random.default_rng(0))
    town["sections"] = [
        own | ({"length_m": 900.0, "failures": 3} if number == 0 else {"year_laid": 2020})
        for number, own in enumerate(town["sections"])
    ]
    settings = {"horizons": [2026, 2040], "method": {"name": "path"}, "norms": {"system": 0.1}}
    plan = {"actions": ["relay"], "budget_per_year": 8e6}
    least = assess(project_of(settings, **town)).results["systems"].query("scenario == 'base' and year == 2040")
    settings["norms"]["network"] = round(least["network_probability"].item() + 0.002, 3)
    jobs = assess(project_of(settings | {"plan": plan}, **town)).results["jobs"].query("recorded_failures >= 2")
    assert len(jobs) > 1 and not jobs["consumers_lifted"].any()
    assert set(jobs["purpose"][jobs["gain"] >= 0.001]) == {"nearer"}


def test_a_relaying_for_wear_alone_waits_for_the_jobs_that_the_norms_need():
    town = fork(np.random.default_rng(0)) | {"consumers": [{"consumer": "c", "node": "b", "heating_gcal_h": 1.0}]}
    town["sections"] = [pipe("main", "n0", "a", length_m=4000.0, diameter_m=0.5, year_laid=1975)]
    town["sections"] += [pipe("end", "a", "b", length_m=200.0, diameter_m=0.15, year_laid=1975, failures=2)]
    settings = {"horizons": [2026, 2041], "method": {"rate": {"model": "ageing"}}}
    plan = {"actions": ["relay", "duplicate"], "budget_per_year": 30e6}
    jobs = assess(project_of(settings | {"plan": plan}, **town)).results["jobs"].query("section != ''")
    assert jobs.iloc[-1][["sections", "purpose"]].tolist() == ["end", "worn"] and jobs["stages"].max() > 3


def test_the_share_that_is_rebuilt_is_the_same_when_a_section_is_laid_in_parts():
    town = fork(np.random.default_rng(0))
    settings = {"horizons": [2026, 2041], "method": {"name": "path"}, "norms": {"network": 0.995, "system": 0.1}}
    shares, most_parts = [], []
    for budget in (None, 15e6):
        results = assess(
            project_of(settings | {"plan": {"actions": ["relay"], "budget_per_year": budget}}, **town)
        ).results
        shares += results["plan_alternatives"]["rebuilt_share"].tolist()
        most_parts.append(results["plan"]["section"].value_counts().max())
    assert shares == pytest.approx([1, 1]) and most_parts[0] == 1 < most_parts[1]


def test_the_jobs_for_a_late_plan_s_end_keep_off_the_pipes_that_it_has_dug_up():
    town = fork(np.random.default_rng(0))
    study = Study(project_of({"horizons": [2042], "plan": {"actions": ["relay", "duplicate"]}}, **town))
    study = adopted(study, [Measure(2038, "relay", "S", "1")])
    horizons = survey(study, ())["S"]
    runs = runs_of(horizons, Prices(study))
    rules = rules_of(horizons, runs, Calendar(study.settings))
    for year in (2027, 2038, 2041):
        assert rules.allow("duplicate", year)[runs.numbers("SS", "12")].tolist() == [False, True]
