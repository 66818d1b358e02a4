"""A box in a chart as steps.

The chart has x, a kernel Y and a matrix S. With Y S Y^T = U D U^T for a triangular U and signs D, its equations are
those of a critical point of f(x) - <A(x), U D U^T>, which the kernel can state by itself.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy

from ..algebra.affine import linear_parts
from ..algebra.rings import QQ, Array, Ball, Rational
from ..algebra.sparse import Row, Sparse
from ..kernel.limits import Undecided, require
from ..programs.charts.chart import Chart, array
from ..programs.charts.krawczyk import Box
from ..programs.evidence import Proof
from ..programs.program import Program
from ..reductions.face import face_program
from .convex import compression, free_variables, go_far_away
from .pieces import aligned, whole_pieces
from .prover import Prover, box_bits, centre_of, constant_number
from .texts import affine_text, selection, text_of

Entry = tuple[int, int]  # of U: a sign, and the number of its unknown


@dataclass
class _Column:
    """Of U, by the rows of the chart's ``lmi``. The ``diagonal`` one is the first."""

    entries: dict[int, Entry]
    diagonal: int
    sign: int


def _triangular(Y: Array, S: Array) -> tuple[Array, list[int]]:
    """U and D."""
    S, L, signs = S.copy(), S * 0, []
    for j in range(len(S)):
        if S[j, j].contains_zero():
            raise Undecided("a pivot of the dual matrix is not shown to differ from zero")
        signs.append(1 if S[j, j] > 0 else -1)
        L[j:, j] = S[j:, j] / abs(S[j, j]).sqrt()
        S[j:, j:] -= signs[j] * numpy.outer(L[j:, j], L[j:, j])
    return Y.dot(L), signs


def _kernel_columns(chart: Chart, z: Array, first: int) -> tuple[list[_Column], list[Ball]]:
    """The columns of U, and balls around its unknowns, which are numbered from ``first`` on.

    In a doubled Hermitian block every other column is the one before times the imaginary unit.
    """
    columns: list[_Column] = []
    balls: list[Ball] = []
    for b, Y, S in chart.factors(z):
        rows, others = chart.program.blocks[b].rows, chart.others[b]
        U, signs = _triangular(Y, S if chart.dual else S + numpy.eye(len(S), dtype=int).astype(object))
        step = 2 if chart.dual and chart.is_paired(b) else 1
        for j in range(0, len(others), step):
            unknown = [others[j], *(i for i in range(len(rows)) if i not in others[: j + step])]
            entries = {i: (1, number) for number, i in enumerate(unknown, first + len(balls))}
            balls += [U[i, j] for i in unknown]
            turned = {i ^ 1: (-1 if i % 2 else 1, number) for i, (_, number) in entries.items()}
            for k, found in enumerate([entries, turned][:step]):
                columns.append(_Column({rows[i]: e for i, e in found.items()}, rows[others[j + k]], signs[j]))
    return columns, balls


def _target(prover: Prover, chart: Chart, columns: Sequence[_Column], middles: Sequence[Rational]) -> Row | None:
    """The function for which the box is critical, unless that is the objective. A box with no dual gets one."""
    program = chart.program
    if chart.dual:
        return None if program.statement.objective == prover.statement.objective else program.objective.dict()
    U = Sparse(({i: sign * middles[k] for i, (sign, k) in u.entries.items()} for u in columns), program.lmi.size)
    return program.lmi.compress(U.transpose()).trace().dict()


class BoxWitness:
    """The witness of a box. With a ``proof``, the box is for what its directions leave, and is only approached."""

    def __init__(self, prover: Prover, box: Box, proof: Proof | None = None) -> None:
        self._prover, self._chart, program = prover, box.system, box.system.program
        self._W = None if proof is None else compression(prover.statement, proof.directions)
        bits, margin = box_bits(prover.level)
        fine = box.refined(bits)
        self._columns, balls = _kernel_columns(box.system, array(fine.balls(2 * fine.bits())), program.n)
        discs = list(zip(fine.real[: program.n], fine.radii))
        discs += [(a.mid().exact_rational(), a.rad().exact_rational() or min(fine.radii)) for a in balls]
        self._constants = prover.next_constants(len(discs))

        prover.open_witness()
        first = prover.context.variables
        variables = range(first, first + program.n)
        symbols = [f"x{v}" for v in variables]
        if proof is None:
            values = [affine_text(row, symbols) for row in program.map.rows[1:]]
            prover.choose(program.n, values)
            pieces = whole_pieces(prover)
        else:
            pieces = go_far_away(prover, proof, program.map.rows[1:], program.n)[0]
        terms, kernels = [], []
        for piece, rows in aligned(prover, pieces, program, self._W):
            position = {row: k for k, row in enumerate(rows)}
            own = [u for u in self._columns if u.diagonal in position]
            written = [[[position[i], self._entry(e)] for i, e in u.entries.items()] for u in own]
            for sign in {u.sign for u in own}:
                terms.append([str(sign), ["columns", piece.fact, [w for u, w in zip(own, written) if u.sign == sign]]])
            kernels += [[piece.fact, selection(position[u.diagonal] for u in own), written]] if own else []
        target = _target(prover, box.system, self._columns, [middle for middle, _ in discs])
        text = None if target is None else affine_text(target, symbols)
        prover.do("critical", selection(variables), text, terms, centre_of(discs), margin)
        prover.do("point", selection(variables), self._constants[: program.n], "1", kernels)

    def _entry(self, entry: Entry) -> str:
        return text_of([(entry[0], [self._constants[entry[1]]])])

    def _parameters(self, face: Program) -> list[Row]:
        """For each point of a face, the point of the chart that has the same objective and the same active blocks."""
        chart, program = self._chart, self._chart.program
        if program.map.rows == face.map.rows:
            return [{k: QQ.one()} for k in range(1, program.n + 1)]
        active = program.statement.lmi.principal(sorted(i for b in chart.active for i in program.blocks[b].rows))
        functions = Sparse([program.statement.objective.dict(), *active.functions.values()], program.statement.n + 1)
        rows = []
        for ours, theirs in zip((functions * program.map).rows, (functions * face.map).rows):
            right = Sparse([theirs, {0: ours.get(0, 0)}], face.n + 1).combination({0: 1, 1: -1})
            rows.append({**{k - 1: a for k, a in ours.items() if k}, **{program.n + k: a for k, a in right.items()}})
        form = Sparse(rows, program.n + face.n + 1).echelon()
        require(list(form) == list(range(program.n)), "a chart that has all values of its face")
        return [{k - program.n: a for k, a in row.items() if k >= program.n} for row in form.values()]

    def dual_terms(self, faces: Sequence[Any]) -> list[Any]:
        """Terms that add up to f(x) - f(box) on a face: <A(x), U U^T>, and multiples of the equations of the box."""
        prover, statement, n = self._prover, self._prover.statement, self._chart.program.n
        require(self._chart.dual and all(u.sign > 0 for u in self._columns), "a semidefinite dual matrix")
        W = (self._W or Sparse.identity(statement.lmi.size)).transpose()
        by_part: list[list[Any]] = [[] for _ in statement.parts]
        part_of = [part for part, A in enumerate(statement.parts) for _ in range(A.size)]
        for u in self._columns:
            column: dict[int, list[Any]] = {}
            for row, (sign, k) in u.entries.items():
                for i, a in W.rows[row].items():
                    column.setdefault(i, []).append((sign * a, [self._constants[k]]))
            part = part_of[min(column)]
            by_part[part].append([[i - statement.starts[part], text_of(terms)] for i, terms in column.items()])
        terms: list[Any] = [["1", ["columns", fact, U]] for fact, U in zip(prover.parts, by_part) if U]
        face = face_program(statement, faces)
        symbols = [f"x{v}" for v in free_variables(prover, face)]
        weights = [f"{affine_text(row, symbols)}-{c}" for row, c in zip(self._parameters(face), self._constants)]
        weights += [f"1/2*{c}" for c in self._constants[n:]]
        return terms + [[weight, ["equation", constant_number(c)]] for weight, c in zip(weights, self._constants)]

    def exclude(self, assumption: int, faces: Sequence[Any]) -> None:
        """A point that reaches the value has A(x) W U = 0. The sum of the squares of these equations is positive."""
        prover, face = self._prover, face_program(self._prover.statement, faces)
        equations = prover.do("tight", [["1", assumption], *self.dual_terms(faces)])[1:]
        variables = free_variables(prover, face)
        # Where A(x) W depends on a combination of variables only, that becomes one variable.
        form = linear_parts(face.lmi.annihilating(self._W or Sparse.identity(face.lmi.size)).rows, face.n).echelon()
        for pivot, row in form.items():
            if len(row) > 1:
                definition = ["quotient", affine_text(row, [f"x{v}" for v in variables]), "1"]
                prover.eliminate(prover.do("define", definition, [[]]), [variables[pivot - 1]])
        prover.do("refute", [["-1", k, k] for k in equations])
