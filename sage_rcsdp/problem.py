"""A rank-constrained semidefinite program, as users see it."""

from __future__ import annotations

import warnings
from concurrent.futures import Executor
from dataclasses import replace
from functools import partial
from typing import Any

from . import display, plotting
from .algebra.real.reals import Root
from .algebra.rings import QQ, Matrix, Polynomial, PolynomialRing, Rational, Ring, Vector, size_in_bits
from .answers import Answer
from .bounds import Bounds, kept_on_stop, last_of
from .errors import InputError, LimitError, NoAnswerError, RoundedInputWarning, TimeLimitError
from .inputs.expressions import ring_names
from .inputs.keywords import ROUTE_OPTIONS, keywords
from .inputs.scalars import integer, rational, shown
from .inputs.statements import make_statement
from .points import CertifiedSet, Point, RationalParametrization
from .programs.evidence import Evidence
from .programs.ledger import Ledger, Reached
from .programs.limits import check_size
from .programs.options import Options
from .programs.outcome import OPTIMAL
from .programs.program import Program
from .programs.statement import Statement
from .reductions.hermitian import Doubling
from .reductions.lifting import Lifting
from .reductions.reduction import Origin
from .routes.critical.one_rank import critical_boxes, critical_orbits
from .runtime import checkpoints
from .runtime.supervisor import supervise
from .solution import Solution
from .solver import cases, plan
from .solver.feasibility import least_rank_point
from .solver.questions import bounding
from .solver.questions.isolation import feasible_candidates, is_isolated


class RankConstrainedSDP(display.Typeset):
    r"""Minimise `c \cdot x` subject to `A(x) \succeq 0` and `\operatorname{rank} A(x) \le r`, on algebraic data.

    INPUT:

    - ``A`` -- a symmetric matrix of affine entries, over a polynomial ring, Sage's symbolic ring or SymPy; or a list
      ``[A0, ..., An]`` of Sage, NumPy or nested-list matrices
    - ``c`` -- a list, a vector or an affine expression; ``None`` asks for feasibility
    - ``rank`` -- the bound `r`, from 0 to the size of ``A``; ``None`` is no bound
    - ``constraints`` -- more matrices that must be semidefinite, scalars that must be `\ge 0`, or symbolic relations;
      the rank bound applies to ``A`` alone, and :meth:`with_rank` adds others
    - ``equations`` -- affine expressions that must be zero
    - ``maximize`` -- whether to maximise instead
    - ``variables`` -- the variables in order. By default they are those of the polynomial ring, or the symbols in
      natural order (``x2`` before ``x10``)

    .. WARNING::

        Write ``0 <= a, a <= 1/2`` as two relations. Python reduces ``0 <= a <= 1/2`` to one of them before this class
        sees it, with no error.

    Numbers are integers, fractions, strings such as ``"1/3"``, or floats, which mean the decimal that they print as.
    They may also be real algebraic: in ``AA``, in an embedded number field, or constants such as ``sqrt(2)``.

    EXAMPLES::

        sage: from sage_rcsdp import RankConstrainedSDP
        sage: R.<x, y, z> = QQ[]
        sage: A = matrix([[1, x, y], [x, 1, z], [y, z, 1]])
        sage: RankConstrainedSDP(A, x + y + z).solve()
        Optimal: value -3/2 at (-1/2, -1/2, -1/2) of rank 2
        sage: RankConstrainedSDP(A, x + y + z, rank=1).solve().minimizers()
        [Point (-1, -1, 1) of rank 1, Point (-1, 1, -1) of rank 1, Point (1, -1, -1) of rank 1]
        sage: RankConstrainedSDP(A, 1 - z, constraints=[x - 0.8], equations=[y - 0.6], maximize=True).solve().value()
        1
    """

    _reached: Reached | None = None  # by the computations that were stopped
    _origin: Origin = Doubling()  # it is another in the problem that a model or a polynomial is reduced to

    @keywords()
    def __init__(
        self,
        A: Any,
        c: Any = None,
        rank: int | None = None,
        *,
        constraints: Any = (),
        equations: Any = (),
        maximize: bool = False,
        variables: Any = None,
    ) -> None:
        self._statement = make_statement(A, c, rank, constraints, equations, maximize, variables)

    @staticmethod
    def _from_statement(statement: Statement, origin: Origin = _origin) -> RankConstrainedSDP:
        problem = RankConstrainedSDP.__new__(RankConstrainedSDP)
        problem._statement, problem._origin = statement, origin
        return problem

    def __getstate__(self) -> dict[str, Any]:
        """The last bounds are neither saved nor sent to a worker."""
        return {name: value for name, value in vars(self).items() if name != "_reached"}

    def _ring(self) -> Ring:
        return PolynomialRing(self._statement.ring, self._statement.own, ring_names(self._statement.names))

    def _expression(self, function: Vector) -> Polynomial:
        ring = self._ring()
        return sum((a * x for a, x in zip(function, (ring.one(), *ring.gens()))), ring.zero())

    def variables(self) -> tuple[Polynomial, ...]:
        """The variables, in the order of the coordinates of points."""
        return tuple(self._ring().gens())

    def matrix(self) -> Matrix:
        """The matrix A(x), over a polynomial ring."""
        return self._statement.native.matrix.at(self.variables(), self._ring())

    def matrices(self) -> list[Matrix]:
        """The matrices A0, ..., An, over the field of the data."""
        return self._statement.native.matrix.matrices()

    def objective(self) -> Polynomial:
        """The objective, with its constant."""
        return self._expression(self._statement.sign * self._statement.native.objective)

    def objective_vector(self) -> Vector:
        """The vector c."""
        return self._statement.sign * self._statement.native.objective[1:]

    def constraints(self) -> list[Matrix]:
        """The other matrices that must be semidefinite. A scalar constraint is a matrix of size 1."""
        return [pencil.at(self.variables(), self._ring()) for pencil in self._statement.native.constraints]

    def equations(self) -> list[Polynomial]:
        """The affine expressions that must be zero."""
        return [self._expression(equation) for equation in self._statement.native.equations]

    def rank_bound(self) -> int | None:
        """The bound r, or ``None``."""
        return self._statement.rank

    def constraint_rank_bounds(self) -> list[int | None]:
        """The bound on the rank of each of the :meth:`constraints`, or ``None``."""
        return list(map(dict(self._statement.constraint_ranks).get, range(len(self._statement.constraints))))

    def with_rank(self, rank: int | None, constraint: int | None = None) -> RankConstrainedSDP:
        """The same problem with another rank bound on A, or on the ``constraint`` of that number. Other bounds stay."""
        statement = self._statement
        part = 0 if constraint is None else 1 + integer(constraint, "constraint", len(statement.constraints) - 1)
        bounds = dict(enumerate([statement.rank, *self.constraint_rank_bounds()]))
        bounds[part] = None if rank is None else integer(rank, "rank", statement.parts[part].size)
        return self._from_statement(statement.with_rank_bounds({k: r for k, r in bounds.items() if r is not None}))

    def _program(self) -> Program | None:
        check_size(self._statement)
        return Program.of(self._statement)

    def solve(
        self,
        algorithm: str | None = None,
        proof: bool = False,
        time_limit: float | None = None,
        verbose: bool | None = None,
        executor: Executor | None = None,
        *,
        guess: bool = True,
        max_degree: Any = None,
        checkpoint: Any = None,
    ) -> Solution:
        """Decide the problem exactly, and return a :class:`Solution`.

        INPUT:

        - ``algorithm`` -- what to do where the relaxation does not settle the problem: ``"branch"`` (branch and bound),
          ``"factor"`` (algebra on the factor), or all critical points by ``"msolve"``, ``"singular"`` or
          ``"continuation"``. ``None`` lets them race. A route that gives up hands over to the critical points. With
          ``"msolve"`` and ``"singular"`` every point has its minimal polynomial
        - ``proof`` -- whether to insist that nothing rests on random primes
        - ``time_limit`` -- seconds after which :class:`TimeLimitError` is raised, with the ``bounds`` reached so far.
          A ``KeyboardInterrupt`` has them too, and :meth:`last_bounds` keeps them
        - ``verbose`` -- whether to show progress; ``None`` shows it in a terminal or a notebook, after a second
        - ``executor`` -- a ``concurrent.futures.Executor`` for independent tasks; by default they use the local cores
        - ``guess`` -- whether to try the convex route, the search for a point of low rank, and the race. A proved
          status and value do not depend on it. The time can, and so can which minimizer is found,
          :meth:`Solution.methods`, :meth:`Solution.is_proved`, and whether :class:`LimitError` is raised
        - ``max_degree`` -- the largest degree that is attempted, or ``Infinity``; above it
          :class:`LimitError` is raised. By default it is 1500 for the algebraic route and 50000 for continuation
        - ``checkpoint`` -- the path of a file in which branch and bound and continuation save their state every few
          seconds. A later call for the same problem checks it and goes on from there

        EXAMPLES::

            sage: from sage_rcsdp import RankConstrainedSDP
            sage: R.<x, y> = QQ[]
            sage: A = matrix([[x, 1], [1, y]])
            sage: [RankConstrainedSDP(A, c).solve() for c in (x + y, x, x - y)]
            [Optimal: value 2 at (1, 1) of rank 1, Unattained: infimum 0, Unbounded]
        """
        options = Options(algorithm, proof, guess, max_degree)
        ledger = Ledger(self._statement, is_urgent=time_limit is not None)
        call, saved = partial(self._solve, options, ledger), self._checkpoint(checkpoint)
        with kept_on_stop(self._statement, self._origin, partial(self._keep, ledger)):
            solution = supervise(call, time_limit, verbose, executor, ledger.resume, saved)
        solution._time_limit = time_limit
        return solution

    def _keep(self, ledger: Ledger) -> Reached:
        self._reached = ledger.reached.or_better(self._reached).or_better(last_of(self._statement))
        return self._reached

    def last_bounds(self) -> Bounds:
        """The best :class:`Bounds` of the calls on this problem that the stop button, Ctrl-C or a limit has ended.

        Nothing is computed. They last as long as the problem, but are not saved with it.

        EXAMPLES::

            sage: from sage_rcsdp import gallery
            sage: P = gallery.random_problem(4, 4, 2, bounded=True)
            sage: P.solve("singular", max_degree=1)
            Traceback (most recent call last):
            ...
            sage_rcsdp.errors.LimitError: ... The infimum lies in [...]
            sage: P.last_bounds().lower() <= P.solve().value_interval().lower()
            True
        """
        recent = last_of(self._statement)
        reached = self._reached if recent is None else recent.or_better(self._reached)
        if reached is None:
            raise NoAnswerError("no call on this problem has been stopped; bounds() computes bounds")
        return Bounds(self._statement, reached, origin=self._origin)

    def _solve(self, options: Options, ledger: Ledger) -> Solution:
        try:
            outcome = cases.decide(self._statement, self._origin, options, ledger)
            return Solution(self._statement, outcome, options, self._origin)
        except LimitError as error:
            if not (error._is_early or self._statement.integers) and (
                ledger.reached.proof is None or ledger.reached.point is None
            ):
                bounding.salvage(self._program(), ledger, options)
            raise

    def _checkpoint(self, path: Any) -> checkpoints.Checkpoint | None:
        return checkpoints.opened(path, self._statement.content)

    @keywords(*ROUTE_OPTIONS)
    def bounds(
        self,
        gap: Any = 1e-9,
        time_limit: float | None = None,
        *,
        verbose: bool | None = None,
        checkpoint: Any = None,
        **options: Any,
    ) -> Bounds:
        """Proved :class:`Bounds` on the optimal value, and the best feasible point.

        It stops at the relative ``gap``, or at a limit on time or degree, and returns what it has. ``options`` are
        ``algorithm``, ``guess`` and ``max_degree``. They and ``checkpoint`` are as for :meth:`solve`.

        EXAMPLES::

            sage: from sage_rcsdp import gallery
            sage: gallery.pillow([-1, -1, -1]).bounds(gap=1e-20)
            The infimum lies in [-1.58113883008419, -1.58113883008418]
        """
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", RoundedInputWarning)
            wanted = rational(gap, "gap")
        if wanted <= 0:
            raise InputError(f"gap must be a positive number, not {shown(gap)}")
        chosen, ledger = Options(**{**options, "proof": True}), Ledger(self._statement, is_urgent=True)
        call, saved = partial(self._bounds, wanted, chosen, ledger), self._checkpoint(checkpoint)
        with kept_on_stop(self._statement, self._origin, partial(self._keep, ledger)):
            try:
                return supervise(call, time_limit, verbose, None, ledger.resume, saved)
            except (LimitError, TimeLimitError):
                return Bounds(self._statement, ledger.reached, origin=self._origin)

    def _bounds(self, gap: Rational, options: Options, ledger: Ledger) -> Bounds:
        outcome = bounding.close_gap(self._origin, ledger, gap, options)
        if outcome is not None:
            ledger.take(outcome, max(128, 8 - size_in_bits(gap)))
        return Bounds(self._statement, ledger.reached, outcome, self._origin)

    def strictly_feasible_point(self, *, time_limit: float | None = None, verbose: bool | None = None) -> Point | None:
        """A point at which the matrix and all constraints are definite, or ``None`` if there is none.

        It lies in the field of the data, and the equations hold there. The rank bound and the objective are ignored.

        EXAMPLES::

            sage: from sage_rcsdp import RankConstrainedSDP, gallery
            sage: gallery.elliptope().strictly_feasible_point()
            Point (0, 0, 0) of rank 3
            sage: R.<x> = QQ[]
            sage: RankConstrainedSDP([[x, x], [x, x]]).strictly_feasible_point() is None
            True
        """
        point = supervise(lambda: bounding.strictly_feasible(self._program()), time_limit, verbose)
        return None if point is None else Point._of(self._statement, point, self._statement.matrix.size)

    def critical_points(
        self,
        p: int,
        algorithm: str | None = None,
        proof: bool = False,
        time_limit: float | None = None,
        verbose: bool | None = None,
        executor: Executor | None = None,
        *,
        max_degree: Any = None,
        checkpoint: Any = None,
    ) -> RationalParametrization:
        r"""The complex critical points of the objective among the matrices of rank exactly ``p``.

        They are the `x` of that rank with `A(x) Z = 0` for some symmetric `Z` with `\langle A_i, Z \rangle = c_i`.

        The options are those of :meth:`solve`, but ``None`` never chooses continuation. That gives the degree and the
        real points, and leaves the polynomials until they are asked for. Infinitely many points raise
        :class:`NotFiniteError`.

        EXAMPLES::

            sage: from sage_rcsdp import gallery
            sage: Q = gallery.elliptope([1, 2, 3]).critical_points(1)
            sage: Q.degree(), sorted(tuple(point.coordinates()) for point in Q.real_points())
            (4, [(-1, -1, 1), (-1, 1, -1), (1, -1, -1), (1, 1, 1)])
        """
        options, rank = Options(algorithm, proof, True, max_degree), integer(p, "p", self._statement.matrix.size)
        call = partial(self._critical_points, rank, options)
        return supervise(call, time_limit, verbose, executor, checkpoint=self._checkpoint(checkpoint))

    def _critical_points(self, rank: int, options: Options) -> RationalParametrization:
        program, statement = self._program(), self._statement
        boxes = critical_boxes(program, rank, options) if program and options.algorithm == "continuation" else None
        if program is not None and boxes is not None:
            return CertifiedSet(program, rank, *boxes, options)
        orbits, proved = ([], True) if program is None else critical_orbits(program, rank, options)
        return RationalParametrization._of(statement, orbits, proved)

    @keywords(*ROUTE_OPTIONS)
    def least_rank(self, *, time_limit: float | None = None, verbose: bool | None = None, **options: Any) -> Solution:
        """Solve the feasibility problem so that the minimizer has the least possible rank.

        The objective is ignored. ``options`` are ``algorithm``, ``proof``, ``guess`` and ``max_degree``.

        EXAMPLES::

            sage: from sage_rcsdp import gallery
            sage: gallery.pillow().least_rank().minimizer().rank()
            2
        """
        chosen = Options(**options)

        def compute() -> Solution:
            outcome = least_rank_point(self._program(), plan.solver(chosen))
            statement = replace(self._statement, objective=0 * self._statement.objective, maximize=False)
            if outcome.points:
                outcome.value, outcome.evidence = Root.rational([0]), Evidence(OPTIMAL, point=outcome.points[0])
                statement = replace(statement, rank=outcome.points[0].rank(statement.matrix))
            return Solution(statement, outcome, chosen)

        return supervise(compute, time_limit, verbose)

    @keywords(*ROUTE_OPTIONS)
    def isolated_points(
        self, ranks: Any = None, *, time_limit: float | None = None, verbose: bool | None = None, **options: Any
    ) -> list[Point]:
        """The feasible points of the given ranks that have no other feasible point of their rank nearby.

        ``ranks`` is a rank or a list, by default all up to the bound. The objective is ignored. ``options`` are
        ``algorithm``, ``proof`` and ``max_degree``; without ``proof=True`` the list may rest on random primes.

        EXAMPLES::

            sage: from sage_rcsdp import gallery
            sage: [(point.rank(), point.degree()) for point in gallery.pillow().isolated_points()]
            [(2, 2), (2, 2), (2, 2), (2, 2)]
        """
        chosen, pencil, bound = Options(**options), self._statement.matrix, self._statement.rank
        given = range(pencil.size + 1) if ranks is None else ranks if hasattr(ranks, "__iter__") else [ranks]
        wanted = {p for p in (integer(p, "a rank", pencil.size) for p in given) if bound is None or p <= bound}

        def compute() -> list[Point]:
            program = self._program()
            if program is None or not wanted:
                return []
            points = [(x.rank(pencil), x) for x in feasible_candidates(program.restated(rank=max(wanted)), chosen)[0]]
            points = [(p, x) for p, x in points if p in wanted and is_isolated(program.restated(rank=p), x, chosen)]
            return [Point._of(self._statement, x, p) for p, x in sorted(points, key=lambda pair: pair[0])]

        return supervise(compute, time_limit, verbose)

    def plot(self, variables: Any = None, at: Any = None, window: Any = None, **options: Any) -> Any:
        """Sage graphics of the spectrahedron, what a rank bound leaves of it, the critical points and the objective.

        INPUT:

        - ``variables`` -- two or three variables, as such, by name or by position; by default all, or the first two
          of more than three
        - ``at`` -- a dictionary or a full list of values for the others; by default those of a feasible point
        - ``window`` -- a pair ``(low, high)`` for each axis; by default one around what there is to see
        - ``critical_points`` -- whether to draw them, coloured by rank; by default if they are quickly found
        - ``time_limit`` -- seconds for each computation behind the picture

        EXAMPLES::

            sage: from sage_rcsdp import gallery
            sage: gallery.elliptope([1, 2, 3]).plot(["x", "y"], at={"z": 1/2})
            Graphics object consisting of ... graphics primitives
        """
        return plotting.plot(self._statement, [], variables, at, window, **options)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, RankConstrainedSDP) and self._statement == other._statement

    def __hash__(self) -> int:
        return hash((self._statement.n, self._statement.rank, len(self._statement.matrix.entries)))

    def _repr_(self) -> str:
        statement, origin = self._statement, self._origin
        data = [] if statement.ring is QQ else [f"data of degree {statement.ring.degree()}"]
        if isinstance(origin, Lifting):
            kind, parts = "Polynomial problem", [display.count(origin.shown, "variable"), *data]
            parts += [display.count(len(statement.constraints), "inequality").replace("ys", "ies")]
        else:
            kind = "Semidefinite program"
            parts = [f"size {statement.matrix.size}", display.count(statement.own, "variable"), *data]
            parts += [] if statement.rank is None else [f"rank at most {statement.rank}"]
            parts += [display.count(len(statement.constraints), "more constraint")] if statement.constraints else []
        parts += [f"{len(statement.constraint_ranks)} of them with a rank bound"] if statement.constraint_ranks else []
        parts += [display.count(len(statement.equations), "equation")] if statement.equations else []
        parts += [display.count(len(statement.integers), "integer")] if statement.integers else []
        parts += ["maximising"] if statement.maximize else []
        return f"{kind} ({', '.join(parts)})"

    def _latex_(self) -> str:
        statement, field = self._statement.native, self._statement.ring
        terms = len(statement.lmi.entries) + statement.n * len(statement.equations)
        if statement.lmi.size > 12 or terms > 150 or isinstance(self._origin, Lifting):
            return rf"\text{{{self._repr_()}}}"
        names = display.latex_names(statement.names)
        conditions = [display.latex_pencil(pencil, names) for pencil in (statement.matrix, *statement.constraints)]
        for part, rank in enumerate([statement.rank, *self.constraint_rank_bounds()]):
            conditions[part] += "" if rank is None else rf" \text{{ of rank}} \le {rank}"
        conditions += [display.latex_affine(equation, names) + " = 0" for equation in statement.equations]
        conditions += [names[i] + r" \in \mathbb{Z}" for i in statement.integers]
        if any(display.width(condition) > display.WIDEST for condition in conditions):
            return rf"\text{{{self._repr_()}}}"
        goal = r"\max\; " if statement.maximize else r"\min\; "
        objective = display.latex_terms(statement.sign * statement.objective, names)
        listed = display.separated(conditions, r",\quad ")
        listed += (
            []
            if field is QQ or field.variable_name() != "alpha"
            else [display.meaning_of_generator(field, field.root, True)]
        )
        return display.lines([goal, *objective, r" \quad\text{subject to}\quad ", *listed])


Answer._problem_of = RankConstrainedSDP._from_statement
