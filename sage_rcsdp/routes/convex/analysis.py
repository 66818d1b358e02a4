"""Decide a convex program: reduce both sides until each has an interior point, and then follow the central path.

The reduced pair has optimal points on both sides, and the same infimum. Whether the given program attains it is one
more feasibility problem. Each method may be called again with more effort, and goes on from where it stopped.
"""

from __future__ import annotations

from dataclasses import replace
from typing import Any

from ...algebra.pencil import Pencil
from ...algebra.real.field import RATIONALS, Field
from ...algebra.rings import Rational
from ...programs.charts.point import CertifiedPoint
from ...programs.duality import Dual
from ...programs.evidence import Evidence, Proof
from ...programs.ledger import Ledger
from ...programs.options import Options
from ...programs.outcome import GUESSED, INFEASIBLE, OPTIMAL, UNATTAINED, UNBOUNDED, Outcome, evidence_on
from ...programs.program import Program
from ...reductions.face import Face
from ...runtime.invariants import present
from .dual_reduction import DualReduction, excludes_optimum
from .effort import QUICK, Effort
from .narrowing import Narrowing
from .nondegenerate import prove_generic
from .optimum import OptimalPair, Optimizer
from .primal_reduction import PrimalReduction

_BOX_BITS = 256  # the equations that exclude a minimizer can be very nearly consistent


class Analysis:
    """What is known about a presolved program, without its rank bound. Each outcome is proved, and has its evidence.

    EXAMPLES:

    Both sides of the first problem have interior points, so :meth:`reduce` has nothing to say::

        sage: from sage_rcsdp import RankConstrainedSDP
        sage: from sage_rcsdp.routes.convex.analysis import QUICK, Analysis, Program
        sage: R.<x, y> = QQ[]
        sage: for objective in (x + y, x, x - y):
        ....:     analysis = Analysis(Program.of(RankConstrainedSDP([[x, 1], [1, y]], objective)._statement))
        ....:     outcome = analysis.reduce(QUICK) or analysis.solve_exactly(QUICK)
        ....:     print(outcome.status, outcome.rational_value(), len(outcome.evidence.proof.directions))
        optimal 2 0
        unattained 0 1
        unbounded None 1
    """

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

    def _evidence(self, claim: str, proof: Proof, **parts: Any) -> Evidence | None:
        return evidence_on(self.primal.program.faces, claim, proof=proof, **parts)

    def infeasible(self) -> Outcome:
        """The outcome once a face is empty."""
        return Outcome(INFEASIBLE, GUESSED, evidence=self._evidence(INFEASIBLE, self.proof()))

    def optimal(self, pair: OptimalPair) -> Outcome:
        """The outcome for an optimal pair on the present face."""
        witness = Dual.of(pair.field, pair.Z, pair.x)
        value = witness.point.value(self.primal.program.statement.objective)
        evidence = self._evidence(OPTIMAL, self.proof(pair.field, dual=pair.Z, point=pair.x))
        return Outcome(OPTIMAL, GUESSED, value, [witness.point], False, witness, evidence)

    def _on_present_face(self, optimum: Outcome | None) -> Outcome | None:
        """A minimizer from Newton's method with its evidence: an exact dual matrix, or the box that holds one."""
        if optimum is None:
            return None
        point = optimum.points[0]
        proof = self.proof(self.primal.program.field, box=point.box if isinstance(point, CertifiedPoint) else None)
        return replace(optimum, evidence=self._evidence(OPTIMAL, proof, dual=optimum.witness))

    def guess_generic(self, options: Options) -> Outcome | None:
        """A minimizer of a rational program with an objective, if it is like that of generic data."""
        return self._on_present_face(prove_generic(self.primal.program, self.optimizer().path, options))

    def guess(self, options: Options, thorough: bool, most_unknowns: int) -> Outcome | None:
        """A minimizer of the present face from the first iterate, with no more reduction."""
        if self.primal.program.c.is_zero():
            return None
        pair = self.optimizer().exact_pair(QUICK)
        if pair is not None:
            return self.optimal(pair)
        return self._on_present_face(self.optimizer().nondegenerate(options, thorough, most_unknowns))

    def reduce(self, effort: Effort) -> Outcome | None:
        """Reduce both sides. That answers if the program is infeasible or unbounded, or its objective is constant."""
        self.primal.run(effort)
        program, interior = self.primal.program, self.primal.interior
        if self.primal.is_empty:
            return self.infeasible()
        if self.ledger is not None and self.primal.point is not None:
            self.ledger.offer_point(self.primal.point.exact())
        if interior is None:
            return None
        if program.c.is_zero():
            return self.optimal(OptimalPair(*interior, program.spread([])))
        self.dual = self.dual or DualReduction(program)
        self.dual.run(effort)
        if self.dual.is_unbounded:
            proof = self.proof(inner=interior.x, directions=self.dual.directions)
            return Outcome(UNBOUNDED, GUESSED, evidence=self._evidence(UNBOUNDED, proof))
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
        dual = self.dual
        return dual is not None and self.is_reduced and dual.lifts_freely and dual.program.is_over_data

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
        optimal_set = Face(Z, field).forward(self.primal.program.over(field))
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
        return Outcome(UNATTAINED, GUESSED, value, evidence=self._evidence(UNATTAINED, proof))

    def miss_in_a_box(self, options: Options, most_unknowns: int) -> Outcome | None:
        """The infimum as the value of a box for the reduced program, if that shows that it is not attained."""
        dual, interior = self.dual, self.primal.interior
        if dual is None or interior is None or not self.is_reduced or not dual.directions:
            return None
        outcome = self.optimizer(dual.program).nondegenerate(options, False, most_unknowns)
        point = None if outcome is None else outcome.points[0]
        if outcome is None or not isinstance(point, CertifiedPoint):
            return None
        if not excludes_optimum(self.primal.program.lmi, dual.kernel(), box := point.refined(_BOX_BITS)):
            return None
        proof = self.proof(inner=interior.x, directions=dual.directions, box=box)
        return Outcome(UNATTAINED, outcome.grounds, outcome.value, evidence=self._evidence(UNATTAINED, proof))

    def narrowing(self) -> Narrowing | None:
        """Rational points of the reduced program as it is now, if it is rational and has an interior point."""
        dual, interior = self.dual, self.primal.interior
        if dual is None or interior is None or dual.is_unbounded:
            return None
        if not dual.program.is_over_data or not dual.program.n:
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
            self.ledger.offer_point(self.primal.program.field.numbers(self.best_point()))
            if narrowing.dual is not None:
                self._offer_dual(narrowing.dual, self.primal.program.field)

    def best_point(self) -> list[Rational]:
        """The feasible point that has the upper bound of the :meth:`narrowing` as its value."""
        point = present(self.narrowing(), "rational interior points").point
        return present(self.dual, "a reduction").lifted(point, present(self.primal.interior, "an interior point").x)

    def enclosing_proof(self) -> Proof:
        """What shows that the minimum is attained between the bounds of the :meth:`narrowing`."""
        dual, narrowing = present(self.dual, "a reduction"), present(self.narrowing(), "rational interior points")
        Z = dual.expanded(present(narrowing.dual, "a definite dual matrix"), RATIONALS)
        return self.proof(dual=Z, point=self.best_point(), directions=dual.directions)
