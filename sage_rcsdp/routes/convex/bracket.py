"""The minimum of a convex program as a number between rational bounds, which close in on request.

This needs no exact minimizer, so it serves however degenerate the optimum and however high its degree.
"""

from __future__ import annotations

import contextlib
from dataclasses import replace

from ...algebra.real.reals import GUARD_BITS, RealVector, Root
from ...algebra.rings import QQ, Ball, Rational, RealBallField, size_in_bits
from ...engines.scaling import objective_unit
from ...errors import LimitError, PrecisionError
from ...programs.evidence import Evidence
from ...programs.ledger import Ledger, Reached
from ...programs.options import Options
from ...programs.outcome import OPTIMAL, Grounds, Outcome
from ...programs.program import Program
from ...programs.statement import Statement
from ...programs.thresholds import ANY_CHART
from ...reductions.presolve import Presolve, presolved
from ...runtime.invariants import broken, present
from ...runtime.supervisor import supervise
from ..critical.choice import is_searchable
from ..critical.comparison import best
from ..critical.search import gather
from .analysis import Analysis
from .effort import FIRST_BITS, MODERATE, THOROUGH, Effort
from .primal_reduction import PrimalReduction
from .separation import minimizer_by_parts

PRINTED_BITS = 56  # the bounds are this close from the start, so that printing needs no computation


def _search(analysis: Analysis, options: Options, effort: Effort) -> Outcome | None:
    outcome = analysis.guess(options, False, ANY_CHART) or analysis.solve_exactly(effort)
    return outcome or analysis.guess(options, effort is not MODERATE, ANY_CHART)


class Bracket(RealVector):
    """The minimum of a presolved convex program, which is known to be attained between ``low`` and ``high``."""

    def __init__(self, program: Program, options: Options, low: Rational, high: Rational) -> None:
        self.program, self.options = program, options
        self.low, self.high = low, high
        self.found: Outcome | None = None  # with a minimizer
        self._analysis: Analysis | None = None

    @staticmethod
    def of(analysis: Analysis, program: Program, options: Options) -> Bracket:
        """The bracket of an analysis of the program that is enclosable."""
        bracket = Bracket(program, options, *present(analysis.narrowing(), "rational interior points").bounds())
        bracket._analysis = analysis
        with contextlib.suppress(PrecisionError, LimitError):
            bracket.narrow(PRINTED_BITS, absolutely=False)
        analysis.ledger = None
        return bracket

    @property
    def analysis(self) -> Analysis:
        """The analysis. A bracket that was saved repeats it."""
        if self._analysis is None:
            self._analysis = Analysis(self.program)
            self._analysis.reduce(THOROUGH)
        return self._analysis

    def narrow(self, bits: int, absolutely: bool = True) -> None:
        """Bring the bounds within 2^-bits of their size, and ``absolutely`` within 2^-bits too.

        While they hold 0, their size is the unit of the objective.
        """
        while True:
            size = objective_unit(self.program) if self.low <= 0 <= self.high else min(abs(self.low), abs(self.high))
            width = QQ(min(1, size) if absolutely else size) >> bits
            if self.high - self.low <= width:
                return
            if not self.close_in(width, bits):
                raise PrecisionError(
                    f"the minimum is proved to lie between {self.low.n()} and {self.high.n()}, but the interior-point "
                    "method broke down; ask for fewer digits"
                )

    def close_in(self, width: Rational, bits: int) -> bool:
        """Aim at bounds that are a ``width`` apart, which stands for so many ``bits``. It tells if there was a gain."""
        narrowing = self.analysis.narrowing()
        goal = 0 if narrowing is None else narrowing.path.bits + max(1, narrowing.missing_bits(width))
        if narrowing is None or goal > 8 * bits + THOROUGH.bits or not self.analysis.narrow(goal):
            return False
        low, high = narrowing.bounds()
        self.low, self.high = self.low if low is None else max(self.low, low), min(self.high, high)
        return True

    def reached(self, statement: Statement) -> Reached:
        """The bounds with their point and their dual matrix, if those have been kept. Nothing long is computed."""
        if self._analysis is None or self._analysis.narrowing() is None:
            return Reached(self.low, upper=self.high)
        ledger = self._analysis.ledger = Ledger(statement)
        self._analysis.tell_ledger()
        self._analysis.ledger = None
        return ledger.reached

    def evidence(self, bits: int) -> Evidence:
        """That the minimum is attained, between bounds that are at most 2^-bits apart."""
        self.narrow(bits)
        analysis, statement = self.analysis, self.program.statement
        analysis.narrow(FIRST_BITS)  # the analysis of a bracket that was saved is new
        narrowing = present(analysis.narrowing(), "rational interior points")
        while missing := narrowing.missing_bits(2 * (self.high - self.low)):
            if not analysis.narrow(narrowing.path.bits + missing):
                break
        proof = analysis.enclosing_proof()
        if self.program.faces is None:  # they are not saved
            reduction = PrimalReduction(presolved(Program.of(statement)))
            reduction.run(THOROUGH)
            proof = replace(proof, faces=reduction.program.faces or ())
        ends = sorted(statement.sign * present(end, "a bound") for end in narrowing.bounds())
        return Evidence("attained", ends, proof=proof)

    def balls(self, bits: int) -> list[Ball]:
        narrowing = None if self.found is not None or self._analysis is None else self._analysis.narrowing()
        if narrowing is not None and bits > MODERATE.bits and not MODERATE.allows(narrowing.path, bits):
            self.found = self.search(MODERATE)  # Newton's method doubles the digits, and an exact point has them all
        if self.found is not None:
            return present(self.found.value, "a value").balls(bits)
        self.narrow(bits - GUARD_BITS + 1)
        field = RealBallField(bits + GUARD_BITS + max(0, size_in_bits(self.high or QQ.one())))
        return [field(self.low).union(field(self.high))]

    def search(self, effort: Effort) -> Outcome | None:
        """An outcome with an exact minimizer or a certified box, if the convex route finds one."""
        return _search(self.analysis, self.options, effort)

    def minimizer(self) -> Outcome:
        """An outcome with an exact minimizer or a certified box, or :class:`LimitError`."""
        if self.found is None:
            self.found = supervise(self._find_minimizer)
        return self.found

    def _find_minimizer(self) -> Outcome:
        outcome = self.search(MODERATE) or self._by_parts()
        if outcome is None and not is_searchable(self.program, self.options):
            outcome = self.search(THOROUGH)
            if outcome is None:
                raise LimitError(
                    "an exact minimizer is out of reach: the optimum is degenerate, and of too high a degree. "
                    "bounds().point() of the problem is a rational feasible point as near to optimal as you ask"
                )
        if outcome is None:
            points, grounds = gather(self.program, self.options)
            point = present(next(iter(best(self.program.statement, points)), None), "a critical point to be feasible")
            outcome = Outcome(OPTIMAL, grounds, point.value(self.program.statement.objective), [point])
        value = present(outcome.value, "a minimizer to have a value").balls(64)[0]
        if value < self.low or value > self.high:
            raise broken("the value of a minimizer to lie between the proved bounds")
        return outcome

    def _by_parts(self) -> Outcome | None:
        """A minimizer from those of independent parts."""
        self.analysis.narrow(PRINTED_BITS)  # the analysis of a bracket that was saved is new
        if self.analysis.narrowing() is None or not self.program.field.is_rational:
            return None
        proof = self.analysis.enclosing_proof()
        near, Z = present(proof.point, "a point"), present(proof.dual, "a dual matrix")
        return minimizer_by_parts(self.program, near, Z, self._minimize_part)

    def _minimize_part(self, part: Program) -> Outcome | None:
        presolve = Presolve()
        program = presolve.forward(part)
        if program is None or presolve.descent is not None:
            return None
        analysis = Analysis(program)
        outcome = analysis.reduce(MODERATE) or _search(analysis, self.options, MODERATE)
        if outcome is None and analysis.is_enclosable:
            with contextlib.suppress(LimitError):  # the whole is tried next, and gives the reason if it fails too
                return Bracket.of(analysis, program, self.options).minimizer()
        return outcome

    @property
    def grounds(self) -> Grounds:
        """What :meth:`exact` rests on, once it has been asked for. The bounds alone are always proved."""
        return Grounds() if self.found is None else self.found.grounds

    def is_exact(self) -> bool:
        return self.found is not None and self.found.points[0].is_exact()

    def exact(self) -> Root:
        return self.minimizer().points[0].value(self.program.statement.objective).exact()
