"""The matrices of a statement in the kernel, as changes of basis cut them down."""

from __future__ import annotations

import itertools
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from ..algebra.pencil import Pencil
from ..algebra.real.field import RATIONALS, Field
from ..algebra.rings import QQ
from ..algebra.sparse import Row, Sparse
from ..kernel.limits import require
from ..programs.program import Program
from .prover import Prover
from .texts import selection


@dataclass(frozen=True)
class Piece:
    """A fact N such that the statement's ``lmi`` is the sum of the P^T N P of all pieces, plus what has been dropped.

    So a vector u becomes P u, and a dual matrix Z becomes P Z P^T.
    """

    fact: int
    P: Sparse


def whole_pieces(prover: Prover) -> list[Piece]:
    """One for each part."""
    size, spans = prover.statement.lmi.size, itertools.starmap(range, itertools.pairwise(prover.statement.starts))
    return [Piece(fact, Sparse(({i: QQ.one()} for i in rows), size)) for fact, rows in zip(prover.parts, spans)]


def entries_of(prover: Prover, field: Field, Z: Pencil) -> list[Any]:
    """A constant matrix, as JSON."""
    return [[int(i), int(j), prover.element(field, a)] for (_, i, j), a in sorted(Z.entries.items())]


def rebased(
    prover: Prover, piece: Piece, columns: Sequence[Row], groups: Sequence[Sequence[int]], field: Field = RATIONALS
) -> list[Piece]:
    """The step "blocks", for the basis of these columns. The groups list positions in it."""
    size = len(columns)
    require(size == len(piece.P), "a basis")
    if all(list(u.values()) == [1] for u in columns):  # a permutation, which the order within the groups can do
        groups, basis, P = [[min(columns[k]) for k in group] for group in groups], None, piece.P
        if groups == [list(range(size))]:
            return [piece]
    else:
        basis = [[[int(i), prover.element(field, a)] for i, a in sorted(u.items())] for u in columns]
        rows = Sparse(columns, size).transpose().rows
        form = Sparse(({**row, size + i: QQ.one()} for i, row in enumerate(rows)), 2 * size).echelon()
        inverse = Sparse(({j - size: a for j, a in row.items() if j >= size} for row in form.values()), size)
        P = inverse * piece.P
    facts = prover.do("blocks", piece.fact, basis, list(map(selection, groups)))
    return [Piece(fact, Sparse((P.rows[i] for i in group), P.width)) for fact, group in zip(facts, groups)]


def _with_kernel(A: Pencil) -> tuple[list[Row], list[int]]:
    """A basis that is the identity but for vectors of the common kernel, and the positions of the other vectors."""
    pivots, kernel = A.stacked()[1].echelon(), iter(A.kernel().transpose().rows)
    return [{i: QQ.one()} if i in pivots else next(kernel) for i in range(A.size)], list(pivots)


def without_kernel(prover: Prover, piece: Piece, field: Field) -> list[Piece]:
    """What is left when the kernel common to all its matrices is dropped."""
    columns, kept = _with_kernel(prover.pencil(piece.fact, field))
    return rebased(prover, piece, columns, [kept] if kept else [], field)


def aligned(
    prover: Prover, pieces: Sequence[Piece], program: Program, W: Sparse | None = None, apart: bool = False
) -> list[tuple[Piece, list[int]]]:
    """Pieces for the blocks of a rational program, each with its rows in the ``lmi`` of that program.

    That is W^T A W for the statement's A. The blocks of a part stay together, unless they are to come ``apart`` and no
    rank bound ties them.
    """
    images = (Sparse((row for piece in pieces for row in piece.P.rows), prover.statement.lmi.size)).transpose()
    images = images if W is None else W.transpose() * images
    starts = list(itertools.accumulate((len(piece.P) for piece in pieces), initial=0))
    owner = [k for k, piece in enumerate(pieces) for _ in piece.P.rows]
    kept: list[list[int]] = [[] for _ in pieces]
    for row in sorted(program.essential_rows):
        kept[owner[min(images.rows[row])]].append(row)
    block_of = {row: block for block in program.blocks for row in block.rows}
    found = []
    for piece, start, rows in zip(pieces, starts, kept):
        groups: dict[Any, list[int]] = {}
        for position, block in ((k, block_of[row]) for k, row in enumerate(rows) if row in block_of):
            groups.setdefault(block.rows if apart and block.part not in program.budgets else None, []).append(position)
        columns = [{i - start: a for i, a in images.rows[row].items()} for row in rows]
        columns += prover.pencil(piece.fact).kernel().transpose().rows if len(rows) < len(piece.P) else []
        new = rebased(prover, piece, columns, list(groups.values()))
        found += [(part, [rows[k] for k in group]) for part, group in zip(new, groups.values())]
    return found


def lifted(prover: Prover, pieces: Sequence[Piece], field: Field, direction: Row, inner: Any = None) -> list[Piece]:
    """The step "lift", along a direction that is given for some of the kernel's variables."""
    d = [direction.get(v, QQ.zero()) for v in range(prover.context.variables)]
    adapted: list[tuple[Piece, list[int]]] = []
    for piece in pieces:
        columns, growing = _with_kernel(prover.pencil(piece.fact, field).linear_part().constant_at(d))
        adapted.append((rebased(prover, piece, columns, [range(len(columns))], field)[0], growing))
    values = {v: prover.element(field, a) for v, a in sorted(direction.items()) if a}
    facts = iter(prover.do("lift", selection(values), list(values.values()), inner))
    result = []
    for piece, growing in sorted(adapted, key=lambda pair: pair[0].fact):
        rest = Sparse((row for i, row in enumerate(piece.P.rows) if i not in growing), piece.P.width)
        result.append(Piece(next(facts), rest) if growing else piece)
    return result
