"""Data of very different sizes, and data that the libraries' favourite primes divide."""

import graded
import pytest
from support import R1, R3, claim, minimal_polynomial

from sage_rcsdp import RankConstrainedSDP, gallery
from sage_rcsdp.algebra.real import number_fields
from sage_rcsdp.algebra.real.orbits import Orbit
from sage_rcsdp.algebra.real.reals import Root
from sage_rcsdp.programs.charts import krawczyk

from sage.misc.persist import dumps, loads
from sage.rings.integer_ring import ZZ
from sage.rings.qqbar import AA
from sage.rings.rational_field import QQ

(u,), (x, y, z) = R1.gens(), R3.gens()
TEN = QQ(10)


@pytest.mark.parametrize("seed", range(60))
def test_drawn_problems_against_an_oracle(seed):
    assert graded.is_right(seed)


@pytest.mark.full_sage
@pytest.mark.parametrize("exponent", [13, 20, 77])
def test_a_determinant_with_roots_of_very_different_sizes(exponent):
    K = TEN**exponent
    A = [[3 + K * u, 1, 1, 1], [1, 2 + K * u, 1, 1], [1, 1, 3 + u, 0], [1, 1, 0, 3 * K + u]]
    for guess in (True, False):
        solution = RankConstrainedSDP(A, u).solve(guess=guess)
        assert (
            abs(solution.value_interval(30) * K + QQ(4) / 3) < TEN**-11
            and abs(solution.value() * K + QQ(4) / 3) < TEN**-11
        )


@pytest.mark.full_sage
@pytest.mark.parametrize("algorithm", [None, "singular"])
def test_a_coefficient_that_32003_divides(algorithm):
    A = [[1, x, y], [x, 92 - 41 * z, z], [y, z, 222 * x + 156 * z - 140]]
    solution = RankConstrainedSDP(A, x, 1).solve(algorithm)
    assert abs(solution.value_interval(20) + QQ(9049247019) / 10**10) < TEN**-10 and solution.is_proved()


@pytest.mark.parametrize("exponent", [25, 60, 200])
def test_a_near_tie_under_continuation(exponent):
    solution = gallery.elliptope([1, 1, 1 + TEN**-exponent], 1).solve("continuation")
    assert solution.value() == -1 - TEN**-exponent and len(solution.minimizers()) == 2


@pytest.mark.parametrize("exponent", [18, -30, 80, -80])
def test_the_unit_of_the_objective_changes_nothing(exponent):
    problem = gallery.random_problem(6, 7, seed=1, bounded=True)
    solution = RankConstrainedSDP(problem.matrices(), problem.objective_vector() * TEN**exponent).solve()
    value = solution.value_interval(100) / TEN**exponent
    assert value.overlaps(problem.solve().value_interval(100)) and value.relative_diameter() < 1e-99
    assert solution.methods() == ("krawczyk",) and claim(solution) == "optimal"


def test_a_minimal_polynomial_from_the_open_part_of_a_stratum():
    A = [
        [x - 1, y, z, 0, y],
        [y, x + z, y, z, 0],
        [z, y, x - y, z, y],
        [0, z, z, x + y, y + z],
        [y, 0, y, y + z, x - z],
    ]
    solution = RankConstrainedSDP(A, 9 * x + 3 * y + z).solve()
    interval = solution.value_interval(60)
    q = minimal_polynomial(solution.value())
    assert q.degree() == 24 and q(interval).contains_zero() and abs(interval - 88584636 / TEN**7) < TEN**-6


@pytest.mark.full_sage
def test_a_quadratic_field_whose_discriminant_is_hard_to_factor():
    a, b = ZZ(10**50).next_prime(), ZZ(3 * 10**50).next_prime()
    point = RankConstrainedSDP([[a, u], [u, b]], u).solve().minimizer()
    (root,) = point.coordinates()
    assert root < 0 and root**2 == a * b and point.matrix().det() == 0
    assert loads(dumps(point)).coordinates(time_limit=60)[0] == root


def test_a_large_quadratic_field_keeps_its_embedding():
    """Its two generators agree to far more digits than a float has."""
    t = QQ["t"].gen()
    for sign, root in zip((-1, 1), Root.all_of(Orbit.of((t - 10**40) ** 2 - 2, [1, t]))):
        field = number_fields.number_field(root)
        assert AA(field.gen() - 10**40) == sign * AA(2).sqrt() and loads(dumps(field.gen())) == field.gen()


def test_a_box_that_cannot_be_refined_gives_way_to_algebra(monkeypatch):
    monkeypatch.setattr(krawczyk.Box, "contains", lambda self, values: False)
    solution = gallery.elliptope([1, 2, 4], 1).solve("continuation", guess=False)
    assert solution.value() == -5 and "continuation" not in solution.methods()
