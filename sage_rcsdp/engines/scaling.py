"""A program in floating point, rescaled by powers of two, and the way back to a chart of the exact program."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy
import scipy.linalg

from ..algebra.rings import Array, Rational
from ..programs.chart import Chart
from ..programs.program import Program

_MAX_EXPONENT = 400  # so that products of scales stay inside the range of floats


def _log2(value: Rational) -> float:
    return math.log2(abs(int(value.numerator()))) - math.log2(int(value.denominator()))


class Scaled:
    """The blocks D Ak D times a factor for each k, with entries of size at most about 1.

    With ``geometric`` the scaling does not depend on the units of the data, but is pulled about by tiny entries.
    Raises ``OverflowError`` for data whose scales do not fit into floats.
    """

    def __init__(self, program: Program, geometric: bool = False) -> None:
        self.program = program
        starts = numpy.cumsum([0, *program.sizes])
        places = [(k, s + i, s + j) for s, pencil in zip(starts, program.pencils) for k, i, j in pencil.entries]
        values = [a for pencil in program.pencils for a in pencil.entries.values()]
        k, i, j = numpy.array(places, int).reshape(-1, 3).T
        logs = numpy.array([_log2(a) for a in values])
        rows, variables = numpy.zeros(starts[-1]), numpy.zeros(program.n + 1)
        for sweep in range(-40 if geometric else 0, 12):
            for exponents, groups, share in ((variables, [k], 1.0), (rows, [i, j], 0.5)):
                index, sizes = (
                    numpy.concatenate(groups),
                    numpy.tile(logs + variables[k] + rows[i] + rows[j], len(groups)),
                )
                counts = numpy.bincount(index, minlength=len(exponents))
                if sweep < 0:
                    exponents -= share * numpy.bincount(index, sizes, len(exponents)) / numpy.maximum(counts, 1)
                else:
                    largest = numpy.full(len(exponents), -numpy.inf)
                    numpy.maximum.at(largest, index, sizes)
                    exponents -= 0.5 * share * numpy.where(counts > 0, largest, 0)
        rows, variables = numpy.round(rows), numpy.round(variables)
        costs = [_log2(a) + e for a, e in zip(program.c, variables[1:]) if a]
        cost = round(max(costs, default=0))
        if max(abs(rows).max(initial=0), abs(variables).max(), abs(cost), abs(logs).max(initial=0) / 2) > _MAX_EXPONENT:
            raise OverflowError("the data do not fit into floating point")
        self.rows = [2.0 ** rows[start:stop] for start, stop in zip(starts, starts[1:])]
        self.variables = 2.0 ** (variables[1:] - variables[0])  # x is the scaled x times these
        self.cost = 2.0**cost
        self._factors = 2.0**variables  # of A0, ..., An
        self.c = numpy.array([float(a) for a in program.c]) * 2.0 ** (variables[1:] - cost)
        self.blocks = [
            pencil.dense(float) * 2.0 ** variables[:, None, None] * d[:, None] * d
            for pencil, d in zip(program.pencils, self.rows)
        ]

    def matrices(self, x: Array) -> list[Array]:
        """The scaled blocks at a scaled point."""
        return [A[0] + numpy.tensordot(x, A[1:], 1) for A in self.blocks]

    def dual(self, b: int, Z: Array) -> Array:
        """Block b of the dual matrix of the exact program."""
        return Z * self.rows[b][:, None] * self.rows[b] * self.cost

    def units(self, chart: Chart) -> tuple[Array, Array]:
        """Factors for the equations of a chart and the units of its unknowns, which make it that of the scaled data."""
        equations, ys, upper = [], [], []
        for b in chart.active:
            d, (rows, columns) = self.rows[b], chart.needed(b)
            kernel = d[chart.others[b]]
            equations.append(self._factors[0] * d[rows] * kernel[columns])
            ys.append(numpy.outer(d[chart.pivots[b]], 1 / kernel).ravel())
            upper.append(self.cost * numpy.outer(kernel, kernel)[numpy.triu_indices(len(kernel))])
        if not chart.dual:
            return numpy.concatenate(equations), numpy.concatenate([self.variables, *ys])
        return numpy.concatenate([*equations, self._factors[1:] / self.cost]), numpy.concatenate(
            [self.variables, *ys, *upper]
        )

    def locate(self, x: Array, kernels: Sequence[Array], duals: Sequence[Array] | None) -> tuple[Chart, Array]:
        """A well-conditioned chart for a scaled point with these kernels and dual blocks, and its unknowns there."""
        pivots, ys, upper = [], [], []
        for b, Y in enumerate(kernels):
            m, k = Y.shape
            order = scipy.linalg.qr(Y.T, mode="r", pivoting=True)[1] if k else numpy.arange(m)
            others, rest = sorted(order[:k].tolist()), sorted(order[k:].tolist())
            pivots.append(rest)
            if k:
                y = numpy.linalg.solve(Y[others].T, Y[rest].T).T
                ys.append((y * self.rows[b][rest, None] / self.rows[b][others]).ravel())
                if duals is not None:
                    upper.append(self.dual(b, duals[b])[numpy.ix_(others, others)][numpy.triu_indices(k)])
        return Chart(self.program, pivots, duals is not None), numpy.concatenate([x * self.variables, *ys, *upper])
