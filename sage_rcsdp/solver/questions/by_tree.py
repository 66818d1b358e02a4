"""Claims that rest on a tree of branch and bound, or on a point in the unknowns of a factor."""

from __future__ import annotations

import time
from collections.abc import Iterator

from ...algebra.real.reals import RealVector, Root
from ...programs.charts.krawczyk import Box
from ...programs.ledger import Reached
from ...programs.options import Options
from ...programs.outcome import INFEASIBLE, OPTIMAL, Outcome
from ...programs.presolve import propagate
from ...programs.program import Program
from ...programs.quadrics.lagrange import Stationary
from ...programs.quadrics.trees import Tree
from ...programs.statement import Statement
from ...proving.evidence import Evidence, Witness
from ...routes.factor.branch.course import BranchAndBound
from ...routes.factor.stationary_point import StationaryPoint
from ...runtime import tasks
from ...runtime.invariants import broken
from ..nonconvex import HEAD_NODES
from .writing import value_of, witness_of

#: For how long a tree is sought for an answer of another route, unless the user gives a time limit.
PATIENCE = 60.0
_HOPELESS_SHARE = 0.1  # of that, while a best point has no ball
_FINE_BITS = 256  # values of boxes that agree so far are taken to be tied


def patience(time_limit: float | None) -> float:
    """The seconds for that search. The rest of a time limit is for the check, or for a weaker claim."""
    return PATIENCE if time_limit is None else 0.7 * float(time_limit)


def _outcomes(program: Program, outcome: Outcome, seconds: float) -> Iterator[Outcome]:
    """Outcomes with a tree that starts from the statement: the given one, and that of a new search."""
    if outcome.tree is not None and outcome.tree.form.program.faces is not None:
        yield outcome
    reduced = propagate(program)
    whole = program if reduced is None or reduced.faces is None else reduced
    search, began, anew = BranchAndBound(whole, Options()), time.monotonic(), None
    while anew is None and search.failure is None:
        is_hopeful = search.is_promising or not search.has_point
        if time.monotonic() - began > (seconds if is_hopeful else seconds * _HOPELESS_SHARE):
            return
        anew = search.advance(tasks.width() if search.nodes > HEAD_NODES else 1)
    if anew is not None:
        values = [found.value.balls(128)[0] for found in (anew, outcome) if found.value is not None]
        if anew.status != outcome.status or not all(value.overlaps(values[0]) for value in values):
            raise broken("two routes to agree")
        yield anew


def optimal(program: Program, outcome: Outcome, seconds: float) -> Iterator[Evidence]:
    """The claim "optimal"; or "attained", for tied minimizers whose values only a long computation shows equal."""
    for found in _outcomes(program, outcome, seconds):
        if found.status == OPTIMAL and found.tree is not None:
            point, tree = _in_tree(found.points[0], found.tree), found.tree
            claim = "attained" if _has_close_rival(found.points[0], point, tree) else "optimal"
            yield Evidence(claim, value_of(program.statement, found.points[0]), point, tree=tree)


def _has_close_rival(point: RealVector, witness: Witness, tree: Tree) -> bool:
    """Whether intervals do not tell its value from that of another ball, and one of the two is only known by a box."""
    value = point.value(tree.form.program.statement.objective).balls(_FINE_BITS)[0]
    for rival in (ball.point for ball in tree.balls if ball.point is not witness):
        if isinstance(rival.solution, Box):
            rival = Stationary(rival.system, rival.solution.refined(_FINE_BITS))
        elif isinstance(witness, Root):
            continue
        if rival.value(_FINE_BITS).overlaps(value):
            return True
    return False


def infeasible(program: Program, outcome: Outcome, seconds: float) -> Iterator[Evidence]:
    """Trees in which every leaf is empty."""
    for found in _outcomes(program.without_objective(), outcome, seconds):
        if found.status == INFEASIBLE and found.tree is not None:
            yield Evidence("infeasible", tree=found.tree)


def bounds(statement: Statement, reached: Reached, tree: Tree) -> Evidence:
    """The claim "bounds" with the level of a tree."""
    value = [None if end is None else statement.sign * end for end in (tree.level, reached.upper)][:: statement.sign]
    return Evidence("bounds", value, None if reached.point is None else _in_tree(reached.point, tree), tree=tree)


def _in_tree(point: RealVector, tree: Tree) -> Witness:
    """The point is that of its ball, if it has one."""
    box = point.box if isinstance(point, StationaryPoint) else None
    return next((ball.point for ball in tree.balls if ball.point.solution is box), None) or witness_of(point)
