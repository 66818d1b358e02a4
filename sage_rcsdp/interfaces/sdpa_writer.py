"""Write SDPA files that mean exactly the problem, or refuse."""

from __future__ import annotations

import itertools
import textwrap
import warnings
from collections.abc import Iterable, Iterator
from decimal import Decimal
from typing import Any, NamedTuple

from sage.arith.functions import lcm

from ..algebra.pencil import Pencil
from ..algebra.rings import QQ, Rational
from ..errors import InputError
from ..inputs.scalars import shown
from ..problem import RankConstrainedSDP
from ..programs.limits import MAX_BLOCK
from ..programs.statement import Statement
from .files import write_text
from .sdpa_comments import (
    BLOCK_RANK_COMMENT,
    INTEGER_HEADING,
    PADDING_BLOCK,
    PADDING_VARIABLE,
    RANK_COMMENT,
    RANK_ONE_HEADING,
)
from .sdpa_entries import dense_count

_MOST_DENSE = 10**8  # numbers in a dense file
_COMMENT_WIDTH = 120  # SDPA misreads a comment of more than 255 characters
_SHORT_SCALE = 10**6  # a larger one gets a decimal point, so that the entries keep their size for other programs


class Block(NamedTuple):
    """A block of the file. Its ``pencil`` is ``scale`` times the problem's."""

    size: int  # negative if it is diagonal
    pencil: Pencil
    scale: Rational = 1


def write_sdpa(problem: RankConstrainedSDP, target: Any, *, dense: bool = False, convert: bool = False) -> None:
    """Write a problem to a path or an open text file, in the sparse or the ``dense`` SDPA format.

    A path that ends in ``.gz`` is compressed.

    Nothing is rounded. A block with a fraction such as 1/3 is scaled by a positive number, and an equation becomes two
    inequalities; neither changes the feasible set. What the format cannot hold raises :class:`InputError`, unless
    ``convert`` is set. Then the objective is made a minimization with decimal coefficients and no constant, and a
    rank bound becomes a comment that only :func:`read_sdpa` understands, or for rank 1 SCIP-SDP's section ``*RANK1``.
    Integers go into its section ``*INTEGER``. A warning and the file say what was done.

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
    if statement.ring is not QQ:
        raise InputError(
            "the SDPA format holds only decimals, and this problem has irrational data. Nothing is rounded: to write "
            "a problem near it, state that one with fractions"
        )
    c, notes = _objective(statement)
    remarks, directives = list(notes), []
    for rank in dict.fromkeys(statement.rank_bounds.values()):
        others = "programs other than SCIP-SDP" if rank == 1 else "other programs"
        notes.append(f"The rank bound {rank} is only a comment, which {others} ignore")
    notes += ["The integers are only comments, which programs other than SCIP-SDP ignore"] if statement.integers else []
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
        if len(blocks) > 1 and any(block.scale != 1 for block in blocks):
            remarks.append("The parts along the diagonal of block 1 are scaled by positive numbers")
        whole = Pencil.direct_sum((block.pencil for block in blocks), statement.n)
        blocks = [Block(whole.size, whole, blocks[0].scale if len(blocks) == 1 else 1)]
    if padding := _padding(blocks, c):
        blocks, directives = blocks + padding, [*directives, PADDING_BLOCK]
    if 1 in bounded.values() or statement.integers:
        blocks = _with_one_diagonal_block(blocks, bool(padding))
    sizes, scales = [block.size for block in blocks], [block.scale for block in blocks]
    block_comments, ending = _bounds_on_blocks(sizes, bounded)
    if statement.integers:  # SCIP-SDP wants this section first
        ending = [INTEGER_HEADING, *(f"*{i + 1}" for i in statement.integers), *ending]
    remarks += [f"Block {b + 1} is scaled by {_decimal(scale)}" for b, scale in enumerate(scales) if scale != 1]
    comments = [f"* {line}" for remark in remarks for line in textwrap.wrap(f"{remark}.", _COMMENT_WIDTH)]
    header = [f"{len(c)} = mDIM", f"{len(blocks)} = nBLOCK", " ".join(map(str, sizes)) + " = bLOCKsTRUCT"]
    body = (_dense if dense else _sparse)(_entries(blocks), sizes, len(c))
    lines = [*directives, *block_comments, *comments, *header, " ".join(map(_decimal, c)), *body, *ending]
    write_text(target, "\n".join(lines) + "\n")
    if notes:
        warnings.warn("; ".join(notes), UserWarning, stacklevel=2)


def as_written(statement: Statement) -> Pencil:
    """The one pencil that a file has for a statement: with scaled blocks, and two inequalities for each equation."""
    blocks = _blocks(statement) if statement.lmi.size or statement.equations else []
    return Pencil.direct_sum((block.pencil for block in blocks), statement.n)


def _objective(statement: Statement) -> tuple[list[Rational], list[str]]:
    constant, *c = statement.objective
    scale = _scale(c)
    notes = ["The objective is negated, to be minimized"] if statement.maximize else []
    notes += [f"The constant {statement.sign * constant} is left out of the objective"] if constant else []
    notes += [f"The objective is scaled by {_decimal(scale)}"] if scale != 1 else []
    return [scale * a for a in c], notes


def _scale(values: Iterable[Rational]) -> Any:
    """A positive number that turns the values into terminating decimals: the least integer, if that is short."""
    scale = lcm([a.denominator() for a in values]).prime_to_m_part(10)
    return scale if scale <= _SHORT_SCALE else scale / 10 ** (scale.ndigits() - 1)


def _decimal(a: Rational) -> str:
    places = max(a.denominator().valuation(2), a.denominator().valuation(5))
    return format(Decimal(f"{a * 10**places}e-{places}"), "f")


def _bounded_rows(statement: Statement) -> dict[range, int]:
    """The rank bounds that hold for one block of the file each, and not for all together."""
    bounds = statement.rank_bounds if statement.constraints or statement.equations else {}
    return {range(*statement.starts[part : part + 2]): rank for part, rank in bounds.items()}


def _bounds_on_blocks(sizes: list[int], bounded: dict[range, int]) -> tuple[list[str], list[str]]:
    """Our comments for the top of the file, and the section ``*RANK1`` for its end."""
    numbers = dict(zip(itertools.accumulate(map(abs, sizes), initial=0), itertools.count(1)))
    bounds = {numbers[rows.start]: rank for rows, rank in bounded.items()}
    comments = [BLOCK_RANK_COMMENT.format(b, rank) for b, rank in bounds.items() if rank != 1]
    section = [f"*{b}" for b, rank in bounds.items() if rank == 1]
    return comments, [RANK_ONE_HEADING, *section] if section else []


def _blocks(statement: Statement) -> list[Block]:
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
    starts = itertools.accumulate(map(abs, sizes), initial=0)
    rows_of_blocks = [range(start, end) for start, end in itertools.pairwise(starts)]
    return list(map(_scaled_block, sizes, whole.split(rows_of_blocks)))


def _scaled_block(size: int, pencil: Pencil) -> Block:
    scale = _scale(pencil.entries.values())
    return Block(size, pencil.with_entries(lambda a: scale * a), scale)


def _with_one_diagonal_block(blocks: list[Block], is_padded: bool) -> list[Block]:
    """SCIP-SDP takes no second one, so the others become blocks of size 1. The rows keep their order and their scales.

    The one that stays is the padding, which is read as one block, or else the longest.
    """
    kept = blocks[-1] if is_padded else min(blocks, key=lambda block: block.size)
    result = []
    for block in blocks:
        if block.size > 0 or block is kept:
            result.append(block)
        else:
            result += [Block(1, row, block.scale) for row in block.pencil.split([[i] for i in range(-block.size)])]
    return result


def _padding(blocks: list[Block], c: list[Rational]) -> list[Block]:
    """A block for the variables that occur in no other, which CSDP refuses. It changes neither status nor value."""
    used = {k for block in blocks for k, _, _ in block.pencil.entries}
    # Each may still move as far as it likes in the direction that lowers the objective.
    signs = [(k, sign) for k, a in enumerate(c, 1) if k not in used for sign in (1, -1) if sign * a <= 0]
    entries = {(k, i, i): QQ(sign) for i, (k, sign) in enumerate(signs)}
    entries.update({(0, i, i): QQ.one() for i in range(len(signs))})
    return [Block(-len(signs), Pencil(len(signs), len(c), entries))] if signs else []


def _entries(blocks: list[Block]) -> dict[tuple[int, ...], str]:
    """The nonzero numbers of the file, by matrix, block, row and column. The format subtracts its matrix 0."""
    listed = ((b, place, a) for b, block in enumerate(blocks) for place, a in block.pencil.entries.items())
    return {(k, b, i, j): _decimal(a if k else -a) for b, (k, i, j), a in listed}


def _sparse(entries: dict[tuple[int, ...], str], sizes: list[int], n: int) -> Iterator[str]:
    if 5 * len(entries) == dense_count(n, sizes):
        yield "0 1 1 1 0"  # now it has too many numbers to be taken for a dense file
    for (k, b, i, j), number in sorted(entries.items()):
        yield f"{k} {b + 1} {i + 1} {j + 1} {number}"


def _dense(entries: dict[tuple[int, ...], str], sizes: list[int], n: int) -> Iterator[str]:
    if dense_count(n, sizes) > _MOST_DENSE:
        raise InputError(f"the dense format would need more than {_MOST_DENSE} numbers; write the sparse one")
    for k in range(n + 1):
        yield "{"
        for b, m in enumerate(sizes):
            rows = [[(i, j) for j in range(m)] for i in range(m)] if m > 0 else [[(i, i) for i in range(-m)]]
            numbers = ([entries.get((k, b, min(place), max(place)), "0") for place in row] for row in rows)
            text = ",\n    ".join("{" + ", ".join(row) + "}" for row in numbers)
            yield f"  {{ {text} }}" if m > 0 else f"  {text}"
        yield "}"
