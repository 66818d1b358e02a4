"""Algebraic numbers of Sage and SymPy, as numbers of our own fields.

Each is a tree of operations, which are done again here. Asking Sage for the minimal polynomial of the whole would
take hours for a sum of ten square roots, where we can refuse at the fifth.
"""

from __future__ import annotations

import contextlib
import functools
import operator
import sys
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

from sage.rings.complex_mpfr import ComplexField
from sage.rings.number_field.number_field_element import NumberFieldElement
from sage.rings.qqbar import (
    AlgebraicNumber_base,
    ANBinaryExpr,
    ANExtensionElement,
    ANRational,
    ANRoot,
    ANUnaryExpr,
    QQbar,
)
from sage.structure.element import Element

from ..algebra.real.complex_numbers import IMAGINARY_UNIT, ONE, Complex, at, cosine, root_of, turn
from ..algebra.real.orbits import Orbit
from ..algebra.real.ordered import MOST_DEGREE, OrderedNumber, check_degree, number_at
from ..algebra.real.reals import Root
from ..algebra.rings import AA, QQ, RATIONAL_TYPES, Ball, ComplexBallField, QQt, Rational, RealField, exact
from .libraries import is_symbolic, is_sympy

#: The operands of a node of a tree, and how to get its value from theirs.
Node = tuple[Sequence[Any], Callable[..., Complex]]

_HALF = QQ(1) / 2
_BINARY = {operator.add, operator.sub, operator.mul, operator.truediv}
_UNARY: dict[str, Callable[[Complex], Complex]] = {
    "-": operator.neg,
    "~": ONE.__truediv__,
    "conjugate": Complex.conjugate,
    "norm": Complex.norm,
    **dict.fromkeys(["abs", "Abs"], lambda z: z.norm().power(_HALF)),
    **dict.fromkeys(["real", "real_part", "re"], lambda z: Complex(z.real)),
    **dict.fromkeys(["imag", "imag_part", "im"], lambda z: Complex(z.imaginary)),
}
#: Each is a quotient of two of 1, the sine and the cosine.
_TRIGONOMETRIC = {"sin": "s1", "cos": "c1", "tan": "sc", "cot": "cs", "sec": "1c", "csc": "1s"}
_NOT_ALGEBRAIC = (
    "is not known to be an algebraic number. Data may be made of fractions, roots, and sines and cosines of rational "
    "multiples of pi; for anything else, give a fraction near it"
)
#: Roots in ``AA`` that have been read, since many entries share them: by the id of the description, which is held too.
_ROOTS: dict[int, tuple[Any, Complex]] = {}
_MOST_ROOTS = 256
_FREE = "is a free symbol. Substitute a number for it"


class Unreadable(Exception):
    """Its arguments are a part of a value, and the rest of a sentence about that part."""


def algebraic(value: Any, plain: Callable[[Any], Complex | None]) -> Complex:
    """The number that a value stands for. ``plain`` reads integers, fractions and floats, and no other leaves."""
    done: dict[int, tuple[Any, Complex]] = {}  # by id: parts may be shared. Holding each keeps its id from reuse
    pending: list[tuple[Any, Node | None]] = [(value, None)]  # a list, since trees can be deeper than Python's stack
    while pending:
        part, node = pending.pop()
        if node is not None:
            done[id(part)] = part, _combined(part, node[1], [done[id(operand)][1] for operand in node[0]])
        elif id(part) not in done:
            node = _leaf(number) if (number := plain(part)) is not None else _node(part)
            pending += [(part, node), *((operand, None) for operand in node[0])]
    return done[id(value)][1]


def _combined(part: Any, operation: Callable[..., Complex], operands: list[Complex]) -> Complex:
    try:
        return operation(*operands)
    except ZeroDivisionError:
        raise Unreadable(part, "divides by zero") from None


def _leaf(number: Complex) -> Node:
    return (), lambda: number


def _node(value: Any) -> Node:
    if isinstance(value, OrderedNumber):
        return _leaf(Complex(exact(value)))
    if isinstance(value, AlgebraicNumber_base):
        return _of_qqbar(value)
    if isinstance(value, NumberFieldElement):
        return _of_number_field(value)
    if is_symbolic(value) or is_sympy(value):
        return _of_expression(value)
    for field in (QQ, QQbar) if isinstance(value, Element) else ():
        with contextlib.suppress(AttributeError, TypeError, ValueError, ArithmeticError, NotImplementedError):
            if value.parent().is_exact() and value.parent().characteristic() == 0:
                return [field(value)], lambda z: z
    raise Unreadable(value, "is not a finite exact number")


# AA and QQbar


def _of_qqbar(value: Any) -> Node:
    description = value._descr
    if id(description) in _ROOTS:
        return _leaf(_ROOTS[id(description)][1])
    if isinstance(description, ANRational):
        return _leaf(Complex(QQ(description._value)))
    if isinstance(description, ANBinaryExpr) and description._op in _BINARY:
        return [description._left, description._right], description._op
    if isinstance(description, ANUnaryExpr) and description._op in _UNARY:
        return [description._arg], _UNARY[description._op]
    if isinstance(description, ANRoot):
        return description._poly.poly().list(), lambda *coefficients: _root(coefficients, value, description)
    if isinstance(description, ANExtensionElement) and not description.is_complex():
        generator = description.generator()
        if not generator.is_complex() and generator.field().degree() <= MOST_DEGREE:  # many entries share it
            known = _ROOTS.get(id(generator))
            polynomial = map(Complex, generator.field().polynomial())
            number = known[1] if known else _root(list(polynomial), generator.root_as_algebraic(), generator)
            return _leaf(at(description.field_element_value().list(), number))
    return _leaf(_root(list(map(Complex, value.minpoly())), value, description))


def _root(coefficients: Sequence[Complex], value: Any, description: Any) -> Complex:
    """The root at which an element of ``AA`` or ``QQbar`` lies. It is kept under its description."""
    is_real = value.parent() is AA or value._value.imag().is_zero()
    number = root_of(
        coefficients, lambda bits: ComplexBallField(bits)(value.interval_diameter(QQ(2) ** -bits)), is_real
    )
    if len(_ROOTS) >= _MOST_ROOTS:
        _ROOTS.clear()
    _ROOTS[id(description)] = description, number
    return number


# Number fields


def _of_number_field(value: Any) -> Node:
    coefficients = value.list()
    if not any(coefficients[1:]) and coefficients[0] in QQ:
        return _leaf(Complex(QQ(coefficients[0])))
    if not value.parent().is_absolute():
        raise Unreadable(value, "lies in a relative number field, which has no embedding. Map it into AA or QQbar")
    if (generator := _generator_of(value.parent())) is None:
        raise Unreadable(
            value,
            "lies in a number field with several embeddings, of which none is chosen. Name a root, as in "
            "NumberField(x^2 - 2, 'a', embedding=1.41)",
        )
    return _leaf(at(coefficients, generator))


@functools.lru_cache(maxsize=64)
def _generator_of(field: Any) -> Complex | None:
    """With no embedding it is the only real root; or, for an imaginary quadratic field, the one that Sage takes."""
    check_degree(-(-field.degree() // 2))
    image = field.gen_embedding()
    if image is None:
        roots = Root.all_of(Orbit.of(QQt(field.polynomial().list()), [1, QQt.gen()]))
        if len(roots) == 1:
            return Complex(number_at(roots[0]))
        if roots or field.degree() > 2:
            return None
        return algebraic(field.gen().real() + QQbar.gen() * field.gen().imag(), lambda part: None)
    if isinstance(image, (AlgebraicNumber_base, NumberFieldElement)):
        return algebraic(image, lambda part: None)
    if not ComplexField(53).has_coerce_map_from(image.parent()):
        return None

    def enclosure(bits: int) -> Ball:
        """Sage gives this root to any precision, but with no bound on the error. So trust half of its digits."""
        centre = ComplexBallField(2 * bits)(ComplexField(2 * bits)(image))
        return centre.add_error(abs(centre).upper() >> bits)

    return root_of(list(map(Complex, field.polynomial())), enclosure, RealField(53).has_coerce_map_from(image.parent()))


# Sage's symbolic ring and SymPy


def _of_expression(value: Any) -> Node:
    name, operands = head(value)
    if name in ("add_vararg", "Add", "mul_vararg", "Mul"):
        operation = operator.add if name in ("add_vararg", "Add") else operator.mul
        return operands, lambda *parts: functools.reduce(operation, parts)
    if name in ("pow", "Pow"):
        return operands, lambda base, exponent: base.power(_rational(exponent, value))
    if name in _UNARY:
        return operands, _UNARY[name]
    if name in _TRIGONOMETRIC:
        return [_over_pi(operands[0])], lambda angle: _trigonometric(name, _rational(angle, value) / 2)
    if name == "exp":
        return [_over_pi(operands[0])], lambda angle: turn(_rational(angle / IMAGINARY_UNIT, value) / 2)
    if name in ("golden_ratio", "GoldenRatio"):
        return _leaf((ONE + Complex(QQ(5)).power(_HALF)) * Complex(_HALF))
    if name == "ImaginaryUnit":
        return _leaf(IMAGINARY_UNIT)
    if name in ("number", "AlgebraicNumber"):
        return operands[:1] if name == "number" else [value.as_expr()], lambda z: z
    if name == "ComplexRootOf":
        return value.poly.all_coeffs()[::-1], lambda *q: root_of(q, partial(_around_root, value), bool(value.is_real))
    raise Unreadable(value, _FREE if name in ("Symbol", "Dummy") else _NOT_ALGEBRAIC)


def head(value: Any) -> tuple[str, Sequence[Any]]:
    """The name of the outermost operation, and its operands."""
    if is_sympy(value):
        return type(value).__name__, getattr(value, "args", ())
    if value.is_numeric():
        return "number", [value.pyobject()]
    if value.operator() is None:
        return "Symbol" if value.is_symbol() else str(value), ()
    operation = value.operator()
    return operation.name() if hasattr(operation, "name") else operation.__name__, value.operands()


def _over_pi(angle: Any) -> Any:
    pi = sys.modules["sympy"].pi if is_sympy(angle) else angle.parent().pi()
    for symbol in angle.free_symbols if is_sympy(angle) else angle.variables():
        raise Unreadable(symbol, _FREE)
    if not angle.has(pi):
        raise Unreadable(angle, f"is no rational multiple of pi, so a function of it {_NOT_ALGEBRAIC}")
    return (angle / pi).expand()


def _rational(z: Complex, whole: Any) -> Rational:
    if z.imaginary or not isinstance(z.real, RATIONAL_TYPES):
        raise Unreadable(whole, _NOT_ALGEBRAIC)
    return z.real


def _trigonometric(name: str, turns: Rational) -> Complex:
    shifts = {"c": turns, "s": turns - _HALF / 2, "1": QQ.zero()}
    numerator, denominator = (cosine(shifts[letter]) for letter in _TRIGONOMETRIC[name])
    return numerator / denominator


def _around_root(root: Any, bits: int) -> Ball:
    """SymPy's rational approximation is within the step that it is asked for."""
    step = QQ(2) ** -bits
    parts = root.eval_rational(*[sys.modules["sympy"].Rational(1, 2**bits)] * 2).as_real_imag()
    return ComplexBallField(2 * bits)(*(QQ(int(a.p)) / int(a.q) for a in parts)).add_error(step)
