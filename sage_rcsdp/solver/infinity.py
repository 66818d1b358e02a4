"""The values that the objective can approach far away, and which of them is the infimum."""

from __future__ import annotations

import functools
import itertools
from collections.abc import Callable, Iterable

from ..algebra.polynomials import irreducible_factors
from ..algebra.real import fields
from ..algebra.real.orbits import Orbit
from ..algebra.real.reals import RealVector, Root, precisions
from ..algebra.rings import QQ, Polynomial, QQt, Rational
from ..programs import derived
from ..programs.options import Options
from ..programs.outcome import INFEASIBLE, OPTIMAL, UNATTAINED, UNBOUNDED, Grounds, Outcome
from ..programs.program import Program
from ..programs.thresholds import TINY_VARIABLES
from ..routes.critical.descent import Descent
from ..routes.critical.strata import strata
from ..routes.critical.system import CriticalSystem
from ..runtime import job, tasks
from ..runtime.invariants import broken


def limit_polynomials(program: Program, options: Options) -> list[Polynomial]:
    """Their roots include the infimum, if it is finite and not attained.

    On each level set of the trace the objective has a minimum, and those minimizers lie on curves in the strata.
    """

    def admit(system: CriticalSystem) -> None:
        if system.n > 0:
            options.insist(system.difficulty(), f"the descent at infinity for {system.name()}")

    systems = [system for system in strata(program, options, admit) if system.n > 0]
    found = tasks.run_all(_limits_of_stratum, [(system,) for system in systems], program.n > TINY_VARIABLES)
    return [f for group in found for f in group]


def _limits_of_stratum(system: CriticalSystem) -> list[Polynomial]:
    job.report(f"{system.name()}: the values at infinity")
    descent, equations, trace = Descent.of_stratum(system)
    return list(descent.limits(equations, trace))


def _real_roots(polynomials: Iterable[Polynomial]) -> list[Root]:
    """In increasing order."""
    factors = {f for polynomial in polynomials for f in irreducible_factors(polynomial)}
    roots = [root for f in factors for root in Root.all_of(Orbit.of(f, [1, QQt.gen()]))]
    return sorted(roots, key=functools.cmp_to_key(fields.compare))


def between(low: RealVector | None, high: RealVector | None) -> Rational:
    """A simple rational number strictly between two numbers, where ``None`` is infinite."""
    if low is None or high is None:
        known = low or high
        return QQ(0 if known is None else known.intervals(1)[0].center().round() + (2 if high is None else -2))
    for bits in precisions():
        above, below = low.balls(bits)[0].upper().exact_rational(), high.balls(bits)[0].lower().exact_rational()
        if above < below:
            break
    steps = (QQ(2) ** -k for k in itertools.count())
    return next(t for t in (((above / step).floor() + 1) * step for step in steps) if t < below)


def settle(
    program: Program, best: Outcome, limits: Iterable[Polynomial], find_point: Callable[[Program], Outcome]
) -> Outcome:
    """The status of a feasible presolved program. ``best`` has its best candidates, or no value if there are none."""
    values = [t for t in _real_roots(limits) if best.value is None or fields.compare(t, best.value) < 0]
    edges: list[RealVector | None] = [None, *values, best.value]
    grounds = best.grounds | Grounds.of("singular")
    low, high = 0, len(edges) - 1  # the gaps before low hold no value of the objective; gap high does, if it is one
    while low < high:
        gap = (low + high) // 2
        test = find_point(derived.at_most(program, between(edges[gap], edges[gap + 1])))
        grounds |= test.grounds
        low, high = (gap + 1, high) if test.status == INFEASIBLE else (low, gap)
    if low == 0:
        return Outcome(UNBOUNDED, grounds)
    if low < len(edges) - 1:
        return Outcome(UNATTAINED, grounds, edges[low])
    if best.status != OPTIMAL:
        raise broken("a feasible program to have a best candidate or a value at infinity")
    return best.resting_on(grounds)
