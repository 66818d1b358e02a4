"""Local minima of a factor form."""

from __future__ import annotations

import warnings

import numpy
import scipy.linalg
import scipy.optimize

from ...algebra.rings import Array
from ..factorization import descend
from .floats import Floats

FEASIBLE = 1e-7  # a scaled constraint that fails by less counts as met
DEPENDENT = 1e-7  # a gradient that is this near to the span of others, relative to the longest, counts as in it
_SLSQP_STEPS = 80


def independent(rows: Array) -> list[int]:
    """The indices of rows that are a well-conditioned basis of all."""
    if not rows.size:
        return []
    R, order = scipy.linalg.qr(rows.T, mode="r", pivoting=True)
    sizes = abs(numpy.diag(R))
    return sorted(order[: int((sizes > DEPENDENT * max(sizes[0], 1e-3)).sum())].tolist())


class LocalSearch:
    """Descent from a start to a point of a factor form that seems feasible and locally least. It proves nothing.

    Points are scaled vectors w = (1, v). The signs of pivots are ignored, and put right at the end.

    EXAMPLES::

        sage: import numpy
        sage: from sage_rcsdp import gallery
        sage: from sage_rcsdp.engines.quadratic.local import Floats, LocalSearch
        sage: from sage_rcsdp.programs.program import Program
        sage: from sage_rcsdp.routes.factor.layout import plain_form
        sage: program = Program.of(gallery.elliptope([1, 1, 1], rank=1)._statement)
        sage: floats = Floats(plain_form(program))
        sage: w = LocalSearch(floats).from_start(numpy.ones(3))
        sage: floats.value_of(w @ floats.C @ w)
        -1
    """

    def __init__(self, floats: Floats) -> None:
        form, self.floats = floats.form, floats
        self._equations = floats.Q[form.essential_equations]
        self._inequalities = floats.Q[[j for j in form.inequalities if form.constraints[j].owner is not None]]
        self._discrete = sorted(form.two_values)
        self._moving = [i for i in range(1, form.count + 1) if i not in form.two_values]
        values = [[float(a / floats.units[i]) for a in form.two_values[i]] for i in self._discrete]
        self._low, self._high = numpy.array(values).reshape(-1, 2).T

    def cost(self, w: Array) -> float:
        """The scaled objective."""
        return float(w @ self.floats.C @ w)

    def violation(self, w: Array) -> float:
        """By how much the worst constraint fails."""
        return float(abs(self._residual(w)).max(initial=0))

    def _residual(self, w: Array) -> Array:
        return numpy.concatenate([self._equations @ w @ w, numpy.minimum(self._inequalities @ w @ w, 0)])

    def from_start(self, start: Array) -> Array | None:
        """A feasible point that is probably a local minimizer, or ``None``."""
        w = start.copy()
        w[self._discrete] = numpy.where(2 * w[self._discrete] > self._low + self._high, self._high, self._low)
        if not self._moving:
            return self._flipped(w)
        feasible = self._restored(w)
        if feasible is None:
            return None
        lower = self._restored(self._lowered(feasible)) if self.floats.C.any() else None
        return self.floats.with_signs(feasible if lower is None or self.cost(lower) > self.cost(feasible) else lower)

    def _placed(self, w: Array, v: Array) -> Array:
        w = w.copy()
        w[self._moving] = v
        return w

    def _restored(self, w: Array) -> Array | None:
        """A feasible point nearby."""

        def jacobian(v: Array) -> Array:
            at = self._placed(w, v)
            slopes = self._inequalities @ at
            return 2 * numpy.concatenate([self._equations @ at, slopes * (slopes @ at < 0)[:, None]])[:, self._moving]

        found = descend(lambda v: self._residual(self._placed(w, v)), jacobian, w[self._moving])
        return None if found is None else self._placed(w, found)

    def _lowered(self, w: Array) -> Array:
        """SciPy's sequential quadratic programming from a feasible point. It needs independent equations."""
        moving, C = self._moving, self.floats.C
        equations = self._equations[independent((self._equations @ w)[:, moving])]
        if len(equations) == len(moving):
            return w

        def condition(kind: str, Q: Array) -> dict[str, object]:
            def values(v: Array) -> Array:
                at = self._placed(w, v)
                return Q @ at @ at

            return {"type": kind, "fun": values, "jac": lambda v: 2 * (Q @ self._placed(w, v))[:, moving]}

        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            found = scipy.optimize.minimize(
                lambda v: self.cost(self._placed(w, v)),
                w[moving],
                jac=lambda v: 2 * (C @ self._placed(w, v))[moving],
                method="SLSQP",
                constraints=[condition(*c) for c in (("eq", equations), ("ineq", self._inequalities)) if len(c[1])],
                options={"maxiter": _SLSQP_STEPS, "ftol": 1e-13},
            )
        return self._placed(w, found.x) if numpy.isfinite(found.x).all() else w

    def _flipped(self, w: Array) -> Array | None:
        """Where every unknown has two values: change one at a time, while that brings feasibility or a lower value."""
        C, discrete = self.floats.C, self._discrete
        others = (self._equations, self._inequalities)

        def after_a_flip(Q: Array, step: Array) -> Array:
            slopes = Q @ w
            return (slopes @ w)[..., None] + 2 * slopes[..., discrete] * step + Q[..., discrete, discrete] * step**2

        while discrete:
            step = self._low + self._high - 2 * w[discrete]
            equations, inequalities = (after_a_flip(Q, step) for Q in others)
            violations = numpy.maximum(abs(equations).max(0, initial=0), -inequalities.min(0, initial=0))
            costs, violation = after_a_flip(C, step), self.violation(w)
            k = numpy.lexsort([costs, numpy.maximum(violations, FEASIBLE)])[0]
            if violation > FEASIBLE:
                is_better = violations[k] < violation - FEASIBLE
            else:
                is_better = violations[k] <= FEASIBLE and costs[k] < self.cost(w) - FEASIBLE**2
            if not is_better:
                break
            w[discrete[k]] += step[k]
        return self.floats.with_signs(w) if self.violation(w) <= FEASIBLE else None
