"""Each outside routine that is checked is made to lie. The answer must stay the same, or be an error."""

import pytest
from support import R2, R3, T, blocks, quartic

from sage_rcsdp import (
    EngineError,
    Model,
    RankConstrainedSDP,
    RationalParametrization,
    RatPar,
    algebraic_degree,
    gallery,
    paper,
    sum_of_squares,
)
from sage_rcsdp.algebra import linear, polynomials
from sage_rcsdp.algebra.real import fields, number_fields, orbits, ordered, roots
from sage_rcsdp.algebra.real.orbits import Orbit
from sage_rcsdp.algebra.real.reals import Root
from sage_rcsdp.algebra.rings import ZZt
from sage_rcsdp.engines import singular, singular_calls, singular_checks
from sage_rcsdp.inputs import expressions, ideals
from sage_rcsdp.programs import degrees
from sage_rcsdp.sos import obstructions

from sage.matrix.constructor import matrix
from sage.rings.qqbar import AA
from sage.rings.rational_field import QQ
from sage.symbolic.ring import SR

pytestmark = pytest.mark.full_sage
t, (x, y), (a, b, c) = T.gen(), R2.gens(), R3.gens()

PROBLEMS = [
    RankConstrainedSDP([[1, a, b], [a, 92 - 41 * c, c], [b, c, 222 * a + 156 * c - 140]], a, 1),
    RankConstrainedSDP(blocks([[1, a], [a, 2]], [[1, b], [b, 3]]), a + b + c, 2, equations=[c - a]),
    RankConstrainedSDP(blocks([[a - b, 1], [1, c]], [[1, b], [b, 2]]), a),
    RankConstrainedSDP([[1, x, 0], [x, y, 0], [0, 0, 1 - y]], x + y),
    gallery.elliptope([1, 1, 1]),
    quartic(2),
]


def answers():
    solutions = [problem.solve("singular", guess=False) for problem in PROBLEMS]
    return [(s.status(), s.value().minpoly(), s.value().n(80), [p.degree() for p in s.minimizers()]) for s in solutions]


@pytest.fixture(scope="module")
def truth():
    return answers()


@pytest.fixture
def corrupt(monkeypatch, tmp_path):
    """Pass the results of a function through a lie. Workers are other processes, so a file shows that it was told."""

    def patch(owners, name, lie, applies=lambda *arguments: True):
        honest = getattr(owners[0], name)

        def lying(*arguments, **options):
            result = honest(*arguments, **options)
            if not applies(*arguments):
                return result
            (tmp_path / "told").touch()
            return lie(result, *arguments)

        for owner in owners:
            monkeypatch.setattr(owner, name, lying)

    yield patch
    assert (tmp_path / "told").exists()


LIES = {
    "PARI loses roots": (roots, "_proposed_cuts", lambda cuts, q: cuts[2:]),
    "PARI invents roots": (roots, "_proposed_cuts", lambda cuts, q: [cut + QQ(1) / 3 for cut in cuts]),
    "NTL loses a factor": (polynomials, "_factors_by_ntl", lambda factors, f: factors[1:]),
    "NTL finds no factor": (polynomials, "_factors_by_ntl", lambda factors, f: [(f, 1)]),
    "PARI loses a factor": (polynomials, "_factors_by_pari", lambda factors, f: factors[1:]),
    "PARI finds no factor": (polynomials, "_factors_by_pari", lambda factors, f: [(f, 1)]),
    "PARI finds none modulo primes": (polynomials, "_degrees_by_pari", lambda found, f, p: [(f.degree(), 1)]),
    "FLINT finds none modulo primes": (polynomials, "_degrees_by_flint", lambda found, f, p: [(f.degree(), 1)]),
    "a wrong inverse": (polynomials, "_inverse_by_pari", lambda g, f, q: g + 1),
    "a wrong resultant": (fields, "_resultant", lambda f, *_: f(f.parent().gen() + 1)),
    "a resultant with another factor": (fields, "_resultant", lambda f, *_: f * (f.parent().gen() ** 2 - 7)),
    "another field": (fields, "_smaller_generator", lambda pair, q: (pair[0] + 2, pair[1])),
    "wrong roots modulo some primes": (orbits, "_roots_modulo", lambda found, q, p: [r + p % 3 - 1 for r in found]),
}


@pytest.mark.parametrize("name", LIES)
def test_a_lie_about_polynomials_changes_no_answer(name, truth, corrupt):
    corrupt([LIES[name][0]], *LIES[name][1:])
    assert answers() == truth
    points = RationalParametrization([(t**5 - 2) * (t**6 - 3), t, 1]).real_points()
    assert [point.coordinates()[0] ** -point.degree() for point in points] == [2, 3, 3]


ECHELON_LIES = {
    "loses a row": lambda form, pivots: (form[:-1], pivots[:-1]),
    "is wrong": lambda form, pivots: (2 * form, pivots),
    "finds full rank": lambda form, pivots: (matrix.identity(QQ, form.ncols()), list(range(form.ncols()))),
}


@pytest.mark.parametrize("name", ECHELON_LIES)
def test_a_wrong_echelon_form_changes_no_answer(name, truth, corrupt):
    corrupt([linear], "_reduce", lambda pair, *_: ECHELON_LIES[name](*pair), lambda M, way: way == "flint" and M)
    assert answers() == truth


def translated(polynomials):
    return [f(*(v + 1 for v in f.parent().gens())) for f in polynomials]


SINGULAR_LIES = {
    "slimgb loses a generator": ("slimgb", lambda basis, ideal: list(basis)[1:]),
    "slimgb finds no solution": ("slimgb", lambda basis, ideal: [ideal.ring().one()]),
    "a component is lost": ("minAssGTZ", lambda primes, ideal: list(primes)[1:]),
    "a component is invented": ("minAssGTZ", lambda primes, ideal: [*primes, translated(ideal.ring().gens())]),
    "stdfglm moves the points": ("stdfglm", lambda basis, ideal: translated(basis)),
    "stdfglm loses a generator": ("stdfglm", lambda basis, ideal: list(basis)[1:]),
}


def corrupt_singular(corrupt, routines, lie):
    owners = [singular_calls, singular, singular_checks]
    corrupt(owners, "call", lambda result, name, ideal, *_: lie(result, ideal), lambda name, *_: name in routines)


@pytest.mark.parametrize("name", SINGULAR_LIES)
def test_a_lie_of_singular_changes_no_answer(name, truth, corrupt):
    routine, lie = SINGULAR_LIES[name]
    corrupt_singular(
        corrupt, [routine], lambda result, ideal: lie(result, ideal) if ideal.base_ring() is QQ else result
    )
    assert answers() == truth


def test_a_radical_that_loses_points(corrupt):
    corrupt_singular(corrupt, ["radical"], lambda basis, ideal: list(ideal.ring().gens()))
    assert RatPar(R2.ideal(x**3 - x**2, y**2), "singular").degree() == 2


def test_a_decomposition_that_hides_an_isolated_point(corrupt):
    corrupt_singular(corrupt, ["minAssGTZ"], lambda primes, ideal: [list(ideal.gens())])
    primes = singular.minimal_primes(singular.groebner(R2, [(x * y - 1) * x, (x * y - 1) * y]))
    assert sorted(map(singular.dimension, primes)) == [0, 1]


def test_one_algorithm_cannot_exclude_a_projective_point(corrupt):
    corrupt_singular(corrupt, ["std"], lambda basis, ideal: list(ideal.ring().gens()))
    assert not singular.has_no_projective_point(R2, [x * y])


@pytest.mark.parametrize("routines", [["slimgb", "std"], ["minAssGTZ", "minAssChar"]])
def test_with_no_honest_routine_there_is_no_answer(routines, corrupt):
    corrupt_singular(corrupt, routines, lambda result, ideal: list(result)[1:] if ideal.base_ring() is QQ else result)
    with pytest.raises(EngineError, match="failed their check"):
        PROBLEMS[0].solve("singular", guess=False)


def test_singular_does_not_trust_32003():
    ring = R2.change_ring(order="lex")
    assert len(singular_calls.reduced_basis("std", ring, [ring(x + y), ring(x + 32004 * y)])) == 2


def test_a_lost_conjugate_is_not_replaced_by_another(corrupt):
    number = Root.all_of(Orbit.of(t**2 - 2, [1, t]))[0]
    corrupt([roots], "isolate", lambda intervals, q: intervals[1:])
    with pytest.raises(EngineError, match="its own conjugates"):
        fields.minimal_root(number)


def test_another_conjugate_in_aa_is_not_handed_over(corrupt):
    solution = RankConstrainedSDP([[1, x], [x, 2]], [1, 0]).solve()
    corrupt([number_fields], "_isolating", lambda interval, root: -interval)
    for call in (solution.value, solution.minimizer().coordinates):
        with pytest.raises(EngineError, match="AA failed its check"):
            call()


def test_a_wrong_determinant_gives_no_degree(corrupt):
    degrees._psi.cache_clear(), degrees._delta.cache_clear()
    corrupt([degrees], "_determinant", lambda value, rows: 4 * value)
    with pytest.raises(EngineError, match="determinant"):
        algebraic_degree(4, 3, 2)


def test_a_wrong_solution_of_a_linear_system(corrupt):
    corrupt([linear], "_solution", lambda X, *_: 2 * X)
    with pytest.raises(EngineError, match="linear system"):
        linear.solve(matrix(QQ, [[1, 2], [3, 4]]), matrix(QQ, [[1], [0]]))


def test_a_wrong_expansion_of_a_symbolic_entry(corrupt):
    corrupt([expressions], "_expanded", lambda expanded, given: 2 * expanded)
    with pytest.raises(EngineError, match="expansion of A"):
        RankConstrainedSDP([[3 * (SR.var("s") + 1)]])
    model = Model()
    model.variable("s")
    with pytest.raises(EngineError, match="expansion of"):
        model.minimize(3 * (SR.var("s") + 1))


def test_wrong_factors_do_not_exclude_two_squares(corrupt):
    g = x**2 + y**2 + 1
    corrupt([obstructions], "_proposed_factors", lambda factors, f: [g, x**2 + y**2 + 2, f])
    assert sum_of_squares(g**2, 2).exists() and AA(sum_of_squares(g**2, 1).terms()[0][0]) > 0


def test_a_wrong_quotient_is_computed_again(monkeypatch):
    q, f, honest, guesses = ZZt([3, 0, 1, 5]), ZZt([1, 7, 2]), polynomials.from_pari, []

    def lying(guess):
        guesses.append(guess)
        return honest(guess) + (len(guesses) == 1)

    monkeypatch.setattr(polynomials, "from_pari", lying)
    assert polynomials.short_quotients([f * ZZt([4, 9])], f, q) == [9 * t + 4] and len(guesses) > 2


def test_wrong_factors_over_a_field(corrupt):
    field = ordered.ordered_field((-2, 0, 1), 1)
    assert len(field.factors(t**4 - 2)) == 2
    corrupt([ordered], "from_pari", lambda coefficient, a: coefficient + 1)
    with pytest.raises(EngineError, match="factors of a polynomial over a number field"):
        field.factors(t**4 - 2)


@pytest.mark.parametrize("lie", [lambda basis: basis[1:], lambda basis: [basis[0] + 1, *basis[1:]]])
def test_a_wrong_basis_over_a_field(corrupt, lie):
    lagrange = paper.Optimize([[SR(2).sqrt() + SR.var("u"), SR.var("v")], [SR.var("v"), -SR.var("u")]], [1, 1], 1)
    corrupt([ideals], "_reduced_basis", lambda basis, *arguments: lie(basis))
    with pytest.raises(EngineError, match="basis over a number field"):
        paper.Project(lagrange)
