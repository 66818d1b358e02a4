"""A factor form in floating point, rescaled by powers of two."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy
import scipy.sparse
import scipy.sparse.linalg

from ...algebra.rings import QQ, Array, Rational, exactly, rational_ends
from ...algebra.sparse import Row
from ...programs.quadrics import quadric
from ...programs.quadrics.form import FactorForm
from ...programs.quadrics.quadric import Quadric
from ...runtime.parcels import Constant

_CONSTANT_BITS = 256  # of an irrational constant in the objective, which may be far larger than its changes
_KEPT_BITS = 64  # of an integer on its way to a float


def shifted(c: int, exponent: int) -> float:
    """The float c * 2^exponent, for an integer of any length."""
    excess = max(0, c.bit_length() - _KEPT_BITS)
    return math.ldexp(c >> excess, exponent + excess)


class Floats(Constant):
    """Unknown i is 2^``exponents[i]`` times the scaled one. Constraint j is 2^``scales[j]`` w^T ``Q[j]`` w.

    The form's ``cost`` is 2^``cost_scale`` w^T ``C`` w.
    """

    def __init__(self, form: FactorForm, exponents: Sequence[int] | None = None) -> None:
        self.form = form
        self.exponents = list(_balancing_exponents(form) if exponents is None else exponents)
        self.units = [QQ(2) ** e for e in self.exponents]
        pairs = [self.matrix(c.terms) for c in form.constraints]
        self.Q = numpy.array([Q for Q, _ in pairs]).reshape(-1, form.count + 1, form.count + 1)
        self.scales = numpy.array([scale for _, scale in pairs], float)
        self.C, self.cost_scale = self.matrix(form.cost[0])
        self._constant = rational_ends(form.objective.get((0, 0), 0), _CONSTANT_BITS)[0]
        self._cost_unit = QQ(2) ** self.cost_scale / form.cost[1]

    def matrix(self, terms: Quadric) -> tuple[Array, int]:
        """The symmetric matrix of an integer quadric, with entries of at most 1, and the exponent that it lacks."""
        e, M = self.exponents, numpy.zeros((self.form.count + 1,) * 2)
        scale = max((c.bit_length() + e[i] + e[j] for (i, j), c in terms.items()), default=0)
        for (i, j), c in terms.items():
            M[i, j] = shifted(c, e[i] + e[j] - scale - 1)
        return M + M.T, scale

    def row(self, function: Row) -> tuple[Array, int]:
        """The same for an affine function."""
        e, row = self.exponents, numpy.zeros(self.form.count + 1)
        scale = max(c.bit_length() + e[i] for i, c in function.items() if c)
        for i, c in function.items():
            row[i] = shifted(c, e[i] - scale)
        return row, scale

    def cost_of(self, value: Rational) -> float:
        """The w^T C w that goes with a value of the objective."""
        return float((value - self._constant) / self._cost_unit)

    def value_of(self, cost: float) -> Rational:
        """The inverse."""
        return exactly(cost) * self._cost_unit + self._constant

    def unscaled(self, w: Array) -> Array:
        """The unknowns of the form at a scaled w."""
        return numpy.ldexp(w, self.exponents)

    def factors(self, w: Array) -> list[Array]:
        """For each matrix of the form, V times the root of D at a scaled w."""
        v, found = self.unscaled(w), []
        for M, entries, weights in zip(self.form.matrices, self.form.factors, self.form.weights):
            V = numpy.zeros((M.pencil.size, len(weights)))
            for place, function in entries.items():
                V[place] = sum(float(a) * v[i] for i, a in function.items())
            found.append(V * numpy.sqrt([float(d) for d in weights]))
        return found

    def with_signs(self, w: Array) -> Array:
        """The w with the same matrices in which no pivot is negative."""
        w = w.copy()
        for entries in self.form.factors:
            for (i, k), pivot in entries.items():
                if i == k and sum(float(a) * w[j] for j, a in pivot.items()) < 0:
                    w[[j for (_, column), function in entries.items() if column == k for j in function]] *= -1
        return w


def _balancing_exponents(form: FactorForm) -> list[int]:
    """Units for which the terms of each constraint are about equal, by least squares on their logarithms."""
    quadrics = [c.terms for c in form.constraints if len(c.terms) > 1]
    occurring = quadric.unknowns(quadrics)
    if not occurring:
        return [0] * (form.count + 1)
    terms = [(k, i, j, math.log2(abs(c))) for k, q in enumerate(quadrics) for (i, j), c in q.items()]
    owner, i, j, logs = (numpy.array(column) for column in zip(*terms))
    # Each term has the equation e[i] + e[j] - scale[owner] = -log|c|, where e[0] = 0.
    signs = numpy.concatenate([i > 0, j > 0, -numpy.ones(len(terms))])
    columns = numpy.concatenate([i, j, form.count + 1 + owner])
    table = scipy.sparse.csr_matrix((signs, (numpy.tile(numpy.arange(len(terms)), 3), columns)))
    means = numpy.bincount(owner, logs) / numpy.bincount(owner)  # so that what is not determined stays near 0
    solution = scipy.sparse.linalg.lsqr(table, means[owner] - logs, atol=1e-8, btol=1e-8)[0]
    return [round(e) for e in solution[: form.count + 1]]
