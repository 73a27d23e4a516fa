import numpy as np
import pytest
from pytest import approx

from benchmarks.coverage import cities_of, consumer_trials, rate_trials
from heatrel.assess.consumers.points import point_probability
from heatrel.assess.statistics.intervals import intervals
from heatrel.assess.statistics.posterior import Posterior
from heatrel.assess.statistics.sensitivity import sensitivity
from tests.statistics.towns import calculated, chain, logged_town, using, yearly

BOUNDS = ["probability_low", "probability_high", "chance_meets_norm"]
END = [{"consumer": "c", "node": "n4", "heating_gcal_h": 1}]


@pytest.fixture(scope="module")
def cities():
    return cities_of(400, 1)


@pytest.fixture(scope="module")
def simulated(cities):
    return consumer_trials(cities, 16, models=("fitted", "blended"))


def test_the_interval_of_the_rate_holds_the_truth_about_nine_times_in_ten(cities):
    assert 0.84 < rate_trials(cities, 80)["widened_holds"].mean() < 0.98


@pytest.mark.parametrize("model", ["fitted", "blended"])
def test_intervals_hold_the_truth_about_nine_times_in_ten(simulated, model):
    assert 0.82 < simulated.loc[model, "consumers_held"].mean() < 0.97


def test_blended_rates_are_the_nearest_to_the_truth(simulated):
    error = simulated.groupby("model")["rms_error"].mean()
    assert error["blended"] < error["fitted"] < error["raw counts"]


@pytest.mark.parametrize("name", ["path", "markov"])
def test_the_bounds_are_those_of_recomputing_the_network_for_each_draw(name, monkeypatch):
    monkeypatch.setattr("heatrel.assess.statistics.posterior.DRAWS", 39)
    settings = using("blended", name) | {"norms": {"network": 0.5}}
    study = calculated(settings, intervals, **logged_town(2, 25, rings=3, valve_share=0.4))
    each = []
    for drawn in Posterior(study).failures_per_year(study.states[0]).T:
        study.tables["rates"] = study.tables["rates"].assign(failures_per_year=drawn.astype(float))
        each.append(point_probability(study)["consumer_probability"]["probability"])
    each = np.sort(each, axis=0)
    assert each.shape[0] == 39
    expected = np.column_stack([each[1], each[-2], (each >= 0.5).mean(axis=0)])
    assert study.tables["consumer_intervals"][BOUNDS].to_numpy() == approx(expected, abs=1e-5)


def test_the_draws_are_centred_on_the_blended_rates():
    study = calculated(using("blended"), **logged_town(3, 200))
    mean = Posterior(study).failures_per_year(study.states[0]).mean(axis=1)
    assert mean == approx(study.column("rates", "failures_per_year"), rel=0.15)


def test_neither_the_order_of_rows_nor_the_ids_change_an_interval():
    town = logged_town(6, 30)
    first = calculated(using("blended"), intervals, **town).tables["consumer_intervals"]
    renamed = {
        name: [row | {"section": str(100 - int(row["section"]))} for row in reversed(town[name])]
        for name in ("sections", "failures")
    }
    second = calculated(using("blended"), intervals, **town | renamed).tables["consumer_intervals"]
    assert second[BOUNDS].to_numpy() == approx(first[BOUNDS].to_numpy(), abs=1e-6)


def test_a_longer_record_narrows_the_interval():
    def width(times):
        log = [row for section in range(1, 5) for row in yearly(section, times)]
        found = calculated(using("blended"), intervals, failures=log, consumers=END).tables["intervals"].iloc[0]
        return np.log(found["probability_low"] / found["probability_high"]) / np.log(found["probability"])

    assert width(16) == approx(width(1) / 4, rel=0.25)


def test_no_failures_in_the_past_do_not_make_a_route_certain():
    sections = [section | {"failures": count} for section, count in zip(chain(), [0, 3, 1, 4], strict=True)]
    near = [{"consumer": "c", "node": "n1", "heating_gcal_h": 1}]
    found = calculated(using("observed"), intervals, sections=sections, consumers=near).tables["intervals"].iloc[0]
    assert found["probability_low"] < found["probability"] == found["probability_high"] == 1


def test_a_verdict_that_the_record_denies_is_marked():
    log = [row for section in range(1, 5) for row in yearly(section, 8)]
    tables = calculated(using("ageing"), intervals, failures=log, consumers=END).tables
    (point,) = tables["doubtful"].itertuples()
    assert (point.probability_meets_norm, point.contradicted, point.chance_meets_norm) == (True, True, 0)


@pytest.mark.parametrize("name", ["district", "kyshtym"])
def test_verdicts_in_doubt_are_those_whose_interval_holds_the_norm(assessed, name):
    results, key = assessed(name).results, ["scenario", "year", "system", "consumer"]
    consumers = results["consumers"]
    assert consumers["probability"].between(consumers["probability_low"], consumers["probability_high"]).all()
    unsettled = consumers.query("probability_low < 0.9 <= probability_high")
    assert len(unsettled)
    assert results["doubtful"].query("consumer != ''")[key].to_numpy().tolist() == unsettled[key].to_numpy().tolist()
    assert unsettled["chance_meets_norm"].between(0.049, 0.951).all()


def test_without_records_there_are_no_intervals(assessed):
    results = assessed("rings").results
    assert "probability_low" not in results["consumers"]
    assert (len(results["intervals"]), len(results["sensitivity"])) == (0, 4)


@pytest.mark.parametrize("name", ["path", "markov"])
@pytest.mark.parametrize("model", ["ageing", "blended"])
def test_sensitivity_equals_a_run_with_the_setting_changed(name, model):
    town = logged_town(7, 20, rings=2, valve_share=0.5)
    town["failures"] = [row | {"restore_h": None} for row in town["failures"]]
    found = calculated(using(model, name), sensitivity, **town).tables["sensitivity"].set_index("assumption")

    def rerun(rate=None, **settings):
        method = {"name": name, "rate": {"model": model} | (rate or {})} | settings.pop("method", {})
        rows = calculated({"method": method} | settings, **town).tables["consumer_probability"]
        return rows.set_index("consumer")["probability"]

    worst, upper = found["consumer"].iloc[0], found["probability_at_upper"]
    assert rerun().idxmin() == worst
    assert upper["beta"] == approx(rerun(buildings={"beta_h": 50})[worst])
    assert upper["repair"] == approx(rerun(method={"repair": {"default": {"a": 2.91 * 1.25}}})[worst])
    assert upper["age_cap"] == approx(rerun({"age_cap": 30})[worst])
    assert found["probability_at_lower"]["age_cap"] == approx(rerun({"age_cap": 20})[worst])
    if model == "ageing":
        assert upper["rate"] == approx(rerun({"initial_per_km_year": 1.5 * 1.14e-5 * 8760})[worst])
