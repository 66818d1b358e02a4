"""Algebra on the factor: finitely many points that hold the minimizers, from the quadrics of the factor form.

First comes the bare locus, with no side constraint. If it is finite, its points only need filtering. Otherwise side
constraints are made tight one by one, empty sets are pruned, and each set gives its critical and singular points.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from math import prod

from ...algebra.real.generator import coordinates, equation_of, over_rationals, ring_with_generator
from ...algebra.real.orbits import Orbit
from ...algebra.real.reals import RealVector
from ...algebra.rings import QQ, Polynomial, QQt, Ring
from ...engines import finite, singular
from ...errors import NotFiniteError
from ...programs.options import Options
from ...programs.outcome import INFEASIBLE, OPTIMAL, Grounds, Outcome
from ...programs.program import Program
from ...programs.quadrics import quadric
from ...programs.quadrics.form import FactorForm
from ...runtime import job
from ..critical.comparison import best, is_feasible_candidate, simplest_first
from ..critical.descent import Descent
from . import layout, systems

_TASK = "algebra on the factor"
# With no larger a product of the degrees, or in the plane, Singular is done before msolve has started.
_SINGULAR_DEGREE = 16


def solve(program: Program, options: Options, is_compact: bool, wants_all: bool = False) -> Outcome | None:
    """The outcome for a presolved program, or ``None`` if its infimum may lie at infinity.

    It is optimal or infeasible. ``is_compact`` is the caller's word that a feasible program attains its minimum, which
    is needed only if the matrices of bounded rank are infinitely many. For a constant objective it stops at the first
    feasible point, unless it ``wants_all``.

    EXAMPLES::

        sage: from sage_rcsdp import gallery
        sage: from sage_rcsdp.programs.options import Options
        sage: from sage_rcsdp.programs.program import Program
        sage: from sage_rcsdp.routes.factor import by_algebra
        sage: program = Program.of(gallery.elliptope([1, 1, 1], rank=1)._statement)
        sage: outcome = by_algebra.solve(program, Options(), is_compact=True)
        sage: outcome.status, outcome.rational_value(), len(outcome.points)
        ('optimal', -1, 3)
    """
    job.report(f"{_TASK}: the bare locus")
    locus = _Locus(layout.plain_form(program, bare=True), options)
    is_feasibility = program.c.is_zero()
    found: Iterable[Orbit] | None = locus.finite_points()
    if found is None:
        if not (is_compact or is_feasibility):
            return None
        locus = _Locus(layout.plain_form(program), options)
        found = locus.extreme_points([], locus.inequalities)
    points: list[RealVector] = []
    for orbit in found:
        roots = [x for x in program.real_points(locus.image(orbit)) if x.may_be_semidefinite(program.statement.lmi)]
        if is_feasibility and not wants_all:
            for x in simplest_first(roots):
                if is_feasible_candidate(program.statement, x):
                    return Outcome.feasible(x, Grounds(locus.grounds.methods))
        points += roots
    winners = best(program.statement, points)
    if not winners:
        return Outcome(INFEASIBLE, locus.grounds)
    return Outcome(OPTIMAL, locus.grounds, winners[0].value(program.statement.objective), winners)


def limit_polynomials(program: Program, options: Options) -> Iterator[Polynomial]:
    """Their roots include the infimum, if it is finite and not attained."""
    locus = _Locus(layout.plain_form(program), options)
    return locus.limits([], locus.inequalities)


class _Locus:
    """The equations of a form, in Sage's polynomials. The signs of pivots are left free, which only repeats points."""

    def __init__(self, form: FactorForm, options: Options) -> None:
        self.form, self.options, self.grounds = form, options, Grounds.of("factor")
        elimination = form.elimination
        field = form.program.field
        self.ring = ring_with_generator(field, ("v", elimination.ring.ngens()))
        self.equations = [over_rationals(f, field, self.ring) for f in elimination.equations()]
        self.equations += equation_of(field, self.ring)
        sides = [form.constraints[j] for j in form.inequalities if form.constraints[j].owner is not None]
        self.inequalities = [f for c in sides if not ((f := self._polynomial(c.terms)).is_constant() and f.lc() >= 0)]
        self.is_plainly_empty = any(f.is_constant() for f in self.inequalities)

    def _polynomial(self, terms: quadric.Quadric) -> Polynomial:
        return over_rationals(quadric.value(terms, self.form.elimination.w), self.form.program.field, self.ring)

    def image(self, orbit: Orbit) -> Orbit:
        """The points of the statement that go with some unknowns."""
        program, numerators = self.form.program, list(map(QQt, orbit.homogeneous))
        functions = [self.ring.one(), *map(self._polynomial, self.form.point)]
        if not program.field.is_rational:
            functions.append(self.ring.gens()[-1])
        degree = max(f.degree() for f in functions)
        return program.image(Orbit.of(orbit.q, [systems.homogenized(f, numerators, degree) for f in functions]))

    def finite_points(self) -> list[Orbit] | None:
        """All points, if they are finitely many and determine x."""
        if self.is_plainly_empty:
            return []
        dimension = self._dimension(self.equations)
        if dimension > 0 or (dimension == 0 and self.form.has_lines):
            return None
        found = self._solved(self.equations)
        return None if found and self.form.has_lines else found

    def _dimension(self, equations: Sequence[Polynomial]) -> int:
        """A guess, which only chooses the method."""
        return systems.insist(equations[0].parent() if equations else self.ring, equations, self.options, _TASK)

    def _solved(self, equations: Sequence[Polynomial]) -> list[Orbit] | None:
        """The solutions, or ``None`` if they are infinitely many."""
        ring, orbits = equations[0].parent() if equations else self.ring, []
        for piece in systems.pieces(list(equations)):
            is_small = ring.ngens() <= 2 or prod(f.degree() for f in piece) <= _SINGULAR_DEGREE
            try:
                found = finite.solve(ring, piece, "singular") if is_small else self._of_large(ring, piece)
            except NotFiniteError:
                return None
            self.grounds |= Grounds.of(found.engine, found.proved)
            orbits += found.orbits
        return orbits

    def _of_large(self, ring: Ring, equations: list[Polynomial]) -> finite.Solutions:
        """The solutions, and perhaps more points. msolve finds them, and Bézout's number may prove that."""
        if systems.is_projectively_empty(ring, equations, self.form.program.field):
            return finite.Solutions([], "singular")
        counted = systems.by_bezout(ring, equations, self.options, self.form.program.field)
        return counted or finite.solve(ring, equations, "singular" if self.options.proof else None)

    def extreme_points(self, tight: list[Polynomial], others: list[Polynomial]) -> Iterator[Orbit]:
        """Points that include each lexicographic minimizer at which ``tight`` vanishes, and perhaps some ``others``."""
        job.report(f"{_TASK}: {len(tight)} tight constraints")
        equations = [*self.equations, *tight]
        found = self._solved(equations) if self._dimension(equations) <= 0 else None
        if found is not None:
            yield from found
            return
        found = self._critical_points(equations)
        yield from self._descended(equations) if found is None else found
        for k, f in enumerate(others):
            yield from self.extreme_points([*tight, f], others[k + 1 :])

    def limits(self, tight: list[Polynomial], others: list[Polynomial]) -> Iterator[Polynomial]:
        """The same for the limits of the objective along the curves of its minimizers on ever larger spheres."""
        job.report(f"{_TASK}: the values at infinity, with {len(tight)} tight constraints")
        equations, functions = [*self.equations, *tight], self._functions()
        if singular.dimension(singular.groebner(self.ring, equations)) > 0:
            yield from Descent(self.ring, functions).limits(equations, functions[1])
            for k, f in enumerate(others):
                yield from self.limits([*tight, f], others[k + 1 :])

    def _functions(self) -> list[Polynomial]:
        """The objective, the squared length, which is proper, and functions that separate points."""
        unknowns = self.ring.gens()
        return [self._polynomial(self.form.objective), self.ring.sum(v * v for v in unknowns), *unknowns]

    def _critical_points(self, equations: list[Polynomial]) -> list[Orbit] | None:
        """By Fritz John's conditions, if they have finitely many solutions: the gradients are dependent.

        The first multiplier that is not zero is 1. If that is the one of the objective, they are Lagrange's.
        """
        field, first = self.form.program.field, next(f for f in self._functions() if self._varies(f))
        count, varying = self.form.elimination.ring.ngens(), list(filter(self._varies, equations))
        if len(varying) >= count:
            return None
        functions, orbits = [first, *varying], []
        for start in range(len(functions)):
            ring = ring_with_generator(field, ("v", count), ("y", (more := len(functions) - start - 1)))
            v, y = ring.gens()[:count], (QQ.one(), *ring.gens()[count : count + more])
            own = (*v, *ring.gens()[count + more :])
            combined = ring.sum(a * f(*own) for a, f in zip(y, functions[start:]))
            system = [*(ring(f(*own)) for f in equations), *(combined.derivative(a) for a in v)]
            found = self._solved(system) if self._dimension(system) <= 0 else None
            if found is None:
                return None
            orbits += [coordinates(orbit, field, 0, count) for orbit in found]
        return orbits

    def _varies(self, f: Polynomial) -> bool:
        """Whether it has an unknown, and not only the generator of the data."""
        return any(k > 0 for k in f.degrees()[: self.form.elimination.ring.ngens()])

    def _descended(self, equations: list[Polynomial]) -> Iterator[Orbit]:
        descent = Descent(self.ring, self._functions())
        yield from descent.points(equations, self.options)
        self.grounds |= descent.grounds
