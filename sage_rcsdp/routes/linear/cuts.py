"""Facts that a solution of a linear program breaks: squares, gaps between integers, and vectors of matrices."""

from __future__ import annotations

from collections.abc import Iterator

import numpy

from ...algebra.rings import QQ, Array, Number, rational_ends
from ...programs.cases import forms
from ...programs.cases.forms import Form
from ...programs.cases.steps import GAP, GIVEN, SQUARE
from ...programs.cases.system import Block
from .exact import short
from .region import Facts
from .relaxation import LinearProgram

_BROKEN = 1e-7  # of the size of its row; by less, a cut is not worth it
_BITS = 24  # of the numbers of a cut
_MOST_VECTORS = 4  # of one matrix, in one round


def square(facts: Facts, h: Form, at: Number) -> int:
    """The fact (h - at)^2 >= 0, or for an integer variable the stronger one of the gap that has that value."""
    (i,), *others = h
    if not others and h[i,] == 1 and i in facts.system.integers:
        k = rational_ends(at, _BITS)[0].floor()
        return facts.add(GAP, forms.product(forms.side(i, False, QQ(end)) for end in (k, k + 1)), (i, k))
    root = {**h, **forms.constant(-at)}
    return facts.add(SQUARE, forms.product([root, root]), root)


def first_cuts(relaxation: LinearProgram) -> Iterator[int]:
    """Three tangents to the square of each variable that lacks a side. They bound it wherever its square is bounded."""
    for h in relaxation.rows.directions:
        if len(h) == 1 and not relaxation.is_boxed[i := min(h)[0]]:
            tangents = (relaxation.origin[i] + k * relaxation.width[i] for k in (-1, 0, 1))
            yield from (square(relaxation.facts, h, short(at, _BITS)) for at in tangents)


def broken(relaxation: LinearProgram, moments: Array) -> list[int]:
    """For the values of the columns."""
    system, facts, cuts = relaxation.rows.system, relaxation.facts, []
    for h in relaxation.rows.directions:
        row = relaxation.local(h)
        reach = abs(row[1:]).sum()
        if reach:
            at = short(row[0], 2 * _BITS) + short(row[1:] @ moments[1:], _BITS)
            cuts.append(square(facts, h, at))
    for block in system.blocks:
        cuts += vectors(facts, block, {place: relaxation.local(p) @ moments for place, p in block.entries.items()}, 0)
    rows = ((k, relaxation.local(facts.listed[k].p)) for k in cuts)
    return [k for k, row in rows if row @ moments < -_BROKEN * abs(row).max()]


def vectors(facts: Facts, block: Block, values: dict[tuple[int, int], float], below: float) -> list[int]:
    """The facts u^T M u >= 0 for the eigenvectors whose eigenvalues are least, and below a share of the largest."""
    M = numpy.zeros((len(block.rows),) * 2)
    for (i, j), a in values.items():
        M[i, j] = M[j, i] = a
    spectrum, basis = numpy.linalg.eigh(M)
    found = []
    for v in basis.T[spectrum < below * abs(spectrum).max()][:_MOST_VECTORS]:
        u = [QQ(int(a)) >> _BITS for a in numpy.round(v / abs(v).max() * 2**_BITS)]
        p = forms.combination((u[i] * u[j] * (1 if i == j else 2), entry) for (i, j), entry in block.entries.items())
        found.append(facts.add(GIVEN, p, (block.position, {row: a for row, a in zip(block.rows, u) if a})))
    return found


def diagonals(facts: Facts) -> list[int]:
    """The diagonal entries of the matrices."""
    entries = ((b, i, p) for b in facts.system.blocks for (i, j), p in b.entries.items() if i == j)
    return [facts.add(GIVEN, p, (block.position, {block.rows[i]: 1})) for block, i, p in entries]
