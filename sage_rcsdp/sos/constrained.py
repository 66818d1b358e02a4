"""Sums of squares under constraints, and lower bounds, as users see them."""

from __future__ import annotations

import itertools
from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

from sage.misc.latex import latex

from .. import display
from ..algebra.real import number_fields
from ..algebra.real.reals import RealVector
from ..algebra.rings import Polynomial, Ring
from ..certificate import Certificate
from ..errors import EngineError
from ..inputs.scalars import integer
from ..programs.gram import MAX_MONOMIALS, Exponents
from ..programs.modules import Module
from ..programs.options import Options
from ..programs.outcome import INFEASIBLE, Outcome
from ..programs.statement import Statement
from ..proving.evidence import Evidence
from ..proving.origins import Squares
from ..runtime.supervisor import supervise
from ..solution import Solution
from ..solver.questions.certify import evidence_for
from ..solver.questions.writing import first_certificate, witness_of
from .result import SumOfSquares
from .squares import weighted_squares
from .target import Target

Weighted = list[tuple[Any, Polynomial]]


class _Identity:
    """The multipliers at a point of a statement, over one field."""

    def __init__(
        self,
        target: Target,
        module: Module,
        bases: Sequence[Sequence[Exponents]],
        statement: Statement,
        location: RealVector,
        time_limit: float | None,
    ) -> None:
        root, squares = supervise(partial(weighted_squares, location, statement.matrix), time_limit)
        self.root, self.field = root, number_fields.number_field(root, target.unused_name())
        self.squares: list[Weighted] = [[] for _ in bases]
        ends = list(itertools.pairwise(itertools.accumulate(map(len, bases), initial=0)))
        for numbers in squares:
            weight, *row = (number_fields.to_field(root, self.field, f) for f in numbers)
            k, (start, stop) = next((k, span) for k, span in enumerate(ends) if any(row[slice(*span)]))
            self.squares[k].append((weight, target.polynomial(dict(zip(bases[k], row[start:stop])), self.field)))
        zero = target.polynomial({}, self.field)
        multipliers = [sum((weight * g**2 for weight, g in part), zero) for part in self.squares]
        coordinates = iter(number_fields.in_field(root, self.field))
        shift = next(coordinates) if statement.maximize else 0
        multipliers += [target.polynomial(dict(zip(basis, coordinates)), self.field) for basis in module.cofactor_bases]
        factors = (target.polynomial(g, self.field) for g in (*module.weights, *module.equations))
        self.pairs = list(zip(multipliers, factors))
        if sum((s * g for s, g in self.pairs), zero) != target.polynomial(target.terms, self.field) - shift:
            raise EngineError("the identity does not add up; please report this polynomial")

    def terms(self, k: Any) -> Weighted:
        """The squares of one multiplier."""
        return list(self.squares[integer(k, "the number of a sum of squares", len(self.squares) - 1)])


class ConstrainedSquares(SumOfSquares):
    """What :func:`sum_of_squares` returns under constraints. :meth:`length` counts the squares of all the si."""

    _identity_found: _Identity | None = None

    def __init__(
        self,
        target: Target,
        module: Module,
        statement: Statement,
        outcome: Outcome,
        length: int | None,
        options: Options,
    ) -> None:
        super().__init__(target, [b for basis in module.bases for b in basis], statement, outcome, length, options)
        self._module = module

    def _parts(self, time_limit: float | None) -> _Identity:
        if self._identity_found is None:
            module, location = self._module, self._location()
            self._identity_found = _Identity(self._target, module, module.bases, self._statement, location, time_limit)
        return self._identity_found

    def identity(self, *, time_limit: float | None = None) -> list[tuple[Polynomial, Polynomial]]:
        return list(self._parts(time_limit).pairs)

    def terms(self, k: int = 0, *, time_limit: float | None = None) -> Weighted:
        return self._parts(time_limit).terms(k)

    def field(self, *, time_limit: float | None = None) -> Ring:
        return self._parts(time_limit).field

    def _certify(self, seconds: float) -> Certificate:
        length = None if self._asked is None else min(self._asked, MAX_MONOMIALS)
        origin = Squares(self._target.ring.variable_names(), self._target.terms, self._module, length)
        if self._point is None:
            found = evidence_for(self._statement, Outcome(INFEASIBLE), self._options, seconds)
            offers: Iterable[Evidence] = (replace(evidence, claim="no identity") for evidence in found)
        else:
            offers = [Evidence("identity", point=witness_of(self._point))]
        return Certificate._of(first_certificate(self._statement, origin, offers))

    def _denial(self) -> str:
        squares = "" if self._asked is None else f" with {display.count(self._asked, 'square')}"
        text = f"not a combination of the constraints and sums of squares in degree {self._module.degree}{squares}"
        return text + ("" if self._proved else " (rests on random primes)")

    def _summary(self) -> str:
        return f"a combination of the constraints and {display.count(self.length(), 'square')}; see identity()"

    def _right_side(self, typeset: bool) -> str:
        show = (lambda value: rf"\left({latex(value)}\right)") if typeset else (lambda value: f"({value})")
        parts, times = self._parts(None), " " if typeset else "*"
        summands = [self._sum(parts.squares[0], typeset)] if parts.squares[0] else []
        for squares, (_, g) in zip(parts.squares[1:], parts.pairs[1:]):
            summands += [f"({self._sum(squares, typeset)}){times}{show(g)}"] if squares else []
        summands += [show(q) + times + show(h) for q, h in parts.pairs[len(parts.squares) :] if q]
        return " + ".join(summands) or "0"

    def _root(self) -> Any:
        return self._parts(None).root


class SosBound(Solution):
    """What :func:`sos_bound` returns. ``bases`` has the monomials of the squares in each si."""

    def __init__(
        self, solution: Solution, target: Target, module: Module, bases: Sequence[Sequence[Exponents]]
    ) -> None:
        self.__dict__.update(vars(solution))
        self._layout = target, module, bases

    def _origin(self) -> Squares:
        target, module, _ = self._layout
        is_plain = "s0_0_0" not in self._statement.names  # the first entry of the Gram matrices of a module
        return Squares(target.ring.variable_names(), target.terms, None if is_plain else module, shift=True)

    def _parts(self, time_limit: float | None) -> _Identity:
        return _Identity(*self._layout, self._statement, self.minimizer(time_limit=time_limit)._location, time_limit)

    def identity(self, *, time_limit: float | None = None) -> list[tuple[Polynomial, Polynomial]]:
        """As :meth:`SumOfSquares.identity`, for f minus the bound."""
        return self._parts(time_limit).pairs

    def terms(self, k: int = 0, *, time_limit: float | None = None) -> Weighted:
        """As :meth:`SumOfSquares.terms`."""
        return self._parts(time_limit).terms(k)
