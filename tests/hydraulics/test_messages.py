"""Faults of stations, links, valves and capacity, from the user's files: each message names the place."""

import pandas as pd
import pytest

from heatrel.assess.networks.capacity import capacity
from heatrel.assess.preflight import preflight
from heatrel.assess.sections.in_service import sections_in_service
from heatrel.assess.study import Study
from heatrel.ingest.forms.blank import example_workbook
from heatrel.ingest.load import load_project
from heatrel.network.hydraulics import normal
from heatrel.project.messages import InputError, RunError
from heatrel.project.resources import examples
from tests.helpers import pipe, write_project
from tests.hydraulics.towns import RATED, homes, in_system, together

LINE = {
    "sections": [pipe(ends, *ends, diameter_m=0.15) for ends in ("Sa", "ab", "bc")],
    "sources": [{"source": "К", "node": "S", "capacity_gcal_h": 5}],
    "consumers": homes(c=1),
}
BYPASS = [*LINE["sections"], pipe("ac", "a", "c", diameter_m=0.15)]
PUMP = {"pump": "ПНС", "section": "ab", "head_m": 10, **RATED}
LONG = [pipe(k, f"n{k}", f"n{k + 1}") for k in range(9)]


def findings(folder, settings=None, **tables):
    try:
        project, found = load_project(write_project(folder, settings or {}, **LINE | tables))
        return [*found, *preflight(project)]
    except (InputError, RunError) as error:
        return error.findings


@pytest.mark.parametrize(
    ("tables", "code", "words"),
    [
        ({"pumps": [PUMP | {"node": "b"}]}, "pump_reversed", ["pumps.csv, row 2", "ПНС", "“b”"]),
        ({"pumps": [PUMP | {"node": "a"}, PUMP | {"pump": "2", "node": "b"}]}, "pumps_opposed", ["row 3", "ab"]),
        ({"pumps": [PUMP | {"node": "a", "repair_h": None}]}, "station_half_rated", ["row 2", "repair_h"]),
        (
            {"sections": BYPASS, "substations": [{"substation": "ЦТП", "node": "b", **RATED}]},
            "substation_bypassed",
            ["substations.csv, row 2", "ЦТП", "ab, bc"],
        ),
        ({"sources": [*LINE["sources"], {"source": "Бойлерная", "node": "b"}]}, "substation_as_source", ["row 3"]),
        ({"sources": [*LINE["sources"], {"source": "ЦТП-3", "node": "b"}]}, "substation_as_source", ["row 3", "“К”"]),
        ({"sources": [*LINE["sources"], {"source": "Б", "node": "b"}]}, "source_unlimited", ["row 3", "“Б”"]),
        (
            {"sections": LONG, "sources": [{"source": "К", "node": "n0"}], "consumers": homes(n9=1)}
            | {"valves": [{"valve": "1", "section": 8, "node": "n8"}]},
            "valves_sparse",
            ["valves.csv", "n0 – n1"],
        ),
    ],
)
def test_the_message_names_the_place(tmp_path, tables, code, words):
    [said] = [str(InputError([one])) for one in findings(tmp_path, **tables) if one.code == code]
    assert [part for part in words if part not in said] == []


def test_a_solve_that_does_not_settle_names_a_section(tmp_path, monkeypatch):
    monkeypatch.setattr(normal, "MOST_STEPS", 1)
    [error] = findings(tmp_path, sections=BYPASS)
    assert error.code == "not_converged" and error.row and " – " in error.message.en


def test_a_deficit_is_found_in_the_year_that_the_load_comes(tmp_path):
    consumers = [*LINE["consumers"], {"consumer": "b", "node": "b", "heating_gcal_h": 4.5, "from_year": 2030}]
    config = write_project(tmp_path, {"horizons": [2026, 2031]}, **LINE | {"consumers": consumers})
    study = Study(load_project(config)[0]).run([sections_in_service, capacity])
    assert study.tables["capacity"]["deficit_gcal_h"].tolist() == [0, 0.5]
    assert ["2031" in one.message.en for one in study.findings if one.code == "capacity_deficit"] == [True]


def test_a_link_may_join_two_nodes_of_one_name(tmp_path):
    """Every system has its own ТК-1. Nor is a link the twin of a section whose ends have the same names."""
    town = together(in_system("A", LINE), in_system("B", LINE))
    town["sections"] += [pipe(f"link {end}", "a", end, diameter_m=0.15, system="A", to_system="B") for end in "ab"]
    town["measures"] = [
        {"year": 2026, "action": "link", "system": "A", "from_node": "c", "to_system": "B", "to_node": "c"}
        | {"length_m": 90, "diameter_m": 0.15}
    ]
    study = Study(load_project(write_project(tmp_path, {}, **town))[0]).run([sections_in_service])
    assert [len(state.layout.whole.network.shut) for state in study.states] == [2, 2, 3, 3]


def test_the_blank_workbook_holds_stations_and_links(tmp_path):
    (tmp_path / "город.xlsx").write_bytes(example_workbook(examples()["stations"]))
    filled, original = (load_project(path)[0].inputs for path in (tmp_path / "город.xlsx", examples()["stations"]))
    for table in ("sections", "sources", "pumps", "substations"):
        pd.testing.assert_frame_equal(filled[table], original[table])
