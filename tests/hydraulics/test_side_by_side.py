"""Small networks solved together, against the solver that takes one network at a time."""

import numpy as np
import pytest

from heatrel.assess.networks import supply
from heatrel.assess.networks.supply import reduced_supplies, reduced_supply
from heatrel.network.isolation import isolate
from tests.helpers import project_of, random_tables
from tests.hydraulics.plain import layout_of


@pytest.fixture(scope="module")
def towns():
    """A project for its settings, and some layouts with their shutdowns under each isolation."""
    shutdowns = {}
    for seed in range(9):
        tables = random_tables(np.random.default_rng(seed), 6 + 5 * seed, rings=1 + 2 * seed, valve_share=0.6)
        tables["sources"][0]["head_m"] = 2000.0 if seed % 2 else None
        project = project_of({}, **tables)
        layout = layout_of(project)
        shutdowns[layout] = isolate(layout.network, ("section", "valves", "chamber")[seed % 3]).shutdowns
    return project, shutdowns


def by_effect(reduced):
    return {(outage, node): q for outage, node, q in zip(*reduced, strict=True)}


def test_they_agree_with_the_solver_of_one_network(towns, monkeypatch):
    with monkeypatch.context() as patch:
        patch.delattr(supply, "_alone")
        together = reduced_supplies(*towns)
    monkeypatch.setattr(supply, "is_small_and_plain", lambda network: False)
    alone = reduced_supplies(*towns)
    assert sum(len(outage) for outage, _, _ in alone.values()) > 100
    for layout, expected in alone.items():
        assert by_effect(together[layout]) == pytest.approx(by_effect(expected), abs=1e-9)


def test_no_bit_depends_on_the_neighbours(towns):
    project, shutdowns = towns
    for layout, together in reduced_supplies(project, shutdowns).items():
        assert all(map(np.array_equal, together, reduced_supply(project, layout, shutdowns[layout])))
