"""A minimizer of a convex program that falls into independent parts, once conditions that do not bind are left out.

Minimise each part's share of the objective under its own conditions. That is a relaxation, so the point that results is
a minimizer if it meets the conditions that were left out. The degrees of the parts multiply in the whole, and one
degenerate part makes the whole degenerate; apart, each may be easy. Floating point only chooses what to leave out.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy

from ...algebra.affine import solution_map
from ...algebra.inertia import positive_pivots
from ...algebra.pencil import Pencil
from ...algebra.real.joined import Joined
from ...algebra.real.reals import RealVector, Root
from ...algebra.rings import QQ, Rational, RealField, vector
from ...algebra.sparse import Row, Sparse
from ...errors import LimitError
from ...programs.charts.point import CertifiedPoint
from ...programs.outcome import GUESSED, OPTIMAL, Outcome
from ...programs.program import Block, Program
from ...programs.statement import Statement
from ...runtime.invariants import present

Minimize = Callable[[Program], Outcome | None]

#: A number counts as zero below this share of its unit. Where the value is right to 56 bits, what vanishes without
#: strict complementarity still has about 2^-28, and in a chain of blocks 2^-14.
_SMALL = 2.0**-10
_BITS = 256  # at which balls try to show that a block is definite


def minimizer_by_parts(program: Program, near: Sequence[Rational], Z: Pencil, minimize: Minimize) -> Outcome | None:
    """A minimizer of a rational program, or ``None``. The statement's point ``near`` and ``Z`` are nearly optimal."""
    y = _in_variables_of(program, near)
    slack = [block for block in program.blocks if _looks_slack(block.pencil, y)]
    tight = [block for block in program.blocks if block not in slack]
    outcome = _by_parts(program, tight, slack, y, minimize)
    binding = _with_multipliers(tight, y, Z)
    if outcome is None and binding != tight:
        simple = [RealField(_BITS)(a).nearby_rational(max_error=_SMALL) for a in y]
        outcome = _by_parts(program, binding, slack, simple, minimize)
    return outcome


def _by_parts(
    program: Program, binding: list[Block], slack: list[Block], y: Sequence[Rational], minimize: Minimize
) -> Outcome | None:
    """Only the ``binding`` conditions join variables. Those of a part with no objective keep their values in ``y``."""
    groups = _connected(program.n, binding)
    if len(groups) < 2:
        return None
    points: list[RealVector] = []
    zeros: list[Row] = []
    settled: list[Block] = []  # which a part has seen to
    grounds, rank = GUESSED, program.constant_rank
    for group in groups:
        own = [block for block in binding + slack if _variables(block) <= set(group)]
        part = _part(program, group, own)
        if part.objective.is_zero():
            points.append(Root.rational([y[k - 1] for k in group]))
            continue
        outcome = minimize(present(Program.of(part), "a part to have no equations"))
        if outcome is None or outcome.status != OPTIMAL:
            return None
        points.append(outcome.points[0])
        grounds, rank, settled = grounds | outcome.grounds, rank + points[-1].rank(part.matrix), settled + own
        zeros += _known_zeros(part, group, points[-1])
    columns = {k: column for column, k in enumerate([0, *(k for group in groups for k in group)])}
    order = Sparse(({columns[k]: QQ.one()} for k in range(program.n + 1)), program.n + 1)
    order = _projection(Sparse(zeros, program.n + 1)) * order  # so that what vanishes does so without a field
    for block in (block for block in program.blocks if block not in settled):
        if (own_rank := _rank_if_semidefinite(block.pencil, Joined(points, order))) is None:
            return None
        rank += own_rank if block.counted else 0
    point = Joined(points, program.map * order, [(program.statement.matrix, rank)])
    return Outcome(OPTIMAL, grounds, point.value(program.statement.objective), [point])


def _known_zeros(part: Statement, group: list[int], point: RealVector) -> list[Row]:
    """The scalar constraints of a part that a certified box knows to be tight, in the variables of the program."""
    scalars = [pencil for pencil in part.constraints if pencil.size == 1] if isinstance(point, CertifiedPoint) else []
    numbers = [0, *group]
    return [{numbers[k]: a for k, a in f.functions[0, 0].items()} for f in scalars if point.rank(f) == 0]


def _projection(equations: Sparse) -> Sparse:
    """An affine map onto the solutions of some equations that leaves each solution where it is."""
    solutions = present(solution_map(equations), "equations that hold at a point to have a solution")
    free = (solutions.rows.index({j: QQ.one()}) for j in range(solutions.width))
    return solutions * Sparse(({k: QQ.one()} for k in free), equations.width)


def _in_variables_of(program: Program, x: Sequence[Rational]) -> list[Rational]:
    """The point of the program that lifts to x."""
    y = program.map.transpose().weights_for({k: a for k, a in enumerate([QQ.one(), *x]) if a})
    return [present(y, "a point of the program").get(k, QQ.zero()) for k in range(1, program.n + 1)]


def _unit(pencil: Pencil, y: Sequence[Rational]) -> Rational:
    """The size of the largest term of a block."""
    return max(abs(a) * (max(1, abs(y[k - 1])) if k else 1) for (k, _, _), a in pencil.entries.items())


def _looks_slack(pencil: Pencil, y: Sequence[Rational]) -> bool:
    unit = _unit(pencil, y)
    scaled = numpy.array([[float(a / unit) for a in row] for row in pencil.rows_at(y)])
    return bool(numpy.linalg.eigvalsh(scaled)[0] > _SMALL)


def _with_multipliers(blocks: list[Block], y: Sequence[Rational], Z: Pencil) -> list[Block]:
    """The principal submatrices on the rows where Z does not seem to vanish, each once. Z is dual to those too."""
    weights = {i: Z.entries.get((0, i, i), 0) * _unit(block.pencil, y) for block in blocks for i in block.rows}
    least = max(weights.values(), default=0) * QQ(_SMALL)
    found: list[Block] = []
    for block in blocks:
        kept = [k for k, i in enumerate(block.rows) if weights[i] > least]
        if len(kept) < len(block.rows):  # what is left is a constraint, as its rank says nothing about the matrix
            block = replace(block, pencil=block.pencil.principal(kept), rows=(), part=1)
        if _variables(block) and all(block.pencil != other.pencil for other in found):
            found.append(block)
    return found


def _rank_if_semidefinite(pencil: Pencil, point: RealVector) -> int | None:
    """Balls decide for most blocks. A singular one needs the field of its own entries, if that is within reach."""
    pivots = positive_pivots(point.ball_matrix(pencil, _BITS))
    if pivots is None or len(pivots) == pencil.size:
        return None if pivots is None else pencil.size
    general = Pencil.general(pencil.size)
    try:
        entries = point.mapped(Sparse([{0: QQ.one()}, *pencil.flattened().rows], pencil.n + 1)).exact()
    except LimitError:
        return None
    return entries.rank(general) if entries.is_semidefinite(general) else None


def _variables(block: Block) -> set[int]:
    return {k for k, _, _ in block.pencil.entries if k}


def _connected(n: int, blocks: Sequence[Block]) -> list[list[int]]:
    """The variables 1, ..., n in the smallest groups such that each block has those of one group."""
    group_of = {k: frozenset([k]) for k in range(1, n + 1)}
    for block in blocks:
        merged = frozenset[int]().union(*(group_of[k] for k in _variables(block)))
        group_of.update(dict.fromkeys(merged, merged))
    return sorted(map(sorted, set(group_of.values())))


def _part(program: Program, group: list[int], blocks: list[Block]) -> Statement:
    """The problem in a group of variables under some blocks. Those of the program's matrix form its matrix."""
    numbers, n = {k: number for number, k in enumerate([0, *group])}, len(group)

    def renumbered(block: Block) -> Pencil:
        return Pencil(block.pencil.size, n, {(numbers[k], i, j): a for (k, i, j), a in block.pencil.entries.items()})

    return Statement(
        Pencil.direct_sum((renumbered(block) for block in blocks if block.counted), n),
        vector(QQ, [0, *(program.objective[k] for k in group)]),
        constraints=tuple(renumbered(block) for block in blocks if not block.counted),
    )
