import pytest
from support import claim

from sage_rcsdp import LimitError, RankConstrainedSDP, gallery
from sage_rcsdp.programs.outcome import Grounds
from sage_rcsdp.routes.convex import bracket
from sage_rcsdp.routes.critical.search import gather
from sage_rcsdp.solver import plan, relaxation

from sage.matrix.constructor import matrix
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
    monkeypatch.setattr(relaxation, "guess_optimum", lambda *arguments, **options: None)
    monkeypatch.setattr(plan, "MOST_VARIABLES", 0)
    monkeypatch.setattr(bracket, "recognised_optimum", lambda *arguments: None)
    monkeypatch.setattr(bracket, "gather", lambda *arguments: (gather(*arguments)[0], Grounds.of("msolve", False)))
    solution = gallery.random_problem(3, 2, seed=1, bounded=True, small=True).solve()
    assert (solution.methods(), solution.is_proved()) == (("bounds",), True)
    assert solution.value().minpoly().degree() == 6
    assert (solution.methods(), solution.is_proved()) == (("bounds", "msolve"), False)
