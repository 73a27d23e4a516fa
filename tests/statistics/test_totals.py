"""Yearly totals as evidence for λ0, and the choice of model that `auto` makes."""

import pytest

from heatrel.assess.statistics.fit import fit
from heatrel.assess.statistics.history import history
from heatrel.assess.study import Study
from tests.helpers import pipe, project_of

YEARS = range(2021, 2026)
# Both are in their steady years, so that the wear is 1 and the exposure is the length.
SECTIONS = [
    pipe(1, "a", "b", length_m=2000, diameter_m=0.5, year_laid=2012),
    pipe(2, "b", "c", length_m=3000, diameter_m=0.1, year_laid=2012),
    pipe(3, "b", "c", length_m=3000, diameter_m=0.1, year_laid=2012, network="hot_water"),
]
LOG = [{"date": f"{year}-01-{day}", "section": "1", "period": "heating"} for year in YEARS for day in (10, 20, 30)]


def study_of(model="fitted", statistics=(), sections=SECTIONS, **tables):
    settings = {"method": {"rate": {"model": model}}, "statistics": dict(statistics)}
    return Study(project_of(settings, sections=sections, sources=[{"source": "K", "node": "a"}], **tables))


def fitted(*arguments, **tables):
    return fit(study_of(*arguments, **tables))["fit"].iloc[0]


def totals(network, **figures):
    return [{"year": year, "network": network, **figures} for year in YEARS]


@pytest.mark.parametrize(
    ("rows", "rate"),
    [
        (totals("distribution", heating_failures=3), 1),
        (totals("distribution", heating_failures_per_km=0.25, test_failures_per_km=0.5), 0.75),
        (totals("main", heating_failures=1) + totals("distribution", heating_failures_per_km=1), 4 / 5),
        (totals("total", heating_failures=2), 2 / 5),
        (totals("total", heating_failures=40, length_m=50_000), 0.8),
        (totals("main", heating_failures=2) + totals("total", heating_failures=9), 1),
        (
            totals("main", heating_failures=2) + totals("hot_water", heating_failures=9) + totals("source", failures=9),
            1,
        ),
    ],
)
def test_totals_fit_the_rate(rows, rate):
    found = fitted(history=rows)
    assert (found["record_basis"], found["initial_per_km_year"]) == ("totals", pytest.approx(rate))


def test_totals_give_what_the_same_failures_in_a_log_give():
    worn = [section | {"year_laid": 2003} for section in SECTIONS]
    from_log, from_totals = (
        fitted(sections=worn, **tables)
        for tables in (
            {"failures": [r | {"section": ""} for r in LOG]},
            {"history": totals("total", heating_failures=3)},
        )
    )
    columns = ["initial_per_km_year", "fitted_low", "fitted_high"]
    assert from_totals[columns].tolist() == pytest.approx(from_log[columns].tolist())
    assert from_log["initial_per_km_year"] < 0.6


def test_only_the_chosen_periods_count():
    rows = totals("main", heating_failures=2, test_failures=6)
    assert fitted("fitted", {"periods": ["heating"]}, history=rows)["initial_per_km_year"] == pytest.approx(1)


def test_a_count_for_a_network_that_the_inventory_lacks_is_not_lost():
    study = study_of(sections=SECTIONS[1:], history=totals("main", heating_failures=3))
    assert fit(study)["fit"]["initial_per_km_year"].item() == pytest.approx(1)
    assert [finding.code for finding in study.findings] == ["totals_without_sections"]


def test_counts_are_printed_as_rates():
    table = history(study_of(history=totals("main", heating_failures=1, test_failures=2)))["history"]
    assert table[["heating_failures_per_km", "failures_per_km", "failures"]].iloc[0].tolist() == [0.5, 1.5, 3]


def test_hot_water_failures_leave_the_heating_rate_alone():
    hot = [r | {"section": "3"} for r in LOG] + [r | {"pipe": "hot_water"} for r in LOG]
    assert fitted(failures=LOG + hot)["initial_per_km_year"] == pytest.approx(15 / 25)


@pytest.mark.parametrize(
    ("tables", "model"),
    [
        ({}, "ageing"),
        ({"sections": [section | {"failures": 9} for section in SECTIONS]}, "blended"),
        ({"history": totals("source", failures=3)}, "ageing"),
        ({"history": totals("main", heating_failures=2)}, "fitted"),
        ({"history": totals("main", heating_failures=2), "failures": LOG[:2]}, "fitted"),
        ({"history": totals("main", heating_failures=2), "failures": LOG}, "blended"),
    ],
)
def test_auto_takes_the_model_that_the_record_bears(tables, model):
    assert fitted("auto", **tables)["rate_model"] == model
