import numpy as np
import pytest
from scipy.sparse import csgraph

from heatrel.network.graph import adjacency, components


@pytest.mark.parametrize("seed", range(30))
def test_each_node_is_labelled_by_the_lowest_of_its_part_as_scipy_finds_it(seed):
    rng = np.random.default_rng(seed)
    count = int(rng.integers(1, 400))
    line = rng.permutation(count)[: rng.integers(count)]
    ends = np.vstack([np.column_stack([line[:-1], line[1:]]), rng.integers(count, size=(rng.integers(count), 2))])
    part = csgraph.connected_components(adjacency(count, ends), directed=False)[1]
    assert components(count, ends).tolist() == [int(np.argmax(part == own)) for own in part]
