"""Points whose coordinates come from several fields."""

import random

import pytest
from support import T

from sage_rcsdp import LimitError
from sage_rcsdp.algebra.real import fields
from sage_rcsdp.algebra.real.joined import Joined, side_by_side
from sage_rcsdp.algebra.real.orbits import Orbit
from sage_rcsdp.algebra.real.reals import Root
from sage_rcsdp.algebra.sparse import Sparse

t = T.gen()
POLYNOMIALS = [3 * t - 1, t**2 - 2, 9 * t**2 - 8, t**3 - 3 * t + 1, 6 * t**3 - 1, t**4 - 2, t**4 - 10 * t**2 + 1]


@pytest.mark.full_sage
@pytest.mark.parametrize("seed", range(25))
def test_two_points_side_by_side_are_the_same_numbers(seed):
    rng = random.Random(seed)
    a, b = (rng.choice(Root.all_of(Orbit.of(rng.choice(POLYNOMIALS), [2, t, t**2 + 1]))) for _ in range(2))
    both = side_by_side(a, b)
    assert fields.equal(both.part(0, 2), a) and fields.equal(both.part(2, 4), b)


def test_a_coordinate_needs_only_its_own_field():
    parts = [Root.all_of(Orbit.of(t**17 - k, [1, t]))[0] for k in (2, 3)]
    point = Joined(parts, Sparse.identity(3))
    assert point.value([0, 0, 1]).exact().orbit.q == t**17 - 3 and point.value([5, 0, 0]).rationals() == [5]
    assert abs(float(point.value([0, 1, 1]).intervals(10)[0].center()) - 2 ** (1 / 17) - 3 ** (1 / 17)) < 1e-9
    with pytest.raises(LimitError, match="degree 289"):
        point.exact()
