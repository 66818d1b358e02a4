"""A polynomial and its constraints, in one list of variables."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, NamedTuple

from ..errors import InputError, LimitError
from ..programs.gram import Terms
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
    names = expressions.variable_names(everything) if variables is None else listed_names(variables)
    signs, zeros = ([_terms(g, where, names) for where, g in found[kind].items()] for kind in (False, True))
    return Polynomials(names, _terms(f, "f", names), signs, zeros)


def _terms(value: Any, where: str, names: Sequence[str]) -> Terms:
    if isinstance(value, (list, tuple, dict, set)) or hasattr(value, "nrows"):
        raise InputError(f"{where} must be a polynomial, not {shown(value)}")
    found = [(dict(monomial), a) for monomial, a in expressions.terms(value, where).items()]
    for name in {name for powers, _ in found for name in powers}.difference(names):
        raise InputError(f"{where} has the variable {name}, which is not one of {shown(tuple(names))}")
    if max((sum(powers.values()) for powers, _ in found), default=0) > MAX_DEGREE:
        raise LimitError(f"the degree of {where} is over the limit of {MAX_DEGREE}")
    return {tuple(powers.get(name, 0) for name in names): a for powers, a in found}
