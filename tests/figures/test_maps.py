"""What the volume's maps show, against the inputs and the result tables."""

import numpy as np
import pytest

from heatrel.report.compose.maps import system_map, town_map
from heatrel.report.compose.view import systems_of
from heatrel.report.document.drawings import NetworkMap
from heatrel.report.gis.coordinates import completed, in_metres
from tests.figures.test_readable import lettered, readable

CHAIN = np.array([[0, 1], [1, 2]])


def marked(network, style):
    return {network.nodes[node] for mark in network.marks if mark.style == style for node in mark.nodes}


@pytest.fixture(scope="module")
def district(assessed):
    return {system.name: system for system in systems_of(assessed("district"))}


def test_only_sources_stations_failing_consumers_and_what_is_asked_for_are_named(district):
    system = district["Центральная"]
    network = system_map(system, "base", 2026, "Источник", "ВБР", labelled=["ТК-3"])
    failing = set(system.at("at_risk", "base", 2026)["name"])
    assert "Районная больница" in failing == marked(network, "failing")
    assert (marked(network, "pump"), marked(network, "substation")) == ({"НС-1"}, {"ЦТП-1"})
    named, landmarks = set(readable(network)) & set(network.nodes), {"Котельная № 1", "НС-1", "ЦТП-1", "ТК-3"}
    assert landmarks | {"Районная больница"} <= named <= failing | landmarks
    assert len(named - landmarks) > 0.8 * len(failing)


def test_a_source_under_its_norm_looks_so(assessed):
    names = [("Школьная", "Котельная № 3", "Котельная № 3")]
    network, placing = town_map(assessed("district"), 2026, "Источник", "ВБР", names=names)
    assert (marked(network, "failing_source"), placing) == ({"Котельная № 3"}, "true")


def test_each_job_has_its_number_on_one_of_its_own_sections(district):
    found = 0
    for system in district.values():
        network, plan = system_map(system, "plan", 2036, "Источник", jobs=True), system.results["plan"]
        assert network.in_metres, "a link to another system must not lose the coordinates"
        assert {n for tag in network.tags for n in tag.text.split(", ")} == {f"{job:.0f}" for job in plan["job"]}
        assert {tag.text for tag in network.tags} <= set(readable(network))
        for tag in (tag for tag in network.tags if tag.ends[0] != tag.ends[1]):
            own = plan.loc[plan["job"] == int(tag.text), ["from_node", "to_node"]].to_numpy().tolist()
            assert [network.nodes[node] for node in tag.ends] in own
            found += 1
    assert found


@pytest.mark.parametrize("tall", [False, True])
def test_the_scale_bar_is_as_long_as_the_distance_that_it_names(tall):
    along, across = (0.0, 1500.0, 3000.0), (0.0, 0.0, 0.0)
    network = NetworkMap(
        tuple("АБА"), ((0, 1), (1, 2)), *((across, along) if tall else (along, across)), labelled=(0, 2), in_metres=True
    )
    boxes = lettered(network)
    west, east = sorted(box.x0 for text, box in boxes if text == "А")
    bar_mm = dict(boxes)["500 м"].x0 - dict(boxes)["0"].x1 - 2
    assert east - west > 150 and bar_mm / (east - west) == pytest.approx(500 / 3000, rel=0.01)


def test_coordinates_are_metres_or_degrees_only_if_the_lengths_agree():
    lengths = np.array([111.0, 56.0])
    degrees = in_metres(np.array([[30, 60], [30, 60.001], [30.001, 60.001]]), CHAIN, lengths)
    assert np.ptp(degrees, axis=0) == pytest.approx([55.8, 111.4], rel=0.005)
    assert in_metres(np.array([[0.0, 0], [0, 1], [1, 1]]), CHAIN, lengths) is None


def test_a_node_that_divides_a_pipe_is_placed_along_it_and_an_end_is_not_guessed():
    places, lengths = np.array([[0, 0], [np.nan, np.nan], [100, 40]]), np.array([25.0, 75.0])
    assert completed(places, CHAIN, lengths)[1] == pytest.approx([25, 10])
    assert completed(places[[0, 2, 1]], CHAIN, lengths) is None


def test_an_unbranched_diagram_is_a_line():
    assert NetworkMap(tuple("АБВ"), ((0, 1), (1, 2))).is_line
    assert not NetworkMap(tuple("АБВГ"), ((0, 1), (1, 2), (1, 3))).is_line
