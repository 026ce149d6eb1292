import numpy as np
import pytest
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from emt.graph import components


@pytest.mark.parametrize(("count", "edges"), [(1, 0), (5, 0), (12, 7), (300, 200), (300, 900)])
def test_components_are_numbered_as_scipy_numbers_them(count, edges):
    for seed in range(10):
        first, second = np.random.default_rng(seed).integers(count, size=(2, edges))
        graph = sparse.csr_array((np.ones(edges), (first, second)), shape=(count, count))
        expected = connected_components(graph, directed=False)[1]
        assert components(count, first, second).tolist() == expected.tolist()


def test_a_long_chain_in_any_order_is_one_component():
    order = np.random.default_rng(0).permutation(10_000)
    assert not components(len(order), order[1:], order[:-1]).any()
