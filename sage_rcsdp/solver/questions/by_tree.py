"""Claims that rest on a tree of branch and bound, or on a point in the unknowns of a factor."""

from __future__ import annotations

import time
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from ...algebra.real.reals import RealVector
from ...certificates import trees
from ...programs.charts.krawczyk import Box
from ...programs.ledger import Reached
from ...programs.options import Options
from ...programs.outcome import INFEASIBLE, OPTIMAL, Outcome
from ...programs.presolve import propagate
from ...programs.program import Program
from ...programs.quadrics.lagrange import Stationary
from ...programs.quadrics.trees import Tree
from ...programs.statement import Statement
from ...routes.factor.branch.course import BranchAndBound
from ...routes.factor.stationary_point import StationaryPoint
from ...runtime import tasks
from ...runtime.invariants import broken
from ..nonconvex import HEAD_NODES
from .writing import FINE_BITS, Claim, written_point, written_value

#: For how long a tree is sought for an answer of another route, unless the user gives a time limit.
PATIENCE = 60.0
_HOPELESS_SHARE = 0.1  # of that, while a best point has no ball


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


def optimal(program: Program, outcome: Outcome, seconds: float) -> Iterator[Claim]:
    """The claim "optimal"; or "attained", for tied minimizers whose values only a long computation shows equal."""
    for found in _outcomes(program, outcome, seconds):
        if found.status == OPTIMAL and found.tree is not None:
            value = written_value(program.statement, found.points[0])
            evidence = {"value": value, **_point_and_tree(found.points[0], found.tree)}
            yield from (("optimal", evidence), ("attained", evidence))


def infeasible(program: Program, outcome: Outcome, seconds: float) -> Iterator[dict[str, Any]]:
    """Trees in which every leaf is empty."""
    for found in _outcomes(program.without_objective(), outcome, seconds):
        if found.status == INFEASIBLE and found.tree is not None:
            yield trees.write_tree(found.tree)


def of_point(statement: Statement, point: StationaryPoint) -> dict[str, Any]:
    """The evidence for a point alone."""
    return {"value": written_value(statement, point), **_point_and_tree(point, None)}


def bounds(statement: Statement, reached: Reached) -> Claim:
    """The claim "bounds" with the level of the tree, if there is one."""
    ends = [None if reached.tree is None else reached.tree.level, reached.upper]
    value = [None if end is None else str(statement.sign * end) for end in ends][:: statement.sign]
    return "bounds", {"value": value, **_point_and_tree(reached.point, reached.tree)}


def _point_and_tree(point: RealVector | None, tree: Tree | None) -> dict[str, Any]:
    """Boxes are refined, so that their values can be told apart. The point is that of its ball, if it has one."""
    data = None
    balls = [] if tree is None else list(tree.balls)
    for k, ball in enumerate(balls):
        box = ball.point.solution
        if isinstance(box, Box):
            is_ours = isinstance(point, StationaryPoint) and point.box is box
            fine = point.refined(FINE_BITS) if is_ours else box.refined(FINE_BITS)  # type: ignore[union-attr]
            balls[k] = replace(ball, point=Stationary(ball.point.system, fine))
            data = {"ball": k} if is_ours else data
    if data is None and isinstance(point, StationaryPoint) and not point.is_exact():
        data = trees.write_point(Stationary(point.system, point.refined(FINE_BITS)))
    elif data is None and point is not None:
        data = written_point(point)
    return {"point": data, "tree": None if tree is None else trees.write_tree(replace(tree, balls=balls))}
