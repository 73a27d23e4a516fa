import numpy as np
import pytest

from heatrel.assess.sections.in_service import stock
from heatrel.assess.study import Study
from heatrel.network.graph import components
from tests import brute
from tests.helpers import pipe, project_of, random_tables


def first_state(tables, isolation):
    study = Study(project_of({"method": {"name": "path", "isolation": isolation}}, **tables)).run([stock])
    return study.states[0].layout, study.outages(study.states[0])


@pytest.mark.parametrize("isolation", ["section", "valves", "chamber"])
@pytest.mark.parametrize("seed", range(25))
def test_isolation_agrees_with_a_plain_search(isolation, seed):
    rng = np.random.default_rng(seed)
    tables = random_tables(rng, 18, rings=seed % 5, sources=1 + seed % 3, valve_share=rng.uniform(0.1, 0.8))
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
def test_components_agree_with_scipy(seed):
    from scipy.sparse import coo_array, csgraph

    ends = np.random.default_rng(seed).integers(300, size=(260, 2))
    count, expected = csgraph.connected_components(coo_array((np.ones(260), ends.T), (300, 300)), directed=False)
    labels = components(300, ends)
    assert len(set(labels)) == len(set(zip(labels, expected, strict=True))) == count
