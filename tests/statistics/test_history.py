from collections import Counter

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from statsmodels.api import OLS

from heatrel.assess.statistics.history import history
from heatrel.ingest.load import load_project
from heatrel.method.regression import regress
from heatrel.project.messages import InputError
from heatrel.project.resources import examples
from tests.helpers import CLIMATE, pipe, write_project
from tests.statistics.towns import SOURCES, chain, codes, logged_town, record, run, yearly

MIXED = [
    pipe(1, "n0", "n1", length_m=2000),
    pipe(2, "n1", "n2", diameter_m=0.299),
    pipe(3, "n2", "n3", diameter_m=0.1, network="main", length_m=3000),
    pipe(4, "n3", "n4", diameter_m=0.1, network="hot_water", length_m=250),
]


def tables_of(settings=None, **tables):
    study = run([history], settings or {}, **tables)
    return study.tables | {"by_key": study.tables["history"].set_index(["year", "network"])}, study


def test_a_year_is_counted_by_network_period_and_source():
    log = [
        record(2025, 1, restore_h=4, underdelivery_gcal=10),
        record(2025, 3, restore_h=8),
        record(2025, 3, period="test", restore_h=30, underdelivery_gcal=0),
        record(2025, 4, period="summer"),
        record(2025),
        record(2024, source="К", restore_h=2, underdelivery_gcal=7),
    ]
    tables, _ = tables_of(sections=MIXED, failures=log)
    rows = tables["by_key"]
    names = ["heating_failures_per_km", "test_failures_per_km", "mean_restore_h", "heating_restore_h"]
    assert rows.loc[(2025, "main"), [*names, "underdelivery_gcal_per_failure"]].tolist() == [0.4, 0.2, 14, 6, 5]
    assert rows["summer_failures_per_km"][2025, "hot_water"] == 4
    assert rows["failures_per_km"].isna()[2025, "distribution"], "the record with no section may be its own"
    assert rows["test_failures_per_km"][2025, "distribution"] == 0
    assert rows.loc[(2024, "source"), ["failures", "mean_restore_h"]].tolist() == [1, 2]
    assert rows["failures"].sum() == len(log)
    assert tables["history_totals"]["heating_failures_per_km"].tolist() == approx([0, 3 / 5.75])


@pytest.mark.parametrize(
    ("season_h", "heating", "other"),
    [
        (5232, ["10-01", "04-30", "01-01"], ["09-30", "05-01"]),
        (4224, ["10-16", "04-15", "12-31"], ["10-15", "04-16"]),
        (8760, ["07-15", "07-16"], []),
    ],
)
def test_a_missing_period_comes_from_the_date_and_the_season(season_h, heating, other):
    log = [record(2025, 1 + (day in other), day, period="") for day in heating + other]
    tables, study = tables_of({"climate": CLIMATE | {"season_h": season_h}}, sections=MIXED, failures=log)
    assert tables["by_key"]["heating_failures_per_km"][2025, "main"] == len(heating) / 5
    assert tables["by_key"]["test_failures_per_km"][2025, "distribution"] == len(other) / 0.5
    assert [(finding.code, finding.row > 1) for finding in study.findings] == [("period_from_date", True)]


@pytest.mark.parametrize(
    ("times", "settings", "shown", "expected"),
    [(1, {}, True, set()), (20, {}, False, {"empty_log_years"}), (20, {"first_year": 2021}, True, {"empty_log_years"})],
)
def test_an_empty_year_is_zero_in_a_quiet_log_and_missing_in_a_busy_one(times, settings, shown, expected):
    tables, study = tables_of({"statistics": settings}, failures=yearly(1, times, [2021, 2022, 2024, 2025]))
    assert ((2023, "main") in tables["by_key"].index, codes(study)) == (shown, expected)


def test_ready_totals_fill_in_what_the_log_does_not_cover():
    ready = [{"year": year, "network": "main", "heating_failures_per_km": 9} for year in (2024, 2025)]
    tables, study = tables_of(history=ready, failures=[record(2025, 1)])
    assert tables["history"]["heating_failures_per_km"].tolist() == [9, 0.5]
    assert [(finding.code, finding.row) for finding in study.findings] == [("history_covered_by_log", 3)]


def test_volzhsky_keeps_its_published_history(assessed):
    published = pd.read_csv(examples()["volzhsky"].parents[1] / "inputs/volzhsky/history.csv", encoding="utf-8")
    found = assessed("volzhsky").results["history"][published.columns]
    pd.testing.assert_frame_equal(found, published, check_dtype=False)


def test_hot_water_beside_the_heating_pipes_is_counted_but_has_no_rate():
    tables, study = tables_of(sections=MIXED[:3], failures=[record(2025, 2, pipe="hot_water")])
    assert tables["by_key"]["failures"][2025]["hot_water"] == 1
    assert tables["by_key"]["failures_per_km"][2025].dropna().to_dict() == {"main": 0, "distribution": 0}
    assert tables["history_totals"]["failures"].tolist() == [0]
    assert codes(study) == {"hot_water_length_assumed"}


def test_rates_by_age_and_pipe_match_a_plain_count():
    town = logged_town(5)
    laid = {section["section"]: section["year_laid"] for section in town["sections"]}
    km, failed = Counter(), Counter()
    for section in town["sections"]:
        for year in range(max(2021, section["year_laid"] + 1), 2026):
            km[year - section["year_laid"]] += section["length_m"] / 1000
    for row in town["failures"]:
        failed[row["pipe"], int(row["date"][:4]) - laid[row["section"]]] += 1
    tables, _ = tables_of(**town)
    ages = tables["age_rates"].query("pipe != 'all'").set_index(["pipe", "age_years"])["rate_per_km_year"]
    assert ages.to_dict() == approx({(p, age): failed[p, age] / km[age] for p in ("supply", "return") for age in km})
    count, supply = Counter(row["pipe"] for row in town["failures"]), tables["pipe_rates"].iloc[0]
    rate = count["supply"] / km.total()
    assert (supply["between_failures_years"], supply["probability"]) == approx((1 / rate, np.exp(-rate)))
    assert supply["share"] == approx(count["supply"] / count.total())
    assert supply["ratio_to_return"] == approx(count["supply"] / count["return"])
    assert tables["age_bands"].query("pipe == 'all'")["failures"].sum() == count.total()


def test_a_failure_just_after_a_laying_has_a_finite_rate():
    sections = [*chain(2), pipe(3, "n2", "n3", year_laid=2025), pipe(4, "n3", "n4", year_laid=2025, length_m=1500)]
    found = tables_of(sections=sections, failures=[*yearly(1), record(2025, 3, "11-10")])[0]["age_rates"]
    newest = found[found["pipe"] == "all"].iloc[0]
    assert newest[["age_years", "failures", "km_years"]].tolist() == [0, 1, (0.5 + 1.5) / 2]
    assert np.isfinite(found["rate_per_km_year"]).all()


def test_regressions_agree_with_statsmodels(assessed):
    results = assessed("rings-log").results
    summaries = results["regressions"].set_index("pipe")
    assert summaries["degree"].to_dict() == {"supply": 4, "return": 4, "hot_water": 3, "all": 4}
    for name, ours in summaries.iterrows():
        ages, terms = (results[table][results[table]["pipe"] == name] for table in ("age_rates", "regression_terms"))
        peer = OLS(ages["rate_per_km_year"].to_numpy(), np.vander(ages["age_years"], ours["degree"] + 1, True)).fit()
        assert ours[
            ["multiple_r", "adjusted_r_squared", "standard_error", "f_statistic", "f_p_value"]
        ].tolist() == approx(
            [np.sqrt(peer.rsquared), peer.rsquared_adj, np.sqrt(peer.scale), peer.fvalue, peer.f_pvalue], rel=1e-7
        )
        found = terms[["coefficient", "coefficient_error", "t_statistic", "t_p_value"]].to_numpy().T
        assert found == approx(np.array([peer.params, peer.bse, peer.tvalues, peer.pvalues]), rel=1e-7)
        assert ages["regression_per_km_year"].to_numpy() == approx(np.maximum(0, peer.fittedvalues), abs=1e-7)


def test_a_polynomial_is_not_used_outside_its_ages_or_below_zero():
    line = regress(np.array([1.0, 2, 3, 4]), np.array([0.0, 0, 0, 9]), 1)
    assert line.at(np.array([0.0, 1, 4, 5])) == approx([np.nan, 0, 6.3, np.nan], nan_ok=True)


def test_too_few_ages_give_rates_but_no_polynomial():
    tables, _ = tables_of(failures=[*yearly(1, 9), record(2025, 2)])
    assert (len(tables["age_rates"]), len(tables["regressions"])) == (5, 0)


def test_each_fault_in_the_log_is_named_by_its_row(tmp_path):
    faults = [{"date": "31.02.2024"}, {"section": "99"}, {"restore_h": -3}, {"underdelivery_gcal": -1}]
    log = [record(2025, 1, restore_h=2) | fault for fault in [{}, *faults]]
    with pytest.raises(InputError) as refusal:
        load_project(write_project(tmp_path, {}, sections=chain(), sources=SOURCES, failures=log))
    named = {(finding.row, finding.column) for finding in refusal.value.findings if finding.table == "failures"}
    assert named >= {(3, "date"), (4, "section"), (5, "restore_h"), (6, "underdelivery_gcal")}
