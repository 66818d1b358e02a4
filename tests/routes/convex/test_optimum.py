import io
import itertools

import pytest
from support import R3, blocks, claim

from sage_rcsdp import LimitError, RankConstrainedSDP, gallery, read_sdpa
from sage_rcsdp.programs import thresholds
from sage_rcsdp.programs.outcome import Grounds
from sage_rcsdp.routes.convex import bracket
from sage_rcsdp.routes.convex.analysis import Analysis
from sage_rcsdp.routes.critical.search import gather

from sage.matrix.constructor import matrix
from sage.modules.free_module_element import vector
from sage.rings.rational_field import QQ


def test_a_convex_problem_of_huge_degree():
    solution = gallery.random_problem(10, 20, seed=1, bounded=True).solve()
    assert solution.methods() == ("krawczyk",) and claim(solution) == "optimal"
    assert solution.value_interval(100).absolute_diameter() < 1e-100
    with pytest.raises(LimitError, match="minimal polynomial"):
        solution.value()


def test_free_coordinates_are_fixed_to_rationals():
    dense = gallery.random_problem(6, 7, seed=1, bounded=True)
    A = [*dense.matrices(), matrix(QQ, 6, 6)]
    room = [matrix(QQ, [[5, 0], [0, 5]]), *[matrix(QQ, [[1, 0], [0, 0]])] * 7, matrix(QQ, [[0, 1], [1, 0]])]
    solution = RankConstrainedSDP(A, [*dense.objective_vector(), 0], constraints=[room]).solve()
    assert solution.value_interval(50).overlaps(dense.solve().value_interval(50)) and claim(solution) == "optimal"
    assert solution.minimizer().intervals(50)[-1].is_exact()


def test_strictly_feasible_points_enclose_the_value():
    dense = gallery.random_problem(9, 12, seed=1, bounded=True, small=True)
    twice = RankConstrainedSDP([M.block_sum(M) for M in dense.matrices()], dense.objective_vector()).solve()
    assert (twice.status(), twice.methods(), twice.is_proved()) == ("optimal", ("bounds",), True)
    assert twice.value_interval(80).overlaps(dense.solve().value_interval(80)) and claim(twice) == "attained"


def test_an_exact_value_between_bounds_keeps_its_basis(monkeypatch):
    monkeypatch.setattr(Analysis, "guess_generic", lambda *arguments: None)
    monkeypatch.setattr(Analysis, "guess", lambda *arguments: None)
    monkeypatch.setattr(Analysis, "solve_exactly", lambda *arguments: None)
    monkeypatch.setattr(thresholds, "TINY_VARIABLES", 0)
    monkeypatch.setattr(bracket, "gather", lambda *arguments: (gather(*arguments)[0], Grounds.of("msolve", False)))
    solution = gallery.random_problem(3, 2, seed=1, bounded=True, small=True).solve()
    assert (solution.methods(), solution.is_proved()) == (("bounds",), True)
    assert solution.value().minpoly().degree() == 6
    assert (solution.methods(), solution.is_proved()) == (("bounds", "msolve"), False)


def correlations(size):
    """The matrix variable has many entries and few equations, so the method runs on the dual form."""
    pairs = list(itertools.combinations(range(size), 2))
    return gallery.max_cut([(i, j, (i * j + j * j) % 7 - 2) for i, j in pairs], None, weighted=True)


@pytest.mark.full_sage
def test_any_number_of_digits_with_no_minimizer():
    solution = correlations(14).solve()
    coarse, fine = solution.value_interval(6), solution.value_interval(120)
    assert solution.methods() == ("bounds",) and fine in coarse and fine.absolute_diameter() < 1e-120
    assert claim(solution) == "optimal"  # as after minimizer()
    x = vector(solution.minimizer().intervals(130))
    assert (correlations(14).objective()(*x)).overlaps(fine) and claim(solution) == "optimal"


def test_digits_without_strict_complementarity(monkeypatch):
    """At the minimum of y on y >= x^2, z^2 <= x, the multiplier of the second block vanishes with the block."""
    monkeypatch.setattr(Analysis, "guess", lambda *arguments: None)
    monkeypatch.setattr(Analysis, "solve_exactly", lambda *arguments: None)
    monkeypatch.setattr(thresholds, "TINY_VARIABLES", 0)
    x, y, z = R3.gens()
    solution = RankConstrainedSDP(blocks([[1, x], [x, y]], [[1, z], [z, x]]), y + QQ(1) / 3).solve()
    value = solution.value_interval(80)
    assert solution.methods() == ("bounds",) and QQ(1) / 3 in value and value.absolute_diameter() < 1e-80


@pytest.mark.parametrize("exponent", [200, -400])
def test_an_objective_beyond_floating_point(exponent):
    problem = gallery.random_problem(6, 7, seed=1, bounded=True, small=True)
    solution = RankConstrainedSDP(problem.matrices(), problem.objective_vector() * QQ(10) ** exponent).solve()
    value = solution.value_interval(10) / QQ(10) ** exponent
    assert value.overlaps(problem.solve().value_interval(10)) and value.relative_diameter() < 1e-10


def test_a_minimizer_out_of_reach_points_to_the_bounds(monkeypatch):
    solution = correlations(14).solve()
    monkeypatch.setattr(bracket.Bracket, "search", lambda *arguments: None)
    with pytest.raises(LimitError, match=r"bounds\(\).point\(\)") as caught:
        solution.minimizer()
    assert caught.value.bounds.point().rank() == 14 and caught.value.bounds.certificate().verify()


def test_many_rows_and_many_variables():
    rows = "".join(f"1 1 {i} {i} {i}\n0 1 {i} {i} {i * i % 1009}\n" for i in range(1, 3001))
    solution = read_sdpa(io.StringIO("1\n1\n-3000\n1\n" + rows)).solve()
    assert solution.value() == 31 and claim(solution) == "optimal"
    solution = read_sdpa(io.StringIO("20000\n1\n2\n1" + " 0" * 19999 + "\n0 1 1 2 1\n1 1 1 1 1\n1 1 2 2 1\n")).solve()
    assert solution.value() == 1 and claim(solution) == "optimal"


def test_long_denominators_get_a_box_that_lies_within_the_rational_bounds():
    problem = gallery.random_problem(12, 14, seed=1, bounded=True)
    solution, bounds = problem.solve(), problem.bounds(QQ(10) ** -20)
    assert solution.methods() == ("krawczyk",) and solution.certificate().verify()
    value = solution.value_interval(40)
    assert bounds.lower() <= value.upper() and value.lower() <= bounds.upper() < bounds.lower() + QQ(10) ** -20
