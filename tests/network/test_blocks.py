"""Rings that hang from one node, as a duplicated line's do."""

import numpy as np
import pytest

from heatrel.assess.networks import supply
from heatrel.assess.networks.outage_store import OutageStore
from tests.helpers import pipe, project_of
from tests.hydraulics.plain import layout_of
from tests.hydraulics.test_accidents import check_against_brute_force
from tests.hydraulics.test_solver import agree_on_every_section


def string_of_rings(seed, pieces=7):
    """Single pipes, pairs of pipes and rings, each hung from one of the latest nodes."""
    rng, pairs, count = np.random.default_rng(seed), [], 1
    for size in rng.integers(1, 5, pieces).tolist():
        nodes = [int(rng.integers(max(0, count - 3), count)), *range(count, count + max(1, size - 1))]
        pairs += list(zip(nodes, [*nodes[1:], nodes[0]], strict=True))[:size]
        count = nodes[-1] + 1
    sections = [
        pipe(number, f"n{a}", f"n{b}", length_m=float(rng.choice([5, 60, 700])), diameter_m=rng.uniform(0.1, 0.25))
        | {"laying": str(rng.choice(["overground", "channel"]))}
        for number, (a, b) in enumerate(pairs, 1)
    ]
    ends = [(section["section"], section[end]) for section in sections for end in ("from_node", "to_node")]
    return {
        "sections": sections,
        "sources": [{"source": "К", "node": "n0"}],
        "consumers": [{"consumer": f"c{n}", "node": f"n{n}", "heating_gcal_h": rng.random()} for n in range(count)],
        "valves": [
            {"valve": f"v{number}", "section": section, "node": node}
            for number, (section, node) in enumerate(ends)
            if rng.random() < 0.7
        ],
    }


@pytest.mark.parametrize("isolation", ["section", "valves", "chamber"])
@pytest.mark.parametrize("seed", range(3))
def test_a_string_of_rings_agrees_with_every_failure_solved_in_full(isolation, seed):
    project = project_of({"method": {"isolation": isolation}}, **string_of_rings(seed))
    agree_on_every_section(project)
    check_against_brute_force(project)


def test_a_duplicated_line_has_one_effect_for_each_failure_and_solves_only_its_first_ring(monkeypatch):
    count, solved, kept_heads = 60, [], supply.kept_heads
    sections = [pipe(2 * n + k, f"n{n}", f"n{n + 1}", length_m=10.0) for n in range(count) for k in (1, 2)]
    ends = [(section["section"], section[end]) for section in sections for end in ("from_node", "to_node")]
    project = project_of(
        {"method": {"isolation": "valves"}},
        sections=sections,
        sources=[{"source": "К", "node": "n0"}],
        consumers=[{"consumer": "c", "node": f"n{count}", "heating_gcal_h": 1.0}],
        valves=[{"valve": f"v{n}", "section": section, "node": node} for n, (section, node) in enumerate(ends)],
    )
    monkeypatch.setattr(supply, "kept_heads", lambda *given: solved.extend(given[1]) or kept_heads(*given))
    layout = layout_of(project)
    outages = OutageStore().get(project, layout)
    assert np.bincount(outages.outage).max() == 1
    assert outages.at_nodes(np.ones(len(layout.elements)))[layout.node_index[f"n{count}"]] == 4 * count - 2
    assert 0 < len(solved) < 10
