"""The central path of a convex program, to any precision. Nothing that comes from here is believed without proof.

The method runs on the smaller of two forms: in the variables x, or in the free entries of the dual matrix Z.
"""

from __future__ import annotations

import functools
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy

from ...algebra.affine import solution_map
from ...algebra.pencil import Pencil, block_slices, positions, triangle
from ...algebra.real.field import RATIONALS, Field
from ...algebra.rings import QQ, Rational, size_in_bits
from ...algebra.sparse import Sparse
from ...programs.program import Program
from ...runtime.invariants import present
from ..pivots import Pivots
from ..scaling import Balance
from .layout import BlockLayout
from .precision import Refinement, Table

_REFINED_BITS = (44, 3000)  # below, refinement adds nothing; above, it takes longer than the path did
_BAD_SPREAD = 40  # bits between the sizes of two entries; from there on the data are taken to come in odd units


@dataclass
class Problem:
    """Minimise ``c`` . x subject to ``pencils`` >= 0, whose matrices A1, ..., An are independent."""

    pencils: list[Pencil]
    c: list[Any]
    field: Field

    @staticmethod
    def of(program: Program) -> Problem:
        """A presolved program, without its rank bound."""
        return Problem(program.pencils, list(program.c), program.field)

    @property
    def sizes(self) -> list[int]:
        """The sizes of the blocks."""
        return [pencil.size for pencil in self.pencils]

    def with_entries(self, convert: Callable[[Any], Any], field: Field) -> Problem:
        """The problem with a function applied to each coefficient."""
        return Problem([pencil.with_entries(convert) for pencil in self.pencils], list(map(convert, self.c)), field)

    def over(self, field: Field) -> Problem:
        """The same problem over a field that has grown from its own."""
        return self if field is self.field else self.with_entries(field.embed, field)

    def approximation(self, bits: int) -> Problem:
        """The problem with rational data."""
        if self.field.is_rational:
            return self
        return self.with_entries(lambda a: self.field.approximation(a, bits), RATIONALS)

    def entries(self) -> Sparse:
        """The flattened blocks of A(x), as affine functions."""
        return Sparse((f for pencil in self.pencils for f in pencil.flattened().rows), len(self.c) + 1)

    def dual_equations(self) -> Sparse:
        """<Ai, Z> - ci for i = 0, ..., n with c0 = 0, as affine functions of the flattened blocks of Z."""
        weights = (1 if i == j else 2 for size in self.sizes for i, j in positions(size))
        columns = ({k: weight * a for k, a in f.items()} for weight, f in zip(weights, self.entries().rows))
        return Sparse([{k: -a for k, a in enumerate(self.c, 1) if a}, *columns], len(self.c) + 1).transpose()

    def table(self, layout: BlockLayout, bits: int) -> Table:
        """The data in the form that :class:`Refinement` takes."""
        near, rows, columns, values = self.approximation(bits), [], [], []
        for start, pencil in zip(layout.starts, near.pencils):
            for (k, i, j), a in pencil.entries.items():
                for place in {i * pencil.size + j, j * pencil.size + i}:
                    rows.append(k)
                    columns.append(start + place)
                    values.append(a)
        return numpy.array(rows, int), numpy.array(columns, int), values, near.c


@dataclass
class Iterate:
    """An approximate solution of a balanced problem, at which <A(x), Z> has fallen by ``bits`` bits.

    ``X`` = A(x) and ``Z`` are flattened blocks of rational numbers. In the limit, their eigenvalues that do not vanish
    have a size of about 2^``units[0]`` and 2^``units[1]``.
    """

    x: list[Rational]
    X: list[Rational]
    Z: list[Rational]
    units: tuple[int, int]
    bits: int


class CentralPath:
    """Iterates for ``problem``, in the coordinates of its ``balance``. They are guesses.

    The *central path* consists of the feasible x and Z for which A(x) Z is a positive multiple of the identity. As that
    multiple falls, they tend to optimal ones of the largest rank.

    EXAMPLES::

        sage: from sage_rcsdp import gallery
        sage: from sage_rcsdp.engines.interior.central_path import CentralPath, Problem
        sage: from sage_rcsdp.programs.program import Program
        sage: program = Program.of(gallery.elliptope([1, 1, 1])._statement)
        sage: path = CentralPath(Problem.of(program))
        sage: path.advance(100)
        sage: x = path.iterate().x  # this problem is balanced as it is
        sage: max(abs(a + 1/2) for a in x) < 10^-20
        True
    """

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        rough = problem.approximation(8)
        self.balance = Balance(rough.pencils, rough.c)
        if self.balance.spread > _BAD_SPREAD:
            self.balance = Balance(rough.pencils, rough.c, geometric=True)
        self._balanced = form = balanced(problem, self.balance)
        self._dual_map = None
        if 2 * len(problem.c) > sum(map(triangle, problem.sizes)):
            form, self._dual_map = dual_form(self._balanced)
        self._layout = BlockLayout(problem.sizes)
        self._method = Refinement(self._layout, len(form.c), functools.partial(form.table, self._layout))
        self.work = (len(form.c) + 1) * self._layout.length  # the number of entries that each step transforms

    @property
    def bits(self) -> float:
        """By how many bits <A(x), Z> has fallen."""
        return self._method.bits

    @property
    def is_stuck(self) -> bool:
        """Whether the method has broken down."""
        return self._method.is_stuck

    def advance(self, bits: float, centred: bool = True) -> None:
        """Go on to that precision. On the central path the eigenvectors are far more exact than beside it."""
        self._method.advance(bits, centred=centred)

    def advance_to_interior(self, bits: float) -> str | None:
        """The same, but stop with "primal" or "dual" if A(x) or Z seems able to be definite."""
        found = self._method.advance(bits, until_interior=True)
        if found is None:
            return None
        primal = "slack" if self._dual_map is None else "multiplier"  # the dual form exchanges the two
        return "primal" if found == primal else "dual"

    def iterate(self, refined: bool | None = None) -> Iterate:
        """The present iterate. Unless it is ``refined``, one of x and Z has only 50 good bits in its large part."""
        bits = int(self.bits)
        if refined is None:
            refined = _REFINED_BITS[0] < bits < _REFINED_BITS[1]
        y, entries, units = self._method.solution(refined)
        multiplier = [
            entries[start + i * size + j]
            for start, size in zip(self._layout.starts, self._layout.sizes)
            for i, j in positions(size)
        ]
        data_bits = 2 * bits + 128
        near = self._balanced.approximation(data_bits)
        if self._dual_map is None:
            return Iterate(y, near.entries().apply([1, *y]), multiplier, units, bits)
        dual_map = self._dual_map.with_entries(lambda a: self.problem.field.approximation(a, data_bits))
        Z = dual_map.apply([1, *y])[1:]
        return Iterate(point_with_entries(near, multiplier), multiplier, Z, units[::-1], bits)


def balanced(problem: Problem, balance: Balance) -> Problem:
    power = functools.cache(lambda exponent: QQ(2) ** exponent)
    pencils = []
    for A, d in zip(problem.pencils, balance.rows):
        entries = {(k, i, j): a * power(balance.variables[k] + d[i] + d[j]) for (k, i, j), a in A.entries.items()}
        pencils.append(Pencil(A.size, A.n, entries))
    c = [a * power(e - balance.cost) for a, e in zip(problem.c, balance.variables[1:])]
    return Problem(pencils, c, problem.field)


def dual_form(problem: Problem) -> tuple[Problem, Sparse]:
    """Minimising <A0, Z> as a problem in the free entries of Z, and the map from those to the flattened Z."""
    objective, *equations = problem.dual_equations().rows
    width = sum(map(triangle, problem.sizes)) + 1
    entries = present(solution_map(Sparse(equations, width)), "independent matrices to allow any inner products")
    # Each free entry gets the unit in which its matrix has size about 1, and the constant matrix may be smaller.
    matrices = entries.transpose().rows[1:]
    sizes = [max(size_in_bits(problem.field.approximation(a, 8)) for a in M.values()) for M in matrices]
    entries = entries * Sparse(({j: QQ(2) ** -size} for j, size in enumerate([0, *sizes])), entries.width)
    n, costs = entries.width - 1, entries.combination(objective)
    blocks, functions = zip(problem.sizes, block_slices(problem.sizes)), entries.rows[1:]
    pencils = [Pencil.from_functions(size, n, zip(positions(size), functions[part])) for size, part in blocks]
    return Problem(pencils, [costs.get(k, QQ.zero()) for k in range(1, n + 1)], problem.field), entries


def point_with_entries(problem: Problem, X: list[Rational]) -> list[Rational]:
    """The x for which A(x) agrees with the flattened X in n well-chosen places."""
    entries, n = problem.entries(), len(problem.c)
    slopes = Sparse(({k - 1: a for k, a in f.items() if k} for f in entries.rows), n)
    places = Pivots(slopes.transpose()).columns
    square = Sparse((slopes.rows[e] for e in places), n)
    return Pivots(square).solve([X[e] - entries.rows[e].get(0, 0) for e in places], [QQ.zero()] * n)
