import math

import pytest
from pytest import approx
from scipy import stats

from heatrel.assess.systems.restoration import restoration
from tests.helpers import pipe
from tests.statistics.towns import calculated, chain, codes, using

SEASON_H = 5232
# Sections 1 and 2 feed the consumer; 3 and 4 back each other up; 5 leads to no one.
SECTIONS = [
    pipe(1, "n0", "n1", length_m=3000, repair_h=10),
    pipe(2, "n1", "n2", length_m=1000, repair_h=2),
    pipe(3, "n2", "n3"),
    pipe(4, "n2", "n3"),
    pipe(5, "n3", "n9", length_m=9000),
]
CONSUMERS = [{"consumer": "c", "node": "n3", "heating_gcal_h": 1}]


def restored(name="path", rate=0.5, level=1, **tables):
    settings = {
        "method": {"name": name, "isolation": "section", "rate": {"initial_per_km_year": rate}},
        "restoration": {"technical_level": level},
    }
    found = calculated(settings, restoration, **{"sections": SECTIONS, "consumers": CONSUMERS} | tables).tables
    return found["restoration"].iloc[0], found["allocation"]


@pytest.mark.parametrize("name", ["path", "markov"])
def test_the_indicators_of_a_network_worked_by_hand(name):
    row, _ = restored(name)
    between_h, restore_h, allowed_h = 8760 / 2, 8, 40 * math.log(50 / 44)
    in_time = stats.erlang(2, scale=restore_h / 2).cdf(allowed_h)
    availability = between_h / (between_h + restore_h)
    expected = {
        "between_failures_h": between_h,
        "restore_h": restore_h,
        "availability": availability,
        "normal_functioning": availability * math.exp(-SEASON_H / between_h),
        "allowed_downtime_h": allowed_h,
        "restored_in_time": in_time,
        "restored_in_time_exponential": stats.expon(scale=restore_h).cdf(allowed_h),
        "probability_with_restoration": math.exp(-(1 - in_time) * SEASON_H / between_h),
        "between_late_failures_h": between_h / (1 - in_time),
    }
    assert row[list(expected)].to_dict() == approx(expected)


@pytest.mark.parametrize(("level", "over"), [(1, ["1"]), (1.2, ["1"]), (2, ["1", "2"]), (0.5, [])])
def test_the_elements_shares_multiply_back_to_the_requirement(level, over):
    row, allocation = restored(level=level)
    required = min(1, (1 - math.exp(-2 * SEASON_H / 8760)) / level)
    assert row["required_failure_probability"] == approx(required)
    assert 1 - (1 - row["allowed_failure_probability"]) ** 2 == approx(required)
    assert allocation["section"].tolist() == over


def test_a_share_is_right_where_the_system_is_sure_to_fail():
    end = [CONSUMERS[0] | {"node": "n100"}]
    row, allocation = restored(rate=2, sections=chain(100), consumers=end)
    assert row["failure_probability"] == 1
    assert row["allowed_failure_probability"] == approx(1 - math.exp(-SEASON_H / 8760))
    assert allocation.empty


def test_valves_are_elements_in_the_markov_method():
    valves = [{"valve": "v", "section": "1", "node": "n1"}]
    row, _ = restored("markov", sections=SECTIONS[:1], consumers=[CONSUMERS[0] | {"node": "n1"}], valves=valves)
    assert (row["series_elements"], row["between_failures_h"]) == (2, approx(1 / (1.5 / 8760 + 2.28e-7)))


def test_a_network_that_no_single_failure_cuts_never_fails():
    row, allocation = restored(sections=[pipe(1, "n0", "n3"), pipe(2, "n0", "n3")])
    assert (row["between_failures_h"], row["availability"], row["probability_with_restoration"]) == (math.inf, 1, 1)
    assert math.isnan(row["restore_h"])
    assert allocation.empty


def test_without_a_design_temperature_the_coldest_hours_stand_in():
    climate = [{"outdoor_temp_c": t, "hours": hours} for t, hours in ((-40, 0), (-30, 10), (0, 5000))]
    study = calculated(using("ageing") | {"climate": {}}, restoration, climate=climate)
    assert study.tables["restoration"]["allowed_downtime_h"][0] == approx(40 * math.log(48 / 42))
    assert codes(study) == {"design_temperature_assumed"}
