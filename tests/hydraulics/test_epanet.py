import numpy as np
import pytest
import wntr

from benchmarks.city import write_city
from benchmarks.epanet import compare, peer_of
from heatrel.assess.networks.heads import normal_of
from heatrel.assess.networks.outage_store import OutageStore
from heatrel.ingest.load import load_project
from tests.helpers import pipe, project_of
from tests.hydraulics.plain import layout_of

# Every supply is compared, not only those under the usual 0.98.
EXACT = {"hydraulics": {"full_supply": 1}, "method": {"isolation": "section"}}


@pytest.mark.parametrize("valves", [False, True])
def test_generated_cities(tmp_path, valves):
    found = compare(load_project(write_city(tmp_path, 1500, seed=3, valves=valves))[0])
    assert found.failures > 100
    assert 0 < found.difference < 1e-3


def real_layout(name):
    """A water network that wntr ships. Its tanks and reservoirs are the sources, and its pumps short pipes."""
    model = wntr.network.WaterNetworkModel(name)
    size = {"length_m": 1.0, "diameter_m": 0.6}
    sections = [
        pipe(key, link.start_node_name, link.end_node_name)
        | ({"length_m": link.length, "diameter_m": link.diameter} if link.link_type == "Pipe" else size)
        for key, link in model.links()
    ]
    consumers = [
        {"consumer": key, "node": key, "heating_gcal_h": node.base_demand * 3600 / 12.5}
        for key, node in model.junctions()
        if node.base_demand > 0
    ]
    sources = [{"source": key, "node": key} for key in model.reservoir_name_list + model.tank_name_list]
    return project_of(EXACT, sections=sections, sources=sources, consumers=consumers)


@pytest.mark.parametrize(("name", "sample"), [("Net3", None), ("ky4", 100)])
def test_real_looped_layouts(name, sample):
    found = compare(real_layout(name), sample)
    assert found.failures > 90
    assert 0 < found.difference < 1e-3


def test_a_link_almost_at_rest_and_flows_that_reverse():
    """A ladder whose two sides are nearly alike, so that its rungs carry next to nothing until a side fails."""
    pairs = [("S", "a0"), ("S", "b0")] + [(f"{side}{k}", f"{side}{k + 1}") for side in "ab" for k in range(3)]
    pairs += [(f"a{k}", f"b{k}") for k in (0, 3)]
    loads = {f"{side}{k}": 2.0 + 1e-6 * (side == "a") for side in "ab" for k in range(4)}
    project = project_of(
        EXACT,
        sections=[pipe(number, *ends, diameter_m=0.15) for number, ends in enumerate(pairs)],
        sources=[{"source": "К", "node": "S"}],
        consumers=[{"consumer": node, "node": node, "heating_gcal_h": load} for node, load in loads.items()],
    )
    layout = layout_of(project)
    normal, outages = normal_of(project, layout), OutageStore().get(project, layout)
    assert normal.flow_t_h[-2:].max() < 1e-3
    with peer_of(project, layout) as peer:
        assert normal.head_m == pytest.approx(peer.normal_m, rel=1e-4)
        for section in range(len(pairs)):
            assert outages.supply_during(section) == pytest.approx(peer.supply([section]), abs=1e-3)
    side = [layout.node_index[f"a{k}"] for k in (1, 2, 3)]
    after_m = normal.head_m * outages.supply_during(pairs.index(("a0", "a1"))) ** 2
    assert (np.diff(normal.head_m[side]) < 0).all()
    assert (np.diff(after_m[side]) > 0).all()
