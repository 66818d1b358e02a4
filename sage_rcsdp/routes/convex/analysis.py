"""Decide a convex program: reduce both sides until each has an interior point, and then follow the central path.

The reduced pair has optimal points on both sides, and the same infimum. Whether the given program attains it is one
more feasibility problem. Each method may be called again with more effort, and goes on from where it stopped.
"""

from __future__ import annotations

from dataclasses import replace
from typing import Any

from ...algebra.pencil import Pencil
from ...algebra.real.field import RATIONALS, Field
from ...algebra.real.reals import Root
from ...algebra.rings import Rational
from ...programs.duality import Dual
from ...programs.ledger import Ledger
from ...programs.options import Options
from ...programs.outcome import GUESSED, INFEASIBLE, OPTIMAL, UNATTAINED, UNBOUNDED, Outcome
from ...programs.program import Program
from ...programs.proofs import Proof, excludes_optimum
from ...runtime.invariants import present
from ..critical.enclosure import Enclosure
from .dual_reduction import DualReduction
from .effort import QUICK, Effort
from .narrowing import Narrowing
from .nondegenerate import prove_generic
from .optimum import OptimalPair, Optimizer
from .primal_reduction import PrimalReduction

_BOX_BITS = 256  # the equations that exclude a minimizer can be very nearly consistent


class Analysis:
    """What is known about a presolved program, without its rank bound."""

    def __init__(self, program: Program, ledger: Ledger | None = None) -> None:
        self.primal = PrimalReduction(program)
        self.dual: DualReduction | None = None  # once the primal side has an interior point
        self.ledger = ledger if ledger is not None and ledger.is_about(program) else None
        self._optimizers: list[Optimizer] = []
        self._pair: OptimalPair | None = None  # of the reduced pair of programs
        self._lifting: PrimalReduction | None = None
        self._narrowing: tuple[Any, Narrowing] | None = None

    def optimizer(self, program: Program | None = None) -> Optimizer:
        """The optimizer of a program; by default that of the present face."""
        program = program or self.primal.program
        for known in self._optimizers:
            if known.program is program:
                return known
        self._optimizers.append(Optimizer(program, self.ledger if program is self.primal.program else None))
        return self._optimizers[-1]

    def proof(self, field: Field | None = None, **parts: Any) -> Proof:
        """The faces so far, with more parts."""
        faces = self.primal.program.faces
        known = self.primal.faces if faces is None else (*faces, *self.primal.faces[-1:] * self.primal.is_empty)
        return Proof(field or (self.dual or self.primal).program.field, known, **parts)

    def optimal(self, pair: OptimalPair) -> Outcome:
        """The outcome for an optimal pair on the present face."""
        witness = Dual.of(pair.field, pair.Z, pair.x)
        value, proof = (
            witness.point.value(self.primal.program.statement.objective),
            self.proof(pair.field, dual=pair.Z, point=pair.x),
        )
        return Outcome(OPTIMAL, GUESSED, value, [witness.point], False, witness, proof)

    def guess_generic(self, options: Options) -> Outcome | None:
        """A minimizer of a rational program with an objective, if it is like that of generic data."""
        program = self.primal.program
        outcome = prove_generic(program, self.optimizer().path, options)
        return None if outcome is None else replace(outcome, proof=self.proof(program.field))

    def guess(self, options: Options, thorough: bool, most_unknowns: int) -> Outcome | None:
        """A minimizer of the present face from the first iterate, with no more reduction."""
        if self.primal.program.c.is_zero():
            return None
        pair = self.optimizer().exact_pair(QUICK)
        if pair is not None:
            return self.optimal(pair)
        outcome = self.optimizer().nondegenerate(options, thorough, most_unknowns)
        return None if outcome is None else replace(outcome, proof=self.proof(self.primal.program.field))

    def reduce(self, effort: Effort) -> Outcome | None:
        """Reduce both sides. That answers if the program is infeasible or unbounded, or its objective is constant."""
        self.primal.run(effort)
        program, interior = self.primal.program, self.primal.interior
        if self.primal.is_empty:
            return Outcome(INFEASIBLE, GUESSED, proof=self.proof())
        if self.ledger is not None and self.primal.point is not None:
            self.ledger.offer_point(self.primal.point.exact())
        if interior is None:
            return None
        if program.c.is_zero():
            return self.optimal(OptimalPair(*interior, program.spread([])))
        self.dual = self.dual or DualReduction(program)
        self.dual.run(effort)
        if self.dual.is_unbounded:
            return Outcome(UNBOUNDED, GUESSED, proof=self.proof(inner=interior.x, directions=self.dual.directions))
        if self.dual.definite is not None:
            self._offer_dual(self.dual.definite, self.dual.program.field)
        return None

    def _offer_dual(self, Z: Pencil, field: Field) -> None:
        if self.ledger is not None and self.dual is not None:
            self.ledger.offer_dual(self.primal.program.over(field), self.dual.expanded(Z, field))

    @property
    def is_reduced(self) -> bool:
        """Whether both sides have interior points."""
        return self.dual is not None and self.dual.definite is not None

    @property
    def is_enclosable(self) -> bool:
        """Whether the minimum is known to be attained, and rational points can close in on it."""
        return (
            self.dual is not None and self.is_reduced and self.dual.lifts_freely and self.dual.program.field.is_rational
        )

    def solve_exactly(self, effort: Effort) -> Outcome | None:
        """The exact infimum, and a minimizer or the proof that there is none."""
        dual = self.dual
        if dual is None or dual.definite is None or not dual.directions:
            pair = None if self.primal.program.c.is_zero() else self.optimizer().exact_pair(effort)
            return None if pair is None else self.optimal(pair)
        self._pair = self._pair or self.optimizer(dual.program).exact_pair(effort)
        if self._pair is None:
            return None
        field, x, compressed_Z = self._pair
        self._offer_dual(compressed_Z, field)
        Z = dual.expanded(compressed_Z, field)
        optimal_set = self.primal.program.over(field).on_face(Z)
        exclusion: list[Pencil] = []
        if optimal_set is not None:
            lifting = self._lifting = self._lifting or PrimalReduction(optimal_set)
            lifting.run(effort, until_point=True)
            if lifting.point is not None:
                return self.optimal(OptimalPair(*lifting.point, Z.with_entries(lifting.point.field.embed)))
            if not lifting.is_empty:
                return None
            exclusion, field = lifting.faces, lifting.program.field
        value = self._pair.field.numbers([self.primal.program.over(self._pair.field).dual_value(Z)])
        inner = present(self.primal.interior, "an interior point").x
        proof = self.proof(field, dual=Z, inner=inner, directions=dual.directions, point=x, exclusion=exclusion)
        return Outcome(UNATTAINED, GUESSED, value, proof=proof)

    def miss_in_a_box(self, options: Options, most_unknowns: int) -> Outcome | None:
        """The infimum as the value of a box for the reduced program, if that shows that it is not attained."""
        dual, interior = self.dual, self.primal.interior
        if (
            dual is None
            or interior is None
            or not (self.is_reduced and dual.directions and dual.program.field.is_rational)
        ):
            return None
        outcome = self.optimizer(dual.program).nondegenerate(options, False, most_unknowns)
        point = None if outcome is None else outcome.points[0]
        if outcome is None or not isinstance(point, Enclosure):
            return None
        if not excludes_optimum(self.primal.program.lmi, dual.kernel(), box := point.refined(_BOX_BITS)):
            return None
        proof = self.proof(inner=interior.x, directions=dual.directions, box=box)
        return Outcome(UNATTAINED, outcome.grounds, outcome.value, proof=proof)

    def narrowing(self) -> Narrowing | None:
        """Rational points of the reduced program as it is now, if it is rational and has an interior point."""
        dual, interior = self.dual, self.primal.interior
        if (
            dual is None
            or interior is None
            or dual.is_unbounded
            or not dual.program.field.is_rational
            or not dual.program.n
        ):
            return None
        stage = (len(dual.directions), self.is_reduced)
        if self._narrowing is None or self._narrowing[0] != stage:
            self._narrowing = stage, Narrowing(self.optimizer(dual.program), interior.x, dual.definite)
        return self._narrowing[1]

    def narrow(self, bits: float) -> bool:
        """Improve the bounds, and tell the ledger. ``False`` if there is no new iterate."""
        narrowing = self.narrowing()
        if narrowing is None or not narrowing.narrow(bits):
            return False
        self.tell_ledger()
        return True

    def tell_ledger(self) -> None:
        """Offer it the best points of the :meth:`narrowing`."""
        narrowing = self.narrowing()
        if self.ledger is not None and narrowing is not None:
            self.ledger.offer_point(Root.rational(self.best_point()))
            if narrowing.dual is not None:
                self._offer_dual(narrowing.dual, RATIONALS)

    def best_point(self) -> list[Rational]:
        """The feasible point that has the upper bound of the :meth:`narrowing` as its value."""
        point = present(self.narrowing(), "rational interior points").point
        return present(self.dual, "a reduction").lifted(point, present(self.primal.interior, "an interior point").x)

    def enclosing_proof(self) -> Proof:
        """What shows that the minimum is attained between the bounds of the :meth:`narrowing`."""
        dual, narrowing = present(self.dual, "a reduction"), present(self.narrowing(), "rational interior points")
        Z = dual.expanded(present(narrowing.dual, "a definite dual matrix"), RATIONALS)
        return self.proof(dual=Z, point=self.best_point(), directions=dual.directions)
