"""The automatic layout, against brute force."""

import random
import subprocess
import sys
from itertools import pairwise

import numpy as np
import pytest
from scipy.spatial.distance import pdist

from heatrel.report.figures.schematic import positions

pytestmark = pytest.mark.filterwarnings("error")


def crossings(x, y, edges):
    """How many pairs of edges cross, by trying every pair."""
    start, end = (x + 1j * y)[np.array(edges).T]

    def side(points):
        return ((end - start).conj()[:, None] * (points - start[:, None])).imag

    apart = side(start) * side(end) < -1e-9
    return (apart & apart.T).sum() // 2


@pytest.mark.parametrize("seed", range(40))
def test_a_forest_is_drawn_without_crossings_or_shared_places(seed):
    chance = random.Random(seed)
    count, back = chance.choice([9, 50, 150, 600]), chance.choice([1, 3, 10, 1000])
    edges = [(chance.randrange(max(0, node - back), node), node) for node in range(1, count) if chance.random() > 0.02]
    x, y = positions(count, edges, [chance.randrange(count)])
    assert crossings(x, y, edges) == 0
    assert pdist(np.column_stack([x, y])).min() > 0.01


def test_a_grid_of_rings_comes_out_as_a_grid():
    side = 15
    nodes = np.arange(side**2).reshape(side, side)
    edges = [pair for line in (*nodes, *nodes.T) for pair in pairwise(line)]
    x, y = positions(side**2, edges, [0])
    assert crossings(x, y, edges) == 0
    lengths = abs(np.diff((x + 1j * y)[np.array(edges)]))
    assert lengths.max() < 2.5 * lengths.min()


def test_the_trunk_starts_at_the_source():
    x, y = positions(4, [(0, 1), (1, 2), (2, 3)], [3])
    assert x.tolist() == [3, 2, 1, 0]
    assert not y.any()


@pytest.mark.parametrize("count", [0, 1, 3, 500])
def test_lone_nodes_loops_and_parallel_pipes_have_places(count):
    x, y = positions(count, [(0, 0), (1, 2), (2, 1)][:count], [])
    assert len(set(zip(x, y, strict=True))) == count
    assert np.isfinite([x, y]).all()


def test_the_layout_needs_no_matplotlib():
    code = "import sys, heatrel.report.figures.schematic; sys.exit('matplotlib' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0
