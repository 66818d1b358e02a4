"""The route that always works: descend through singular and critical loci until only points are left.

Let x* be a local minimizer of (g1, g2, ...), in lexicographic order, on the real points of a variety. On a component
through x*, take the first g that is not constant. Then x* is singular there or critical for g, and these points form a
smaller variety. Nothing here is generic or random.
"""

from __future__ import annotations

import functools
import itertools
from collections.abc import Callable, Iterator, Sequence
from math import comb

from ...algebra.real.generator import constant
from ...algebra.real.orbits import Orbit
from ...algebra.rings import QQ, Ideal, Polynomial, PolynomialRing, QQt, Ring
from ...engines import finite, msolve, singular
from ...programs.options import Options
from ...programs.outcome import Grounds
from ...runtime.invariants import present
from .minors import laplace
from .system import CriticalSystem

_ALL_MINORS = 300  # up to this many, every choice of generators is used
_MSOLVE_TERMS = 400  # from this size on, a finite system is left to msolve


class Descent:
    """A descent in ``ring`` for a list of ``functions`` that together separate points.

    Its :meth:`points` are finitely many, and include every local minimizer of the functions, in lexicographic order, on
    the real points of a variety. That may be singular. Components for which ``is_wanted`` fails are dropped.

    EXAMPLES::

        sage: from sage_rcsdp.programs.options import Options
        sage: from sage_rcsdp.routes.critical.descent import Descent
        sage: R.<x, y> = QQ[]
        sage: [orbit.rational_point for orbit in Descent(R, [x, y]).points([y^2 - x^3], Options())]  # a cusp
        [[0, 0]]
    """

    def __init__(
        self, ring: Ring, functions: Sequence[Polynomial], is_wanted: Callable[[Ideal], bool] | None = None
    ) -> None:
        self.grounds = Grounds.of("singular")
        self._ring, self._functions, self._is_wanted = ring, functions, is_wanted
        self._seen: set[frozenset[Polynomial]] = set()

    @staticmethod
    def of_stratum(system: CriticalSystem) -> tuple[Descent, list[Polynomial], Polynomial]:
        """The descent for (objective, trace, coordinates), with the equations of the stratum and the trace."""
        program, ring = system.program, system.ring()
        coordinates = program.map.rows[: program.statement.own + 1]
        functions = [program.objective.dict(), program.function(program.statement.lmi.trace()), *coordinates]
        x = (ring.one(), *ring.gens())
        polynomials = [ring.sum(constant(a, system.field, ring) * x[k] for k, a in f.items()) for f in functions]
        return Descent(ring, polynomials, system.keeps_ranks(ring)), system.locus(ring), polynomials[1]

    def points(self, equations: Sequence[Polynomial], options: Options) -> Iterator[Orbit]:
        """Finitely many points that include every lexicographic local minimizer, and maximizer, on the variety."""
        large = sum(len(f.exponents()) for f in equations) > _MSOLVE_TERMS
        if large and not options.proof and options.engine != "singular" and msolve.executable():
            found = finite.if_finite(lambda: finite.solve(self._ring, equations, options.engine))
            if found is not None:
                self.grounds |= Grounds.of(found.engine, found.proved)
                yield from found.orbits
                return
        for prime, dimension in self._components(equations):
            if dimension == 0:
                yield from singular.solve(prime, radical=True)
            else:
                yield from self.points([*prime.gens(), *self._critical(prime, [])], options)

    def curves(self, equations: Sequence[Polynomial], level: Polynomial) -> Iterator[Ideal]:
        """Curves that hold the lexicographic local minimizers on all but finitely many level sets of a function."""
        for prime, dimension in self._components(equations):
            if dimension == 1:
                yield prime
            elif dimension > 1 and _dependence(prime, [level]):
                yield from self.curves([*prime.gens(), *self._critical(prime, [level])], level)

    def limits(self, equations: Sequence[Polynomial], level: Polynomial) -> Iterator[Polynomial]:
        """Polynomials whose roots include each limit of the first function along the :meth:`curves` of a proper one.

        Take a Gröbner basis of the graph u = f(x) of a curve, with the x far above u. For each variable some element
        leads with a power of it, times a polynomial in u. Where none of those polynomials vanishes, x is bounded.
        """
        n = self._ring.ngens()
        ring = PolynomialRing(QQ, n + 1, [*self._ring.variable_names(), "u"], order=f"degrevlex({n}),degrevlex(1)")
        *x, u = ring.gens()
        for curve in self.curves(equations, level):
            graph = [ring(f(*x)) for f in curve.gens()] + [u - self._functions[0](*x)]
            leads = [_lead_in_x(g) for g in singular.groebner(ring, graph).gens()]
            for i in range(n):
                coefficients = [c for powers, c in leads if sum(powers) == powers[i]]
                present(coefficients or None, "a curve to be finite over its values")
                yield functools.reduce(lambda a, b: a.gcd(b), coefficients)

    def _components(self, equations: Sequence[Polynomial]) -> Iterator[tuple[Ideal, int]]:
        for prime in singular.minimal_primes(singular.groebner(self._ring, equations)):
            key = frozenset(prime.gens())
            if key not in self._seen:
                self._seen.add(key)
                if self._is_wanted is None or self._is_wanted(prime):
                    yield prime, singular.dimension(prime)

    def _critical(self, prime: Ideal, fixed: list[Polynomial]) -> list[Polynomial]:
        """Equations for the singular points, and the critical points of the first function that can vary."""
        dependences = (_dependence(prime, [*fixed, g]) for g in self._functions)
        return present(next(filter(None, dependences), None), "some function to vary on an irreducible component")


def _lead_in_x(g: Polynomial) -> tuple[tuple[int, ...], Polynomial]:
    """The leading exponents in all variables but the last, and their coefficient as a polynomial in that."""
    powers = tuple(g.lm().exponents()[0])[:-1]
    return powers, QQt({tuple(e)[-1]: a for e, a in g.dict().items() if tuple(e)[:-1] == powers})


def _dependence(prime: Ideal, functions: list[Polynomial]) -> list[Polynomial]:
    """Minors of Jac(prime, functions), outside the prime, that vanish wherever it has less than its largest rank.

    There are none exactly when the functions are dependent on the whole component.
    """
    ring = prime.ring()
    linear = [f for f in prime.gens() if f.degree() == 1]
    others = sorted((f for f in prime.gens() if f.degree() > 1), key=lambda f: (f.degree(), len(f.exponents())))
    variables = [x for x in ring.gens() if all(f.lm() != x for f in linear)]  # the basis is reduced
    codimension = len(variables) - singular.dimension(prime)
    functions = [g.reduce(linear) if linear else g for g in functions]
    if any(g.is_constant() for g in functions):
        return []
    minor = laplace([[f.derivative(x) for x in variables] for f in functions + others], ring)
    generators = list(range(len(functions), len(functions) + len(others)))

    def maximal(rows: tuple[int, ...]) -> Iterator[Polynomial]:
        for columns in itertools.combinations(range(len(variables)), len(rows)):
            yield from singular.remainders([minor(rows, columns)], prime)

    def independent(order: list[int]) -> tuple[int, ...]:
        chosen: tuple[int, ...] = ()
        for row in order:
            if len(chosen) < codimension and any(maximal((row, *chosen))):
                chosen = (row, *chosen)
        return chosen

    # Any generators that are independent on the component will do. More of them leave fewer needless points.
    if comb(len(others), codimension) * comb(len(variables), codimension + len(functions)) <= _ALL_MINORS:
        choices = list(itertools.combinations(generators, codimension))
    else:
        choices = [independent(generators[k:] + generators[:k]) for k in range(0, len(others), len(others) // 4 + 1)]
    found = (f / f.lc() for rows in choices or [()] for f in maximal((*range(len(functions)), *rows)))
    return list(dict.fromkeys(found))
