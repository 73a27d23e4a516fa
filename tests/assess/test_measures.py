"""Each action, from the user's files: what it does, and what is said when it cannot be done."""

import pytest

from heatrel.assess.checks.verdict import categories
from heatrel.assess.indicators import INDICATORS
from heatrel.assess.pipeline import only
from heatrel.assess.preflight import preflight
from heatrel.assess.study import Study
from heatrel.ingest.config import load_settings
from heatrel.ingest.load import load_project, read_project
from heatrel.project.messages import InputError
from heatrel.run.stages import ingest_settings
from tests.helpers import pipe, write_project

TOWN = {
    "sections": [
        pipe(1, "К1", "a", system="A", length_m=2000.0, year_laid=1990, laying="channel"),
        pipe(2, "a", "b", system="A"),
        pipe(3, "b", "c", system="A"),
        pipe(1, "К2", "x", system="B"),
        pipe(2, "x", "y", system="B"),
    ],
    "sources": [{"source": "К1", "system": "A", "node": "К1"}, {"source": "К2", "system": "B", "node": "К2"}],
    "consumers": [
        {"consumer": "1", "name": "Больница", "system": "A", "node": "b", "heating_gcal_h": 1, "category": 1},
        {"consumer": "1", "name": "Дом", "system": "B", "node": "x", "heating_gcal_h": 0.5},
        {"consumer": "2", "name": "Школа", "system": "B", "node": "y", "heating_gcal_h": 0.25},
    ],
}
LINK = {"action": "link", "system": "B", "from_node": "y", "to_system": "A", "to_node": "c"}
LINK |= {"length_m": 100, "diameter_m": 0.2}


def loaded(folder, measures, settings=None, **tables):
    rows = [{"year": 2028, "system": "A"} | measure for measure in measures]
    config = write_project(folder, {"horizons": [2026, 2030]} | (settings or {}), **TOWN | tables, measures=rows)
    return load_project(config)


def findings(folder, *measures, settings=None):
    try:
        project, found = loaded(folder, measures, settings)
        found += preflight(project)
    except InputError as error:
        found = error.findings
    return [f for f in found if f.severity == "error" or (f.severity == "warning" and f.table == "measures")]


def after(folder, *measures, **tables):
    """The study, with system A's state and sections once the measures are done."""
    study = Study(loaded(folder, measures, **tables)[0]).run(INDICATORS)
    state = next(state for state in study.states if state.key == ("measures", 2030, "A"))
    return study, state, study.tables["stock"].iloc[state.rows].set_index("section")


def test_a_relaying_has_its_own_diameter_and_laying(tmp_path):
    _, state, sections = after(tmp_path, {"action": "relay", "section": 1, "diameter_m": 0.4, "laying": "надземная"})
    assert sections.loc["1", ["diameter_m", "laying", "year_laid"]].tolist() == [0.4, "overground", 2028]
    assert state.layout.sections["diameter_m"][0] == 0.4


def test_two_partial_relayings_renew_only_their_metres(tmp_path):
    parts = [{"action": "relay", "section": 1, "length_m": m, "year": year} for m, year in ((50, 2027), (150, 2029))]
    _, _, sections = after(tmp_path, *parts)
    own = sections[sections["part_of"] == "1"]
    assert dict(zip(own["year_laid"], own["length_m"], strict=True)) == {1990: 1800, 2027: 50, 2029: 150}
    assert own["to_node"].tolist() == ["1+1800", "a", "1+1950"]


def test_a_divided_section_keeps_its_valves_and_is_doubled_whole(tmp_path):
    valves = [{"valve": "v", "system": "A", "section": 1, "node": "a"}]
    measures = [{"action": "relay", "section": 1, "length_m": 50, "year": 2027}, {"action": "duplicate", "section": 1}]
    _, state, sections = after(tmp_path, *measures, valves=valves)
    assert sections.loc["1-дубль", ["from_node", "to_node", "length_m"]].tolist() == ["К1", "a", 2000]
    places = {(sections.index[section], state.layout.node_names[node]) for section, node in state.layout.network.valves}
    assert places == {("1", "К1"), ("1-часть", "a"), ("1-дубль", "К1"), ("1-дубль", "a")}


def test_a_local_reserve_meets_the_category_and_leaves_p_alone(tmp_path):
    study, _, _ = after(tmp_path, {"action": "local_reserve", "consumer": "больница"})
    consumers = study.tables["consumer_probability"].merge(categories(study)["consumer_categories"])
    hospital = consumers.query("name == 'Больница'")
    assert hospital["breaks_category"].tolist() == [True, True, True, False]
    assert hospital["probability"].iloc[1] == hospital["probability"].iloc[3]


def test_a_link_that_comes_after_the_closure_is_too_late_even_between_horizons(tmp_path):
    [error] = findings(tmp_path, {"action": "close_source", "system": "B"}, LINK | {"year": 2029})
    assert error.code == "source_closed_unfed" and "in 2028" in error.message.en


def test_a_link_to_another_system_that_does_not_name_it_is_told_where_to(tmp_path):
    with pytest.raises(InputError, match="“A” has one; to join the two systems, name that one in to_system"):
        loaded(tmp_path, [LINK | {"action": "переключение нагрузки", "to_system": ""}])


def test_a_closed_source_with_no_other_feed_is_one_error(tmp_path):
    closure = {"action": "закрытие котельной", "system": "B"}
    [error] = findings(tmp_path, closure, LINK | {"variant": "1"}, {"action": "relay", "section": 2, "variant": "2"})
    assert (error.severity, error.code, error.row) == ("error", "source_closed_unfed", 2)
    assert all(part in error.message.en for part in ("variant “2”", "“К2”", "0.75 Gcal/h", "add a link", "to_system"))


@pytest.mark.parametrize(
    ("measure", "code", "column"),
    [
        ({"action": "remove", "section": 2}, "removal_cuts_off", ""),
        ({"action": "remove", "section": 3, "length_m": 20}, "measure_value_unused", "length_m"),
        ({"action": "backup_fuel", "diameter_m": 0.2}, "measure_value_unused", "diameter_m"),
        ({"action": "relay", "section": 2, "to_node": "c"}, "measure_value_unused", "to_node"),
        ({"action": "relay", "section": 2, "length_m": 600}, "relay_too_long", "length_m"),
        ({"action": "duplicate", "section": 2, "length_m": 100}, "duplicate_length", "length_m"),
        ({"action": "valve", "section": 2, "node": "a"}, "valve_isolates_nothing", "action"),
        ({"action": "local_reserve"}, "missing_value", "consumer"),
        ({"action": "local_reserve", "consumer": "Школа"}, "unknown_consumer", "consumer"),
        ({"action": "close_source", "source": "К3"}, "unknown_source", "source"),
        (LINK | {"to_system": "C"}, "unknown_system", "to_system"),
        (LINK | {"to_node": "x"}, "unknown_node", "to_node"),
    ],
)
def test_what_cannot_be_done_as_written_is_one_finding(tmp_path, measure, code, column):
    assert [(f.code, f.row, f.column) for f in findings(tmp_path, measure)] == [(code, 2, column)]


def test_a_measure_on_a_removed_section_is_a_finding(tmp_path):
    found = findings(tmp_path, {"action": "remove", "section": 3}, {"action": "relay", "section": 3, "year": 2029})
    assert [(f.code, f.row) for f in found] == [("measure_out_of_service", 3)]


def test_a_measure_cannot_use_another_variants_link(tmp_path):
    relay = {"action": "relay", "system": "B", "section": "П", "year": 2030, "variant": "2"}
    found = findings(tmp_path, LINK | {"section": "П", "variant": "1"}, relay)
    assert [f.code for f in found] == ["section_of_other_variant"]


def test_the_adopted_variant_is_the_first_unless_the_config_names_one(tmp_path):
    measures = [{"action": "relay", "section": n, "variant": name} for n, name in ((3, "Б"), (2, "А"), (1, ""))]
    for settings, sections in (({}, ["1", "3"]), ({"variant": "а"}, ["1", "2"])):
        assert loaded(tmp_path, measures, settings)[0].inputs["measures"]["section"].tolist() == sections
    assert [f.code for f in findings(tmp_path, *measures, settings={"variant": "В"})] == ["unknown_variant"]


def test_measures_are_read_with_only_the_settings_that_reading_declares(tmp_path):
    config = write_project(tmp_path, {}, **TOWN, measures=[LINK | {"year": 2040, "variant": "1"}])
    settings = load_settings(config)
    read, _ = read_project(config, only(settings, ingest_settings()).model_copy(update={"failure_scenarios": []}))
    assert read.inputs["measures"]["year"].tolist() == [2040]
    assert "measure_after_horizons" in {f.code for f in preflight(load_project(config)[0])}


@pytest.mark.parametrize("shared", ["все", "Во всех вариантах", "1, 2", "варианты 1 и 2"])
def test_a_measure_of_all_the_variants_is_no_variant_of_its_own(tmp_path, shared):
    measures = [{"action": "relay", "section": k, "variant": v} for k, v in enumerate([shared, "1", "Вариант 2"], 1)]
    inputs = loaded(tmp_path, measures)[0].inputs
    assert inputs["measures"]["variant"].tolist() == ["", "1"]
    assert inputs["alternatives"]["variant"].tolist() == ["Вариант 2"]


def test_a_list_of_some_variants_is_refused(tmp_path):
    measures = [{"action": "relay", "section": k, "variant": v} for k, v in enumerate(["1, 3", "1", "2"], 1)]
    assert [(found.code, found.row) for found in findings(tmp_path, *measures)] == [("variants_listed", 2)]
