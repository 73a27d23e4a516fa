"""What each kind of edit is reported as, and which cause it is put down to."""

import math

import pytest

from heatrel.report.chapters.changes import anything_changed
from heatrel.versions.diff import compare
from tests.changes.versions import NEXT_YEAR, PATH, causes, changes, cut, listed, sections, street, version
from tests.helpers import pipe


def edited(row, table="sections", **values):
    tables = street()
    tables[table][row].update(values)
    return tables


def objects(found):
    return listed(found["change_objects"], "object", "old_id", "new_id", "change")


def rename(tables, names):
    for row in (row for table in tables.values() for row in table):
        row.update({key: names.get(row[key], row[key]) for key in ("node", "from_node", "to_node") if key in row})
    return tables


@pytest.mark.parametrize(
    ("values", "change", "cause"),
    [
        ({"year_laid": 2027, "diameter_m": 0.4}, "relaid", "relaying"),
        ({"year_laid": 2025}, "relaid", "relaying"),
        ({"year_laid": 2012}, "edited", "data"),
        ({"diameter_m": 0.5}, "edited", "data"),
        ({"length_m": 450.0}, "edited", "data"),
        ({"from_node": "d"}, "edited", "network"),
    ],
)
def test_one_edit_has_one_cause(values, change, cause):
    found = changes(street(), edited(1, **values))
    assert sections(found) == {("2", "2", change)}
    assert causes(found) == {"ageing", cause}


def test_ageing_and_relaying_are_what_the_formula_gives():
    def wear(age):
        return (0.1 * age) ** ((0.8 if age <= 3 else 0.5 * math.exp(age / 20)) - 1)

    tables = street() | {"sections": [pipe(1, "К", "c", year_laid=2006)], "consumers": street()["consumers"][:1]}
    row = changes(tables, tables | {"sections": [pipe(7, "c", "К", year_laid=2027)]})["change_consumers"].iloc[0]
    aged, relaid = (row["old_probability"] ** (wear(age) / wear(20)) for age in (21, 1))
    assert row["by_ageing"] == pytest.approx(aged - row["old_probability"], abs=1e-14)
    assert row["by_relaying"] == pytest.approx(relaid - aged, abs=1e-14)


def test_ages_that_were_not_moved_are_no_relaying():
    found = changes(edited(1, year_laid=2025, age_years=1), edited(1, year_laid=2026, age_years=1))
    assert sections(found) == {("2", "2", "edited")}


def test_another_spelling_of_a_node_is_no_change():
    found = changes(rename(street(), {"a": "ТК-1"}), rename(street(), {"a": "tk 1"}), new_settings={})
    assert not anything_changed(found)


def test_names_that_pass_to_other_nodes():
    names = {"a": "b", "b": "c", "c": "d", "d": "a"}
    found = changes(street(), rename(street(), names), new_settings={})
    assert objects(found) == {("node", *pair, "renamed") for pair in names.items()}
    assert not sections(found) and not causes(found)


def test_two_lengths_that_were_mixed_up_move_no_consumer():
    old = street()
    old["sections"].append(pipe(5, "a", "e", length_m=70.0, year_laid=2004))
    new = edited(3, length_m=70.0)
    new["sections"].append(pipe(5, "a", "e", length_m=200.0, year_laid=2004))
    found = changes(old, new)
    assert sections(found) == {("4", "4", "edited"), ("5", "5", "edited")}
    assert not objects(found)


def in_system(tables, system):
    return {name: [row | {"system": system} for row in rows] for name, rows in tables.items()}


def test_a_renamed_system_with_every_node_renamed():
    new = in_system(rename(street(), {name: f"ТК-{n}" for n, name in enumerate("Кabcd")}), "Центр")
    found = changes(street(), new)
    assert ("system", "S", "Центр", "renamed") in objects(found)
    assert not sections(found) and causes(found) == {"ageing"}
    assert listed(found["change_consumers"], "system", "consumer") == {("Центр", "1"), ("Центр", "2")}


def test_a_closed_boiler_house_whose_network_joins_another_system():
    small = {
        "sections": [pipe(1, "p", "q", length_m=111.0), pipe(2, "q", "r", length_m=222.0)],
        "sources": [{"source": "Малая", "node": "p"}],
        "consumers": [{"consumer": "1", "name": "Дом", "node": "r", "heating_gcal_h": 0.2}],
    }
    old = {name: rows + in_system(small, "T")[name] for name, rows in in_system(street(), "S").items()}
    new = street()
    new["sections"] += [row | {"section": "1" + row["section"]} for row in small["sections"]] + [pipe(13, "d", "p")]
    new["consumers"].append(small["consumers"][0] | {"consumer": "3"})
    found = changes(old, new)
    assert sections(found) == {("1", "11", "edited"), ("2", "12", "edited"), ("", "13", "added")}
    assert objects(found) == {
        ("system", "T", "", "removed"),
        ("source", "Малая", "", "removed"),
        ("consumer", "1", "3", "edited"),
    }
    assert found["change_consumers"].set_index("consumer").loc["3", "by_network"] < -0.001


def test_parallel_pipes_are_told_apart_by_what_they_are():
    old, new = street(), edited(1, section="5")
    old["sections"].append(pipe(5, "a", "b", length_m=410.0, diameter_m=0.2))
    new["sections"].append(pipe(2, "b", "a", length_m=410.0, diameter_m=0.2, year_laid=2027))
    found = changes(old, new)
    assert sections(found) == {("2", "5", "renumbered"), ("5", "2", "relaid")}
    assert not found["change_sections"]["uncertain"].any()


def test_guesses_are_marked():
    old, new = street(), edited(1, year_laid=2027)
    old["sections"].append(pipe(5, "a", "b", length_m=400.0, year_laid=1990))
    cut(new, new["sections"][0], "x", 0.5)[0]["length_m"] += 100
    found = changes(old, new)["change_sections"]
    assert listed(found, "change", "uncertain") == {("relaid", True), ("removed", False), ("split", True)}


def test_a_merge_beside_a_split_on_a_main_of_one_kind():
    def main_cut_at(row):
        tables = street()
        tables["sections"] = [pipe(1, "К", "a"), pipe(2, "a", "c"), pipe(3, "c", "d", length_m=80.0)]
        tables["sections"].insert(0, pipe(0, "К", "z", length_m=10.0))
        cut(tables, tables["sections"][row], f"x{row}", 0.5)
        return tables

    found = changes(main_cut_at(1), main_cut_at(2))
    assert sections(found) == {("1a", "1", "merged"), ("1b", "1", "merged"), ("2", "2a", "split"), ("2", "2b", "split")}


def test_a_line_rebuilt_along_another_route_is_no_split():
    new = street()
    for piece in cut(new, new["sections"][1], "x", 0.5):
        piece.update(length_m=260.0, year_laid=2027)
    assert sections(changes(street(), new)) == {("2", "", "removed"), ("", "2a", "added"), ("", "2b", "added")}


def test_what_comes_into_service_is_a_change_of_the_network():
    tables = street()
    tables["sections"].append(pipe(5, "d", "c", year_laid=2027, from_year=2027))
    found = changes(tables, tables)
    assert sections(found) == {("", "5", "added")}
    assert causes(found) == {"ageing", "network"}


def test_a_built_reserve_is_the_network_and_a_first_description_is_data():
    lacking = edited(0, "sources", backup_power=False, backup_water=True, backup_fuel=True)
    whole = edited(0, "sources", backup_power=True, backup_water=True, backup_fuel=True)
    assert causes(changes(lacking, whole, new_settings={}), "change_systems") == {"network"}
    assert causes(changes(street(), whole, new_settings={}), "change_systems") == {"data"}


def test_new_failure_records_are_data():
    def with_log(count):
        log = [{"date": f"{2022 + n % 4}-01-15", "section": str(n % 2 + 1), "period": "heating"} for n in range(count)]
        return street() | {"failures": log}

    settings = PATH | {"method": {"name": "path", "rate": {"model": "blended"}}}
    found = changes(with_log(12), with_log(20), settings)
    assert causes(found) == {"ageing", "data"}
    assert (found["change_consumers"]["by_data"] < 0).all()
    assert objects(found) == {("table", "failures", "failures", "edited")}


def test_another_method_is_a_setting():
    found = changes(street(), street(), new_settings={"method": {"name": "markov"}})
    assert listed(found["change_settings"], "setting", "old_setting", "new_setting") == {
        ("method.name", "path", "markov")
    }
    assert causes(found) == {"settings"}


def test_figures_of_another_program_version_still_add_up():
    old, new = version(PATH, street()), version(PATH | NEXT_YEAR, street())
    honest = compare(old, new)["change_consumers"]
    old.results["consumers"]["probability"] -= 0.01
    found = compare(old, new)
    assert found["change_consumers"]["by_settings"].tolist() == pytest.approx([0.01, 0.01])
    assert found["change_consumers"]["by_ageing"].tolist() == pytest.approx(honest["by_ageing"].tolist())
    assert found["change_summary"]["program_shift"][0] == pytest.approx(0.01)


def test_a_step_that_cannot_be_computed_joins_the_next():
    """The new load needs the new head, which comes only with the corrected data."""
    old, new = edited(0, "sources", head_m=20.0), edited(0, "sources", head_m=900.0)
    for tables in (old, new):
        tables["sections"].append(pipe(5, "c", "d"))
    new["consumers"].append({"consumer": "3", "node": "b", "heating_gcal_h": 90.0})
    found = changes(old, new, {"method": {"name": "markov"}})
    assert found["change_summary"]["joined_parts"][0] == "by_network"
    assert found["change_summary"]["program_shift"][0] == 0


def test_projects_with_nothing_in_common():
    other = {"sections": [pipe(1, "x", "y", length_m=1.5)], "sources": [{"source": "Другая", "node": "x"}]}
    found = changes(street(), other)
    assert {change for _, _, change in sections(found)} == {"added", "removed"}
    assert found["change_consumers"].empty


def test_a_new_station_is_a_change_of_the_network():
    markov = {"buildings": {"beta_h": 20}}
    station = {"substation": "ЦТП", "node": "a", "failures_per_year": 0.1, "repair_h": 10.0}
    assert causes(changes(street(), street() | {"substations": [station]}, markov, {})) == {"network"}


def test_a_system_of_one_pipe_is_matched_when_its_source_is_renamed():
    def town(name):
        tables = {table: [row | {"system": "Город"} for row in rows] for table, rows in street().items()}
        tables["sections"].append(pipe(9, name, "школа") | {"system": name})
        tables["sources"].append({"system": name, "source": name, "node": name})
        tables["consumers"].append({"system": name, "consumer": "9", "node": "школа", "heating_gcal_h": 0.1})
        return tables

    found = changes(town("Котельная 5"), town("БМК"))
    assert not sections(found)
    assert ("Котельная 5", "БМК") in listed(found["change_systems"], "old_system", "system")
