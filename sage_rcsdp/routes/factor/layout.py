"""The bases in which the matrices are factored. A factor is unique where the leading block is regular."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator

import numpy
import scipy.linalg

from ...algebra.rings import QQ, Array
from ...algebra.sparse import Sparse
from ...engines.quadratic.floats import Floats
from ...programs.program import Program
from ...programs.quadrics.form import Factored, FactorForm, constant_pivots, matrices_of
from ...runtime.job import rng

_GOOD_PIVOT = 0.3  # of the largest that could be had
_ZERO_PIVOT = 1e-3
_NO_PIVOT = 1e-5  # a scaled row of a factor that is shorter counts as zero


def plain_form(program: Program, bare: bool = False) -> FactorForm:
    """The form with constant pivots first, which need no unknown and no sign."""
    return FactorForm(program, [_permutation(_constants_first(M)) for M in matrices_of(program)], bare)


def _permutation(order: list[int]) -> Sparse:
    return Sparse(({i: QQ.one()} for i in order), len(order)).transpose()


def _constants_first(M: Factored) -> list[int]:
    size, functions = M.pencil.size, M.pencil.functions
    varying = Counter(i for place, f in functions.items() if any(f) for i in place)  # entries in each row
    chosen: list[int] = []
    for i in sorted(range(size), key=varying.__getitem__):
        is_candidate = len(chosen) < M.rank and functions.get((i, i), {}).keys() == {0}
        if is_candidate and len(constant_pivots(M.pencil, M.rank, [*chosen, i])) > len(chosen):
            chosen.append(i)
    return chosen + [i for i in range(size) if i not in chosen]


def _varying_parts(floats: Floats, w: Array) -> Iterator[tuple[int, Array, Array, int]]:
    """For each factor: its number of constant pivots, the units of its rows, the rest of it in those, and its step."""
    form = floats.form
    for V, units, entries, M in zip(floats.factors(w), floats.factors(numpy.ones(len(w))), form.factors, form.matrices):
        constant = sum(i == k and 0 in f for (i, k), f in entries.items())
        sizes = abs(units).max(1, initial=0)
        sizes[sizes == 0] = 1
        yield constant, sizes, (V / sizes[:, None])[constant:, constant:], M.step


def has_zero_pivot(floats: Floats, w: Array) -> bool:
    """Whether a factor is not unique at a scaled point, where other pivots would make it so."""
    return any(_pivot_order(V, _ZERO_PIVOT, step) != list(range(len(V))) for _, _, V, step in _varying_parts(floats, w))


def fitted(floats: Floats, w: Array, mix: bool = False) -> tuple[FactorForm, Array] | None:
    """A form with large pivots at a scaled point, and the unscaled point there. ``None`` if the pivots are large.

    With ``mix`` they are random combinations of rows, which suits all of several minimizers.
    """
    form, changes = floats.form, []
    for constant, sizes, V, step in _varying_parts(floats, w):
        order = [*range(constant), *(constant + i for i in _pivot_order(V, _GOOD_PIVOT, step))]
        pivots = range(constant, constant + V.shape[1] if mix else constant)
        changes.append(_permutation(order) * _mixing(pivots, sizes[order], step))
    if all(change.is_identity() for change in changes):
        return None
    other = FactorForm(form.program, [T * change for T, change in zip(form.bases, changes)])
    return other, _unknowns_of(other, [_floats(change).T @ V for change, V in zip(changes, floats.factors(w))])


def _pivot_order(V: Array, share: float, step: int) -> list[int]:
    """The rows as they are, unless a pivot would be less than a share of the largest. ``step`` rows move as one."""
    order, V = list(range(len(V))), V.copy()
    for k in range(V.shape[1]):
        lengths = numpy.linalg.norm(V[order[k:]], axis=1)
        if lengths.max() < _NO_PIVOT:
            break
        if k % step == 0 and lengths[0] < share * lengths.max():
            start = k + step * int(lengths[::step].argmax())
            order[k : start + step] = order[start : start + step] + order[k:start]
        axis = V[order[k]] / numpy.linalg.norm(V[order[k]])
        V -= numpy.outer(V @ axis, axis)
    return order


def _mixing(pivots: range, sizes: Array, step: int) -> Sparse:
    """A triangular matrix that adds some of each later row to the pivots."""
    change, exponents = Sparse.identity(len(sizes)), numpy.frexp(sizes)[1].tolist()
    for k in pivots[::step]:
        for i in range(k + step, len(sizes), step):
            share = rng.choice((-1, 1)) * QQ(rng.randint(1, 15)) / 16 * QQ(2) ** (exponents[k] - exponents[i])
            for offset in range(step):
                change.rows[i + offset][k + offset] = share
    return change


def _floats(M: Sparse) -> Array:
    return numpy.array([[float(row.get(j, 0)) for j in range(M.width)] for row in M.rows]).reshape(len(M), M.width)


def _unknowns_of(form: FactorForm, factors: list[Array]) -> Array:
    """The w at which each matrix is V V^T, for these V. Each unknown is an entry of a triangular factor."""
    w = numpy.ones(form.count + 1)
    for V, entries, weights in zip(factors, form.factors, form.weights):
        L = scipy.linalg.qr(V.T, mode="r")[0].T if V.size else V
        L = L * numpy.where(L.diagonal() < 0, -1, 1) / numpy.sqrt([float(d) for d in weights])
        for place, function in entries.items():
            if len(function) == 1 and 0 not in function:
                ((i, a),) = function.items()
                w[i] = L[place] / float(a)
    return w
