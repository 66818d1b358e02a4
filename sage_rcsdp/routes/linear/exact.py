"""From the multipliers of a linear program to an identity that holds exactly."""

from __future__ import annotations

import functools
import math

from ...algebra.rings import QQ, Rational, exact
from ...algebra.sparse import Sparse
from ...programs.cases import forms
from ...programs.cases.forms import Form, Monomial
from ...programs.cases.steps import Bound, Term
from .region import Cell, Facts
from .relaxation import Guess

_WEIGHT_BITS = 44


def proved_bound(facts: Facts, region: Cell, target: Form, guess: Guess, is_sharp: bool = False) -> Bound | None:
    """A lower bound on a polynomial in a region. A positive one on zero shows that the region is empty.

    Rounded multipliers give a short proof and lose a little. Those that solve their equations lose nothing, and need no
    box. With ``is_sharp`` they are tried first.
    """
    pinned = functools.cache(lambda k: forms.substituted(facts.listed[k].p, region.pins))
    products = [forms.product(map(pinned, factors)) for _, factors in guess]
    terms, target = [(short(weight), factors) for weight, factors in guess], forms.substituted(target, region.pins)
    for method in (_solved, _absorbed) if is_sharp else (_absorbed, _solved):
        bound = method(region, target, terms, products)
        if bound is not None and all(weight >= 0 or facts.has_equation(factors) for weight, factors in bound.terms):
            return bound
    return None


def short(value: float, bits: int = _WEIGHT_BITS) -> Rational:
    """A float, rounded to a fraction of so many bits."""
    mantissa, exponent = math.frexp(value)
    return QQ(round(math.ldexp(mantissa, bits))) << (exponent - bits)


def _solved(region: Cell, target: Form, terms: list[Term], products: list[Form]) -> Bound | None:
    """The weights for which all monomials cancel. If the target has none, the first weight stays as it is."""
    kept = terms[:1] if not forms.degree(target) else []
    target = forms.combination([(1, target), *((-weight, p) for (weight, _), p in zip(kept, products))])
    terms, products, columns = terms[len(kept) :], products[len(kept) :], dict[Monomial, int]()
    *rows, wanted = ({columns.setdefault(b, len(columns)): a for b, a in p.items() if b} for p in (*products, target))
    weights = Sparse(rows, len(columns)).weights_for(wanted)
    if weights is None:
        return None
    value = target.get((), QQ.zero()) - sum(weight * products[k].get((), 0) for k, weight in weights.items())
    return Bound(exact(value), [*kept, *((exact(weight), terms[k][1]) for k, weight in weights.items())])


def _absorbed(region: Cell, target: Form, terms: list[Term], products: list[Form]) -> Bound | None:
    """Write what the terms leave of the target in the sides t = x - low of the box, which go from 0 to some W.

    A positive multiple of a product of them is one more term. For a negative one, the product of the W minus that of
    the t is a sum of such terms, each with one factor W - t.
    """
    rest = forms.combination([(1, target), *((-weight, p) for (weight, _), p in zip(terms, products))])
    intervals = {i: region.interval(i) for i in forms.variables(rest)}
    if any(end is None for ends in intervals.values() for end in ends):
        return None
    rest = dict(forms.substituted(rest, {i: forms.side(i, False, -low) for i, (low, _) in intervals.items() if low}))
    value, terms = rest.pop((), QQ.zero()), terms.copy()
    for monomial, c in rest.items():
        near = [region.sides[2 * i] for i in monomial]
        if c > 0:
            terms.append((c, tuple(near)))
            continue
        weight = -c
        for k, i in reversed(list(enumerate(monomial))):
            terms.append((weight, (*near[:k], region.sides[2 * i + 1])))
            weight *= intervals[i][1] - intervals[i][0]
        value -= weight
    return Bound(exact(value), terms)
