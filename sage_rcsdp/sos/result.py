"""The answer to "is f a sum of so many squares?", as users see it."""

from __future__ import annotations

import contextlib
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import Any

from sage.misc.latex import latex

from .. import display
from ..algebra.real import number_fields
from ..algebra.real.reals import RealVector
from ..algebra.rings import QQ, Matrix, Polynomial, Rational, Ring
from ..algebra.sparse import Sparse
from ..certificate import Certificate
from ..errors import NoAnswerError, TimeLimitError
from ..inputs.scalars import integer
from ..points import Point
from ..programs import gram
from ..programs.gram import Exponents, gram_statement
from ..programs.options import Options
from ..programs.outcome import INFEASIBLE, Outcome
from ..programs.program import Program
from ..programs.statement import Statement
from ..proving.evidence import Evidence, Witness, separation
from ..proving.origins import Squares
from ..proving.translation import negative_certificate
from ..runtime.invariants import present
from ..runtime.supervisor import supervise
from ..solver import plan
from ..solver.questions import by_tree
from ..solver.questions.writing import first_certificate, witness_of
from . import obstructions
from .squares import weighted_squares
from .target import Target

_PRINTED = 1500  # characters of an identity
_PRINTED_BITS, _PRINTED_TERMS = 20_000, 400  # with more, an identity would be too long, so it is not computed


class SumOfSquares(display.Typeset):
    """What :func:`sum_of_squares` returns.

    EXAMPLES::

        sage: from sage_rcsdp import gallery, sum_of_squares
        sage: f = gallery.scheiderer()
        sage: res = sum_of_squares(f, length=2)
        sage: res.exists(), res.length(), res.field().degree()
        (True, 2, 3)
        sage: sum(weight * g^2 for weight, g in res.terms()) == f
        True
    """

    def __init__(
        self,
        target: Target,
        basis: Sequence[Exponents],
        statement: Statement,
        outcome: Outcome,
        length: int | None,
        options: Options,
        negative: list[Rational] | None = None,
    ) -> None:
        self._target, self._basis, self._statement = target, list(basis), statement
        self._point: RealVector | None = outcome.points[0] if outcome.points else None
        self._proved = outcome.grounds.proved
        self._asked, self._options, self._negative = length, options, negative
        self._rank = None if self._point is None else self._point.rank(statement.matrix)
        self._terms: list[tuple[Any, Polynomial]] | None = None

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
        return Point(self._location(), self._statement.matrix, self._rank, self._statement.names)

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
        integer(k, "the number of a sum of squares", 0)
        if self._terms is None:
            root, squares = supervise(partial(weighted_squares, self._location(), self._statement.matrix), time_limit)
            self._point, self._terms, field = root, [], number_fields.number_field(root, self._target.unused_name())
            for numbers in squares:
                weight, *row = (number_fields.to_field(root, field, f) for f in numbers)
                self._terms.append((weight, self._target.polynomial(dict(zip(self._basis, row)), field)))
        return list(self._terms)

    def identity(self, *, time_limit: float | None = None) -> list[tuple[Polynomial, Polynomial]]:
        """The pairs ``(s0, 1), (s1, g1), ..., (q1, h1), ...`` whose products add up to f, over :meth:`field`."""
        zero = self._target.polynomial({}, self.field(time_limit=time_limit))
        return [(sum((weight * g**2 for weight, g in self.terms()), zero), zero + 1)]

    def field(self, *, time_limit: float | None = None) -> Ring:
        """``QQ``, or the real number field of the terms."""
        return self.terms()[0][0].parent() if self.terms(time_limit=time_limit) else QQ

    def certificate(self, *, time_limit: float | None = None) -> Certificate:
        """A Gram matrix, a point where f < 0, a separating functional, or a tree of branch and bound.

        The last is for a sum of more squares than were asked for. If none is found, :class:`NoAnswerError` says so.
        """
        return supervise(partial(self._certify, by_tree.patience(time_limit)), time_limit)

    def _certify(self, seconds: float) -> Certificate:
        f, names = self._target.terms, self._target.ring.variable_names()
        if self._point is None and (point := self._negative_point()) is not None:
            return Certificate._of(negative_certificate(Squares(names, f), point))
        length = None if self._point is None else self.length()
        if self._point is not None:
            evidence = Evidence("sum of squares", point=self._witness(self._point))
        elif (
            self._asked is not None
            and plan.solver(self._options).find_point(Program.of(gram_statement(f, self._basis, True))).points
        ):
            length, evidence = self._asked, self._empty_tree(seconds)
        else:
            evidence = separation(self._basis, obstructions.separating_functional(f, self._basis, self._options))
        origin = Squares(names, f, length=length)
        return Certificate._of(first_certificate(origin.statement(), origin, [evidence]))

    def _witness(self, point: RealVector) -> Witness:
        """In the variables of all Gram matrices. The statement has fewer if it has used the symmetries of f."""
        whole = gram_statement(self._target.terms, self._basis)
        if whole.matrix == self._statement.matrix and self._statement.rank == self.length():  # then a box serves too
            return witness_of(point)
        entries = self._statement.matrix.functions
        rows = (entries.get(place, {}) for place in gram.places_of_variables(whole))
        return point.exact().mapped(Sparse([{0: QQ.one()}, *rows], self._statement.n + 1))

    def _empty_tree(self, seconds: float) -> Evidence:
        program = present(Program.of(self._statement), "a sum of squares to have a Gram matrix")
        for evidence in by_tree.infeasible(program, Outcome(INFEASIBLE), seconds):
            return replace(evidence, claim="too few squares")
        raise NoAnswerError(
            f"there is no certificate: the polynomial is a sum of squares, and branch and bound has not closed a tree "
            f"which shows that it needs more than {self._asked}"
        )

    def _negative_point(self) -> list[Rational] | None:
        if self._negative is not None:
            return self._negative
        return obstructions.negative_point(self._target.terms, self._target.ring.ngens(), search=True)

    def _denial(self) -> str:
        if self._negative is not None:
            return f"not a sum of squares: it is negative at {tuple(self._negative)}"
        text = "not a sum of " + ("squares" if self._asked is None else display.count(self._asked, "square"))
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
        return self._sum(self.terms(), typeset)

    def _root(self) -> Any:
        """The point over the field of the terms."""
        return self._location().exact()

    def _printed(self, typeset: bool) -> str | None:
        if not self._is_printable():
            return None
        show = (lambda value: str(latex(value))) if typeset else str
        text = f"{show(self._target.polynomial(self._target.terms))} = {self._right_side(typeset)}"
        if self.field() is not QQ:
            field, root = self.field(), number_fields.field_generator(self._root())
            value = display.numbers(root, typeset)[0]
            q = show(root.orbit.q.change_variable_name(field.variable_name()))
            words = (
                (r",\quad \text{where } ", r" \text{ is a root of } ") if typeset else ("\n  where ", " is a root of ")
            )
            text += f"{words[0]}{field.variable_name()} = {value}{words[1]}{q}"
        return text if len(text) <= _PRINTED * (2 if typeset else 1) else None

    def _repr_(self) -> str:
        if self._point is None:
            return f"The polynomial is {self._denial()}"
        return self._printed(False) or f"The polynomial is {self._summary()}"

    def _latex_(self) -> str:
        return (self._printed(True) if self._point is not None else None) or rf"\text{{{self._repr_()}}}"
