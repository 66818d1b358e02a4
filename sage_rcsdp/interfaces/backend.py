"""An exact backend for Sage's ``SemidefiniteProgram``."""

from __future__ import annotations

import itertools
from collections.abc import Iterable
from typing import Any

from ..algebra.pencil import Pencil
from ..algebra.real.printable import printable
from ..algebra.real.reals import RealVector
from ..algebra.rings import AA, QQ, Infinity, Matrix, Number, Ring, common_ring, exact, function_of, matrix
from ..errors import InputError, LimitError, NoAnswerError
from ..inputs.scalars import integer, real, shown
from ..problem import RankConstrainedSDP
from ..programs.statement import Statement
from ..runtime.supervisor import within
from ..solution import Solution
from .decimals import DecimalRationals

try:
    from sage.numerical.backends.matrix_sdp_backend import MatrixSDPBackend
    from sage.numerical.sdp import SDPSolverException
except ImportError:  # without passagemath-polyhedra there is no SemidefiniteProgram to use a backend either
    MatrixSDPBackend, SDPSolverException = object, RuntimeError

_OF_SOLVE = {"algorithm": None, "proof": False, "time_limit": None, "executor": None, "guess": True, "max_degree": None}
_OF_CVXOPT = {"maxiters": 100, "abstol": 1e-7, "reltol": 1e-6, "feastol": 1e-7, "refinement": 1}  # accepted, unused


class ExactSDPBackend(MatrixSDPBackend):
    """Pass this class as ``SemidefiniteProgram(solver=ExactSDPBackend)``. Results are in ``QQ`` or ``AA``,
    and format like floats.

    ``solver_parameter`` takes:

    - ``"rank"`` -- a bound on the rank of the slack matrix of the first constraint; ``Infinity`` removes it. A
      dictionary such as ``{0: 1, 2: 3}`` gives each of several constraints, by its number, a bound of its own
    - ``"rank_constraint"`` -- the number of another constraint for that bound, or a list, whose ranks then add up
    - ``"digits"`` -- return intervals with that many digits, which needs no minimal polynomial; 0 goes back
    - ``"show_progress"``, and the other options of :meth:`RankConstrainedSDP.solve`; ``"time_limit"`` also holds for
      each request for a result

    Write ``A <= X`` and ``X <= B`` as two constraints: Python drops half of ``A <= X <= B``.

    EXAMPLES::

        sage: from sage_rcsdp import ExactSDPBackend
        sage: p = SemidefiniteProgram(solver=ExactSDPBackend)
        sage: x = p.new_variable()
        sage: p.set_objective(x[0])
        sage: p.add_constraint(matrix([[0, 1], [1, 0]]) * x[0] <= matrix([[1, 0], [0, 0.5]]))
        sage: p.solve().minpoly()
        x^2 - 1/2
        sage: (p.slack(0) * p.dual_variable(0)).is_zero()
        True
    """

    def __init__(self, maximization: bool = True, base_ring: Ring | None = None) -> None:
        super().__init__(maximization, DecimalRationals() if base_ring is None else base_ring)
        self._costs: list[Number] = []
        self._constant = QQ.zero()
        self._rows: list[dict[int, Matrix]] = []
        self._parameters: dict[str, Any] = {"rank": None, "rank_constraint": 0, "digits": 0, "show_progress": None}
        self._parameters.update({**_OF_SOLVE, **_OF_CVXOPT})
        self._row_names: list[str | None] = []
        self._column_names: list[str | None] = []
        self._solution: Solution | None = None
        self._order: list[int] = []
        self._dual: list[Matrix] | None = None

    # The base class would append a bare matrix to the earlier rows for each new variable, so the model is kept here.
    def add_variable(self, obj: Any = 0, name: str | None = None) -> int:
        self._costs.append(real(obj, "a coefficient of the objective"))
        self._column_names.append(name)
        self._solution = None
        return len(self._costs) - 1

    def add_variables(self, n: int, names: Any = None) -> int:
        for k in range(n):
            self.add_variable(name=None if names is None else names[k])
        return len(self._costs) - 1

    def ncols(self) -> int:
        return len(self._costs)

    def nrows(self) -> int:
        return len(self._rows)

    def col_name(self, index: int) -> str:
        return self._column_names[index] or f"x_{index}"

    def row_name(self, index: int) -> str:
        return self._row_names[index] or f"constraint_{index}"

    def set_sense(self, sense: int) -> None:
        super().set_sense(sense)
        self._solution = None

    def objective_coefficient(self, variable: int, coeff: Any = None) -> Number | None:
        if coeff is None:
            return self._costs[variable]
        self._costs[variable], self._solution = real(coeff, "a coefficient of the objective"), None
        return None

    def set_objective(self, coeff: list[Any], d: Any = 0) -> None:
        self._costs[: len(coeff)] = [real(a, "a coefficient of the objective") for a in coeff]
        self._constant, self._solution = real(d, "the constant of the objective"), None
        super().set_objective([], self.base_ring()(self._constant))

    def add_linear_constraint(self, coefficients: Iterable[tuple[int, Any]], name: str | None = None) -> None:
        """Add the constraint that the sum of x_i A_i and A_{-1} is negative semidefinite. A scalar has size 1."""
        row: dict[int, Matrix] = {}
        where = f"constraint {len(self._rows)}"
        for index, value in coefficients:
            if not -1 <= index < self.ncols():
                raise InputError(f"{where} has the variable number {index}, which does not exist")
            rows = value.rows() if hasattr(value, "rows") else [[value]]
            numbers = [[real(a, f"an entry in {where}") for a in entries] for entries in rows]
            M = matrix(common_ring(itertools.chain(*numbers)), numbers)
            if not M.is_symmetric() or any(other.nrows() != M.nrows() for other in row.values()):
                part = "constant matrix" if index < 0 else f"matrix of {self.col_name(index)}"
                raise InputError(f"in {where}, the {part} is not symmetric, or not of the size of the others")
            row[int(index)] = row.get(int(index), 0) + M
        self._rows.append(row or {-1: matrix(QQ, 1, 1)})
        self._row_names.append(name)
        self._solution = None

    def add_linear_constraints(self, number: int, names: Any = None) -> None:
        for k in range(number):
            self.add_linear_constraint([], None if names is None else names[k])

    def row(self, i: int) -> tuple[list[int], list[Matrix]]:
        used = {index: M for index, M in sorted(self._rows[i].items()) if M}
        return list(used), list(used.values())

    def get_matrix(self) -> list[list[tuple[int, Matrix]]]:
        return [sorted(row.items()) for row in self._rows]

    def solver_parameter(self, name: str, value: Any = None) -> Any:
        if name not in self._parameters:
            raise InputError(f"there is no solver parameter {shown(name)}; there are {', '.join(self._parameters)}")
        if value is None:
            return self._parameters[name]
        if name == "rank" and isinstance(value, dict):
            value = {integer(i, "the number of a constraint"): integer(r, "rank") for i, r in value.items()}
        elif name in ("rank", "digits"):
            value = None if name == "rank" and value is Infinity else integer(value, name)
        self._parameters[name], self._dual = value, None
        self._solution = None if name.startswith("rank") else self._solution
        return None

    def _slack(self, i: int) -> Pencil:
        row = self._rows[i]
        entries = {(k + 1, a, b): exact(-value) for k, M in row.items() for (a, b), value in M.dict().items() if a <= b}
        return Pencil(next(iter(row.values())).nrows(), self.ncols(), entries)

    def problem(self) -> RankConstrainedSDP:
        """The model as a :class:`RankConstrainedSDP`."""
        n, rank = self.ncols(), self._parameters["rank"]
        several = rank if isinstance(rank, dict) else {}
        for i in several:
            integer(i, "the number of a constraint with a rank bound", self.nrows() - 1)
        chosen = min(several) if several else self._parameters["rank_constraint"]
        chosen = chosen if isinstance(chosen, (list, tuple, range)) else [chosen]
        bounded = sorted({integer(i, "rank_constraint", self.nrows() - 1) for i in chosen}) if self._rows else []
        self._order = bounded + [i for i in range(self.nrows()) if i not in bounded]
        statement = Statement(
            Pencil.direct_sum(map(self._slack, bounded), n),
            function_of(dict(enumerate([self._constant, *self._costs])), n + 1) * (-1 if self.is_maximization() else 1),
            constraints=tuple(map(self._slack, self._order[len(bounded) :])),
            maximize=bool(self.is_maximization()),
            names=tuple(f"x_{k}" for k in range(n)),
        )
        problem = RankConstrainedSDP._from_statement(statement.in_products())
        for i, bound in several.items():
            problem = problem.with_rank(bound, None if i == chosen[0] else self._order.index(i) - 1)
        return problem if isinstance(rank, dict) else problem.with_rank(rank)

    def solve(self) -> int:
        """Solve the model. Any status but optimal raises ``SDPSolverException``; :meth:`solution` still has it."""
        options = {name: self._parameters[name] for name in _OF_SOLVE}
        self._solution, self._dual = self.problem().solve(verbose=self._parameters["show_progress"], **options), None
        if self._solution.status() != "optimal":
            raise SDPSolverException(f"sage_rcsdp: the problem has no optimal solution. {self._solution}")
        return 0

    def solution(self) -> Solution:
        """The :class:`Solution`, with its status, minimizers and certificate."""
        if self._solution is None:
            raise NoAnswerError("call solve() first, and again after each change to the model")
        return self._solution

    @property
    def _time_limit(self) -> Any:
        return self._parameters["time_limit"]

    def _plain_numbers(self, location: RealVector) -> list[Any] | None:
        """Intervals if digits were asked for. Otherwise rational numbers, or ``None`` if one is irrational."""
        if self._parameters["digits"]:
            return within(self._time_limit, lambda: location.intervals(self._parameters["digits"]))
        try:
            root = location.exact() if location.is_exact() else within(self._time_limit, location.exact, location)
        except LimitError as error:
            raise LimitError(f"{error}; or ask for intervals with solver_parameter('digits', 50)") from None
        return root.rationals()

    def get_objective_value(self) -> Any:
        number = self.solution()._number()
        plain = None if number is None else self._plain_numbers(number)
        return self.solution().value(time_limit=self._time_limit) if plain is None else printable(plain[0])

    def _x(self) -> list[Any]:
        point = self.solution().minimizer(time_limit=self._time_limit)
        plain = self._plain_numbers(point._location)
        return list(point.coordinates(time_limit=self._time_limit) if plain is None else map(printable, plain))

    def get_variable_value(self, variable: int) -> Any:
        return self._x()[variable]

    def slack(self, i: int, sparse: bool = False) -> Matrix:
        """The semidefinite matrix of constraint ``i`` at the solution."""
        pencil, x = self._slack(i), self._x()
        ring = x[0].parent() if x else QQ
        is_irrational = any(a.parent() is not QQ for a in pencil.entries.values())
        slack = pencil.at(x, AA if ring is QQ and is_irrational else ring)
        return slack.sparse_matrix() if sparse else slack

    def dual_variable(self, i: int, sparse: bool = False) -> Matrix:
        """The dual matrix of constraint ``i``. Under an active rank bound or a duality gap there is none."""
        if self._dual is None:
            try:
                self._dual = self.solution().dual(self._parameters["digits"] or None, time_limit=self._time_limit)
            except LimitError as error:
                raise LimitError(f"{error}; or ask for intervals with solver_parameter('digits', 50)") from None
        # The constraints with the rank bound share the first matrix, and each of the others has its own.
        position, shared = self._order.index(i % self.nrows()), len(self._order) - len(self._dual) + 1
        start = sum(self._slack(k).size for k in self._order[:position]) if position < shared else 0
        size = self._slack(i).size
        Z = self._dual[max(0, position - shared + 1)][start : start + size, start : start + size]
        return Z.sparse_matrix() if sparse else Z
