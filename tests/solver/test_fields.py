"""Every route, status and question, on algebraic data."""

import json
import pickle
from concurrent.futures import ThreadPoolExecutor

import pytest
from algebraic import ROOT2, ROOT3, conjugate_fields, disguised, t
from support import R2, R3, altered, answer, blocks, claim, quartic, sparse_problem, verifies

from sage_rcsdp import Certificate, InputError, RankConstrainedSDP, gallery, minimize_polynomial
from sage_rcsdp.solver.questions import certify

from sage.matrix.constructor import matrix
from sage.rings.qqbar import AA
from sage.rings.rational_field import QQ

K = conjugate_fields(t**2 - 2)[1]
s = K.gen()
x, y = R2.change_ring(K).gens()
a, b, c = R3.change_ring(K).gens()
DISC = [[s + x, y], [y, s - x]]
ELLIPTOPE = [[1, a, b], [a, s, c], [b, c, 1]]
ROOT4 = ROOT2.sqrt()


def dense(m, n, rank=None, seed=0, root=s):
    first, second = (gallery.random_problem(m, n, seed=k, small=True, bounded=True) for k in (seed, seed + 1))
    matrices = [A + root * B for A, B in zip(first.matrices()[1:], second.matrices()[1:])]
    return RankConstrainedSDP([first.matrices()[0], *matrices], first.objective_vector(), rank)


@pytest.mark.parametrize("seed", range(32))
def test_a_disguise_keeps_the_answer(seed):
    A, objective, rank = sparse_problem(seed)
    plain, hidden = (
        RankConstrainedSDP(A, objective, rank).solve(),
        RankConstrainedSDP(*disguised(A, objective, seed), rank),
    )
    sol = hidden.solve()
    assert answer(sol) == answer(plain)
    if rank is None:
        assert claim(sol) == plain.status()
        assert sol.certificate().problem() == hidden


@pytest.mark.parametrize("algorithm", [None, "singular", "factor"])
@pytest.mark.parametrize("seed", range(4))
def test_each_conjugate_has_its_own_answer(seed, algorithm):
    """The least of u x + v y on the circle x^2 + y^2 = r is -sqrt(r (u^2 + v^2)), and for r < 0 there is none."""
    for field in conjugate_fields([t**2 - 2, t**3 - 3 * t + 1][seed % 2]):
        g, (p, q) = field.gen(), R2.change_ring(field).gens()
        r, u, v = g + seed // 2, 1 + seed * g, g - 2
        P = RankConstrainedSDP([[r + p, q], [q, r - p]], u * p + v * q, 1)
        sol = P.solve(algorithm, guess=algorithm is None)
        assert answer(sol) == (("optimal", -AA(r) * AA(u**2 + v**2).sqrt()) if r > 0 else ("infeasible", sol.value()))


STATUSES = {
    "a point in the field": (lambda: RankConstrainedSDP(DISC, x), "optimal", -ROOT2),
    "a larger field": (lambda: RankConstrainedSDP(DISC, x + s * y), "optimal", -ROOT2 * ROOT3),
    "equations": (lambda: RankConstrainedSDP(DISC, x, equations=[y - s * x]), "optimal", -ROOT2 / ROOT3),
    "a face": (lambda: RankConstrainedSDP(DISC, x, constraints=[s * x + s * y - 2 * s]), "optimal", 1),
    "a face in a larger field": (
        lambda: RankConstrainedSDP(blocks([[1, x], [x, s]], [[s * x, s], [s, x]], [[y, 1], [1, x]]), y),
        "optimal",
        1 / ROOT4,
    ),
    "no point": (lambda: RankConstrainedSDP(DISC, x, constraints=[x - s - QQ(10) ** -30]), "infeasible", None),
    "no point, weakly": (lambda: RankConstrainedSDP([[0, s + x], [s + x, y]], x, equations=[x]), "infeasible", None),
    "a line": (lambda: RankConstrainedSDP([[x + s * y]], x), "unbounded", None),
    "a parabola": (lambda: RankConstrainedSDP([[s, x + s * y], [x + s * y, y]], x + s * y), "unbounded", None),
    "a hyperbola": (lambda: RankConstrainedSDP([[x - s, s], [s, x + s * y]], x), "unattained", ROOT2),
    "a tree": (lambda: RankConstrainedSDP(ELLIPTOPE, a + b + 2 * c, 1), "optimal", 1 - 3 * ROOT4),
    "an empty tree": (lambda: RankConstrainedSDP(ELLIPTOPE, a, 1, equations=[a + b + c - 1]), "infeasible", None),
    "no variable": (lambda: RankConstrainedSDP([[s, 1], [1, s / 2]], rank=1), "optimal", 0),
}


@pytest.mark.full_sage
@pytest.mark.parametrize("name", STATUSES)
def test_each_status_has_a_certificate_and_can_be_saved(name):
    build, status, value = STATUSES[name]
    sol = build().solve()
    for found in (sol, pickle.loads(pickle.dumps(sol))):
        assert found.status() == claim(found) == status and (value is None or found.value() == value)
        assert found.problem() == build()
    assert build().solve(guess=False).status() == status


def test_the_theorem_names_its_constant():
    certificate = RankConstrainedSDP(DISC, x).solve().certificate()
    data = json.loads(certificate.to_json())
    (name, polynomial, low, high), place = data["problem"]["constants"][0], ("problem", "constants", 0)
    assert (name, polynomial) == ("sqrt2", "c0^2-2") and 1.41 < QQ(low) < ROOT2 < QQ(high) < 1.42
    assert "sqrt2^2 - 2" in certificate.statement() and "1.41421" in certificate.statement()
    assert not verifies(altered(data, place, [name, polynomial, "-" + high, "-" + low]))
    assert Certificate.from_json(certificate.to_json()).problem() == RankConstrainedSDP(DISC, x)


def test_a_box_with_its_dual_and_its_minimal_polynomial():
    P = dense(3, 3)
    sol = P.solve()
    assert claim(sol) == claim(pickle.loads(pickle.dumps(sol))) == "optimal"
    (Z,), point = sol.dual(30), sol.minimizer()
    assert sol.value_interval(30).overlaps(-Z.trace())  # A0 is the identity
    assert len(point) == 3 and point.rank() == point.matrix().rank() and point.is_positive_semidefinite()
    assert sol.value() == sum(AA(k) * v for k, v in zip(P.objective_vector(), point.coordinates()))


def test_an_exact_dual():
    sol = RankConstrainedSDP(DISC, x + s * y).solve()
    (Z,) = sol.dual()
    assert (Z * sol.minimizer().matrix()).is_zero() and -ROOT2 * Z.trace() == sol.value()


@pytest.mark.parametrize("algorithm", ["branch", "singular", "continuation", None])
def test_the_routes_agree_under_an_active_bound(algorithm):
    P = RankConstrainedSDP(*disguised(quartic().matrix(), [-1, -1, -1], 1), 2)
    sol = P.solve(algorithm)
    assert sol.value_interval(30).overlaps(quartic(2).solve().value_interval(30)) and sol.is_proved()


def test_all_minimizers_and_other_questions():
    P = RankConstrainedSDP(ELLIPTOPE, b, 1)
    assert sorted(tuple(point) for point in P.solve().minimizers()) == [(-ROOT4, -1, ROOT4), (ROOT4, -1, -ROOT4)]
    assert len(P.isolated_points()) == P.critical_points(1).degree() == 4
    assert P.with_rank(None).least_rank().minimizer().rank() == 1
    assert P.strictly_feasible_point().matrix().is_positive_definite()


@pytest.mark.parametrize("rank", [None, 2])
def test_bounds(rank):
    P = dense(4, 4, rank, seed=2)
    bounds, value = P.bounds(1e-12), P.solve().value_interval(60)
    assert bounds.lower() <= value.upper() and value.lower() <= bounds.upper() < bounds.lower() + QQ(10) ** -10
    for found in (bounds, pickle.loads(pickle.dumps(bounds))):
        assert found.certificate().verify() and found.point().is_positive_semidefinite() and len(found.point()) == 4


@pytest.mark.parametrize("has_direction", [False, True])
def test_a_value_between_bounds_is_attained(has_direction, monkeypatch):
    from sage_rcsdp.programs.options import Options
    from sage_rcsdp.programs.outcome import OPTIMAL, Outcome
    from sage_rcsdp.programs.program import Program
    from sage_rcsdp.routes.convex.analysis import QUICK, Analysis
    from sage_rcsdp.routes.convex.bracket import Bracket
    from sage_rcsdp.solution import Solution

    ring = R3.change_ring(K)["u, v"].flattening_morphism().codomain()
    p, q, r, u, v = ring.gens()
    corner = [[1, p, s * r + v], [p, s, q], [s * r + v, q, s * u + v if has_direction else 1 - u]]
    P = RankConstrainedSDP(
        matrix(ring, corner), p + r, constraints=[r + s, 1 - r], equations=[] if has_direction else [u]
    )
    program = certify.presolved(Program.of(P._statement))
    analysis = Analysis(program)
    assert analysis.reduce(QUICK) is None and len(analysis.dual.directions) == has_direction
    sol = Solution(P._statement, Outcome(OPTIMAL, value=Bracket.of(analysis, program, Options())), Options())
    monkeypatch.setattr(certify, "_minimizer_of", lambda *arguments: None)
    assert (
        claim(sol) == "attained"
        and (-ROOT4 - ROOT2).interval_fast(sol.value_interval().parent()) in sol.value_interval()
    )


@pytest.mark.parametrize("algorithm", ["branch", "continuation"])
def test_checkpoints_and_executors(algorithm, tmp_path):
    P, path = dense(4, 4, 2, seed=2), tmp_path / "state"
    with ThreadPoolExecutor(2) as executor:
        first = P.solve(algorithm, guess=False, executor=executor, checkpoint=path)
    again = P.solve(algorithm, guess=False, checkpoint=path)
    assert path.exists() and first.value_interval(30).overlaps(again.value_interval(30))
    with pytest.raises(InputError, match="cannot resume"):
        dense(4, 4, 2, seed=2, root=-s).solve(algorithm, guess=False, checkpoint=path)


@pytest.mark.parametrize(
    ("f", "inequalities", "status", "value"),
    [
        (x**4 - s * x**2, [], "optimal", -QQ(1) / 2),
        (x * y, [s - x**2 - s * y**2], "optimal", -ROOT4 / 2),
        (-(x**2) * y**3, [x + s, 1 - s * x, y, s - (y - s) ** 2], "optimal", -2 * (ROOT2 + ROOT4) ** 3),
        (x**3 + s * y, [y - s], "unbounded", None),
    ],
)
def test_polynomials(f, inequalities, status, value):
    sol = minimize_polynomial(f, inequalities)
    assert sol.status() == claim(sol) == status and (value is None or sol.value() == sol[f] == value)
    assert sol.certificate().problem() == sol.problem()


def test_a_box_on_constraints_that_are_irrational_multiples():
    """The kernel knows that an equation holds in a box only up to a rational factor."""
    circle = (1 + s) * (x**2 + y**2 - 1234567)
    sol = minimize_polynomial(x**3 * y - 98765 * x + 4321 * s * y, equations=[circle], algorithm="branch")
    assert not sol.minimizer()._location.is_exact() and claim(sol) == "optimal"
