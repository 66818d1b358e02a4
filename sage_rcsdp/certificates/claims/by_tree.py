"""The claims of version 3, where a tree of branch and bound gives the bound under a rank constraint."""

from __future__ import annotations

from typing import Any

from ...algebra.real.fields import compare
from ...algebra.real.reals import Root
from ...algebra.rings import QQ, Rational
from ...programs import gram
from ...programs.charts.krawczyk import Box
from ...programs.duality import is_feasible
from ...programs.quadrics.lagrange import Stationary
from ...programs.quadrics.regions import EMPTY, Region
from ...programs.quadrics.trees import Tree, leaves, verdicts
from ...programs.statement import Statement
from ...runtime.invariants import present
from .. import encoding, trees
from ..chains import require
from ..witness import feasible_point, is_at_most

Point = Root | Box | Stationary


def replay(tree: Tree) -> tuple[Region, bool]:
    """Check the lemmas, the balls and the leaves. The first region, and whether no leaf has a point at the level."""
    form, region = tree.form, Region.whole(tree.form)
    # Along a line on which the objective descends, neither the level nor the value of a ball bounds anything.
    require(not form.descends or (tree.level is None and not tree.balls))
    for lemma in tree.lemmas:
        require(lemma.level is None or (tree.level is not None and tree.level <= lemma.level))
        smaller = lemma.applied(form, region)
        require(smaller)
        region = present(smaller, "a region")
    require(all(ball.point.holds() and ball.holds() for ball in tree.balls))
    found, outside = leaves(form, region, tree.steps), [ball.outside for ball in tree.balls]
    require(found)
    results = set(verdicts(form, outside, [(part, tree.level, multipliers) for part, multipliers in found or ()]))
    require(None not in results)
    return region, results == {EMPTY}


def _point(statement: Statement, data: Any, tree: Tree | None) -> Point:
    """A proved feasible point: that of a ball, another solution of Lagrange's equations, or one as in version 1."""
    if isinstance(data, dict) and "ball" in data:
        number = encoding.index(encoding.fields(data, "point", "ball")[0], "a ball's number", 10**9)
        require(tree is not None and number < len(tree.balls))
        point = present(tree, "a tree").balls[number].point
    elif isinstance(data, dict) and "solution" in data:
        point = trees.read_point(data, statement)
        require(point.holds())
    else:
        return feasible_point(statement, data)
    if isinstance(point.solution, Box):
        require(point.ranks() is not None)
        return point
    require(is_feasible(statement, point.exact_point()))
    return point.exact_point()


def _ends(statement: Statement, point: Stationary | Root) -> tuple[Any, Any]:
    """Numbers between which the objective lies: twice the value, if it is exact."""
    if isinstance(point, Stationary) and isinstance(point.solution, Box):
        low, high = (Root.rational([end.exact_rational()]) for end in point.value().endpoints())
        return low, high
    value = (point if isinstance(point, Root) else point.exact_point()).value(statement.objective)
    return value, value


def _is_at_most(statement: Statement, point: Point, bound: Rational) -> bool:
    if isinstance(point, Box):
        return is_at_most(statement, point, bound)
    return compare(_ends(statement, point)[1], Root.rational([bound])) <= 0


def _is_lower_bound(statement: Statement, tree: Tree | None, bound: Rational) -> bool:
    """For a tree that has been replayed."""
    if tree is None or (tree.level is not None and tree.level < bound):
        return False
    return all(compare(Root.rational([bound]), _ends(statement, ball.point)[0]) <= 0 for ball in tree.balls)


def _parts(problem: Any, evidence: Any) -> tuple[Statement, list[Any], Tree | None, Any]:
    """The statement, the stated ends for the objective that is minimised, the tree, and the data of the point."""
    statement = encoding.read_statement(problem)
    value, point, tree = encoding.fields(evidence, "evidence", "value", "point", "tree")
    ends = [
        None if end is None else statement.sign * encoding.rational(end, "value")
        for end in encoding.items(value, "value", 2)
    ]
    low, high = ends[:: statement.sign]
    require(low is None or high is None or low <= high)
    return statement, [low, high], None if tree is None else trees.read_tree(tree, statement), point


def _has_value(statement: Statement, point: Point, low: Rational | None, high: Rational | None) -> bool:
    if low is None or high is None or isinstance(point, Box):
        return False
    return compare(Root.rational([low]), _ends(statement, point)[0]) <= 0 and _is_at_most(statement, point, high)


def check_feasible(problem: Any, evidence: Any) -> bool:
    """The point alone."""
    statement, (low, high), tree, data = _parts(problem, evidence)
    return tree is None and _has_value(statement, _point(statement, data, None), low, high)


def check_optimal(problem: Any, evidence: Any) -> bool:
    """The value of the point is at most the level and the value in each ball. A constant objective needs no tree.

    If the values of the objective are a step apart and none is at the level or below, the level may be a step lower.
    """
    statement, (low, high), tree, data = _parts(problem, evidence)
    is_strict = tree is not None and replay(tree)[1]
    point = _point(statement, data, tree)
    if isinstance(point, Box) or not _has_value(statement, point, low, high):
        return False
    if tree is None:
        return not any(present(statement.solution_map(), "a solution").combination(statement.objective.dict()))
    step = tree.form.spacing if is_strict else QQ.zero()
    others = [_ends(statement, ball.point)[0] for ball in tree.balls if ball.point is not point]
    is_least = all(compare(_ends(statement, point)[1], value) <= 0 for value in others)
    return tree.level is not None and _is_at_most(statement, point, tree.level + step) and is_least


def check_attained(problem: Any, evidence: Any) -> bool:
    """Both bounds hold, and the points that are no worse than the given one lie in a box."""
    statement, (low, high), tree, data = _parts(problem, evidence)
    if tree is None or tree.level is None or low is None or high is None:
        return False
    region, _ = replay(tree)
    point = _point(statement, data, tree)
    is_compact = None not in region.low + region.high and _is_at_most(statement, point, tree.level)
    return is_compact and _is_lower_bound(statement, tree, low) and _is_at_most(statement, point, high)


def check_bounds(problem: Any, evidence: Any) -> bool:
    """A tree for one end, and a point for the other, if any."""
    statement, (low, high), tree, data = _parts(problem, evidence)
    if (tree is None) != (low is None) or (data is None) != (high is None):
        return False
    if tree is not None:
        replay(tree)
        require(_is_lower_bound(statement, tree, low))
    return high is None or _is_at_most(statement, _point(statement, data, tree), high)


def _is_empty(statement: Statement, data: Any) -> bool:
    tree = trees.read_tree(data, statement)
    return tree.level is None and not tree.balls and replay(tree)[1]


def check_infeasible(problem: Any, evidence: Any) -> bool:
    """Every leaf is empty."""
    return _is_empty(encoding.read_statement(problem), encoding.fields(evidence, "evidence", "tree")[0])


def check_too_few_squares(problem: Any, evidence: Any) -> bool:
    """No Gram matrix has so low a rank."""
    f, _ = encoding.read_polynomial(problem)
    length, tree = encoding.fields(evidence, "evidence", "squares", "tree")
    rank = encoding.index(length, "squares", gram.MAX_MONOMIALS)
    return _is_empty(gram.gram_statement(f, gram.monomial_basis(list(f)), rank=rank), tree)
