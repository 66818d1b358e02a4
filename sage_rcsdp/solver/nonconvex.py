"""The steps that settle a program whose rank bound is active. Nothing predicts the quickest route, so they race."""

from __future__ import annotations

import time
import warnings
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial

from ..errors import EngineError, LimitError, PrecisionError
from ..programs import thresholds
from ..programs.options import ALGEBRAIC_DEGREE, Options
from ..programs.outcome import INFEASIBLE, Grounds, Outcome
from ..programs.program import Program
from ..programs.thresholds import (
    HEAD_NODES,
    LEAST_PROOF_SECONDS,
    LIFTED_VARIABLES,
    MANY_CRITICAL_POINTS,
    MOST_ALGEBRAIC_UNKNOWNS,
    MOST_DENSE_UNKNOWNS,
    MOST_PREDICTED_SIZE,
    QUICK_TREE_UNKNOWNS,
    TINY_VARIABLES,
)
from ..reductions.presolve import Presolve
from ..routes.critical.system import CriticalSystem
from ..routes.factor import by_algebra
from ..routes.factor.branch.course import MOST_UNKNOWNS, count_unknowns
from ..routes.factor.layout import plain_form
from ..routes.factor.systems import is_dense
from ..runtime import job, tasks
from ..runtime.invariants import present
from ..runtime.rivals import Rival, wait_for_any
from . import enumeration, feasibility, infinity, relaxation
from .attempt import Attempt

Route = Callable[[Attempt], Outcome | None]


def is_open_race(attempt: Attempt) -> bool:
    """Whether the choice of the route is ours, and the search through all ranks is not over at once."""
    is_open = attempt.options.guess and attempt.options.algorithm is None and not attempt.solver.only_guesses
    return is_open and not attempt.program.is_convex and attempt.program.n > TINY_VARIABLES


def is_lifted(attempt: Attempt) -> bool:
    """Whether the tree may come before the relaxation: the variables are many, and mostly the entries of the matrix."""
    is_allowed = attempt.options.guess and attempt.options.algorithm in (None, "branch")
    if attempt.solver.is_lifted and attempt.program.n > thresholds.TINY_LIFTING:
        return is_allowed and not attempt.program.is_convex and not attempt.solver.only_guesses
    return is_allowed and attempt.program.n > max(LIFTED_VARIABLES, count_unknowns(attempt.program))


def is_polynomial(attempt: Attempt) -> bool:
    """The same, where polynomials have been lifted."""
    return attempt.solver.is_lifted and is_lifted(attempt)


def chosen_route(attempt: Attempt) -> Outcome | None:
    """Branch and bound alone, or algebra on the factor alone."""
    return attempt.tree.finish(tasks.width()) if attempt.options.algorithm == "branch" else factor(attempt)


def first_nodes(attempt: Attempt) -> Outcome | None:
    """The :func:`head_start`, which ends most easy problems. If bounds cannot wait for that, they come first."""
    ledger = attempt.solver.ledger
    is_slow = count_unknowns(attempt.program) > QUICK_TREE_UNKNOWNS
    if ledger is not None and (ledger.is_urgent or is_slow) and relaxation.lacks_bounds(attempt):
        relaxation.record_bounds(attempt)
    return head_start(attempt)


def head_start(attempt: Attempt) -> Outcome | None:
    """The first nodes of branch and bound, on one core."""
    tree, outcome, deadline = attempt.tree, None, time.monotonic() + thresholds.HEAD_SECONDS
    while outcome is None and tree.failure is None and tree.nodes < HEAD_NODES:
        outcome = tree.advance()
        if tree.nodes and time.monotonic() > deadline:
            break
    return outcome


def factor(attempt: Attempt) -> Outcome | None:
    """Algebra on the factor alone."""
    program, options = attempt.program, attempt.options
    solve = partial(by_algebra.solve, program, options, wants_all=attempt.solver.wants_all)
    outcome = solve(attempt.is_compact or attempt.tree.has_box)
    if outcome is not None or len(plain_form(program).elimination.free) > program.n:
        return outcome  # in fewer variables, the critical route is the quicker to look at infinity
    if attempt.tree.search is None and attempt.tree.failure is None:
        attempt.tree.advance()  # its first box is far cheaper than the values at infinity
        outcome = solve(True) if attempt.tree.has_box else None
    return outcome or _factor_with_infinity(program, options)


def _factor_with_infinity(program: Program, options: Options) -> Outcome:
    """The best candidate, unless the objective goes lower far away."""

    def find_point(given: Program) -> Outcome:
        reduced = Presolve().forward(given.without_objective())
        if reduced is None:
            return Outcome(INFEASIBLE, Grounds.of("presolve"))
        return present(by_algebra.solve(reduced, options, True), "the factor to decide feasibility")

    best = present(by_algebra.solve(program, options, True), "the factor to give candidates")
    if best.status == INFEASIBLE and (some := find_point(program)).status == INFEASIBLE:
        return some
    return infinity.settle(program, best, by_algebra.limit_polynomials(program, options), find_point)


def factor_if_small(attempt: Attempt) -> Outcome | None:
    """The same, unless it is hopeless."""
    program, count = attempt.program, count_unknowns(attempt.program)
    if MOST_ALGEBRAIC_UNKNOWNS < count <= MOST_UNKNOWNS:
        count = len(plain_form(program).elimination.free)
    return factor(attempt) if count <= (MOST_DENSE_UNKNOWNS if is_dense(program) else MOST_ALGEBRAIC_UNKNOWNS) else None


def race_for_a_minimizer(attempt: Attempt) -> Outcome:
    """Branch and bound against the critical points of all ranks, and against algebra on the factor."""
    return race(attempt, [enumeration.compare_all_ranks, factor_if_small, *_for_the_user(attempt)])


def race_for_a_point(attempt: Attempt) -> Outcome:
    """The same for a feasible point, which more random starts may find too."""
    return race(
        attempt,
        [feasibility.search_all_ranks, factor_if_small, feasibility.low_rank_point_again, *_for_the_user(attempt)],
    )


def _for_the_user(attempt: Attempt) -> list[Route]:
    """The routes for the user's own problem: the linear tree, if it may yet end, and the search for inequalities."""
    linear, ledger = attempt.solver.linear, attempt.solver.ledger
    if ledger is None or not ledger.is_about(attempt.program):
        return []
    rival = None if linear is None else linear(attempt.tree.has_box)
    return [by_lemmas] + ([] if rival is None else [lambda _: rival()])


def by_lemmas(attempt: Attempt) -> Outcome | None:
    """Guess the optimum, and prove it. That wins where it is singular, and soon gives up where it is not simple."""
    return None if attempt.solver.lemmas is None else attempt.solver.lemmas()


def race(attempt: Attempt, routes: Sequence[Route]) -> Outcome:
    """The first answer of branch and bound and of other routes, of which the first is the search through all ranks.

    After an answer that rests on random primes, the others and a proof get as long again.
    """
    return _Race(attempt, list(routes)).run()


@dataclass
class _Entrant:
    """A route in a process of its own."""

    route: Route
    rival: Rival[Outcome | None]
    is_outsider: bool


def _seldom_wins(program: Program) -> bool:
    """For the search through all ranks: whether the factor has fewer unknowns, or the critical points are many."""
    if count_unknowns(program) < program.n:
        return True
    ranks = [min(block.pencil.size, program.budgets.get(block.part, block.pencil.size)) for block in program.blocks]
    return max(program.sizes) > MOST_PREDICTED_SIZE or CriticalSystem(program, ranks).degree > MANY_CRITICAL_POINTS


class _Race:
    def __init__(self, attempt: Attempt, routes: list[Route]) -> None:
        self._attempt, self._routes = attempt, routes
        self._running: list[_Entrant] = []
        self._refusals: dict[Route, LimitError] = {}
        self._faults: list[EngineError | PrecisionError] = []  # they do not end the race, but are always reported
        self._unproved: Outcome | None = None
        self._deadline = float("inf")
        self._began = time.monotonic()

    def run(self) -> Outcome:
        try:
            for route in self._routes:
                self._enter(route, self._attempt)
            outcome = self._proved() or self._unproved
        finally:
            for entrant in self._running:
                entrant.rival.stop()
        if outcome is None:
            raise self._refusal()
        for fault in self._faults:
            warnings.warn(f"one route failed, and another gave the answer: {fault}", RuntimeWarning, stacklevel=1)
        return outcome

    def _enter(self, route: Route, attempt: Attempt) -> None:
        is_algebra = route in (self._routes[0], factor_if_small)
        is_outsider = route is self._routes[0] and _seldom_wins(attempt.program)
        is_outsider |= is_algebra and attempt.solver.is_lifted and attempt.tree.is_promising
        is_outsider |= route is by_lemmas and attempt.tree.is_promising
        self._running.append(_Entrant(route, Rival(partial(route, attempt), is_outsider), is_outsider))

    def _proved(self) -> Outcome | None:
        tree, outcome = self._attempt.tree, None
        while (self._running or tree.failure is None) and time.monotonic() < self._deadline:
            if tree.failure is None:
                outcome = tree.advance(self._width())
                self._limit_tree()
            elif self._needs_executor():
                return self._routes[0](self._attempt)
            else:
                job.report("critical points and algebra on the factor")
                wait_for_any([entrant.rival for entrant in self._running])
            for entrant in [entrant for entrant in self._running if entrant.rival.wait()]:
                outcome = outcome or self._take(entrant)
            if outcome is not None:
                return outcome
        return None

    def _limit_tree(self) -> None:
        """Once the others have refused, it stops too if the user has asked for little effort or it gets nowhere."""
        tree, options, ledger = self._attempt.tree, self._attempt.options, self._attempt.solver.ledger
        if self._running or tree.failure is not None:
            return
        has_no_limit = options.max_degree is None and not (ledger is not None and ledger.is_urgent)
        if options.limit() < min(tree.nodes, ALGEBRAIC_DEGREE):
            tree.give_up("it has more nodes than max_degree")
        elif has_no_limit and tree.is_stagnant and time.monotonic() > self._began + thresholds.STAGNANT_SECONDS:
            tree.give_up("it hardly gains (with algorithm='branch' or a time_limit it goes on)")

    def _width(self) -> int:
        """An executor is the tree's. Of the local cores it leaves one to each rival but an outsider."""
        equals = sum(not entrant.is_outsider for entrant in self._running)
        return tasks.width() if tasks.has_executor() else max(1, tasks.width() - equals)

    def _needs_executor(self) -> bool:
        """Whether only the enumeration is left, which as a rival cannot reach the user's executor."""
        if not tasks.has_executor() or [e.route for e in self._running] != self._routes[:1] or self._unproved:
            return False
        self._running.pop().rival.stop()
        return True

    def _take(self, entrant: _Entrant) -> Outcome | None:
        self._running.remove(entrant)
        try:
            outcome = entrant.rival.result()
        except LimitError as refusal:
            self._refusals[entrant.route] = refusal
            return None
        except (EngineError, PrecisionError) as fault:
            self._faults.append(fault)
            return None
        if outcome is None or outcome.all_grounds().proved:
            return outcome
        if self._unproved is None:
            now = time.monotonic()
            self._unproved, self._deadline = outcome, now + max(now - self._began, LEAST_PROOF_SECONDS)
        self._enter(entrant.route, replace(self._attempt, solver=self._attempt.solver.having(proof=True)))
        return None

    def _refusal(self) -> Exception:
        if self._faults:
            return self._faults[0]
        refusal = self._refusals[self._routes[0]]
        return LimitError(f"branch and bound gave up, because {self._attempt.tree.failure}; {refusal}")
