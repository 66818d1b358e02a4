import random

import pytest
from support import R3

from sage_rcsdp import (
    InputError,
    LimitError,
    all_sums_of_squares,
    gram_spectrahedron,
    minimize_polynomial,
    shortest_sum_of_squares,
    sos_bound,
    sum_of_squares,
)
from sage_rcsdp.inputs.polynomials import read_polynomials

from sage.rings.polynomial.polynomial_ring_constructor import PolynomialRing
from sage.rings.rational_field import QQ
from sage.symbolic.ring import SR

pytestmark = pytest.mark.full_sage
QUESTIONS = [
    minimize_polynomial,
    sum_of_squares,
    shortest_sum_of_squares,
    lambda f: all_sums_of_squares(f, 2),
    gram_spectrahedron,
    sos_bound,
]


def variables(kind, count):
    names = [f"x{k}" for k in range(count)]
    if kind == "sympy":
        return pytest.importorskip("sympy").symbols(names)
    return PolynomialRing(QQ, names).gens() if kind == "ring" else list(map(SR.var, names))


def total(terms):
    """By halves, as SymPy copies a sum for each term that is added."""
    return terms[0] if len(terms) == 1 else total(terms[::2]) + total(terms[1::2])


@pytest.mark.parametrize("kind", ["ring", "symbolic", "sympy"])
def test_too_many_variables_are_refused_before_expanding(kind):
    v = variables(kind, 2100)
    dense = total(v) * (v[0] + v[1]) if kind == "ring" else total(v) ** 8
    for f in (total([w**2 for w in v]), dense):
        for question in QUESTIONS:
            with pytest.raises(LimitError, match="more than 2000 variables"):
                question(f)
    with pytest.raises(LimitError, match="more than 2000 variables"):
        minimize_polynomial(v[0], inequalities=v[1:])


def test_only_the_variables_that_occur_count():
    v = variables("ring", 2100)
    assert sum_of_squares(v[0] ** 2 + v[-1] ** 2).length() == 2


@pytest.mark.parametrize("count, degree, needed", [(700, 2, 700 + 700 * 701 // 2), (320, 4, 320 + 320 * 321 + 320**2)])
def test_a_lifting_with_too_many_variables(count, degree, needed):
    with pytest.raises(LimitError, match=f"needs at least {needed} variables"):
        minimize_polynomial(total([w**degree for w in variables("ring", count)]))


@pytest.mark.parametrize("kind", ["symbolic", "sympy"])
@pytest.mark.parametrize("seed", range(10))
def test_an_expression_has_the_terms_of_its_polynomial(kind, seed):
    def drawn(v):
        rng = random.Random(seed)
        factors = [sum(rng.randint(-3, 3) * w ** rng.randint(0, 2) for w in v) for _ in range(3)]
        return factors[0] ** rng.randint(1, 3) * factors[1] / 6 - factors[2]

    read = read_polynomials(drawn(variables(kind, 3)), variables=["x0", "x1", "x2"])
    assert read.f == {tuple(e): a for e, a in drawn(R3.gens()).dict().items()}


def test_what_is_no_polynomial():
    a, b = variables("symbolic", 2)
    for f in (a / b, a.sqrt(), a**b, 2**a, b * a.exp(), a**-2 + 1, abs(a), 1 / (1 + a), a**1.5):
        with pytest.raises(InputError, match="not a polynomial"):
            read_polynomials(f)
    assert read_polynomials(a.power(0, hold=True)).f == {(0,): 1}
    root = SR(2).sqrt()
    assert read_polynomials((a + root) * (a - root)).f == {(2,): 1, (0,): -2}
