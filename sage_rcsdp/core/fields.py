"""Minimal polynomials, exact comparisons, and the number field of a point."""

from __future__ import annotations

import itertools
from collections.abc import Sequence
from typing import Any

from sage.rings.number_field.number_field import NumberField
from sage.rings.qqbar import AlgebraicGenerator, AlgebraicReal, ANExtensionElement, ANRoot

from ..runtime.job import rng
from .branch import Branch, primitive
from .reals import RealVector, Root, precisions
from .rings import AA, QQ, ZZ, Polynomial, QQt, RealIntervalField, Ring, ZZt, matrix, pari

_EXACT_BITS = 100_000  # up to this size, coordinates in AA are written in their field at once
_TIDY_DEGREE, _TIDY_BITS = 12, 4000  # up to here it is quick to look for a nicer generator


def minimal_polynomial(branch: Branch) -> Polynomial:
    """The primitive minimal polynomial of a branch with one coordinate."""
    q, (denominator, numerator), t = branch.q, branch.homogeneous, ZZt.gen()
    length = q.degree() + 1
    # Most often the coordinate is an affine function of t, and no resultant is needed.
    rows = matrix(QQ, [f.padded_list(length) for f in (denominator, t * denominator, q, numerator)])
    echelon = rows.transpose().echelon_form()
    if echelon.pivots() in ((0, 1, 2), (0, 1)):
        shift, slope = echelon[0, 3], echelon[1, 3]
        return primitive(QQt.gen() - shift if slope == 0 or length == 2 else QQt(q)((QQt.gen() - shift) / slope))
    q, denominator, numerator = (pari(f.list()).Polrev("x") for f in (q, denominator, numerator))
    power = ZZt([ZZ(a) for a in q.polresultant(denominator * pari("y") - numerator, "x").Vecrev()])
    return primitive(power // power.gcd(power.derivative()))


def _matching(candidates: Sequence[Root], point: RealVector) -> int:
    """The index of the candidate that is ``point``. Exactly one must be."""
    left = list(range(len(candidates)))
    for bits in precisions():
        if len(left) <= 1:
            break
        balls = point.balls(bits)
        left = [k for k in left if all(a.overlaps(b) for a, b in zip(candidates[k].balls(bits), balls))]
    return left[0]


def _conjugates(number: Root) -> list[Root]:
    return Root.all_of(Branch.of(minimal_polynomial(number.branch), [1, QQt.gen()]))


def _equal_numbers(a: Root, b: Root) -> bool:
    rationals = a.rationals(), b.rationals()
    if rationals != (None, None):
        return rationals[0] == rationals[1]
    conjugates = _conjugates(a)
    same_field = conjugates[0].branch.q == minimal_polynomial(b.branch)
    return same_field and _matching(conjugates, a) == _matching(conjugates, b)


def compare(a: RealVector, b: RealVector) -> int:
    """The sign of a - b, for two numbers. Balls decide unless the numbers are equal or extremely close."""
    for bits in precisions():
        (x,), (y,) = a.balls(bits), b.balls(bits)
        if not x.overlaps(y):
            return -1 if x < y else 1
        if bits == (256 if a.is_exact() and b.is_exact() else 2048) and _equal_numbers(a.exact(), b.exact()):
            break
    return 0


def sign(a: RealVector) -> int:
    """The sign of a number."""
    return compare(a, Root.rational([0]))


def equal(a: RealVector, b: RealVector) -> bool:
    """Whether two points are the same."""
    if a is b:
        return True
    if not all(x.overlaps(y) for bits in (64, 512) for x, y in zip(a.balls(bits), b.balls(bits))):
        return False
    x, y = a.exact(), b.exact()
    if x.branch.q == y.branch.q and x.branch.homogeneous == y.branch.homogeneous and x.low <= y.low <= y.high <= x.high:
        return True
    return all(_equal_numbers(x.part(i, i + 1), y.part(i, i + 1)) for i in range(x.branch.n))


def inverse(f: Polynomial, q: Polynomial) -> Polynomial:
    """The inverse of f modulo q, as a rational polynomial."""
    if f.degree() == 0:
        return QQt(1 / QQ(f[0]))
    # PARI stops as soon as the result is right; FLINT's xgcd computes a far longer resultant.
    result = (pari(f.list()).Polrev().Mod(pari(q.list()).Polrev()) ** -1).lift()
    scale = result.content().denominator()
    return QQt(ZZt([ZZ(a) for a in (result * scale).Vecrev()])) / ZZ(scale)


def power_basis(branch: Branch) -> list[Polynomial]:
    """The coordinates as rational polynomials in t."""
    q, scale = QQt(branch.q), inverse(branch.homogeneous[0], branch.q)
    return [QQt(f) * scale % q for f in branch.homogeneous[1:]]


def canonical(branch: Branch) -> Branch:
    """The same set of points with t the first of the forms x1 + k x2 + k^2 x3 + ... that separates them.

    The result depends only on the set.
    """
    q, x, degree = QQt(branch.q), power_basis(branch), branch.degree()
    for k in itertools.count():
        form = sum((k**i * f for i, f in enumerate(x)), QQt.zero())
        powers = [QQt.one()]
        for _ in range(degree):
            powers.append(powers[-1] * form % q)
        echelon = matrix(QQ, [f.padded_list(degree) for f in powers + x]).transpose().echelon_form()
        size = echelon.rank()
        if echelon.pivots()[-1] <= degree:  # every coordinate is a polynomial in the form
            break
    columns = [QQt(list(column)) for column in echelon.columns()]
    return Branch.of(QQt.gen() ** size - columns[size], [1, *columns[degree + 1 :]])


def faithful(branch: Branch) -> Branch:
    """The same set of points, with one root of q for each."""
    if branch.degree() == 1:
        return branch
    prime = ZZ(rng.getrandbits(60) + 2**60).next_prime(proof=False)
    one = pari(1).Mod(prime)
    q, denominator, *x = (pari([a % prime for a in f.list()]).Polrev() * one for f in (branch.q, *branch.homogeneous))
    if q.poldegree() == branch.degree() and denominator.gcd(q).poldegree() == 0:
        form = sum((rng.getrandbits(60) * f for f in x), 0 * denominator)
        values = (form.Mod(q) / denominator.Mod(q)).charpoly()
        if values.poldegree() == branch.degree() and values.issquarefree():  # distinct modulo a prime, so distinct
            return branch
    return canonical(branch)


def on_branch(root: Root, branch: Branch) -> Root:
    """The point ``root`` on another faithful parametrization of its set."""
    if branch is root.branch:
        return root
    candidates = Root.all_of(branch)
    return candidates[_matching(candidates, root)]


def tidy(root: Root) -> Root:
    """The point over the least field that holds it, with a small generator if one is quickly found."""
    branch = faithful(root.branch)
    if 1 < branch.degree() <= _TIDY_DEGREE and max(a.nbits() for a in branch.q.list()) <= _TIDY_BITS:
        reduced, old = pari(branch.q.list()).Polrev().polredbest(1)
        q, t = (QQt([QQ(a) for a in f.Vecrev()]) for f in (reduced, old.lift()))
        branch = Branch.of(q, [1, *(f(t) % q for f in power_basis(branch))])
    return on_branch(root, branch)


def parameter(root: Root) -> Root:
    """The root of q, as a number."""
    return Root(Branch.of(root.branch.q, [1, QQt.gen()]), root.low, root.high)


def _isolating(root: Root) -> Any:
    root.parameter(64)
    bits = 64 + max(abs(end.numerator()).nbits() for end in (root.low, root.high))
    return RealIntervalField(bits)(root.low, root.high)


def generator(root: Root) -> Any:
    """The root of q, in ``AA``."""
    if root.branch.degree() == 1:
        return AA(root.low)
    result = AA.polynomial_root(QQt(root.branch.q), _isolating(root))
    result._minimal_polynomial = QQ["x"](root.branch.q.list()).monic()  # AA would factor and reduce q again
    return result


class _Generator(AlgebraicReal):
    """An exact generator at which polynomials are evaluated in one step. Horner's rule in ``AA`` is far slower."""

    def _evaluate_polynomial(self, f: Polynomial) -> Any:
        if f.base_ring() not in (ZZ, QQ):
            raise NotImplementedError  # Sage then evaluates as usual
        exact = self._descr.generator()
        value = exact.field()(f.change_ring(QQ))
        return AA(QQ(value)) if value.is_rational() else AlgebraicReal(ANExtensionElement(exact, value))


def _exact_generator(root: Root) -> Any:
    """The root of a monic q, in ``AA`` and already exact. Left to itself, ``AA`` spends minutes on a nicer q."""
    q = QQ["y"](root.branch.q.list())
    field = NumberField(q, "a", check=False)
    return _Generator(ANExtensionElement(AlgebraicGenerator(field, ANRoot(q, _isolating(root))), field.gen()))


def to_algebraic(root: Root) -> list[Any]:
    """The coordinates in ``AA``, as expressions in one generator, so that they share a field."""
    if root.branch.bits() <= _EXACT_BITS:
        return [AA(value) for value in in_field(root, number_field(root))]
    t = generator(root)

    def at_generator(f: Polynomial) -> Any:
        terms, power = [AA(a) for a in f.list()], t
        while len(terms) > 1:  # Estrin's scheme: AA recurses over the depth of an expression
            terms = [a + b * power for a, b in itertools.zip_longest(terms[::2], terms[1::2], fillvalue=0)]
            power = power * power
        return terms[0]

    denominator = at_generator(root.branch.homogeneous[0])
    result = []
    for i, f in enumerate(root.branch.homogeneous[1:]):
        rational = root.rational_coordinate(i)
        result.append(at_generator(f) / denominator if rational is None else AA(rational))
        result[-1].interval(RealIntervalField(64))  # AA prints only the digits that it has computed
    return result


def minimal_root(number: Root) -> Root:
    """A number as the parameter t of its minimal polynomial."""
    conjugates = _conjugates(number)
    return conjugates[_matching(conjugates, number)]


def number_field(root: Root, name: str = "a") -> Ring:
    """The field of the parameter t, embedded in ``AA``. It is ``QQ`` for a rational parameter.

    Its generator is t times the leading coefficient of q: Sage's arithmetic is far faster for an algebraic integer.
    """
    if root.branch.degree() == 1:
        return QQ
    integral = field_generator(root)
    return NumberField(QQt(integral.branch.q), name, embedding=_exact_generator(integral), check=False)


def field_generator(root: Root) -> Root:
    """The generator of the :func:`number_field`, as a number."""
    scale = root.branch.q.leading_coefficient()
    q = root.branch.q(QQt.gen() / scale)
    return Root(Branch.of(q, [1, QQt.gen()]), root.low * scale, root.high * scale)


def to_field(root: Root, field: Ring, f: Polynomial) -> Any:
    """A polynomial in t, reduced modulo q, as an element of the :func:`number_field`."""
    return field(f[0]) if field is QQ else field(f(QQt.gen() / root.branch.q.leading_coefficient()))


def in_field(root: Root, field: Ring) -> list[Any]:
    """The coordinates in the :func:`number_field` of the point."""
    return [to_field(root, field, f) for f in power_basis(root.branch)]


def from_field(root: Root, values: Sequence[Any]) -> Root:
    """The point whose coordinates are ``values``, which lie in the :func:`number_field` of ``root``."""
    a = QQt.gen() * root.branch.q.leading_coefficient()
    parts = [QQt(value) if value.parent() is QQ else QQt(value.list())(a) for value in values]
    return Root(Branch.of(root.branch.q, [1, *parts]), root.low, root.high)
