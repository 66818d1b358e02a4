import json
import pickle
import random

import numpy
import pytest
from support import R2, R3, T, agree, altered, claim, verifies

from sage_rcsdp import InputError, NoAnswerError, TimeLimitError, minimize_polynomial
from sage_rcsdp.programs.program import Program
from sage_rcsdp.reductions.lifting import Lifting, Polynomials
from sage_rcsdp.routes.factor.layout import plain_form

from sage.rings.infinity import Infinity
from sage.rings.qqbar import AA
from sage.rings.rational_field import QQ

(x, y), (a, b, c), t = R2.gens(), R3.gens(), T.gen()
MOTZKIN = x**4 * y**2 + x**2 * y**4 - 3 * x**2 * y**2 + 1

CASES = {
    "Motzkin": ((MOTZKIN,), "optimal", 0, 4),
    "Motzkin on a disc": ((MOTZKIN, [1 - x * x - y * y]), "optimal", QQ(1) / 2, 4),
    "Himmelblau": (((x * x + y - 11) ** 2 + (x + y * y - 7) ** 2,), "optimal", 0, 4),
    "cusp": ((x, [], [x**3 - y * y]), "optimal", 0, 1),
    "means": ((a + b + c, [a, b, c], [a * b * c - 1]), "optimal", 3, 1),
    "sphere": ((a * b * c, [], [a * a + b * b + c * c - 3]), "optimal", -1, 4),
    "binary": ((a * b - 2 * b * c + a * b * c, [], [v * v - v for v in (a, b, c)]), "optimal", -2, 1),
    "scaled": ((10**40 * x**4 - 4 * 10**10 * x + (y - 10**15) ** 2,), "optimal", -3, 1),
    "unused variable": ((x * x - x,), "optimal", -QQ(1) / 4, 1),
    "constant where feasible": ((4 * x**6 + 8 * x**3 + 2 * x + 5, [x * x], [x]), "optimal", 5, 1),
    "number": ((5,), "optimal", 5, 1),
    "valley": (((x * y - 1) ** 2 + x * x,), "unattained", 0, 0),
    "hyperbola": ((x + QQ(1) / 3, [x], [x * y - 1]), "unattained", QQ(1) / 3, 0),
    "odd": ((t**3,), "unbounded", -Infinity, 0),
    "along a parabola": (((y - x * x - x) ** 2 - x,), "unbounded", -Infinity, 0),
    "empty": ((x, [-1 - x * x]), "infeasible", Infinity, 0),
    "empty by rank": ((x, [x * y - 1, -x, y]), "infeasible", Infinity, 0),
}


@pytest.mark.parametrize("name", CASES)
def test_known_infima(name):
    arguments, status, value, count = CASES[name]
    solution = minimize_polynomial(*arguments)
    assert (solution.status(), solution.value(), len(solution.minimizers())) == (status, value, count)
    assert solution.is_proved() and all(point[arguments[0] + 0 * x] == value for point in solution.minimizers())


@pytest.mark.parametrize(
    "arguments",
    [
        (x**3 - y**3 + x * y * y, [1 - x * x - y * y - x * y]),
        (x**3 + 2 * y, [1 - x**4 - y**4]),
        (-a * b * c + a * a * b, [a, b, c], [a + b + c - 1]),
        (a**3 * b - b * b * c + a * c**2 - a, [1 + s * v for v in (a, b, c) for s in (1, -1)]),
    ],
    ids=["ellipse", "quartic", "simplex", "cube"],
)
def test_a_tree_where_the_relaxation_leaves_monomials_free(arguments):
    solution = minimize_polynomial(*arguments, algorithm="branch", guess=False)
    assert solution.methods() == ("branch",) and claim(solution) == "optimal"
    assert agree(solution, minimize_polynomial(*arguments, algorithm="factor", guess=False))


@pytest.mark.parametrize("seed", range(10))
def test_one_variable_against_the_critical_points(seed):
    rng = random.Random(seed)
    f, g = (
        T([rng.randint(-6, 6) * 10 ** rng.choice([0, 0, 4]) for _ in range(k)] + [s])
        for k, s in ((3 + seed % 4, 1), (2, -1))
    )
    points = [p for p in (f.derivative() * g).roots(AA, False) if g(p) >= 0]
    assert minimize_polynomial(f, [g]).value() == min(map(f, points), default=Infinity)


@pytest.mark.parametrize("seed", range(8))
def test_sparse_polynomials_on_a_square_against_a_grid(seed):
    rng, grid = random.Random(seed), numpy.linspace(-1, 1, 801)
    f = R2({(rng.randint(0, 3), rng.randint(0, 2)): rng.choice([-3, -1, 1, 2]) for _ in range(4)})
    values = sum(float(k) * numpy.outer(grid ** int(i), grid ** int(j)) for (i, j), k in f.dict().items())
    solution = minimize_polynomial(f, [1 - x * x, 1 - y * y], maximize=True)
    assert -1e-12 < float(solution.value()) - values.max() < 1e-4 and solution[f] == solution.value()


@pytest.mark.parametrize("seed", range(20))
def test_the_lifting_of_rank_one_has_no_other_points(seed):
    """Every monomial of the matrix is defined by the variables, and no other equation remains."""
    rng = random.Random(seed)
    f = {tuple(rng.randint(0, 2 + seed // 2) for _ in range(3)): QQ(1) for _ in range(3)} | {(1, 1, 1): QQ(1)}
    statement = Lifting(3).forward(Polynomials("abc", f, [], []), False)
    form, monomials = plain_form(Program.of(statement)), Lifting(3).monomials(statement)[1]
    w = form.elimination.w
    assert form.elimination.free == [1, 2, 3] and not form.elimination.equations()
    assert form.x_at(w) == [w[0].parent()({monomials[k + 1]: 1}) for k in range(statement.n)]


def test_a_curve_certifies_an_unbounded_problem():
    solution = pickle.loads(pickle.dumps(minimize_polynomial(x - y * y, [x - y])))
    assert claim(solution) == "unbounded"
    data = json.loads(solution.certificate().to_json())
    *_, (_, _, numerators, denominator, _) = data["evidence"]["steps"]
    assert not verifies(altered(data, ("problem", "maximize"), True))
    assert not verifies(altered(data, ("evidence", "steps", -1, 3), f"-{denominator}"))
    assert not verifies(altered(data, ("evidence", "steps", -1, 2, 2), "T^20"))  # the rank is 2
    assert not verifies(altered(data, ("problem", "hypotheses", 0), ["=", "1", "0"]))


@pytest.mark.parametrize("sign", [1, -1])
def test_a_curve_is_sought_for_a_problem_that_algebra_has_decided(sign):
    solution = minimize_polynomial(-sign * x, [y], [x * y - 1], maximize=sign < 0, guess=False)
    assert solution._outcome.evidence is None and claim(solution) == "unbounded"


def test_no_curve_no_certificate():
    with pytest.raises(NoAnswerError, match="no curve"):
        minimize_polynomial(x, equations=[y**2 + x**3 - x - 1]).certificate()  # an elliptic curve is not rational
    assert minimize_polynomial((y - x * x - x) ** 2 - x).certificate().claim() == "unbounded"


def test_points_have_the_variables_of_the_polynomial():
    solution = pickle.loads(pickle.dumps(minimize_polynomial(x**4 - 4 * x + (y - 2) ** 2, variables=[y, x])))
    assert list(solution.minimizer()) == [2, 1] and solution[x] == 1 and repr(solution) == "Optimal: value -3 at (2, 1)"
    assert solution.certificate().problem() == solution.problem() and "rank" not in solution._latex_()


def test_symbolic_input():
    import sympy

    p, q = sympy.symbols("p q")
    solution = minimize_polynomial(p * q + 0.5 * p**2 - p**2 / 2, [p**2 + q**2 <= 2, p >= 0])
    assert solution.value() == -1 and solution[[p, q]] == [1, -1]
    with pytest.raises(InputError, match="not a polynomial"):
        minimize_polynomial(sympy.sin(p))
    with pytest.raises(InputError, match="strict"):
        minimize_polynomial(p, [p > 0])
    with pytest.raises(InputError, match="never evaluated"):
        minimize_polynomial("x^2 + 1")


def test_a_time_limit():
    f = sum(v**12 for v in (a, b, c)) + (a + 2 * b - c + 1) ** 11
    with pytest.raises(TimeLimitError):
        minimize_polynomial(f, time_limit=0.5)


@pytest.mark.parametrize("sign", [1, -1])
def test_lemmas_certify_a_minimum_that_no_tree_closes(sign):
    solution = minimize_polynomial(sign * (MOTZKIN + 2), maximize=sign < 0, algorithm="factor")
    data = json.loads(solution.certificate().to_json())
    names = [step[0] for step in data["evidence"]["steps"]]
    assert data["claim"] == "optimal" and names[-1] == "apply" and verifies(data)
    last = ("evidence", "steps", names.index("refute"), 1)
    assert not verifies(altered(data, last, data["evidence"]["steps"][last[2]][1][:1]))
    assert not verifies(altered(data, ("problem", "maximize"), sign > 0))
    worse = ["point", [], [], "1", []]  # the origin is feasible, with another value
    origin = altered(data, ("evidence", "steps", names.index("point")), worse)
    for value in ([str(3 * sign)] * 2, sorted([str(2 * sign), str(3 * sign)], key=int)):
        assert not verifies(altered(origin, ("evidence", "value"), value))
