"""A polynomial and its constraints, in one list of variables."""

from __future__ import annotations

import itertools
from typing import Any

import numpy

from sage.rings.polynomial.multi_polynomial import MPolynomial

from ..errors import InputError, LimitError
from ..programs.gram import MAX_MONOMIALS, Exponents, Terms
from ..reductions.lifting import Polynomials
from . import expressions
from .scalars import shown
from .statements import conditions, is_matrix, items, listed_names, square_rows

MAX_DEGREE = 2000


def read_polynomials(
    f: Any, inequalities: Any = (), equations: Any = (), variables: Any = None, integers: Any = None
) -> Polynomials:
    """Each is a polynomial, a symbolic expression or a number. A constraint may also be a symbolic relation.

    If ``integers`` are given, even none, an inequality may be a symmetric matrix too.
    """
    listed = [inequalities] if isinstance(inequalities, numpy.ndarray) and inequalities.ndim == 2 else inequalities
    found = list(conditions(items(listed, "inequalities"), items(equations, "equations"), "inequalities"))
    grids = {
        where: square_rows(g, where)
        for g, where, is_zero in found
        if integers is not None and not is_zero and is_matrix(g)
    }
    entries = [g for rows in grids.values() for row in rows for g in row]
    found = [condition for condition in found if condition[1] not in grids]
    everything = [
        f,
        *(g for g, _, is_zero in found if not is_zero),
        *entries,
        *(h for h, _, is_zero in found if is_zero),
    ]
    available = expressions.variable_names(everything)
    if len(available) > MAX_MONOMIALS:
        _check_variables(everything)
    names = available if variables is None else listed_names(variables)
    positions = {name: i for i, name in enumerate(names)}
    signs = [_terms(g, where, positions) for g, where, is_zero in found if not is_zero]
    zeros = [_terms(h, where, positions) for h, where, is_zero in found if is_zero]
    matrices = [_symmetric(rows, where, positions) for where, rows in grids.items()]
    signs += [M[0][0] for M in matrices if len(M) == 1]
    whole = _positions(() if integers is None else integers, positions)
    return Polynomials(
        names, _terms(f, "f", positions), signs, zeros, [M for M in matrices if len(M) > 1], whole
    ).in_one_field()


def _symmetric(rows: list[list[Any]], where: str, positions: dict[str, int]) -> list[list[Terms]]:
    M = [[_terms(g, f"{where}[{i}, {j}]", positions) for j, g in enumerate(row)] for i, row in enumerate(rows)]
    for i, j in itertools.combinations(range(len(M)), 2):
        if M[i][j] != M[j][i]:
            upper, lower = f"[{i}, {j}] is {shown(rows[i][j])}", f"[{j}, {i}] is {shown(rows[j][i])}"
            raise InputError(f"{where} is not symmetric: entry {upper}, but entry {lower}")
    return M


def _positions(integers: Any, positions: dict[str, int]) -> tuple[int, ...]:
    """Those of the variables that the argument ``integers`` names."""
    for variable in (listed := items(integers, "integers")):
        if str(variable) not in positions:
            raise InputError(
                f"integers has {shown(variable)}, which is not one of the variables {shown(tuple(positions))}"
            )
    return tuple(sorted({positions[str(variable)] for variable in listed}))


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
                raise InputError(
                    f"{where} has the variable {name}, which is not one of {shown(tuple(positions))}"
                    + expressions.NOT_LISTED
                )
            powers[positions[name]] = k
        return tuple(powers)

    return {exponents(monomial): a for monomial, a in expressions.terms(value, where).items()}
