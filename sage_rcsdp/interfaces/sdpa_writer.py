"""Write SDPA files that mean exactly the problem, or refuse."""

from __future__ import annotations

import itertools
import operator
import textwrap
import warnings
from collections.abc import Iterable, Iterator
from functools import partial
from typing import Any

from ..algebra.pencil import Pencil
from ..algebra.rings import QQ, ZZ, Rational
from ..errors import InputError
from ..inputs.scalars import shown
from ..problem import RankConstrainedSDP
from ..programs.limits import MAX_BLOCK
from ..programs.statement import Statement
from .files import write_text
from .sdpa_comments import BLOCK_RANK_COMMENT, PADDING_BLOCK, PADDING_VARIABLE, RANK_COMMENT, RANK_ONE_HEADING
from .sdpa_entries import dense_count

_MOST_DENSE = 10**8  # numbers in a dense file
_COMMENT_WIDTH = 120  # SDPA misreads a comment of more than 255 characters
_SHORT_SCALE = 10**6  # a larger one gets a decimal point, so that the entries keep their size for other programs

Blocks = list[tuple[int, Pencil]]  # each with its size, which is negative if it is diagonal


def write_sdpa(problem: RankConstrainedSDP, target: Any, *, dense: bool = False, convert: bool = False) -> None:
    """Write a problem to a path or an open text file, in the sparse or the ``dense`` SDPA format.

    A path that ends in ``.gz`` is compressed.

    Nothing is rounded. A block with a fraction such as 1/3 is scaled by a positive number, and an equation becomes two
    inequalities; neither changes the feasible set. What the format cannot hold raises :class:`InputError`, unless
    ``convert`` is set. Then the objective is made a minimization with decimal coefficients and no constant, and a
    rank bound becomes a comment that only :func:`read_sdpa` understands, or for rank 1 SCIP-SDP's section ``*RANK1``.
    A warning and the file say what was done.

    EXAMPLES::

        sage: import sys
        sage: from sage_rcsdp import RankConstrainedSDP, write_sdpa
        sage: R.<x> = QQ[]
        sage: write_sdpa(RankConstrainedSDP(matrix([[x, 1/3], [1/3, x]]), [1/2]), sys.stdout)
        * Block 1 is scaled by 3.
        1 = mDIM
        1 = nBLOCK
        2 = bLOCKsTRUCT
        0.5
        0 1 1 2 -1
        1 1 1 1 3
        1 1 2 2 3
    """
    if not isinstance(problem, RankConstrainedSDP):
        raise InputError(
            f"write_sdpa takes a RankConstrainedSDP, such as model.problem(), and then a path, not {shown(problem)}"
        )
    statement = problem._statement
    c, notes = _objective(statement)
    remarks, directives = list(notes), []
    for rank in dict.fromkeys(statement.rank_bounds.values()):
        others = "programs other than SCIP-SDP" if rank == 1 else "other programs"
        notes.append(f"The rank bound {rank} is only a comment, which {others} ignore")
    has_bound_on_all = statement.rank is not None and not statement.constraints and not statement.equations
    if has_bound_on_all:
        directives.append(RANK_COMMENT + str(statement.rank))
    if notes and not convert:
        raise InputError(f"the SDPA format cannot hold this problem as it is; with convert=True: {'; '.join(notes)}")
    if not c:  # other programs need a variable
        c, directives = [QQ.zero()], [*directives, PADDING_VARIABLE]
    blocks, bounded = _blocks(statement), _bounded_rows(statement)
    if has_bound_on_all and statement.rank_bounds == {0: 1} and statement.matrix.size <= MAX_BLOCK:
        bounded = {range(statement.matrix.size): 1}  # *RANK1 can say it, of one block
        if len(blocks) > 1 and any(_scale(block.entries.values()) != 1 for _, block in blocks):
            remarks.append("The parts along the diagonal of block 1 are scaled by positive numbers")
        blocks = [(statement.matrix.size, _joined(blocks, statement.n) if len(blocks) > 1 else blocks[0][1])]
    if padding := _padding(blocks, c):
        blocks, directives = blocks + padding, [*directives, PADDING_BLOCK]
    scales = [_scale(block.entries.values()) for _, block in blocks]
    if 1 in bounded.values():
        blocks, scales = _with_one_diagonal_block(blocks, scales, bool(padding))
    block_comments, ending = _bounds_on_blocks(blocks, bounded)
    remarks += [f"Block {b + 1} is scaled by {_decimal(scale)}" for b, scale in enumerate(scales) if scale != 1]
    comments = [f"* {line}" for remark in remarks for line in textwrap.wrap(f"{remark}.", _COMMENT_WIDTH)]
    header = [f"{len(c)} = mDIM", f"{len(blocks)} = nBLOCK", " ".join(str(m) for m, _ in blocks) + " = bLOCKsTRUCT"]
    body = (_dense if dense else _sparse)(blocks, scales, len(c))
    lines = [*directives, *block_comments, *comments, *header, " ".join(map(_decimal, c)), *body, *ending]
    write_text(target, "\n".join(lines) + "\n")
    if notes:
        warnings.warn("; ".join(notes), UserWarning, stacklevel=2)


def as_written(statement: Statement) -> Pencil:
    """The one pencil that a file has for a statement: with scaled blocks, and two inequalities for each equation."""
    whole = _joined(_blocks(statement) if statement.lmi.size or statement.equations else [], statement.n)
    return Pencil(whole.size, whole.n, {place: a if place[0] else -a for place, a in whole.entries.items()})


def _joined(blocks: Blocks, n: int) -> Pencil:
    """The blocks along one diagonal, each times its scale."""
    scaled = (block.with_entries(partial(operator.mul, _scale(block.entries.values()))) for _, block in blocks)
    return Pencil.direct_sum(scaled, n)


def _objective(statement: Statement) -> tuple[list[Rational], list[str]]:
    constant, *c = statement.objective
    scale = _scale(c)
    notes = ["The objective is negated, to be minimized"] if statement.maximize else []
    notes += [f"The constant {statement.sign * constant} is left out of the objective"] if constant else []
    notes += [f"The objective is scaled by {_decimal(scale)}"] if scale != 1 else []
    return [scale * a for a in c], notes


def _scale(values: Iterable[Rational]) -> Any:
    """A positive number that turns the values into terminating decimals: the least integer, if that is short."""
    scale = ZZ.one()
    for a in values:
        scale = scale.lcm(a.denominator())
    scale = scale.prime_to_m_part(10)
    return scale if scale <= _SHORT_SCALE else scale / 10 ** (scale.ndigits() - 1)


def _decimal(a: Rational) -> str:
    places = max(a.denominator().valuation(2), a.denominator().valuation(5))
    digits = str(abs(a * 10**places)).rjust(places + 1, "0")
    return "-" * (a < 0) + (f"{digits[:-places]}.{digits[-places:]}" if places else digits)


def _bounded_rows(statement: Statement) -> dict[range, int]:
    """The rank bounds that hold for one block of the file each, and not for all together."""
    bounds = statement.rank_bounds if statement.constraints or statement.equations else {}
    return {range(*statement.starts[part : part + 2]): rank for part, rank in bounds.items()}


def _bounds_on_blocks(blocks: Blocks, bounded: dict[range, int]) -> tuple[list[str], list[str]]:
    """Our comments for the top of the file, and the section ``*RANK1`` for its end."""
    numbers = dict(zip(itertools.accumulate((abs(m) for m, _ in blocks), initial=0), itertools.count(1)))
    bounds = {numbers[rows.start]: rank for rows, rank in bounded.items()}
    comments = [BLOCK_RANK_COMMENT.format(b, rank) for b, rank in bounds.items() if rank != 1]
    section = [f"*{b}" for b, rank in bounds.items() if rank == 1]
    return comments, [RANK_ONE_HEADING, *section] if section else []


def _blocks(statement: Statement) -> Blocks:
    """Runs of rows that no entry joins, with their signed sizes. Neighbouring scalars form one diagonal block."""
    both_ways = [Pencil.scalar(sign * equation) for equation in statement.equations for sign in (1, -1)]
    whole = Pencil.direct_sum([statement.lmi, *both_ways], statement.n)
    if whole.size == 0:
        raise InputError("an SDPA file needs a matrix with at least one row")
    reach = list(range(whole.size))
    for _, i, j in whole.entries:
        reach[i] = max(reach[i], j)
    bounded = {rows.start: rows[-1] for rows in _bounded_rows(statement)}  # each is a block, whatever its zeros
    for start, last in bounded.items():
        reach[start] = last
    ends = [i + 1 for i, far in enumerate(itertools.accumulate(reach, max)) if far == i]
    sizes: list[int] = []
    runs = itertools.starmap(range, itertools.pairwise([0, *ends]))
    for scalar, group in itertools.groupby(runs, lambda rows: len(rows) == 1 and rows.start not in bounded):
        lengths = list(map(len, group))
        sizes += [-len(lengths)] if scalar else lengths
    home = [(b, i) for b, m in enumerate(sizes) for i in range(abs(m))]
    entries: list[dict[tuple[int, int, int], Rational]] = [{} for _ in sizes]
    for (k, i, j), a in whole.entries.items():
        entries[home[i][0]][k, home[i][1], home[j][1]] = a if k else -a
    return [(m, Pencil(abs(m), statement.n, part)) for m, part in zip(sizes, entries)]


def _with_one_diagonal_block(blocks: Blocks, scales: list[Any], is_padded: bool) -> tuple[Blocks, list[Any]]:
    """SCIP-SDP takes no second one, so the others become blocks of size 1. The rows keep their order and their scales.

    The one that stays is the padding, which is read as one block, or else the longest.
    """
    kept = len(blocks) - 1 if is_padded else min(range(len(blocks)), key=lambda b: blocks[b][0])
    new_blocks, new_scales = [], []
    for b, ((m, block), scale) in enumerate(zip(blocks, scales)):
        parts = [(m, block)] if m > 0 or b == kept else [(1, row) for row in block.split([[i] for i in range(-m)])]
        new_blocks += parts
        new_scales += [scale] * len(parts)
    return new_blocks, new_scales


def _padding(blocks: Blocks, c: list[Rational]) -> Blocks:
    """A block for the variables that occur in no other, which CSDP refuses. It changes neither status nor value."""
    used = {k for _, block in blocks for k, _, _ in block.entries}
    # Each may still move as far as it likes in the direction that lowers the objective.
    signs = [(k, sign) for k, a in enumerate(c, 1) if k not in used for sign in (1, -1) if sign * a <= 0]
    entries = {(k, i, i): QQ(sign) for i, (k, sign) in enumerate(signs)}
    entries.update({(0, i, i): -QQ.one() for i in range(len(signs))})
    return [(-len(signs), Pencil(len(signs), len(c), entries))] if signs else []


def _sparse(blocks: Blocks, scales: list[Any], n: int) -> Iterator[str]:
    entries = [(k, b, i, j, a) for b, (_, block) in enumerate(blocks) for (k, i, j), a in block.entries.items()]
    if 5 * len(entries) == dense_count(n, [m for m, _ in blocks]):
        yield "0 1 1 1 0"  # now it has too many numbers to be taken for a dense file
    for k, b, i, j, a in sorted(entries):
        yield f"{k} {b + 1} {i + 1} {j + 1} {_decimal(a * scales[b])}"


def _dense(blocks: Blocks, scales: list[Any], n: int) -> Iterator[str]:
    if dense_count(n, [m for m, _ in blocks]) > _MOST_DENSE:
        raise InputError(f"the dense format would need more than {_MOST_DENSE} numbers; write the sparse one")
    for k in range(n + 1):
        yield "{"
        for (m, block), scale in zip(blocks, scales):
            rows = [[(i, j) for j in range(m)] for i in range(m)] if m > 0 else [[(i, i) for i in range(-m)]]
            values = (
                (block.entries.get((k, min(place), max(place)), ZZ.zero()) * scale for place in row) for row in rows
            )
            text = ",\n    ".join("{" + ", ".join(map(_decimal, row)) + "}" for row in values)
            yield f"  {{ {text} }}" if m > 0 else f"  {text}"
        yield "}"
