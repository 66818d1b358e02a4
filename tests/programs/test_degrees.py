import pytest

from sage_rcsdp import InputError, RankConstrainedSDP, algebraic_degree, degree_bound, gallery, pataki_range
from sage_rcsdp.programs.degrees import block_degree, locus_degree

from sage.rings.rational_field import QQ

pytestmark = pytest.mark.full_sage


def test_algebraic_degrees():
    """The values are from Table 2 of Nie, Ranestad and Sturmfels."""
    known = {(3, 3, 2): 4, (4, 5, 2): 42, (5, 5, 3): 207, (5, 7, 2): 140, (6, 6, 4): 1400, (6, 9, 3): 3812}
    assert {shape: algebraic_degree(*shape) for shape in known} == known
    for m in range(1, 7):
        for p in range(m + 1):
            top = m * (m + 1) // 2
            assert all((algebraic_degree(m, n, p) > 0) == (n in pataki_range(m, p)) for n in range(top + 1))
            assert all(algebraic_degree(m, n, p) == algebraic_degree(m, top - n, m - p) for n in range(top + 1))
            assert algebraic_degree(m, pataki_range(m, p)[0], p) == locus_degree(m, p)
    with pytest.raises(InputError):
        algebraic_degree(3, 3, 4)


def test_the_bound_is_the_coefficient_that_the_paper_says():
    a, b, c = QQ["a, b, c"].gens()
    for m, n, p in [(3, 3, 2), (4, 4, 2), (5, 4, 3), (4, 6, 1)]:
        count, free = (m - p) * (m + p + 1) // 2, p * (m - p)
        product = (a + b) ** count * (b + c) ** (n - 1) * (a + c) ** free
        assert degree_bound(m, n, p) == product[n, free, count - 1] >= algebraic_degree(m, n, p)


def test_the_degree_of_blocks():
    pairs = zip(*(gallery.random_problem(m, 3, seed=m, small=True).matrices() for m in (2, 3)))
    problem = RankConstrainedSDP([A.block_sum(B) for A, B in pairs], [1, 2, 5])
    assert block_degree([2, 3], 3, [1, 2]) == 18
    assert problem.critical_points(3).degree() == 18 + block_degree([2, 3], 3, [2, 1]) + block_degree([2, 3], 3, [0, 3])
