"""A problem with matrix variables, built one constraint at a time."""

from __future__ import annotations

import itertools
from collections.abc import Iterable
from concurrent.futures import Executor
from typing import Any, NamedTuple

import numpy

from .. import display
from ..algebra.pencil import Pencil, triangle
from ..algebra.rings import Array, Matrix, exact, function_of, matrix
from ..algebra.sparse import Row
from ..bounds import Bounds
from ..errors import InputError, LimitError
from ..inputs import arrays
from ..inputs.building import building, counted
from ..inputs.expressions import NOT_AFFINE, is_name
from ..inputs.keywords import ROUTE_OPTIONS, SOLVE_OPTIONS, keywords
from ..inputs.scalars import OneWarning, integer, shown
from ..inputs.unknowns import UNKNOWNS, Expression
from ..problem import RankConstrainedSDP
from ..programs.limits import MAX_VARIABLES
from ..programs.statement import Statement
from ..reductions.hermitian import Doubling
from ..reductions.identities import Identities, Squares
from ..solution import Solution
from . import squares


class Semidefinite(NamedTuple):
    """A constraint in real form, in as many variables as the model had then."""

    pencil: Pencil
    rank: int | None
    is_doubled: bool


class Model(display.Typeset):
    r"""A problem with scalar, symmetric and Hermitian variables, and a rank bound on any number of matrices.

    The variables are elements of a Sage ring, and matrices over it. Data may be real or complex algebraic
    numbers; a float means the decimal that it prints as. Objective and constraints must be affine.

    EXAMPLES::

        sage: from sage_rcsdp import Model
        sage: M = Model()
        sage: X = M.symmetric_matrix(3, "X")
        sage: M.add_psd(X, rank=1)
        sage: M.add_zero(X.trace() - 1)
        sage: M.maximize(X[0, 1] + X[1, 2])
        sage: sol = M.solve()
        sage: sol.value()^2 == 1/2, sol[X[1, 1]], sol[X].rank()
        (True, 1/2, 1)
    """

    def __init__(self) -> None:
        self._numbers: dict[str, int] = {}  # of the real variables, from 1 on
        self._integers: list[int] = []  # counted from 0
        self._matrices: list[Semidefinite] = []
        self._nonnegative: list[Row] = []
        self._zero: list[Row] = []
        self._squares: list[Squares] = []
        self._objective: Row = {}
        self._maximize = False
        self._warning = OneWarning()
        self._asked: RankConstrainedSDP | None = None

    def _array(self, value: Any, where: str) -> Array:
        with self._warning:
            return arrays.as_array(value, where)

    def _fresh(self, name: Any, stem: str) -> str:
        """A name that no variable or matrix has."""

        def is_taken(word: str) -> bool:
            return any(taken in self._numbers for taken in (word, f"{word}_0", f"{word}_0_0"))

        if name is None:
            return next(word for k in itertools.count(len(self._numbers)) if not is_taken(word := f"{stem}{k}"))
        if not is_name(name):
            raise InputError(f"a name is a letter and then letters, digits and underscores, not {shown(name)}")
        if is_taken(name):
            raise InputError(f"the model already has a variable {name}; choose another name")
        return str(name)

    def _declare(self, entries: Iterable[Expression]) -> None:
        names = arrays.names_in(entries)
        check_variables(len(self._numbers) + len(names))
        for name in self._numbers.keys() & names:
            raise InputError(f"the model already has a variable {name}; choose another name")
        for name in {name for found in self._squares for b in found.monomials() for name in b}.intersection(names):
            raise InputError(f"{name} is an indeterminate of a sum of squares of the model; choose another name")
        self._numbers.update(zip(names, itertools.count(len(self._numbers) + 1)))

    def variable(self, name: str | None = None, *, integer: bool = False) -> Expression:
        """A new real variable, or one that takes only ``integer`` values."""
        if integer not in (True, False):
            raise InputError(f"integer must be True or False, not {shown(integer)}")
        result = UNKNOWNS.variable(self._fresh(name, "t"))
        self._declare([result])
        self._integers += [len(self._numbers) - 1] if integer else []
        return result

    def _matrix(self, size: Any, name: str, is_complex: bool) -> Matrix:
        rows = integer(size, "the size of a matrix variable", int(MAX_VARIABLES**0.5))
        check_variables(len(self._numbers) + (rows**2 if is_complex else triangle(rows)))
        entries = list(arrays.self_adjoint(name, rows, is_complex).flat)
        self._declare(entries)
        return matrix(UNKNOWNS, rows, rows, entries)

    def symmetric_matrix(self, size: int, name: str | None = None) -> Matrix:
        """A new real symmetric matrix. It is semidefinite only after :meth:`add_psd`."""
        return self._matrix(size, self._fresh(name, "X"), False)

    def hermitian_matrix(self, size: int, name: str | None = None) -> Matrix:
        """A new complex Hermitian matrix. Its entries have ``real()``, ``imag()`` and ``conjugate()``."""
        return self._matrix(size, self._fresh(name, "H"), True)

    def polynomial(
        self, variables: Any, degree: int | None = None, *, monomials: Any = None, name: str | None = None
    ) -> Expression:
        """A polynomial with unknown coefficients, for all monomials up to a ``degree`` or for the listed ``monomials``.

        The ``variables`` generate one of Sage's rings. The result takes ``+``, ``*``, ``derivative``, ``integral``,
        ``coefficients`` and values, as in ``V(0, 1)``.
        ``monomials`` may be any polynomials, such as Chebyshev's. The coefficients are ``name_0``, ...

        EXAMPLES::

            sage: from sage_rcsdp import Model
            sage: R.<x> = QQ[]
            sage: M = Model()
            sage: p = M.polynomial([x], degree=2)
            sage: M.add_zero([p(0) - 1, p(1) - 3, p.derivative(x)(0)])
            sage: M.solve()[p]
            2*x^2 + 1
        """
        names, basis = squares.basis_of(variables, degree, monomials, self._numbers, self._array)
        check_variables(len(self._numbers) + len(basis))
        stem = self._fresh(name, "p")
        unknowns = [UNKNOWNS.variable(f"{stem}_{k}") for k in range(len(basis))]
        self._declare(unknowns)
        terms = {product: a for unknown, b in zip(unknowns, basis) for product, a in (unknown * b).terms.items()}
        return Expression(terms, names)

    def add_sos(
        self, f: Any, inequalities: Any = (), equations: Any = (), degree: int | None = None, length: int | None = None
    ) -> None:
        """Require a polynomial, whose coefficients are affine in the model's variables, to be a sum of squares.

        With constraints it is to be ``s0 + s1 g1 + ... + q1 h1 + ...`` for the ``inequalities`` g and the
        ``equations`` h, so it is nonnegative where they hold. The si are sums of squares, of at most ``length`` in all,
        and no summand is over the ``degree``. By default that is the least even one that has room for all the data.

        EXAMPLES::

            sage: from sage_rcsdp import Model
            sage: R.<x> = QQ[]
            sage: M = Model()
            sage: t = M.variable("t")
            sage: M.add_sos(x^3 - 3*x - t, inequalities=[x])
            sage: M.maximize(t)
            sage: print(M.solve().certificate().statement())
            Call real numbers (t) feasible if
              x^3 - t - 3*x is of the form _s0 + _s1*(x) with real polynomials in (x), where the _s are sums of squares,
              and no summand has a degree over 4
            Then t has a maximum on the feasible points, and it is -2.
        """
        self._squares.append(
            squares.constraint_of(f, inequalities, equations, degree, length, self._numbers, self._array, self._row)
        )

    def _row(self, f: Expression, where: str) -> Row:
        """A real affine function, by the numbers of its variables."""
        for name in f.variables() - self._numbers.keys():
            raise InputError(
                f"{where} has the variable {name}, which is not of this model; make it with variable(), or "
                "substitute a number for it. For an identity of polynomials, give coefficients()"
            )
        if f.imag():
            raise InputError(f"{where} is {shown(f)}, which is not real; take its real()")
        if any(len(product) > 1 for product in f.terms):
            raise InputError(f"{where} is {shown(f)}, which is not affine{NOT_AFFINE}")
        return {self._numbers[product[0]] if product else 0: exact(a) for product, a in f.terms.items()}

    def _rows(self, functions: Iterable[Expression], where: str) -> list[Row]:
        """Each nonzero function once: the two triangles of a symmetric matrix say the same."""
        with building():
            return [self._row(f, where) for f in counted(dict.fromkeys(functions), f"reading {where}") if f]

    def add_psd(self, A: Any, rank: int | None = None) -> None:
        """Require a symmetric or Hermitian matrix to be positive semidefinite, and of at most a (complex) ``rank``."""
        where = "the matrix of add_psd"
        array = _self_adjoint(self._array(A, where), where)
        bound = None if rank is None else integer(rank, "rank", len(array))
        is_doubled = arrays.is_complex(array)
        real = array
        if is_doubled:
            real = Doubling.forward(arrays.each(Expression.real, array), arrays.each(Expression.imag, array))
        entries = {}
        with building():
            for i in counted(range(len(real)), f"reading {where}"):
                rows = ((j, self._row(real[i, j], f"an entry of {where}")) for j in range(i, len(real)))
                entries.update({(k, i, j): a for j, row in rows for k, a in row.items()})
        pencil = Pencil(len(real), len(self._numbers), entries)
        self._matrices.append(Semidefinite(pencil, 2 * bound if bound and is_doubled else bound, is_doubled))

    def add_zero(self, value: Any) -> None:
        """Require a scalar, or each entry of a vector or a matrix, to be zero."""
        where = "the argument of add_zero"
        parts = (part for f in self._array(value, where).flat for part in (f.real(), f.imag()))
        self._zero += self._rows(map(up_to_sign, parts), where)

    def add_nonnegative(self, value: Any) -> None:
        """Require a real scalar, or each entry of a vector or a matrix, to be at least zero."""
        where = "the argument of add_nonnegative"
        self._nonnegative += self._rows(self._array(value, where).flat, where)

    def _set_objective(self, value: Any, maximize: bool) -> None:
        array = self._array(value, "the objective")
        if array.size != 1:
            raise InputError("the objective must be a scalar, such as (C * X).trace()")
        self._objective, self._maximize = self._row(array.flat[0], "the objective"), maximize

    def minimize(self, objective: Any) -> None:
        """Set the objective. Without one, the model asks for a feasible point."""
        self._set_objective(objective, False)

    def maximize(self, objective: Any) -> None:
        """The same, for the supremum."""
        self._set_objective(objective, True)

    def _order(self) -> list[int]:
        """The numbers of the matrices: the first with a rank bound, and then the others."""
        first = [k for k, M in enumerate(self._matrices) if M.rank is not None][:1]
        return list(dict.fromkeys([*first, *range(len(self._matrices))]))

    def problem(self) -> RankConstrainedSDP:
        """The model in real form.

        Its matrix is the first with a rank bound, or else the first. The other matrices and the scalars follow as
        constraints. A Hermitian matrix has ``[[a, -b], [b, a]]`` in place of each a + ib, and so twice the rank.
        The Gram matrices of the sums of squares come last, and so do their variables.
        """
        return RankConstrainedSDP._from_statement(self._reduced()[1])

    def _reduced(self) -> tuple[Doubling, Statement]:
        if not self._squares:
            return self._origin(), self._statement().in_products()
        if self._integers:
            raise InputError("a model cannot have both integer variables and add_sos")
        return Identities.of(self._statement(), self._origin(), self._squares)

    def _statement(self) -> Statement:
        """Without the sums of squares, and with the coefficients in their field."""
        n, matrices = len(self._numbers), [self._matrices[k] for k in self._order()]
        parts = [Pencil(M.pencil.size, n, M.pencil.entries) for M in matrices]
        parts += [Pencil(1, n, {(k, 0, 0): a for k, a in row.items()}) for row in self._nonnegative]
        first, *others = parts or [Pencil(0, n, {})]
        statement = Statement(
            first,
            function_of(self._objective, n + 1) * (-1 if self._maximize else 1),
            constraints=tuple(others),
            equations=tuple(function_of(row, n + 1, sparse=True) for row in self._zero),
            maximize=self._maximize,
            names=tuple(self._numbers),
            integers=tuple(sorted(self._integers)),
        )
        bounds = {part: M.rank for part, M in enumerate(matrices) if M.rank is not None}
        return statement.with_rank_bounds(bounds)

    def _kept_problem(self) -> RankConstrainedSDP:
        """One object for as long as the model stays the same, because it holds the last bounds."""
        origin, statement = self._reduced()
        problem = RankConstrainedSDP._from_statement(statement)
        if self._asked is None or problem != self._asked:
            self._asked = problem
        self._asked._origin = origin
        return self._asked

    def _origin(self) -> Doubling:
        return Doubling([(k, self._matrices[k].is_doubled) for k in self._order()])

    @keywords(*SOLVE_OPTIONS)
    def solve(
        self,
        algorithm: str | None = None,
        proof: bool = False,
        time_limit: float | None = None,
        verbose: bool | None = None,
        executor: Executor | None = None,
        **options: Any,
    ) -> Solution:
        """As :meth:`RankConstrainedSDP.solve`. Ranks and dual matrices of Hermitian matrices are the complex ones."""
        return self._kept_problem().solve(algorithm, proof, time_limit, verbose, executor, **options)

    @keywords("verbose", "checkpoint", *ROUTE_OPTIONS)
    def bounds(self, gap: Any = 1e-9, time_limit: float | None = None, **options: Any) -> Bounds:
        """As :meth:`RankConstrainedSDP.bounds`."""
        return self._bounds(self._kept_problem().bounds(gap, time_limit, **options))

    def _bounds(self, bounds: Bounds) -> Bounds:
        """What :meth:`bounds` returns. A translated model checks its point."""
        return bounds

    def last_bounds(self) -> Bounds:
        """As :meth:`RankConstrainedSDP.last_bounds`, until the model is changed."""
        return self._bounds(self._kept_problem().last_bounds())

    def _repr_(self) -> str:
        counts = {
            "real variable": len(self._numbers) - len(self._integers),
            "integer": len(self._integers),
            "semidefinite constraint": len(self._matrices),
            "sum-of-squares constraint": len(self._squares),
            "rank bound": sum(M.rank is not None for M in self._matrices),
            "scalar constraint": len(self._nonnegative),
            "equation": len(self._zero),
        }
        return f"Model ({', '.join(display.count(k, noun) for noun, k in counts.items() if k) or 'empty'})"

    def _latex_(self) -> str:
        return self.problem()._latex_()


def check_variables(count: int) -> None:
    """Refuse a model with so many real variables."""
    if count > MAX_VARIABLES:
        raise LimitError(f"the model needs at least {count} real variables, over the limit of {MAX_VARIABLES}")


def up_to_sign(f: Expression) -> Expression:
    """The same one of f and -f for both."""
    return -f if f and f.terms[max(f.terms)] < 0 else f


def _self_adjoint(array: Array, where: str) -> Array:
    """The array, once it is seen to be a square matrix that equals its conjugate transpose."""
    array = array.reshape(1, 1) if array.ndim == 0 else array
    if array.ndim != 2 or array.shape[0] != array.shape[1]:
        remedy = "; give each matrix of a list to add_psd, and a vector to add_nonnegative" if array.ndim != 2 else ""
        raise InputError(f"{where} must be square, but it has the shape {array.shape}{remedy}")
    for i, j in zip(*numpy.triu_indices(len(array))):
        if array[i, j].terms != array[j, i].conjugate().terms:
            raise InputError(
                f"{where} is neither symmetric nor Hermitian: entry [{i}, {j}] is {shown(array[i, j])}, and entry "
                f"[{j}, {i}] is {shown(array[j, i])}. For its Hermitian part, give (A + A.H) / 2"
            )
    return array
