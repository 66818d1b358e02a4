"""The matrices of a statement in the kernel, as changes of basis cut them down."""

from __future__ import annotations

import bisect
import itertools
from collections.abc import Iterator, Sequence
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

#: The kernel tests a singular matrix by minors that it does not reduce. Beyond this size, and with irrational
#: data, it is far quicker to tell it why the matrix is semidefinite.
_SMALL = 4
_LARGE = 30  # and beyond this size, with an irrational optimum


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
        basis = [_column(prover, field, u) for u in columns]
        form = Sparse(columns, size).transpose().with_identity().echelon()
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
    """Pieces for the blocks of a program over the field of the data, each with its rows in the ``lmi`` of that program.

    That is W^T A W for the statement's A. The blocks of a part stay together, unless they are to come ``apart`` and no
    rank bound ties them.
    """
    images = (Sparse((row for piece in pieces for row in piece.P.rows), prover.statement.lmi.size)).transpose()
    images = images if W is None else W.transpose() * images
    starts = list(itertools.accumulate((len(piece.P) for piece in pieces), initial=0))
    owner = [k for k, piece in enumerate(pieces) for _ in piece.P.rows]
    kept: list[list[int]] = [[] for _ in pieces]
    for row in sorted(program.essential_rows):
        if images.rows[row]:  # otherwise it lies in none of the pieces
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


def pairing(prover: Prover, entries: dict[tuple[int, int], str], weight: str = "1") -> list[Any]:
    """The terms of <A, Z> times a weight, for a matrix Z of the size of the statement's ``lmi``."""
    starts, by_part = prover.statement.starts, dict[int, list[Any]]()
    for (i, j), text in sorted(entries.items()):
        part = bisect.bisect(starts, i) - 1
        if j < starts[part + 1] and text != "0":
            by_part.setdefault(part, []).append([int(i - starts[part]), int(j - starts[part]), text])
    return [[weight, ["pair", prover.parts[part], listed]] for part, listed in by_part.items()]


def pairing_in(prover: Prover, field: Field, Z: Pencil, weight: str = "1") -> list[Any]:
    """The same for a semidefinite matrix over a field. A large part is written as a sum of matrices of rank 1."""
    terms: list[Any] = []
    spans = list(itertools.starmap(range, itertools.pairwise(prover.statement.starts)))
    for fact, part in zip(prover.parts, Z.split(spans)):
        if weight == "1" and _needs_hints(prover, field, part):
            terms += [
                [prover.element(field, d), ["columns", fact, [_column(prover, field, u)]]] for d, u in _squares(part)
            ]
        elif part.entries:
            terms.append([weight, ["pair", fact, entries_of(prover, field, part)]])
    return terms


def kernels_at(prover: Prover, field: Field, x: Sequence[Any]) -> list[Any]:
    """For the step "point": the kernels of the large matrices there."""
    hints = []
    for fact, part in zip(prover.parts, prover.statement.parts):
        if _needs_hints(prover, field, part):
            columns, regular = _with_kernel(part.constant_at(x))
            rows = [i for i in range(part.size) if i not in regular]
            hints += [[fact, selection(rows), [_column(prover, field, columns[i]) for i in rows]]] if rows else []
    return hints


def _needs_hints(prover: Prover, field: Field, A: Pencil) -> bool:
    return A.size > _LARGE and not field.is_rational or A.size > _SMALL and not prover.statement.field.is_rational


def _column(prover: Prover, field: Field, u: Row) -> list[Any]:
    return [[int(i), prover.element(field, a)] for i, a in sorted(u.items())]


def _squares(Z: Pencil) -> Iterator[tuple[Any, Row]]:
    """Weights d and columns u such that a constant semidefinite matrix is the sum of the d u u^T."""
    rows = Sparse(({} for _ in range(Z.size)), Z.size)
    for (_, i, j), a in Z.entries.items():
        rows.rows[i][j] = rows.rows[j][i] = a
    for k in range(Z.size):
        if pivot := rows.rows[k].get(k):
            u = rows.combination({k: 1 / pivot})
            yield pivot, u
            for i in u.keys() - {k}:
                rows.rows[i] = rows.combination({i: 1, k: -u[i]})
