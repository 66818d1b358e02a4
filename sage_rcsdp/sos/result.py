"""The answer to "is f a sum of so many squares?", as users see it."""

from __future__ import annotations

import contextlib
from dataclasses import replace
from functools import partial
from typing import Any

from sage.misc.latex import latex

from .. import display
from ..algebra.real import number_fields
from ..algebra.real.reals import RealVector
from ..algebra.rings import QQ, Matrix, Polynomial, Rational, Ring, is_ordered
from ..certificate import Certificate
from ..errors import NoAnswerError, TimeLimitError
from ..points import Point
from ..programs import gram
from ..programs.evidence import Evidence, Witness, separation
from ..programs.gram import MAX_MONOMIALS, gram_statement
from ..programs.modules import Module
from ..programs.options import Options
from ..programs.outcome import INFEASIBLE, Outcome
from ..programs.program import Program
from ..programs.statement import Statement
from ..proving.translation import negative_certificate
from ..reductions.gram import Gram
from ..runtime.supervisor import supervise
from ..solver import plan
from ..solver.questions.certify import evidence_for, patience
from ..solver.questions.writing import first_certificate, witness_of
from . import obstructions
from .identity import Identity
from .target import Target

_PRINTED = 1500  # characters of an identity
_PRINTED_BITS, _PRINTED_TERMS = 20_000, 400  # with more, an identity would be too long, so it is not computed


class SumOfSquares(display.Typeset):
    """What :func:`sum_of_squares` returns. Under constraints, :meth:`length` counts the squares of all multipliers.

    EXAMPLES::

        sage: from sage_rcsdp import gallery, sum_of_squares
        sage: f = gallery.scheiderer()
        sage: res = sum_of_squares(f, length=2)
        sage: res.exists(), res.length(), res.field().degree()
        (True, 2, 3)
        sage: sum(weight * g^2 for weight, g in res.terms()) == f
        True
    """

    _module: Module | None = None  # that of the constraints, if there are any
    _evidence: Evidence | None = None  # that there is no decomposition. It is not saved
    _identity: Identity | None = None

    def __init__(
        self,
        origin: Gram,
        statement: Statement,
        outcome: Outcome,
        options: Options,
        negative: list[Rational] | None = None,
    ) -> None:
        self._target, self._module, self._asked = Target(origin.f, origin.ring), origin.module, origin.length
        self._basis = [] if negative is not None else [b for basis in origin.bases for b in basis]
        self._statement, self._options, self._negative = statement, options, negative
        self._point: RealVector | None = outcome.points[0] if outcome.points else None
        self._rank = None if self._point is None else self._point.rank(statement.matrix)
        self._proved, self._evidence = outcome.grounds.proved, outcome.evidence

    def _origin(self, length: int | None) -> Gram:
        ring = self._target.ring
        return Gram(ring.variable_names(), self._target.terms, self._module, length, ring=ring)

    def exists(self) -> bool:
        """Whether f is a sum of at most that many squares of real polynomials."""
        return self._point is not None

    def __bool__(self) -> bool:
        return self.exists()

    def is_proved(self) -> bool:
        """``False`` if a negative answer, or that no shorter decomposition exists, rests on random primes."""
        return self._proved

    def _location(self) -> RealVector:
        if self._point is None:
            raise NoAnswerError(f"there is no decomposition: the polynomial is {self._denial()}")
        return self._point

    def length(self) -> int:
        """The number of squares."""
        self._location()
        return int(self._rank or 0)

    def point(self) -> Point:
        """The decomposition as a point of the Gram spectrahedron."""
        return Point._of(self._statement, self._location(), self._rank)

    def monomials(self) -> list[Polynomial]:
        """The monomials b of :meth:`gram_matrix`."""
        return [self._target.polynomial({b: 1}) for b in self._basis]

    def gram_matrix(self, *, time_limit: float | None = None) -> Matrix:
        """The semidefinite matrix G over ``AA`` with f = b^T G b."""
        return self.point().matrix(time_limit=time_limit)

    def terms(self, k: int = 0, *, time_limit: float | None = None) -> list[tuple[Any, Polynomial]]:
        """Pairs ``(weight, g)`` with positive weights and ``sum(weight * g**2) == f``, over :meth:`field`.

        Under constraints they add up to the multiplier number ``k`` of the :meth:`identity`.
        """
        return self._parts(time_limit).terms(k)

    def _parts(self, time_limit: float | None = None) -> Identity:
        if self._identity is None:
            self._identity = Identity(self._origin(self._asked), self._statement, self._location(), time_limit)
            self._point = self._identity.root
        return self._identity

    def identity(self, *, time_limit: float | None = None) -> list[tuple[Polynomial, Polynomial]]:
        """The pairs ``(s0, 1), (s1, g1), ..., (q1, h1), ...`` whose products add up to f, over :meth:`field`."""
        return list(self._parts(time_limit).pairs)

    def field(self, *, time_limit: float | None = None) -> Ring:
        """``QQ``, or the real number field of the terms. It holds the data."""
        return self._parts(time_limit).field

    def certificate(self, *, time_limit: float | None = None) -> Certificate:
        """A Gram matrix, a point where f < 0, a separating functional, or a tree of branch and bound.

        The last is for a sum of more squares than were asked for. If none is found, :class:`NoAnswerError` says so.
        """
        certify = self._certify if self._module is None else self._certify_in_module
        return Certificate._of(supervise(partial(certify, patience(time_limit)), time_limit))

    def _certify_in_module(self, seconds: float) -> dict[str, Any]:
        origin = self._origin(None if self._asked is None else min(self._asked, MAX_MONOMIALS))
        if self._point is not None:
            return first_certificate(self._statement, origin, [Evidence("identity", point=witness_of(self._point))])
        return self._refutation(origin, "no identity", seconds)

    def _refutation(self, origin: Gram, claim: str, seconds: float) -> dict[str, Any]:
        """That the statement has no feasible point."""
        outcome = Outcome(INFEASIBLE, evidence=self._evidence)
        offers = evidence_for(self._statement, origin, outcome, self._options, seconds)
        return first_certificate(self._statement, origin, (replace(evidence, claim=claim) for evidence in offers))

    def _certify(self, seconds: float) -> dict[str, Any]:
        f = self._target.terms
        if self._point is not None:
            origin, evidence = self._origin(self.length()), Evidence("sum of squares", point=self._witness(self._point))
            return first_certificate(origin.forward(), origin, [evidence])
        if (point := self._negative_point()) is not None:
            return negative_certificate(self._origin(None), point)
        if self._asked is not None and self._has_any_length():
            try:
                return self._refutation(self._origin(self._asked), "too few squares", seconds)
            except NoAnswerError:
                raise NoAnswerError(
                    "there is no certificate: the polynomial is a sum of squares, and branch and bound has not closed "
                    f"a tree which shows that it needs more than {self._asked}"
                ) from None
        evidence = separation(self._basis, obstructions.separating_functional(f, self._basis, self._options))
        return first_certificate(self._origin(None).forward(), self._origin(None), [evidence])

    def _has_any_length(self) -> bool:
        """Whether it is a sum of squares at all."""
        symmetric = gram_statement(self._target.terms, self._basis, True)
        return bool(plan.solver(self._options).find_point(Program.of(symmetric)).points)

    def _witness(self, point: RealVector) -> Witness:
        """In the variables of all Gram matrices. The statement has fewer if it has used the symmetries of f."""
        whole = gram_statement(self._target.terms, self._basis)
        if whole.matrix == self._statement.matrix and self._statement.rank == self.length():  # then a box serves too
            return witness_of(point)
        entries = self._statement.matrix.functions
        rows = [entries.get(place, {}) for place in gram.places_of_variables(whole)]
        return point.exact().mapped(self._statement.products_of(rows))

    def _negative_point(self) -> list[Rational] | None:
        if self._negative is not None:
            return self._negative
        return obstructions.negative_point(self._target.terms, self._target.ring.ngens(), search=True)

    def _denial(self) -> str:
        if self._negative is not None:
            return f"not a sum of squares: it is negative at {tuple(self._negative)}"
        squares = "squares" if self._asked is None else display.count(self._asked, "square")
        text = f"not a sum of {squares}"
        if self._module is not None:
            text = f"not a combination of the constraints and sums of squares in degree {self._module.degree}"
            text += "" if self._asked is None else f" with {squares}"
        return text + ("" if self._proved else " (rests on random primes)")

    def _is_printable(self) -> bool:
        location = self._location()
        is_short = location.is_exact() and location.exact().orbit.bits() < _PRINTED_BITS
        if not is_short or self.length() * len(self._basis) >= _PRINTED_TERMS:
            return False
        try:
            self.terms(time_limit=display.PRINT_SECONDS)
        except TimeLimitError:
            return False
        return True

    def _summary(self) -> str:
        if self._module is not None:
            return f"a combination of the constraints and {display.count(self.length(), 'square')}; see identity()"
        degree = None
        with contextlib.suppress(TimeLimitError):
            degree = self.point().degree(time_limit=display.PRINT_SECONDS) if self._location().is_exact() else None
        field = "a number field" + (f" of degree {degree}" if degree else "") if degree != 1 else "the rationals"
        return f"a sum of {display.count(self.length(), 'square')} over {field}; see terms()"

    @staticmethod
    def _sum(squares: list[tuple[Any, Polynomial]], typeset: bool) -> str:
        show = (lambda value: str(latex(value))) if typeset else str
        opening, closing, times = (r"\left(", r"\right)", " ") if typeset else ("(", ")", "*")
        parts = []
        for weight, g in squares:
            factor = show(weight) if weight in QQ else opening + show(weight) + closing
            parts.append(("" if weight == 1 else factor + times) + opening + show(g) + closing + "^2")
        return " + ".join(parts) or "0"

    def _right_side(self, typeset: bool) -> str:
        if self._module is None:
            return self._sum(self.terms(), typeset)
        show = (lambda value: rf"\left({latex(value)}\right)") if typeset else (lambda value: f"({value})")
        parts, times = self._parts(), " " if typeset else "*"
        summands = [self._sum(parts.squares[0], typeset)] if parts.squares[0] else []
        for squares, (_, g) in zip(parts.squares[1:], parts.pairs[1:]):
            summands += [f"({self._sum(squares, typeset)}){times}{show(g)}"] if squares else []
        summands += [show(q) + times + show(h) for q, h in parts.pairs[len(parts.squares) :] if q]
        return " + ".join(summands) or "0"

    def _printed(self, typeset: bool) -> str | None:
        if not self._is_printable():
            return None
        show = (lambda value: str(latex(value))) if typeset else str
        text = f"{show(self._target.polynomial(self._target.terms))} = {self._right_side(typeset)}"
        if self.field() is not QQ:
            generator = (
                self.field().root if is_ordered(self.field()) else number_fields.field_generator(self._parts().root)
            )
            text += display.meaning_of_generator(self.field(), generator, typeset)
        return text if len(text) <= _PRINTED * (2 if typeset else 1) else None

    def _repr_(self) -> str:
        if self._point is None:
            return f"The polynomial is {self._denial()}"
        return self._printed(False) or f"The polynomial is {self._summary()}"

    def _latex_(self) -> str:
        return (self._printed(True) if self._point is not None else None) or rf"\text{{{self._repr_()}}}"
