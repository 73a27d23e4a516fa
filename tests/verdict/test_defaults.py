"""Each default is on the safe side or is the town's own record, and each doubt names what to supply."""

import math

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from heatrel.assess.checks.norms import CHECKS
from heatrel.assess.pipeline import assess
from heatrel.assess.vital import is_vital_by_name
from heatrel.ingest.load import load_project
from heatrel.project.messages import InputError
from heatrel.project.messages.checks import blocks
from tests.helpers import CLIMATE, pipe, project_of, write_project
from tests.hydraulics.towns import in_system, together
from tests.statistics.towns import record, yearly
from tests.verdict.towns import BY_SECTION, SOURCE, checks, home, results_of, verdict

WORN = {"year_laid": 1990}
NO_SCHEDULE = {"hydraulics": {"supply_temp_c": None}}
# A main, and a way round it that carries the load at 150/70 and not at 95/70.
THIN_RING = {
    "sections": [
        pipe(1, "S", "a", length_m=3000.0, **WORN),
        *(pipe(n, *ends, length_m=1500.0, diameter_m=0.15, **WORN) for n, ends in ((2, "Sm"), (3, "ma"))),
    ],
    "consumers": [home("a", 4.5)],
}


def formula_h(diameter_m, spacing_km=1):
    return 2.91 * (1 + (20.89 - 1.88 * spacing_km) * diameter_m**1.2)


def test_whole_data_pass():
    assert verdict() == "met"


@pytest.mark.parametrize(
    ("tables", "expected"),
    [
        ({"sources": [{"source": "К", "node": "S", "capacity_gcal_h": 20.0}]}, "uncertain source"),
        ({"sources": [SOURCE | {"capacity_gcal_h": None}]}, "uncertain capacity"),
        ({"sources": [SOURCE, SOURCE | {"source": "2", "node": "a", "capacity_gcal_h": None}]}, "uncertain capacity"),
        ({"consumers": []}, "uncertain consumers"),
        ({"consumers": [home("a", 0.0)]}, "uncertain loads"),
        ({"sources": [SOURCE | {"network_length_m": 626.0}]}, "uncertain coverage"),
        ({"sources": [SOURCE | {"network_length_m": 625.0}]}, "met"),
        ({"sections": [pipe(1, "S", "a", diameter_m=0.05, length_m=3000.0)]}, "uncertain head"),
        (
            {"consumers": [], "sections": [pipe(1, "S", "a", length_m=50.0, repair_h=60.0)]},
            "failed category_2 consumers",
        ),
    ],
)
def test_what_is_not_given_bars_a_pass(tables, expected):
    assert verdict(**tables) == expected


@pytest.mark.parametrize(("velocity_m_s", "status"), [(9.9, "met"), (10.1, "uncertain")])
@pytest.mark.parametrize("supply_c", [95, 150])
def test_a_pipe_is_too_thin_over_ten_metres_a_second_at_150_70(velocity_m_s, status, supply_c):
    load = velocity_m_s * math.pi * 0.025**2 * 3600 * 80 / 1000
    tables = {"sections": [pipe(1, "S", "a", diameter_m=0.05, length_m=1.0)], "consumers": [home("a", load)]}
    found = checks(results_of({"hydraulics": {"supply_temp_c": supply_c}}, **tables)).loc["pipes"]
    assert (found["status"], found["names"]) == (status, "S – a" * (status != "met"))


def test_a_pass_that_needs_valves_asks_for_them():
    branches = [pipe(n, "m", f"b{n}", length_m=1000.0) for n in range(2, 7)]
    town = {"sections": [pipe(1, "S", "m"), *branches], "consumers": [home(f"b{n}") for n in range(2, 7)]}
    valves = [{"valve": f"v{n}", "section": str(n), "node": "m"} for n in range(2, 7)]
    assert verdict(**town) == "uncertain valves"
    assert verdict(**town, valves=valves) == verdict(BY_SECTION, **town) == "met"
    assert verdict(**town, valves=valves[:1]) == "failed network system"


def test_with_no_valves_a_closed_link_feeds_all_but_the_chamber_at_the_break():
    sections = [pipe(1, "S", "a"), pipe(2, "a", "b"), pipe(3, "S", "b", normally_closed=True)]
    found = results_of(sections=sections, consumers=[home("a", 1.0), home("b", 2.0)])["sections"]
    assert found["cut_off_load_gcal_h"].tolist() == [1, 2, 0]


@pytest.mark.parametrize("valves", [[], [{"system": "T", "valve": "v", "section": "1", "node": "a"}]])
def test_a_system_with_no_valves_loses_its_chambers_whatever_its_neighbour_has(valves):
    ring = {"sections": [pipe(n, *ends) for n, ends in enumerate(("Sa", "ab", "bS"), 1)], "sources": [SOURCE]}
    town = together(*(in_system(name, ring | {"consumers": [home("a"), home("b")]}) for name in "ST"))
    town["sections"].append(pipe("link", "b", "b", system="S", to_system="T"))
    found = results_of(**town, valves=valves)["sections"].query("system == 'S'")
    assert found["cut_off_consumers"].tolist() == [1, 2, 1, 0]


def test_a_duplicate_brings_its_valves_and_so_does_a_section_that_says_it_has_them():
    hospital = {"consumers": [home("a", category=1)]}
    built = results_of(measures=[{"year": 2026, "action": "duplicate", "section": "1"}], **hospital)["verdicts"]
    assert built.query("check == 'overall'")["status"].tolist() == ["failed", "met"]
    for own_valves, expected in ((None, "failed category_1"), (True, "met")):
        assert verdict(sections=[pipe(n, "S", "a", own_valves=own_valves) for n in (1, 2)], **hospital) == expected


def test_two_mains_with_their_valves_reserve_a_hospital():
    town = {"sections": [pipe(n, "S", "a") for n in (1, 2)], "consumers": [home("a", category=1)]}
    valves = [{"valve": str(n), "section": str(n), "node": "a"} for n in (1, 2)]
    assert verdict(**town, valves=valves) == "met"
    assert verdict(**town, valves=valves[:1]) == "failed category_1"


def test_the_schedule_is_a_sources_own_else_the_setting_else_95_70():
    def probability(settings, **own):
        found = results_of(BY_SECTION | settings, sources=[SOURCE | own], **THIN_RING)
        return found["consumers"]["probability"].item(), found["assumptions"]["code"].tolist()

    hot, cool = (probability({"hydraulics": {"supply_temp_c": supply_c}})[0] for supply_c in (150, 95))
    assert cool < 0.9 < hot
    assert probability(NO_SCHEDULE) == (cool, ["schedule_assumed"])
    assert probability({"hydraulics": {"supply_temp_c": 95}}, supply_temp_c=150) == (hot, [])


def test_a_substation_has_a_schedule_of_its_own():
    sections = [pipe(0, "T", "S", length_m=1.0, diameter_m=1.0, repair_h=4.0), *THIN_RING["sections"]]
    town = THIN_RING | {"sections": sections, "sources": [SOURCE | {"node": "T"}]}
    behind = results_of(BY_SECTION, **town, substations=[{"substation": "ЦТП", "node": "S", "supply_temp_c": 95}])
    direct = results_of(BY_SECTION | NO_SCHEDULE, **THIN_RING)
    assert behind["consumers"]["probability"].item() == approx(direct["consumers"]["probability"].item(), abs=1e-4)


def test_water_from_a_cooler_network_brings_less_heat():
    def street(name, supply_c):
        source = SOURCE | {"supply_temp_c": supply_c, "head_m": 40.0}
        return in_system(
            name, {"sections": [pipe(1, "S", "a")], "sources": [source], "consumers": [home("a", 0.5, category=1)]}
        )

    town = together(street("S", 150), street("T", 95))
    town["sections"].append(pipe("link", "a", "a", system="S", to_system="T", length_m=10.0))
    found = results_of(BY_SECTION, **town)
    assert checks(found)["value"]["category_1"] == approx(25 / 80, abs=0.005)
    assert checks(found, "T")["status"]["category_1"] == "met"
    assert found["failure_scenarios"].query("system == 'S' and section == '1'")["relative_supply"].item() == approx(
        25 / 80, abs=0.005
    )


def test_a_declared_load_that_is_not_listed_loads_the_pipes_and_later_consumers_add_to_it():
    listed = results_of(BY_SECTION, **THIN_RING | {"consumers": [home("a", 12.0)]})
    declared = results_of(BY_SECTION, **THIN_RING, sources=[SOURCE | {"load_gcal_h": 12.0}])
    assert declared["consumers"]["probability"].item() == approx(listed["consumers"]["probability"].item())
    consumers = [home("a", 5.0), home("a", 9.0, consumer="new", from_year=2030)]
    grown = results_of({"horizons": [2026, 2030]}, consumers=consumers, sources=[SOURCE | {"load_gcal_h": 12.0}])
    assert grown["capacity"]["load_gcal_h"].tolist() == [12, 21]


def test_each_consumer_is_judged_by_the_sources_that_reach_it():
    boiler = {"source": "Б", "node": "B", "capacity_gcal_h": 4.0, "backup_power": False, "backup_water": False}
    town = {"sources": [SOURCE, boiler], "consumers": [home("a"), home("b")]}
    sections = [pipe(1, "S", "a", length_m=2000.0), pipe(2, "B", "b")]
    for link, expected in (([], 0.64), ([pipe(3, "a", "b", normally_closed=True)], 0.64), ([pipe(3, "a", "b")], 0.94)):
        found = results_of(sections=sections + link, **town)
        assert checks(found)["value"]["source"] == approx(expected)
        behind_boiler = found["consumers"]["probability"].iloc[1 if expected == 0.64 else 0]
        assert checks(found)["value"]["system"] == approx(expected * behind_boiler * 0.99)


@pytest.mark.parametrize("method", ["markov", "path"])
def test_consumers_and_the_verdict_agree_on_a_thin_ring(method):
    found = results_of(
        {"method": {"name": method, "isolation": "section"}}, **THIN_RING | {"consumers": [home("a", 9.0, category=1)]}
    )
    assert found["consumers"]["breaks_category"].item() and checks(found)["status"]["category_1"] == "failed"


@pytest.mark.parametrize(
    ("name", "vital"),
    [
        *(
            (name, True)
            for name in (
                "ГБУЗ «Городская больница № 2»",
                "ЦРБ, терапия",
                "Роддом",
                "Районная б-ца",
                "Школа-интернат",
                "Дом ребенка",
            )
        ),
        *(
            (name, False)
            for name in (
                "ул. Больничная, 5",
                "Госпитальный пер., 2",
                "ул. Интернациональная, 1",
                "Гараж ЦРБ",
                "Детский сад",
            )
        ),
    ],
)
def test_a_name_tells_a_hospital(name, vital):
    consumers = pd.DataFrame({"name": name, "consumer": "7", "node": "ТК-1", "category": [np.nan, 2]})
    assert is_vital_by_name(consumers).tolist() == [vital, False]


def test_the_path_method_takes_the_weakest_building_at_a_node():
    def probabilities(settings, *buildings):
        consumers = [home("a", consumer=str(n), **own) for n, own in enumerate(buildings)]
        return results_of({"method": {"name": "path"}} | settings, consumers=consumers)["consumers"][
            "probability"
        ].tolist()

    weakest = probabilities({"buildings": {"beta_h": 15, "min_temp_c": 15}}, {}, {})
    assert probabilities({}, {"beta_h": 15}, {"min_temp_c": 15}) == approx(weakest)
    assert weakest[0] < probabilities({}, {})[0]


@pytest.mark.parametrize(("given_m", "in_force_km"), [(None, 1), (300, 0.3), (5000, 5), (5001, 1), (20_000, 1)])
def test_a_wide_spacing_of_valves_never_looks_quick(given_m, in_force_km):
    found = results_of(sections=[pipe(1, "S", "a", diameter_m=1.2, valve_spacing_m=given_m)])
    assert found["sections"]["repair_h"].item() == approx(formula_h(1.2, in_force_km))
    assert ("valves_too_far" in found["assumptions"]["code"].tolist()) == ((given_m or 0) > 5000)


@pytest.mark.parametrize(
    ("dates", "stated", "years"),
    [
        (["2024-10-05", "2025-03-01"], {}, 1),
        (["2024-10-05", "2025-03-01"], {"first_year": 2024, "last_year": 2025}, 2),
        (["2024-02-05", "2025-11-01"], {}, 2),
        (["2022-12-05", "2023-12-01", "2025-01-01"], {}, 3),
        (["2020-11-05", "2021-02-01", "2024-11-05", "2025-02-01"] * 4, {}, 2),
    ],
)
def test_a_log_counts_for_its_stated_years_else_the_fewer_of_its_years_and_seasons(dates, stated, years):
    failures = [{"date": date, "section": "1", "period": "heating"} for date in dates * 3]
    fit = results_of({"statistics": stated}, failures=failures)["fit"].iloc[0]
    assert fit["initial_per_km_year"] == approx(len(failures) / (0.5 * years))


def test_a_short_record_can_raise_the_rate_and_cannot_lower_it():
    def rate(length_m):
        return results_of(sections=[pipe(1, "S", "a", length_m=length_m)], failures=[record(2025, 1)] * 4)["fit"][
            "initial_per_km_year"
        ].item()

    assert rate(500.0) == approx(2.7326 / 2 / 0.5, rel=1e-4)  # the 5 % point of χ² with 8 degrees of freedom
    assert rate(15_000.0) == approx(5 / (1 / 0.099864 + 15))
    assert rate(50_000.0) == approx(0.099864)


def test_counts_over_a_life_are_a_record_that_gives_no_section_a_rate_of_zero():
    sections = [pipe(1, "S", "m", failures=30), pipe(2, "m", "a", failures=0)]
    bad, clean = results_of(sections=sections)["sections"]["rate_per_km_year"]
    assert bad > 2 > clean > 0


def two_systems(**more):
    street = {"sections": [pipe(1, "S", "a", length_m=2000.0)], "sources": [SOURCE], "consumers": [home("a")]}
    return together(in_system("S", street), in_system("T", street)) | more


@pytest.mark.parametrize("table", ["failures", "history"])
def test_failures_with_no_section_count_against_their_own_system(table):
    counts = {"S": 8, "T": 1}
    rows = {
        "failures": [row for name, count in counts.items() for row in yearly("", count, system=name)],
        "history": [
            {"system": name, "year": year, "network": "total", "heating_failures": count}
            for name, count in counts.items()
            for year in range(2021, 2026)
        ],
    }
    assert results_of(**two_systems(**{table: rows[table]}))["sections"]["failures_per_year"].tolist() == approx(
        [8, 1], abs=0.2
    )


def test_failures_with_no_section_count_against_their_diameter():
    sections = [pipe(1, "S", "m", diameter_m=0.309), pipe(2, "m", "a", diameter_m=0.1)]
    wide, thin = results_of(sections=sections, failures=yearly("", 8, diameter_m=0.3))["sections"]["failures_per_year"]
    assert wide > 7.5 and 0 < thin < 0.5


def test_totals_that_are_surely_worse_than_the_log_stand():
    history = [{"year": year, "network": "total", "heating_failures": 20} for year in range(2016, 2021)]
    assert results_of(failures=yearly(1), history=history)["fit"]["record_basis"].item() == "totals"


def test_each_system_with_ten_timed_repairs_has_its_own_times_even_with_no_section_named():
    failures = yearly("", 2, system="S", restore_h=40.0) + yearly("", 2, system="T", restore_h=8.0)
    assert results_of(**two_systems(failures=failures))["sections"]["repair_h"].tolist() == approx([40, 8])


def test_one_quick_repair_does_not_speak_for_a_main():
    sections = [pipe(1, "S", "m", diameter_m=0.5), pipe(2, "m", "a", diameter_m=0.1)]
    failures = [*yearly(2, 2, restore_h=formula_h(0.1)), record(2025, 1, restore_h=formula_h(0.1))]
    assert results_of(sections=sections, failures=failures)["sections"]["repair_h"].tolist() == approx(
        [formula_h(0.5), formula_h(0.1)]
    )


@pytest.mark.parametrize(("mean_h", "expected_h"), [(30, 30), (5, formula_h(0.3))])
def test_yearly_totals_lengthen_a_repair_and_never_shorten_it(mean_h, expected_h):
    history = [{"year": 2025, "network": "total", "heating_failures": 10, "mean_restore_h": mean_h}]
    assert results_of(history=history)["sections"]["repair_h"].item() == approx(expected_h)


LONG = {"sections": [pipe(n, a, b, length_m=900.0, failures=0, **WORN) for n, (a, b) in enumerate(("Sm", "ma"), 1)]}
PATH = {"name": "path", "isolation": "section", "exposure": "full"}


@pytest.mark.parametrize(
    ("settings", "tables", "cause"),
    [
        (
            {"method": {"rate": {"model": "observed"}}},
            {"sections": [*LONG["sections"], pipe(3, "S", "x", failures=4, length_m=10.0)]},
            "observed",
        ),
        ({"method": {"rate": {"age_cap": 10}}}, LONG, "age_cap"),
        (
            {"method": PATH | {"network": "weakest_section"}},
            {"sections": [pipe(n, f"n{n}" if n else "S", f"n{n + 1}" if n < 5 else "a") for n in range(6)]},
            "weakest_section",
        ),
        ({"norms": {"network": 0.8, "system": 0.7}}, LONG, "norms"),
        ({"method": {"rate": {"model": "ageing"}}}, {"failures": yearly(1)}, "rate"),
        (
            {"method": {"repair": {"fitted": False}}},
            {"sections": [pipe(1, "S", "a", diameter_m=0.08)], "failures": yearly(1, 2, restore_h=20.0)},
            "repair",
        ),
        ({"climate": CLIMATE | {"season_h": 1500}}, {}, "climate"),
    ],
)
def test_a_pass_that_a_setting_alone_earns_is_uncertain(settings, tables, cause):
    assert verdict(settings, **tables) == f"uncertain {cause}"
    assert verdict(**tables).startswith("failed" if tables and cause != "weakest_section" else "")


def test_a_climate_table_that_is_short_of_the_season_is_raised_to_it():
    def probability(share):
        climate = [{"outdoor_temp_c": t, "hours": share * 5232 / 4} for t in (-30, -20, -10, 5)]
        return results_of({"method": {"name": "path"}}, climate=climate)["consumers"]["probability"].item()

    assert probability(0.6) == approx(probability(1))


@pytest.mark.parametrize(
    ("settings", "tables", "code"),
    [
        ({"buildings": {"beta_h": 400}}, {}, "unusual_setting"),
        ({"buildings": {"min_temp_c": -5}}, {}, "unusual_setting"),
        ({"hydraulics": {"full_supply": 0.5}}, {}, "unusual_setting"),
        ({"method": {"repair": {"default": {"a": 0.5, "b": 0, "c": 0}}}}, {}, "repair_time"),
        ({}, {"failures": yearly(1, 2, restore_h=0.5)}, "repairs_too_short"),
        ({}, {"climate": [{"outdoor_temp_c": t, "hours": 1500} for t in (-30, -20, -10)]}, "no_mild_rows"),
    ],
)
def test_an_implausible_value_is_an_error(settings, tables, code):
    with pytest.raises(InputError) as caught:
        results_of(settings, **tables)
    assert [finding.code for finding in caught.value.findings if finding.severity == "error"] == [code]


def test_the_grade_follows_the_data_and_leaves_the_status_alone():
    def graded(**changes):
        whole = {
            "sections": [pipe(1, "S", "a", length_m=100.0), pipe(2, "S", "x", length_m=40_000.0)],
            "consumers": [home("a"), home("x", from_year=2040)],
            "sources": [SOURCE | {"network_length_m": 40_000.0}],
            "valves": [{"valve": "v", "section": "1", "node": "a"}],
            "failures": yearly(2, 4),
        }
        found = results_of(changes.pop("settings", {}), **whole | changes)
        assert checks(found)["status"]["overall"] == "met"
        return " ".join(found["data_grades"][["grade", "reasons"]].iloc[0]).strip()

    assert graded() == "high"
    assert graded(failures=[]) == "low no_record"
    assert graded(failures=yearly(2)[:2]) == "low short_record"
    assert graded(valves=[], settings=NO_SCHEDULE) == "medium valves schedule"
    assert (
        graded(sources=[SOURCE], consumers=[home("a", category=None), home("x", from_year=2040)])
        == "medium passport category"
    )
    unknown = pipe(2, "S", "x", length_m=40_000.0, year_laid=2001, latest_year=2026)
    assert graded(sections=[pipe(1, "S", "a", length_m=100.0), unknown]) == "low many_years"


def test_every_check_has_its_test_and_its_words():
    assert [*CHECKS, "data", "record"] == list(blocks("check"))
    assert all({"title", "says", "does"} <= block.keys() for block in blocks("cause").values())


def read_town(folder, **tables):
    town = {"sections": [pipe(1, "S", "a")], "sources": [SOURCE], "consumers": [home("a")]} | tables
    return assess(*load_project(write_project(folder, {}, **town))).results


def test_a_substation_that_stands_for_its_source_cannot_pass(tmp_path):
    assert checks(read_town(tmp_path), "К")["status"]["overall"] == "met"
    found = checks(read_town(tmp_path, sources=[SOURCE | {"source": "ЦТП-1"}]), "ЦТП-1")
    assert (found["status"]["overall"], found["cause"]["data"]) == ("uncertain", "feeder")


@pytest.mark.parametrize(("age", "year"), [(40, 1986), (5, 2010), (17, 2010)])
def test_where_the_age_and_the_year_disagree_the_pipe_is_the_older(tmp_path, age, year):
    assert read_town(tmp_path, sections=[pipe(1, "S", "a", age_years=age)])["sections"]["year_laid"].item() == year


@pytest.mark.parametrize(("outer_m", "bore_m"), [(0.159, 0.15), (0.325, 0.3), (0.063, 0.063)])
def test_an_outer_diameter_is_not_taken_for_the_bore(tmp_path, outer_m, bore_m):
    sections = [pipe(1, "S", "a", diameter_m=None, outer_diameter_m=outer_m)]
    assert read_town(tmp_path, sections=sections)["sections"]["diameter_m"].item() == bore_m


def probability_with(failures, **more):
    return results_of(failures=failures, **more)["consumers"]["probability"].item()


@pytest.mark.parametrize("method", ["markov", "path"])
@pytest.mark.parametrize("quick_h", [1.0, 3.0, 8.0])
def test_quick_repairs_do_not_hide_the_long_ones(method, quick_h):
    settings, long = {"method": {"name": method}}, yearly(1, 2, restore_h=14.0)
    alone = probability_with(long, settings=settings)
    assert alone < 0.9 and probability_with(long + yearly(1, 8, restore_h=quick_h), settings=settings) < alone + 0.005


def test_a_repair_that_was_not_timed_takes_the_formulas_time():
    quick = yearly(1, 2, restore_h=3.0)
    as_formula = probability_with(quick + yearly(1, restore_h=formula_h(0.3)))
    assert probability_with(quick + yearly(1)) == approx(as_formula, abs=0.01) and as_formula < 0.9


def test_a_typed_repair_time_does_not_silence_the_log():
    assert (
        verdict(sections=[pipe(1, "S", "a", repair_h=3.0)], failures=yearly(1, 3, restore_h=24.0)) == "uncertain repair"
    )


@pytest.mark.parametrize(("month", "expected"), [(11, "failed network system availability"), (3, "met")])
def test_failures_in_the_autumn_after_a_laying_are_the_new_pipes(month, expected):
    failures = [{"date": f"2025-{month:02}-10", "section": "1", "period": "heating"}] * 6
    assert verdict(sections=[pipe(1, "S", "a", year_laid=2025)], failures=failures) == expected


def test_one_repair_of_over_54_hours_bars_a_pass_until_the_pipe_is_relaid():
    town = {"failures": [record(2021, 1, restore_h=72.0), *yearly(2, 4, restore_h=5.0)]}
    town["sections"] = [pipe(1, "S", "a", length_m=50.0), pipe(2, "S", "b", length_m=4000.0, diameter_m=0.1)]
    found = results_of(measures=[{"year": 2026, "action": "relay", "section": "1"}], **town)["verdicts"]
    assert found.query("check == 'record'")["cause"].tolist() == ["long_repair", ""]


@pytest.mark.parametrize(
    ("hours", "causes"), [(48.0, ["source_stops", ""]), (None, ["source_stops", ""]), (2.0, ["", ""])]
)
def test_a_sources_own_stoppages_bar_a_pass_until_it_is_reserved(hours, causes):
    measures = [{"year": 2026, "action": "backup_source", "source": "К"}]
    found = results_of(failures=yearly("", source="К", restore_h=hours), measures=measures)["verdicts"]
    assert found.query("check == 'record'")["cause"].tolist() == causes


def test_a_weak_dead_end_with_no_consumer_asks_for_them():
    town = {"sections": [pipe(1, "S", "a", length_m=50.0), pipe(2, "a", "far", length_m=4000.0, **WORN)]}
    assert verdict(BY_SECTION, **town) == "uncertain ends"
    assert verdict(BY_SECTION, **town, consumers=[home("a"), home("far", from_year=2040)]) == "met"


def test_a_network_that_needs_a_great_head_must_give_it():
    town = {"sections": [pipe(1, "S", "a", diameter_m=0.08, length_m=500.0)], "consumers": [home("a", 3.0)]}
    assert verdict(**town) == "uncertain head"
    assert verdict(**town, sources=[SOURCE | {"head_m": 200.0}]) == "met"


def test_a_link_is_not_opened_at_the_cost_of_a_hospital():
    twins = [pipe(n, "S", "a", diameter_m=0.1) for n in (1, 2)]
    giver = {"sections": twins, "sources": [SOURCE | {"head_m": 40.0}], "consumers": [home("a", 0.3, category=1)]}
    taker = {"sections": [pipe(1, "S", "a")], "sources": [SOURCE], "consumers": [home("a", 8.0)]}
    town = together(in_system("S", giver), in_system("T", taker))
    town["sections"].append(pipe("link", "a", "a", system="S", to_system="T", length_m=10.0))
    found = results_of(BY_SECTION, **town)
    assert checks(found)["status"]["category_1"] == "met"
    assert found["sections"].query("system == 'T'")["cut_off_consumers"].item() == 1


def test_a_log_does_not_hide_one_systems_worse_counts_or_slower_totals():
    town = two_systems(failures=yearly(1, 2, system="S", restore_h=5.0))
    for section, count in zip(town["sections"], (0, 40), strict=True):
        section["failures"] = count
    assert results_of(**town)["sections"]["failures_per_year"].iloc[1] > 2
    town = two_systems(failures=yearly(1, 2, system="S", restore_h=4.0))
    town["history"] = [{"system": "T", "year": 2025, "network": "total", "heating_failures": 1, "mean_restore_h": 60}]
    assert results_of(**town)["sections"]["repair_h"].iloc[1] > formula_h(0.3)


def test_unhurried_summer_repairs_do_not_count_as_winter_ones():
    failures = yearly(1, 2, restore_h=6.0) + yearly(1, period="test", restore_h=240.0)
    found = results_of(sections=[pipe(1, "S", "a", diameter_m=0.08)], failures=failures)
    assert found["sections"]["repair_h"].item() == approx(6)


def with_second_source(diameter_m, first, second):
    sections = [pipe(1, "S", "a", length_m=50.0), pipe(2, "B", "a", length_m=400.0, diameter_m=diameter_m)]
    return verdict(
        BY_SECTION, sections=sections, sources=[SOURCE | first, SOURCE | {"source": "Б", "node": "B"} | second]
    )


@pytest.mark.parametrize(("diameter_m", "expected"), [(0.3, "met"), (0.04, "uncertain weak_source")])
def test_a_plant_stands_in_for_a_weak_boiler_only_through_a_pipe_that_carries_the_load(diameter_m, expected):
    boiler = {"capacity_gcal_h": 3.0, "backup_power": False, "backup_water": False}
    assert with_second_source(diameter_m, boiler, {"capacity_gcal_h": 60.0}) == expected


@pytest.mark.parametrize(("diameter_m", "expected"), [(0.1, "met"), (0.025, "uncertain capacity_out_of_reach")])
def test_capacity_counts_only_where_it_can_be_delivered(diameter_m, expected):
    assert with_second_source(diameter_m, {"capacity_gcal_h": 1.4}, {"capacity_gcal_h": 1.0}) == expected


@pytest.mark.parametrize("column", ["section", "address"])
def test_the_logged_stoppages_of_a_substation_ask_for_its_rate(column):
    sections = [pipe(1, "S", "m", length_m=10.0), pipe(2, "m", "a", length_m=10.0), pipe(3, "S", "b", length_m=900.0)]
    failures = [row | {column: "ЦТП 1"} for row in yearly("", restore_h=30.0)]
    found = results_of(sections=sections, substations=[{"substation": "ЦТП-1", "node": "m"}], failures=failures)
    assert "station_stops" in checks(found)["cause"]["record"]


@pytest.mark.parametrize("own", [[], yearly(1, system="T")])
def test_a_neighbours_quick_repairs_do_not_shorten_a_systems_own(own):
    found = results_of(**two_systems(failures=yearly(1, 2, system="S", restore_h=4.0) + own))
    assert found["sections"]["repair_h"].tolist() == approx([4, formula_h(0.3)])


@pytest.mark.parametrize("ratio", [0.3, 1.7])
def test_a_few_timed_repairs_lengthen_the_formulas_time_and_never_shorten_it(ratio):
    repair_h = results_of(failures=yearly(1, restore_h=ratio * formula_h(0.3)))["sections"]["repair_h"].item()
    assert repair_h == approx(formula_h(0.3)) if ratio < 1 else 1.1 < repair_h / formula_h(0.3) < ratio


def test_a_hopeful_rate_of_a_substation_does_not_silence_its_log():
    def cause(**own):
        sections = [pipe(1, "S", "m", length_m=10.0), pipe(2, "m", "a", length_m=10.0)]
        failures = [row | {"address": "ЦТП-1"} for row in yearly("", restore_h=24.0)]
        found = results_of(
            sections=sections, substations=[{"substation": "ЦТП-1", "node": "m"} | own], failures=failures
        )
        return checks(found)["cause"]["record"]

    assert cause(failures_per_year=0.05, repair_h=3.0) == "station_stops"
    assert cause(failures_per_year=1.0, repair_h=24.0) == ""


def test_a_ring_that_serves_a_hospital_out_of_spare_head_asks_for_the_head():
    sections = [pipe(1, "S", "a"), pipe(2, "S", "a"), pipe(3, "S", "far", diameter_m=0.1)]
    town = {"sections": sections, "consumers": [home("a", category=1), home("far")]}
    assert verdict(BY_SECTION, **town) == "uncertain head"
    assert verdict(BY_SECTION, **town, sources=[SOURCE | {"head_m": 60.0}]) == "met"


@pytest.mark.parametrize("table", ["failures", "history"])
def test_a_system_with_no_record_does_not_take_its_neighbours_good_rate(table):
    totals = [{"system": "S", "year": year, "network": "total", "heating_failures": 1} for year in range(2021, 2026)]
    town = two_systems(**{table: yearly(1, system="S") if table == "failures" else totals})
    town["sections"][0]["length_m"] = 50_000.0
    assert results_of(**town)["sections"]["rate_per_km_year"].tolist() == approx([0.02, 0.099864], rel=0.1)
    town["history"] = totals + [row | {"system": "T", "heating_failures": 0} for row in totals]
    assert results_of(**town)["sections"]["rate_per_km_year"].iloc[1] < 0.03


@pytest.mark.parametrize("blank", "ST")
def test_one_sources_blank_load_does_not_cancel_what_another_declares(blank):
    town = two_systems(measures=[{"system": "T", "year": 2026, "action": "close_source", "source": "КT"}])
    town["sections"].append(pipe("link", "a", "a", system="S", to_system="T", length_m=10.0))
    for source in town["sources"]:
        source |= {"source": f"К{source['system']}", "load_gcal_h": None if source["system"] == blank else 3.0}
    assert results_of(**town)["capacity"].query("scenario == 'measures'")["load_gcal_h"].max() == 5


def test_quick_repairs_after_summer_tests_do_not_shorten_winter_ones():
    found = results_of(failures=yearly(1, 3, period="test", restore_h=4.0))
    assert found["sections"]["repair_h"].item() == approx(formula_h(0.3))
    assert found["repair_times"]["mean_restore_h"].item() == 4


def test_quick_repairs_with_no_diameter_speak_for_the_thinnest_pipe():
    def repair_h(**own):
        sections = [pipe(1, "S", "m", diameter_m=0.4), pipe(2, "m", "a", diameter_m=0.08)]
        return results_of(sections=sections, failures=yearly("", 3, restore_h=4.0, **own))["sections"][
            "repair_h"
        ].tolist()

    assert repair_h() == approx(repair_h(diameter_m=0.08))


@pytest.mark.parametrize(("hours", "expected"), [(70, "uncertain long_repair"), (50, "met")])
def test_a_years_mean_of_over_54_hours_proves_a_repair_that_long(hours, expected):
    history = [{"year": year, "network": "total", "heating_failures": 0} for year in range(2021, 2026)]
    history[0] |= {"heating_failures": 1, "mean_restore_h": hours}
    assert verdict(sections=[pipe(1, "S", "a", length_m=100.0)], history=history) == expected


def test_a_system_shares_the_doubts_of_the_one_that_feeds_it():
    town = two_systems(measures=[{"system": "T", "year": 2026, "action": "close_source", "source": "К"}])
    town["sections"].append(pipe("link", "a", "a", system="S", to_system="T", length_m=10.0))
    town["sources"][0]["network_length_m"] = 9000.0
    found = results_of(BY_SECTION, **town)["verdicts"].query("system == 'T' and check == 'data'")
    assert ["coverage" in cause for cause in found["cause"]] == [False, True]


def test_a_consumer_with_next_to_no_head_bars_a_pass():
    town = {"sections": [pipe(1, "S", "a", diameter_m=0.08, length_m=500.0)], "consumers": [home("a", 3.0)]}
    assert verdict(**town, sources=[SOURCE | {"head_m": 111.0}]) == "uncertain head"


def test_some_tables_alone_are_those_of_the_whole_calculation():
    measures = [{"action": "relay", "section": "1", "year": 2026, "variant": name} for name in "AB"]
    for more in ({}, {"measures": measures[:1], "alternatives": measures[1:]}):
        project = project_of({}, sections=[pipe(1, "S", "a")], sources=[SOURCE], consumers=[home("a")], **more)
        whole, some = assess(project).results, assess(project, tables=["verdicts", "consumers"]).results
        assert some.keys() - {"variants"} == {"verdicts", "consumers", "findings"}
        assert some["verdicts"].equals(whole["verdicts"]) and some["consumers"].equals(whole["consumers"])
    with pytest.raises(KeyError, match="verdict"):
        assess(project, tables=["verdict"])
