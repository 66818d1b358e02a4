"""A polynomial and its constraints, in one list of variables."""

from __future__ import annotations

from typing import Any, NamedTuple

from sage.rings.polynomial.multi_polynomial import MPolynomial

from ..errors import InputError, LimitError
from ..programs.gram import MAX_MONOMIALS, Exponents, Terms
from . import expressions
from .scalars import shown
from .statements import items, listed_names

MAX_DEGREE = 2000


class Polynomials(NamedTuple):
    """The constraints are that the ``inequalities`` are nonnegative and the ``equations`` vanish."""

    names: list[str]
    f: Terms
    inequalities: list[Terms]
    equations: list[Terms]


def read_polynomials(f: Any, inequalities: Any = (), equations: Any = (), variables: Any = None) -> Polynomials:
    """Each is a polynomial, a symbolic expression or a number. A constraint may also be a symbolic relation."""
    found: dict[bool, dict[str, Any]] = {False: {}, True: {}}  # by whether it is an equation, and by its place
    for name, given in (("inequalities", inequalities), ("equations", equations)):
        for k, item in enumerate(items(given, name)):
            value, is_equation = expressions.sides(item, f"{name}[{k}]")
            if name == "equations" and value is not item and not is_equation:
                raise InputError(f"equations[{k}] is the inequality {shown(item)}, which belongs in inequalities")
            found[is_equation or name == "equations"][f"{name}[{k}]"] = value
    everything = [f, *found[False].values(), *found[True].values()]
    available = expressions.variable_names(everything)
    if len(available) > MAX_MONOMIALS:
        _check_variables(everything)
    names = available if variables is None else listed_names(variables)
    positions = {name: i for i, name in enumerate(names)}
    signs, zeros = ([_terms(g, where, positions) for where, g in found[kind].items()] for kind in (False, True))
    return Polynomials(names, _terms(f, "f", positions), signs, zeros)


def _check_variables(polynomials: list[Any]) -> None:
    """Each variable needs a monomial in a square or a lifting. Count them first, as expanding can take hours."""
    occurring: set[str] = set()
    for value in polynomials:
        for part in (_few_terms(value), value):
            occurring.update(expressions.occurring_names(part))
            if len(occurring) > MAX_MONOMIALS:
                raise LimitError(f"the polynomials have more than {MAX_MONOMIALS} variables, which is the limit")


def _few_terms(value: Any) -> Any:
    """A derivative of a long polynomial, or else 0. If that is dense, this has all its variables in far fewer terms."""
    is_long = isinstance(value, MPolynomial) and value.number_of_terms() > MAX_MONOMIALS
    return value.derivative(value.lm().variables()[0]) if is_long else 0


def _terms(value: Any, where: str, positions: dict[str, int]) -> Terms:
    if isinstance(value, (list, tuple, dict, set)) or hasattr(value, "nrows"):
        raise InputError(f"{where} must be a polynomial, not {shown(value)}")

    def exponents(monomial: expressions.Monomial) -> Exponents:
        if sum(k for _, k in monomial) > MAX_DEGREE:
            raise LimitError(f"the degree of {where} is over the limit of {MAX_DEGREE}")
        powers = [0] * len(positions)
        for name, k in monomial:
            if name not in positions:
                raise InputError(f"{where} has the variable {name}, which is not one of {shown(tuple(positions))}")
            powers[positions[name]] = k
        return tuple(powers)

    return {exponents(monomial): a for monomial, a in expressions.terms(value, where).items()}
