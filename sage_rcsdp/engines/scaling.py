"""A program in floating point, rescaled by powers of two, and the way back to a chart of the exact program."""

from __future__ import annotations

import functools
import itertools
import math
from collections.abc import Sequence

import numpy
import scipy.linalg

from ..algebra.pencil import Pencil, positions
from ..algebra.rings import QQ, RATIONAL_TYPES, Array, Number, Rational, rational_ends
from ..programs.charts.chart import Chart
from ..programs.program import Program

_MAX_EXPONENT = 400  # so that products of scales stay inside the range of floats


def _log2(number: Number) -> float:
    if isinstance(number, RATIONAL_TYPES) and 1e-300 < (size := abs(float(number))) < 1e300:
        return math.log2(size)
    value = rational_ends(number, 32)[0]
    return math.log2(abs(int(value.numerator()))) - math.log2(int(value.denominator()))


class Balance:
    """Powers of two that bring the entries of some pencils, and an objective, to a size of at most about 1.

    Block b of Ak is multiplied by 2^variables[k], and its row and column i by 2^rows[b][i]. Then ck is multiplied by
    2^(variables[k] - cost). With ``geometric`` that does not depend on the units of the data, but is pulled about by
    tiny entries.
    """

    def __init__(self, pencils: Sequence[Pencil], c: Sequence[Rational], geometric: bool = False) -> None:
        starts = numpy.cumsum([0, *(pencil.size for pencil in pencils)]).tolist()
        places = [(k, s + i, s + j) for s, pencil in zip(starts, pencils) for k, i, j in pencil.entries]
        k, i, j = numpy.array(places, int).reshape(-1, 3).T
        logs = numpy.array([_log2(a) for pencil in pencils for a in pencil.entries.values()])
        rows, variables = numpy.zeros(starts[-1]), numpy.zeros(len(c) + 1)
        groups = [
            (exponents, index, share, numpy.bincount(index, minlength=len(exponents)))
            for exponents, index, share in ((variables, k, 1.0), (rows, numpy.concatenate([i, j]), 0.5))
        ]
        # First the mean logarithm in each group is made zero, and then the largest, as in Ruiz's iteration.
        for sweep in range(-40 if geometric else 0, 12):
            for exponents, index, share, counts in groups:
                sizes = logs + variables[k] + rows[i] + rows[j]
                sizes = sizes if index is k else numpy.concatenate([sizes, sizes])
                if sweep < 0:
                    exponents -= share * numpy.bincount(index, sizes, len(exponents)) / numpy.maximum(counts, 1)
                else:
                    largest = numpy.full(len(exponents), -numpy.inf)
                    numpy.maximum.at(largest, index, sizes)
                    exponents -= 0.5 * share * numpy.where(counts > 0, largest, 0)
        rounded = numpy.round(rows).astype(int).tolist()
        self.rows: list[list[int]] = [rounded[start:stop] for start, stop in itertools.pairwise(starts)]
        self.variables: list[int] = numpy.round(variables).astype(int).tolist()
        self.cost = round(max((_log2(a) + e for a, e in zip(c, self.variables[1:]) if a), default=0))
        self.spread = float(logs.max(initial=0) - logs.min(initial=0))  # of the sizes of the given entries, in bits

    def primal_units(self) -> list[int]:
        """The exponents by which the given variables exceed the balanced ones."""
        return [exponent - self.variables[0] for exponent in self.variables[1:]]

    def dual_units(self) -> list[int]:
        """The same for the flattened blocks of the dual matrix."""
        return [self.cost + rows[i] + rows[j] for rows in self.rows for i, j in positions(len(rows))]


class Scaled:
    """A rational program in floating point, after a :class:`Balance`.

    Raises ``OverflowError`` for data whose scales do not fit into floats.
    """

    def __init__(self, program: Program, balance: Balance | None = None) -> None:
        self.program, balance = program, balance or Balance(program.pencils, program.c)
        self.balance = balance
        exponents = [*itertools.chain(*balance.rows), *balance.variables, balance.cost, balance.spread / 2]
        if max(map(abs, exponents)) > _MAX_EXPONENT:
            raise OverflowError("the data do not fit into floating point")
        self.rows = [2.0 ** numpy.array(rows) for rows in balance.rows]
        self._factors = 2.0 ** numpy.array(balance.variables)  # of A0, ..., An
        self.variables = self._factors[1:] / self._factors[0]  # x is the scaled x times these
        self.cost = 2.0**balance.cost
        self.c = numpy.array([float(a) for a in program.c]) * self._factors[1:] / self.cost

    @functools.cached_property
    def blocks(self) -> list[Array]:
        """The scaled A0, ..., An of each block."""
        pairs = zip(self.program.pencils, self.rows)
        return [pencil.dense(float) * self._factors[:, None, None] * d[:, None] * d for pencil, d in pairs]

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
        factors = numpy.concatenate([*equations, self._factors[1:] / self.cost])
        units = numpy.concatenate([self.variables, *ys, *upper])
        for row, entry, _, _ in chart.ties:
            factors[row] = 1 / units[entry]
        return factors, units

    def locate(self, x: Array, kernels: Sequence[Array], duals: Sequence[Array] | None) -> tuple[Chart, Array]:
        """A well-conditioned chart for a scaled point with these kernels and dual blocks, and its unknowns there."""
        pivots, ys, upper = [], [], []
        for b, Y in enumerate(kernels):
            k = Y.shape[1]
            order = _best_rows(Y, k % 2 == 0 and self.program.pencils[b].is_doubled)
            others, rest = sorted(order[:k].tolist()), sorted(order[k:].tolist())
            pivots.append(rest)
            if k:
                y = numpy.linalg.solve(Y[others].T, Y[rest].T).T
                ys.append((y * self.rows[b][rest, None] / self.rows[b][others]).ravel())
                if duals is not None:
                    upper.append(self.dual(b, duals[b])[numpy.ix_(others, others)][numpy.triu_indices(k)])
        return Chart(self.program, pivots, duals is not None), numpy.concatenate([x * self.variables, *ys, *upper])


def _best_rows(Y: Array, in_pairs: bool) -> Array:
    """The rows of a kernel, starting with some on which it is well conditioned."""
    if not Y.size:
        return numpy.arange(len(Y))
    order = scipy.linalg.qr((Y[::2] + 1j * Y[1::2] if in_pairs else Y).T, mode="r", pivoting=True)[1]
    return numpy.column_stack([2 * order, 2 * order + 1]).ravel() if in_pairs else order


def objective_unit(program: Program) -> Rational:
    """The size of the objective at points of the size that the data suggest."""
    balance = Balance(program.pencils, program.c, geometric=True)
    return QQ(2) ** (balance.cost - balance.variables[0])
