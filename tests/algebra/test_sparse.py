import random

import pytest

from sage_rcsdp.algebra.real.field import RATIONALS
from sage_rcsdp.algebra.sparse import Sparse
from sage_rcsdp.engines.pivots import Pivots

from sage.matrix.constructor import matrix
from sage.rings.qqbar import AA
from sage.rings.rational_field import QQ

pytestmark = pytest.mark.full_sage


def drawn(rng, height, width):
    density = rng.choice([0.05, 0.3, 1])
    return matrix(QQ, height, width, lambda i, j: QQ(rng.randint(-3, 3)) / rng.randint(1, 3) * (rng.random() < density))


@pytest.mark.parametrize("seed", range(30))
def test_it_agrees_with_dense_matrices(seed):
    rng = random.Random(seed)
    height, inner, width = (rng.choice([1, 3, 12, 45]) for _ in range(3))
    left, right = drawn(rng, height, inner), drawn(rng, inner, width)
    M = Sparse.of(left) * Sparse.of(right)
    dense = left * right
    assert M.dense() == dense and M.rank() == dense.rank() == dense[M.independent_rows(), :].rank()
    assert Sparse(M.echelon().values(), width).dense() == dense.echelon_form()[: dense.rank()]
    assert (M * M.kernel()).is_zero() and M.kernel().rank() == width - dense.rank()
    goal = M.apply([QQ(rng.randint(-5, 5)) for _ in range(width)])
    assert M.apply(Pivots(M).solve(goal, [QQ(7)] * width)) == goal


def test_a_field_grows_and_keeps_its_elements():
    def digits(number):
        return number.n(700).exact_rational()

    small, (root2,) = RATIONALS.extended([digits(-AA(2).sqrt())], 600, 8)
    large, (root3,) = small.extended([digits(AA(3).sqrt())], 600, 8)
    same, (root6,) = large.extended([digits(AA(6).sqrt())], 600, 8)
    assert same is large and large.embed(root2) * root3 == -root6
    assert [large.sign(a) for a in (large.embed(root2), root3 + large.embed(root2), root6**2 - 6)] == [-1, 1, 0]
    assert small.extended([digits(AA(2) ** (QQ(1) / 11))], 600, 8) is None
