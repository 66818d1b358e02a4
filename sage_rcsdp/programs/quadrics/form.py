"""The factor form: a program as quadratic equations and inequalities.

A matrix is semidefinite of rank at most r exactly when it is V D V^T, for a positive diagonal D of our choice and a
lower trapezoidal V with r columns and a nonnegative diagonal. A side matrix is factored too, with as many columns as
rows. A Hermitian matrix has a complex V, written like the matrix in blocks of size 2.
The first independent entries of these matrices determine x, and each other entry gives a quadric in the V.

The form depends only on the program and on a basis for each matrix, so a saved tree can rebuild it.
"""

from __future__ import annotations

import functools
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

from ...algebra.affine import linear_parts, solution_map
from ...algebra.pencil import Pencil, triangle
from ...algebra.rings import QQ, Rational, exact
from ...algebra.sparse import Row, Sparse
from ..program import Program
from . import quadric
from .elimination import Elimination
from .quadric import Quadric


@dataclass(frozen=True)
class Factored:
    """A matrix that must be semidefinite, of rank at most ``rank``."""

    pencil: Pencil
    rank: int
    part: int  # of the statement

    @property
    def is_bounded(self) -> bool:
        """Whether the rank bound says anything."""
        return self.rank < self.pencil.size

    @property
    def step(self) -> int:
        """2 if it has a complex factor, whose rows and columns come in pairs, and otherwise 1."""
        return 2 if self.rank % 2 == 0 and self.pencil.is_doubled else 1


@dataclass(frozen=True)
class Constraint:
    """``terms`` = 0, or >= 0. It comes from the matrix number ``owner``, or with ``None`` from a sign in a factor."""

    terms: Quadric  # with integer coefficients
    is_equation: bool
    owner: int | None


def matrices_of(program: Program) -> list[Factored]:
    """The blocks under each rank bound as one matrix, and then each other block."""
    bounded = []
    for part, budget in program.budgets.items():
        rows = sorted(i for block in program.blocks if block.part == part for i in block.rows)
        bounded.append(Factored(program.lmi.principal(rows), budget, part))
    others = (block for block in program.blocks if block.part not in program.budgets)
    return bounded + [Factored(block.pencil, block.pencil.size, block.part) for block in others]


def constant_pivots(pencil: Pencil, most: int, order: Sequence[int] = ()) -> list[Rational]:
    """The pivots of the largest leading block that is rational and definite, of size ``most`` or less.

    The rows are taken in their own order, unless another is given.
    """
    rows = order[:most] or range(most)
    pivots: list[Rational] = []
    lower: list[list[Rational]] = []
    for k, i in enumerate(rows):
        entries = [pencil.functions.get((min(i, j), max(i, j)), {}) for j in rows[: k + 1]]
        if any(any(f) or not quadric.is_rational(f) for f in entries):
            break
        row: list[Rational] = []
        for j in range(k):
            row.append(
                (QQ(entries[j].get(0, 0)) - sum(a * b * d for a, b, d in zip(row, lower[j], pivots))) / pivots[j]
            )
        pivot = QQ(entries[k].get(0, 0)) - sum(a * a * d for a, d in zip(row, pivots))
        if pivot <= 0:
            break
        pivots.append(pivot)
        lower.append(row)
    return pivots


class FactorForm:
    """Minimise ``objective`` over the v in R^N that meet the ``constraints``. Each gives a feasible x, by ``point``.

    Every feasible x arises so, up to lines along which no matrix changes. ``descends`` says that the objective changes
    along those. Matrix number g is taken in the basis ``bases[g]``, which must be regular. The form is ``bare`` if it
    leaves out the matrices with no rank bound.

    A correlation matrix of size 3 and rank 1 is V V^T for V = (1, v1, v2) with v1^2 = v2^2 = 1.

    EXAMPLES::

        sage: from sage_rcsdp import gallery
        sage: from sage_rcsdp.algebra.sparse import Sparse
        sage: from sage_rcsdp.programs.program import Program
        sage: from sage_rcsdp.programs.quadrics.form import FactorForm
        sage: program = Program.of(gallery.elliptope([1, 1, 1], rank=1)._statement)
        sage: form = FactorForm(program, [Sparse.identity(3)])
        sage: R.<v1, v2> = QQ[]
        sage: form.x_at([R(1), v1, v2]), form.two_values
        ([v1, v2, v1*v2], {1: (-1, 1), 2: (-1, 1)})
    """

    def __init__(self, program: Program, bases: Sequence[Sparse], bare: bool = False) -> None:
        self.program, self.bases = program, list(bases)
        self.matrices = [
            replace(M, pencil=M.pencil if T.is_identity() else M.pencil.compress(T))
            for M, T in zip(matrices_of(program), bases)
            if M.is_bounded or not bare
        ]
        self.count = 0  # of the unknowns
        self.factors: list[dict[tuple[int, int], Row]] = []  # the entries of each V, as affine functions
        self.weights: list[list[Rational]] = []  # each D
        self.constraints: list[Constraint] = []
        self._write_quadrics()
        while self._substitute_linear_equations():
            pass

    def _write_quadrics(self) -> None:
        """Column e of the echelon form says how entry e, the objective or a variable follows from earlier entries."""
        n, entries = self.program.n, list(self._entries())
        targets = [self.program.objective.dict(), *({k: QQ.one()} for k in range(1, n + 1))]
        functions = [f for _, _, _, f in entries] + targets
        echelon = linear_parts(functions, n).transpose().echelon()
        columns = Sparse((echelon.get(e, {}) for e in range(len(functions))), len(functions)).transpose().rows
        independent = {entries[e][:3] for e in echelon if e < len(entries)}
        for g, M in enumerate(self.matrices):
            self._add_factor(M, (g, M.rank - M.step, M.rank - M.step) in independent)
        products = [self._product(g, i, j) for g, i, j, _ in entries]
        linear = [quadric.combination([(1, q), (-f.get(0, 0), quadric.ONE)]) for q, f in zip(products, functions)]

        def in_unknowns(e: int) -> Quadric:
            terms = [(a, linear[p]) for p, a in columns[e].items() if p < len(entries)]
            return quadric.combination([(functions[e].get(0, 0), quadric.ONE), *terms])

        for e, (g, i, j, _) in enumerate(entries):
            if e not in echelon:
                is_last_pivot = i == j < self.matrices[g].rank and (i, i) not in self.factors[g]
                self._require(quadric.combination([(1, in_unknowns(e)), (-1, products[e])]), not is_last_pivot, g)
        for g, M in enumerate(self.matrices):
            if M.rank < 0:
                self._require({(0, 0): -QQ.one()}, False, g)
        self.descends = len(entries) in echelon
        self.has_lines = any(e >= len(entries) for e in echelon)
        self.objective, *self.point = map(in_unknowns, range(len(entries), len(functions)))

    def _entries(self) -> Iterator[tuple[int, int, int, Row]]:
        """The number of the matrix, the place and the function of each entry, row by row."""
        for g, M in enumerate(self.matrices):
            for i in range(0, M.pencil.size, M.step):
                yield from ((g, i, j, M.pencil.functions.get((i, j), {})) for j in range(i, M.pencil.size))

    def _add_factor(self, M: Factored, last_is_needed: bool) -> None:
        """A constant pivot goes into D. The last pivot of a side matrix becomes an inequality, unless x needs it."""
        weights, factor = constant_pivots(M.pencil, M.rank), {}
        for k in range(0, M.rank, M.step):
            if k < len(weights):
                factor[k, k] = {0: QQ.one()}
            elif k < M.pencil.size - M.step or last_is_needed:
                factor[k, k] = self._new_unknown()
                self._require({(0, self.count): QQ.one()}, False, None)
            else:
                break
            factor.update({(i, k): self._new_unknown() for i in range(k + M.step, M.pencil.size)})
            if M.step == 2:  # the next column is this one times the imaginary unit
                factor[k + 1, k], factor[k + 1, k + 1] = {}, factor[k, k]
                for i in range(k + 2, M.pencil.size, 2):
                    factor[i, k + 1] = {j: -a for j, a in factor[i + 1, k].items()}
                    factor[i + 1, k + 1] = factor[i, k]
        self.factors.append(factor)
        self.weights.append(weights + [QQ.one()] * (M.rank - len(weights)))

    def _new_unknown(self) -> Row:
        self.count += 1
        return {self.count: QQ.one()}

    def _product(self, g: int, i: int, j: int) -> Quadric:
        """An entry of V D V^T."""
        V = self.factors[g]
        terms = enumerate(self.weights[g][: i + 1])
        return quadric.combination((d, quadric.product(V[i, k], V[j, k])) for k, d in terms if (i, k) in V)

    def _require(self, terms: Quadric, is_equation: bool, owner: int | None) -> None:
        if terms and (is_equation or terms.keys() != {(0, 0)} or terms[0, 0] < 0):
            self.constraints.append(
                Constraint(quadric.integral(quadric.simplest_multiple(terms))[0], is_equation, owner)
            )

    def _substitute_linear_equations(self) -> bool:
        """Solve those combinations of the equations that are linear. Whether that has removed an unknown."""
        first = triangle(self.count)  # the columns from here on are those of affine functions
        echelon = self.rows([j for j, c in enumerate(self.constraints) if c.is_equation]).echelon()
        linear = [{k - first: a for k, a in row.items()} for pivot, row in echelon.items() if pivot >= first]
        change = solution_map(Sparse(linear, self.count + 1)) if linear else None
        if change is None:
            if linear:
                self._require({(0, 0): -QQ.one()}, False, 0)
            return False
        constraints, self.constraints, self.count = self.constraints, [], change.width - 1
        for c in constraints:
            self._require(quadric.substitute(c.terms, change), c.is_equation, c.owner)
        self.objective, *self.point = (quadric.substitute(q, change) for q in (self.objective, *self.point))
        self.factors = [{place: change.combination(f) for place, f in V.items()} for V in self.factors]
        return True

    def rows(self, indices: Sequence[int]) -> Sparse:
        """Some constraints, as the rows of a matrix."""
        return quadric.as_rows((self.constraints[j].terms for j in indices), self.count).with_entries(exact)

    @functools.cached_property
    def is_separable(self) -> bool:
        """Whether no constraint has two unknowns, as on a cube."""
        return all(len(quadric.unknowns([c.terms])) <= 1 for c in self.constraints)

    @functools.cached_property
    def equations(self) -> list[int]:
        """The numbers of equations of which all others are combinations."""
        listed = [j for j, c in enumerate(self.constraints) if c.is_equation]
        return [listed[k] for k in self.rows(listed).transpose().echelon()]

    @functools.cached_property
    def elimination(self) -> Elimination:
        """The unknowns of matrices of rank 1 that are polynomials in earlier ones, as in a lifted polynomial."""
        equations = {j: self.constraints[j].terms for j in self.equations}
        owners = {g for g, M in enumerate(self.matrices) if M.rank == 1 and M.is_bounded}
        candidates = [j for j in equations if self.constraints[j].owner in owners]
        return Elimination(self.count, equations, candidates, self.program.field.ring)

    @functools.cached_property
    def essential_equations(self) -> list[int]:
        """The numbers of equations from which all others follow."""
        return [j for j in self.equations if j not in self.elimination.implied]

    @functools.cached_property
    def inequalities(self) -> list[int]:
        """The numbers of the inequalities."""
        return [j for j, c in enumerate(self.constraints) if not c.is_equation]

    @functools.cached_property
    def linear_inequalities(self) -> dict[int, Row]:
        """Those that are affine, by their numbers."""
        found = ((j, quadric.as_affine(self.constraints[j].terms)) for j in self.inequalities)
        return {j: f for j, f in found if f}

    @functools.cached_property
    def ranked_unknowns(self) -> set[int]:
        """The unknowns in the factors of matrices with a rank bound."""
        return {i for M, V in zip(self.matrices, self.factors) if M.is_bounded for f in V.values() for i in f if i}

    @functools.cached_property
    def own_equations(self) -> dict[int, int]:
        """For each unknown that has an equation of its own with two rational roots, the number of the last such."""
        single = ((j, quadric.unknowns([c.terms])) for j, c in enumerate(self.constraints) if c.is_equation)
        return {i: j for j, found in single if len(found) == 1 for i in found if self._roots(j, i)}

    def _roots(self, j: int, i: int) -> tuple[Rational, ...]:
        if not quadric.is_rational(self.constraints[j].terms):
            return ()
        a, b, c = (QQ(self.constraints[j].terms.get(place, 0)) for place in ((i, i), (0, i), (0, 0)))
        discriminant = b * b - 4 * a * c
        if not (a and discriminant > 0 and discriminant.is_square()):
            return ()
        return tuple(sorted((-b + sign * discriminant.sqrt()) / (2 * a) for sign in (-1, 1)))

    @functools.cached_property
    def two_values(self) -> dict[int, tuple[Rational, ...]]:
        """Those roots, in increasing order."""
        return {i: self._roots(j, i) for i, j in self.own_equations.items()}

    @property
    def is_discrete(self) -> bool:
        """Whether every unknown has two values."""
        return len(self.two_values) == self.count

    @functools.cached_property
    def signs(self) -> dict[int, tuple[int, int, int]]:
        """Integers (a, b, c) such that (a vi + b) / c is -1 or 1, for each unknown with two values and for v0 = 1."""
        found = {0: (1, 0, 1)}
        for i, (low, high) in self.two_values.items():
            slope, shift = 2 / (high - low), -(low + high) / (high - low)
            c = slope.denominator().lcm(shift.denominator())
            found[i] = (int(slope * c), int(shift * c), int(c))
        return found

    @functools.cached_property
    def cost(self) -> tuple[Quadric, Rational]:
        """The objective without its constant, times a positive number that makes it integral, and that number."""
        return quadric.integral({place: c for place, c in self.objective.items() if place != (0, 0)})

    @functools.cached_property
    def binary_map(self) -> Sparse:
        """The map from s to v with vi = a + (b - a) si for each unknown with two values a and b, and otherwise 0."""
        rows: list[Row] = [{0: QQ.one()}, *({} for _ in range(self.count))]
        for i, (a, b) in self.two_values.items():
            rows[i] = {0: a, i: b - a}
        return Sparse(rows, self.count + 1)

    @functools.cached_property
    def spacing(self) -> Rational:
        """A number of which the differences of the objective's values are multiples, or 0.

        There is one if each unknown in the objective has two values: write it as a + (b - a) s, with s = 0 or 1.
        """
        if not quadric.unknowns([self.objective]) <= self.two_values.keys() or not quadric.is_rational(self.objective):
            return QQ.zero()
        terms = quadric.substitute(self.objective, self.binary_map)
        merged = quadric.combination((c, {(0 if i == j else i, j): 1}) for (i, j), c in terms.items() if j)
        return 1 / quadric.integral(merged)[1] if merged else QQ.zero()

    def x_at(self, w: Sequence[Any]) -> list[Any]:
        """The point of the program at w = (1, v), in the ring of w."""
        return [quadric.value(q, w) for q in self.point]
