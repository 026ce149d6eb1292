import numpy as np

from emt.solver.phasors import incidence
from emt.sparsity import Sparsity, pairs_in_rows, row_of_terms


def test_terms_add_up_to_the_nodal_matrix():
    rows = incidence([{3: 1.0, 0: -1.0}, {}, {2: 0.5, 0: 2.0, 3: -1.5}, {3: 1.0}, {}], 5)
    admittance = np.array([1 - 2j, 7, 0.25j, 3, 5])
    branch = row_of_terms(rows)
    one, other = pairs_in_rows(branch)
    terms = rows.data[one] * rows.data[other] * admittance[branch[one]]
    matrix = Sparsity(rows.indices[one], rows.indices[other], 5).matrix(terms)
    dense = rows.toarray()
    assert np.array_equal(matrix.toarray(), dense.T @ np.diag(admittance) @ dense)


def test_short_indices_do_not_overflow_in_a_large_matrix():
    last = np.array([99_999], dtype=np.int32)
    assert Sparsity(last, last, 100_000).matrix(np.array([2.0]))[99_999, 99_999] == 2.0


def test_each_row_of_terms_is_a_block_on_the_diagonal():
    sparsity = Sparsity(np.array([1, 0, 1]), np.array([0, 1, 0]), 2)
    matrix = sparsity.blocks(np.array([[1, 2, 3], [4j, 5, 6]]))
    assert matrix.toarray().tolist() == [
        [0, 2, 0, 0],
        [4, 0, 0, 0],
        [0, 0, 0, 5],
        [0, 0, 6 + 4j, 0],
    ]
