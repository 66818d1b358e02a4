"""The steps that settle a program whose rank bound is active. Nothing predicts the quickest route, so they race."""

from __future__ import annotations

import time
import warnings
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial

from ..errors import EngineError, LimitError, PrecisionError
from ..programs.options import ALGEBRAIC_DEGREE, Options
from ..programs.outcome import INFEASIBLE, Grounds, Outcome
from ..programs.presolve import presolve
from ..programs.program import Program
from ..routes.critical.system import CriticalSystem
from ..routes.factor import by_algebra
from ..routes.factor.branch.course import MOST_UNKNOWNS, count_unknowns
from ..routes.factor.layout import plain_form
from ..routes.factor.systems import is_dense
from ..runtime import job, tasks
from ..runtime.invariants import present
from ..runtime.rivals import Rival, wait_for_any
from . import infinity
from .attempt import Attempt

Route = Callable[[Attempt], Outcome | None]

#: Algebra on the factor has not ended within minutes on more unknowns.
MOST_ALGEBRAIC_UNKNOWNS = 40
#: On dense data it does not end with 7 unknowns, where the critical route takes a third of a second.
MOST_DENSE_UNKNOWNS = 6
#: Continuation takes 10 s for so many, and the tree a few seconds on most dense problems.
MANY_CRITICAL_POINTS = 1000
MOST_PREDICTED_SIZE = 12  # of a block; beyond it, even their number takes long to find
#: Most small trees end within so many nodes, and then no other process is started. Large nodes stop sooner.
HEAD_NODES, HEAD_SECONDS = 40, 1.0
#: A proof gets as long as the answer took, and at least this.
LEAST_PROOF_SECONDS = 5.0
#: A tree that is the last route left may stagnate for so long. Symmetric problems do at first, and then end.
STAGNANT_SECONDS = 60.0


def branch(attempt: Attempt) -> Outcome | None:
    """Branch and bound alone."""
    return attempt.tree.finish(tasks.width())


def head_start(attempt: Attempt) -> Outcome | None:
    """Its first nodes, on one core."""
    tree, outcome, deadline = attempt.tree, None, time.monotonic() + HEAD_SECONDS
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
        presolved = presolve(given.without_objective())
        if presolved is None:
            return Outcome(INFEASIBLE, Grounds.of("presolve"))
        return present(by_algebra.solve(presolved.program, options, True), "the factor to decide feasibility")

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
        is_outsider = route is self._routes[0] and _seldom_wins(attempt.program)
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
        elif has_no_limit and tree.is_stagnant and time.monotonic() > self._began + STAGNANT_SECONDS:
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
