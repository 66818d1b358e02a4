"""Guess the exact kernel or image of a semidefinite matrix from an approximation to it."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy

from ...algebra.pencil import block_slices, unflatten
from ...algebra.real.field import Field
from ...algebra.rings import QQ, Array, Rational, RealField, RealIntervalField, exactly
from ...algebra.sparse import Sparse
from ...engines.scaling import Balance

_LEAST_GAP, _GAPS_TRIED = 6, 3  # bits between the sizes of two pivots that may separate them; how many such gaps
#: On the central path a subspace is nearly as exact as the gap is wide. Beside it, half of that is lost, and more
#: where the problem is very degenerate.
_SHARES_OF_THE_GAP = (0.85, 0.5, 0.25)
_FLOAT_BITS = 44  # up to this precision the eliminations run in floats
_BITS_PER_DEGREE, _MOST_DEGREE = 24, 32  # of a number field that lattice reduction is asked for
_MOST_RECOGNITION_BITS = 4096  # lattice reduction takes seconds from here on


class Subspace(NamedTuple):
    """The span of the columns of ``basis``, which is the identity in the rows ``anchors``."""

    basis: Sparse
    anchors: list[int]

    @staticmethod
    def whole(size: int) -> Subspace:
        """The whole space."""
        return Subspace(Sparse.identity(size), list(range(size)))


def _sweeps(M: Array, least: Any) -> Iterator[tuple[int, Any]]:
    """Gauss and Jordan's elimination in place, by the largest diagonal entry while that is over ``least``.

    After some pivots, their rows express each other column in terms of their columns.
    """
    rest = list(range(len(M)))
    while rest:
        k = max(rest, key=lambda i: M[i, i])
        if not M[k, k] > least:
            return
        pivot = M[k, k]
        rest.remove(k)
        row = M[k, rest] / pivot
        M[:, rest] -= numpy.outer(M[:, k], row)
        M[k, rest] = row
        yield k, pivot


class Approximation:
    """Flattened balanced blocks whose eigenvalues tend to about 2^``unit`` or to zero, known to ``bits`` bits."""

    def __init__(self, entries: Sequence[Rational], balance: Balance, unit: int, bits: int) -> None:
        number = float if bits <= _FLOAT_BITS else RealField(bits + 64)
        values = [number(a >> unit) for a in entries]
        self._rows, self._bits, self._floor = balance.rows, bits, number(2) ** -bits
        sizes = [len(rows) for rows in balance.rows]
        kind = float if number is float else object
        self._blocks = [numpy.array(unflatten(m, values[part]), kind) for m, part in zip(sizes, block_slices(sizes))]
        self._logs = [[_log2(pivot) for _, pivot in _sweeps(M.copy(), self._floor)] for M in self._blocks]

    def rank_guesses(self) -> list[tuple[list[int], float]]:
        """Ranks of the blocks, each with the width in bits of the gap that suggests them. The widest comes first."""
        logs = sorted(itertools.chain(*self._logs), reverse=True)
        levels = [max([0.0, *logs[:1]]), *logs, -self._bits]
        gaps = sorted(((high - low, (high + low) / 2) for high, low in itertools.pairwise(levels)), reverse=True)
        wide = [(width, cut) for width, cut in gaps[:_GAPS_TRIED] if width >= _LEAST_GAP]
        return [([sum(log > cut for log in block) for block in self._logs], width) for width, cut in wide]

    def subspaces(self, field: Field, of_kernel: bool, algebraic: bool) -> Iterator[tuple[Field, list[Subspace]]]:
        """Guesses of the kernel of each given block of A(x), or of the image of each given block of Z.

        They are rational, or with ``algebraic`` over a field that holds ``field``.
        """
        for ranks, gap in self.rank_guesses()[: 1 if algebraic else None]:
            charts = [_Chart(M, rank, rows, of_kernel) for M, rank, rows in zip(self._blocks, ranks, self._rows)]
            entries = [entry for chart in charts for entry in chart.entries]
            for larger, values in _in_a_field(entries, gap, field) if algebraic else _as_rationals(entries, gap, field):
                remaining = iter(values)
                yield larger, [chart.subspace(remaining) for chart in charts]


def _log2(value: Any) -> float:
    return math.log2(value) if isinstance(value, float) else float(value.n(53).log2())


class _Entry(NamedTuple):
    """An approximate number of size at most about 1, which stands for itself times 2^``exponent``."""

    value: Any
    exponent: int

    def exactly(self) -> Rational:
        return exactly(self.value) if isinstance(self.value, float) else self.value.exact_rational()


class _Chart:
    """The kernel or the image of a balanced block of some rank, as a basis that is the identity on some rows."""

    def __init__(self, M: Array, rank: int, exponents: Sequence[int], of_kernel: bool) -> None:
        self._size, swept = len(M), M.copy()
        pivots = sorted(k for k, _ in itertools.islice(_sweeps(swept, 0), rank)) if rank < len(M) else list(range(rank))
        others = [i for i in range(len(M)) if i not in pivots]
        self._anchors, self._free = (others, pivots) if of_kernel else (pivots, others)
        self.entries = [
            _Entry(-swept[i, j] if of_kernel else swept[j, i], exponents[i] - exponents[j])
            for i in self._free
            for j in self._anchors
        ]

    def subspace(self, values: Iterator[Any]) -> Subspace:
        """The subspace for the next exact values of the :attr:`entries`."""
        rows = {i: {k: QQ.one()} for k, i in enumerate(self._anchors)}
        rows.update({i: {k: a for k in range(len(self._anchors)) if (a := next(values))} for i in self._free})
        return Subspace(Sparse((rows[i] for i in range(self._size)), len(self._anchors)), self._anchors)


def _as_rationals(entries: list[_Entry], gap: float, field: Field) -> Iterator[tuple[Field, list[Any]]]:
    seen = []
    for share in _SHARES_OF_THE_GAP:
        guesses = (_simple_fraction(entry, max(4, round(share * gap))) for entry in entries)
        values = list(itertools.takewhile(lambda value: value is not None, guesses))
        if len(values) == len(entries) and values not in seen:
            seen.append(values)
            yield field, values


def _simple_fraction(entry: _Entry, bits: int) -> Rational | None:
    """The simplest fraction that agrees with an entry to ``bits`` bits, if it is too simple to be an accident."""
    if abs(entry.value) * 2**bits < 1:
        return QQ.zero()
    value, tolerance = entry.exactly() << entry.exponent, QQ.one() << (entry.exponent - bits)
    field = RealIntervalField(bits + 32)
    fraction = field(value - tolerance).union(field(value + tolerance)).simplest_rational()
    return fraction if 4 * tolerance * fraction.denominator() ** 2 <= 1 else None


def _in_a_field(entries: list[_Entry], gap: float, field: Field) -> Iterator[tuple[Field, list[Any]]]:
    bits = min(int(gap / 2 + min(16, gap / 4)), _MOST_RECOGNITION_BITS)
    if entries and bits >= 2 * _BITS_PER_DEGREE:
        degree = min(bits // _BITS_PER_DEGREE, _MOST_DEGREE)
        found = field.extended([entry.exactly() for entry in entries], bits, degree)
        if found is not None and not found[0].is_rational:
            yield found[0], [a * QQ(2) ** entry.exponent for a, entry in zip(found[1], entries)]
