import numpy as np
import pytest

from heatrel.assess.networks.outage_store import cut_offs
from heatrel.network.graph import Network, components
from heatrel.network.routes import shortest_routes
from tests import brute
from tests.helpers import pipe, project_of, random_tables
from tests.hydraulics.plain import layout_of


def first_state(tables, isolation):
    layout = layout_of(project_of({"method": {"isolation": isolation}}, **tables))
    return layout, cut_offs(layout, isolation)


@pytest.mark.parametrize("isolation", ["section", "valves", "chamber"])
@pytest.mark.parametrize("seed", range(25))
def test_isolation_agrees_with_a_plain_search(isolation, seed):
    rng = np.random.default_rng(seed)
    tables = random_tables(
        rng,
        18 + seed // 20 * 22,
        rings=seed % 5 + seed // 20 * 5,
        sources=1 + seed % 3,
        valve_share=rng.uniform(0.1, 0.8),
    )
    layout, outages = first_state(tables, isolation)
    names = layout.sections["section"]
    elements = [(name, None) for name in names]
    elements += [(names[section], layout.node_names[node]) for section, node in layout.network.valves]
    counts = outages.cut_off(np.ones(layout.network.node_count))
    for number, element in enumerate(elements):
        expected = brute.cut_off(tables, isolation, *element)
        assert set(layout.node_names[outages.supply_during(number) == 0]) == expected
        assert counts[number] == len(expected)


def test_parallel_pipes_are_not_bridges():
    sections = [pipe(1, "a", "b"), pipe(2, "b", "c"), pipe(3, "c", "b"), pipe(4, "c", "d")]
    layout, _ = first_state({"sections": sections, "sources": [{"source": "К", "node": "a"}]}, "section")
    assert layout.network.on_ring.tolist() == [False, True, True, False]


@pytest.mark.parametrize("seed", range(10))
def test_a_part_is_labelled_by_its_lowest_node(seed):
    ends = np.random.default_rng(seed).integers(60, size=(50, 2))
    expected = np.arange(60)
    for first, second in np.tile(ends, (60, 1)):
        expected[[first, second]] = expected[[first, second]].min()
    assert components(60, ends).tolist() == expected.tolist()


def test_a_route_takes_the_shorter_of_parallel_pipes_and_then_the_first():
    ends = np.array([[0, 1], [0, 1], [0, 1], [1, 2]])
    network = Network(3, ends, np.array([0]), np.empty((0, 2), dtype=np.int64))
    routes = shortest_routes(network, np.array([9.0, 5.0, 5.0, 1.0]), [0])
    assert (routes.to(2), routes.distance_m.tolist()) == ([(1, 0, 1), (3, 1, 2)], [0, 5, 6])
