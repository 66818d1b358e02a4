"""The search: narrow a region, bound it by a linear program, look for a point, and split it."""

from __future__ import annotations

import functools
import heapq
import itertools
import math
from dataclasses import dataclass, field
from typing import Any

import numpy

from ...algebra.rings import QQ, Array, Rational
from ...programs.cases import forms
from ...programs.cases.steps import (
    GIVEN,
    SUPPOSED,
    Bound,
    Cases,
    Cut,
    Factors,
    Handover,
    Leaf,
    Step,
    Subproblem,
    pruned,
)
from ...programs.cases.system import System
from ...runtime.invariants import present
from . import cuts, splits
from .best import Best, Host
from .exact import proved_bound
from .points import PointSearch
from .region import Cell, Empty, Facts
from .relaxation import Guess, LinearProgram, Solved
from .rows import Rows, count_rows

_TIGHT = 1e-7  # of the objective's changes in a region; a bound this near to the cutoff may be equal to it
_MOST_FULL_ROWS = 700  # with more, all products of two linear factors take longer than the splits that they save
_WORTH_FULL_ROWS = 0.4  # of the gap at the root must close by them
_ROUNDS, _ROOT_ROUNDS = 3, 12  # of cuts
_WORTH_A_ROUND = 0.05  # of the gap must have closed in the last
_SEARCH_EVERY = 25  # nodes, between two local searches once the tree has so many
_MOST_SPLITS = 24  # of intervals, for one value of all integers. Then the other routes take over
_KERNEL = 1e-6  # a smaller eigenvalue at the minimizer of a subproblem counts as zero
_KEPT_CUTS = 60  # from such minimizers


@dataclass(eq=False)
class Case:
    """A region, with the facts that are deduced in it and the ``step`` that closes or splits it."""

    region: Cell
    parent: Case | None = None
    changed: list[int] | None = None  # the variables whose sides are new
    log: list[int] = field(default_factory=list)
    step: Step | None = None
    children: tuple[Case, ...] = ()
    cuts: list[int] = field(default_factory=list)
    value: float = -math.inf  # of its linear program, or of its parent's
    guess: Guess | None = None  # the multipliers of that value
    depth: int = 0
    anchor: Case | None = None  # the first on the way from the root in which all integers are fixed
    splits: int = 0  # of an anchor: how many there are below it


class LinearSearch:
    """Call :meth:`advance` while it :attr:`is_running`.

    Floats choose the splits and propose multipliers, but each leaf is closed by an exact identity. With integers it
    ends with an answer, since the ``host`` solves what is left once they are fixed. With none it may get stuck.

    EXAMPLES::

        sage: from sage_rcsdp import minimize_polynomial
        sage: R.<x, y> = QQ[]
        sage: sol = minimize_polynomial(3*x + 2*y, [x*y - 7/2, x - 1, y - 1], integers=[x, y])
        sage: sol, sol.methods()
        (Optimal: value 10 at (2, 2), ('branch',))
    """

    def __init__(self, system: System, host: Host, wants_all: bool = False) -> None:
        self.system, self.facts = system, Facts(system)
        self.best = Best(self.facts, host, wants_all)
        self.root = Case(self.facts.whole(), cuts=cuts.diagonals(self.facts))
        self.nodes = self.far_splits = self.stalls = 0
        self.is_stuck = False
        self.far_point: Array | None = None  # where the last linear program with no bound went
        self._open: list[tuple[float, int, int, Case]] = []
        self._order = itertools.count()
        self._rows = Rows(system, False)
        self._search: PointSearch | None = None
        self._pool: list[int] = []  # cuts for all nodes
        self._touching: tuple[Any, list[int]] = (None, [])  # the best point, and squares that vanish there
        self._learnt: set[Subproblem] = set()
        self._proofs: dict[Case, Bound | None] = {}
        self._push(self.root)

    @property
    def is_running(self) -> bool:
        """Whether there is more to do."""
        return bool(self._open) and not self.is_stuck and self.best.unbounded is None

    @property
    def is_at_a_vertex(self) -> bool:
        """Whether the best point is a corner of the feasible set, where linear bounds are sharp."""
        return self._search is not None and self.best.x is not None and self._search.is_vertex(self.best.x)

    def _push(self, node: Case) -> None:
        """The least bound comes first, and of equals the deepest node. But with no bound, or no box, the highest."""
        dives = node.value > -math.inf and all(None not in node.region.interval(i) for i in self.system.integers)
        heapq.heappush(self._open, (node.value, -node.depth if dives else node.depth, next(self._order), node))

    def advance(self) -> None:
        """Work on one node."""
        node = heapq.heappop(self._open)[-1]
        if node.anchor is not None and node.anchor is not node and not node.anchor.children:
            return  # the other routes have taken over there
        self.nodes += 1
        try:
            with numpy.errstate(all="ignore"):
                self._visit(node)
        except Empty as empty:
            node.step = Leaf(empty.args[0], with_objective=False)

    def _visit(self, node: Case) -> None:
        if node.parent is not None and self._closes(node, node.parent, node.parent.value, 0):
            return
        self.facts.propagate(node.region, node.changed, node.log)
        if node.anchor is None and self.system.integers <= node.region.pins.keys():
            node.anchor = node
        if node is self.root:
            self._bound_variables(node)
        relaxation, solved = self._relax(node, self._rows)
        if solved is not None and node.step is None:
            self._seek_point(node, relaxation, solved)
            relaxation, solved = self._try_harder(node, relaxation, solved)
        if node.step is None:
            self._split(node, relaxation, solved)

    # Bounds

    def _relaxation(self, node: Case, rows: Rows) -> LinearProgram:
        relaxation = LinearProgram(rows, self.facts, node.region)
        relaxation.add_cuts([*node.cuts, *self._pool, *cuts.first_cuts(relaxation)])
        if self.best.x is not None and node.region.has(self.best.x):
            if self._touching[0] is not self.best.x:
                squares = [cuts.square(self.facts, h, forms.value(h, self.best.x)) for h in rows.directions]
                self._touching = self.best.x, squares
            relaxation.add_cuts(self._touching[1])
        return relaxation

    def _relax(self, node: Case, rows: Rows) -> tuple[LinearProgram, Solved | None]:
        """Solve the linear program, with rounds of cuts while they pay. Close the node if that can be proved."""
        relaxation, solved, previous = self._relaxation(node, rows), None, -math.inf
        for _ in range(_ROOT_ROUNDS if node is self.root else _ROUNDS):
            solved = relaxation.minimize()
            if solved is None or solved.moments is None:
                self._refute(node, solved)
                return relaxation, None
            if solved.value > -math.inf and solved.value >= node.value - _TIGHT * solved.unit:
                node.value, node.guess = solved.value, solved.guess
                self._proofs.pop(node, None)
            gap = solved.unit if self.best.cutoff is None else float(self.best.cutoff) - solved.value
            if self._closes(node, node, solved.value, solved.unit) or solved.value - previous < _WORTH_A_ROUND * gap:
                break
            new, previous = cuts.broken(relaxation, solved.moments), solved.value
            used = {k for _, factors in solved.guess for k in factors}
            node.cuts = [*(k for k in relaxation.cuts if k in used or self._is_diagonal(k)), *new]
            if not new:
                break
            relaxation.add_cuts(new)
        return relaxation, solved

    def _is_diagonal(self, k: int) -> bool:
        return self.facts.listed[k].kind == GIVEN and len(self.facts.listed[k].reason[1]) == 1

    def _refute(self, node: Case, solved: Solved | None) -> None:
        bound = None if solved is None else proved_bound(self.facts, node.region, {}, solved.guess)
        if solved is not None and bound is not None and bound.value <= 0:
            bound = proved_bound(self.facts, node.region, {}, solved.guess, is_sharp=True)
        if bound is not None and bound.value > 0:
            raise Empty(bound.terms)

    def _proof(self, node: Case, is_sharp: bool = False) -> Bound | None:
        """Of the value of a node's own linear program."""
        if node.guess is not None and (is_sharp or node not in self._proofs):
            self._proofs[node] = proved_bound(self.facts, node.region, self.system.objective, node.guess, is_sharp)
        return self._proofs.get(node)

    def _closes(self, node: Case, source: Case, value: float, unit: float) -> bool:
        """Close a node by the linear program of itself or its parent, if its exact value allows that."""
        cutoff = self.best.cutoff
        tolerance = 0.0 if cutoff is None else _TIGHT * (unit + _TIGHT**0.5 * abs(float(cutoff)))
        if cutoff is None or value < float(cutoff) - tolerance:
            return False
        is_tight = value < float(cutoff) + tolerance
        for is_sharp in (True,) if is_tight else (False, True):
            bound = self._proof(source, is_sharp)
            if bound is not None and self.best.closes(bound.value):
                node.step = Leaf(bound.terms, with_objective=True)
                return True
        self.stalls += source is node and not self.system.step
        return False

    @functools.cached_property
    def _full_rows(self) -> Rows | None:
        is_worth = self.system.curved and count_rows(self.system, True) <= _MOST_FULL_ROWS
        return Rows(self.system, True) if is_worth else None

    def _try_harder(self, node: Case, relaxation: LinearProgram, solved: Solved) -> tuple[LinearProgram, Solved | None]:
        """After a new point the node may close. At the root, see whether all products of linear factors pay."""
        if self._closes(node, node, node.value, solved.unit):
            return relaxation, solved
        if node is not self.root or splits.broken_product(relaxation, solved) is not None or self._full_rows is None:
            return relaxation, solved
        full, better = self._relax(node, self._full_rows)
        if better is None or node.step is not None:
            return relaxation, solved
        self._seek_point(node, full, better)
        gap = solved.unit if self.best.cutoff is None else float(self.best.cutoff) - solved.value
        has_paid = solved.value == -math.inf or better.value - solved.value > _WORTH_FULL_ROWS * gap
        if self._closes(node, node, node.value, better.unit) or has_paid:
            self._rows = self._full_rows
            return full, better
        return relaxation, solved

    def _bound_variables(self, node: Case) -> None:
        """Find the missing sides of the variables in monomials, each by a linear program."""
        region = node.region
        for s in (2 * i + far for i in sorted(set().union(*self.system.curved)) for far in (0, 1)):
            if region.ends[s] is None:
                target = forms.side(s // 2, s % 2 == 1, QQ.zero())
                relaxation = self._relaxation(node, self._rows)
                relaxation.add_cuts([] if self.facts.level is None else [self.facts.level])
                solved = relaxation.minimize(target)
                if solved is None or solved.moments is None:
                    self._refute(node, solved)
                elif solved.value > -math.inf and (
                    bound := proved_bound(self.facts, region, target, solved.guess, True)
                ):
                    end = -bound.value if s % 2 else bound.value
                    self.facts.narrow(region, s, end, bound.terms.copy, node.log)
                    self.facts.propagate(region, [s // 2], node.log)

    # Points

    def _seek_point(self, node: Case, relaxation: LinearProgram, solved: Solved) -> None:
        if self._search is None:
            self._search = PointSearch(self._rows, numpy.where(relaxation.is_free, abs(relaxation.width), 1))
        search, integers, moments = self._search, sorted(self.system.integers), present(solved.moments, "a solution")
        if solved.value == -math.inf:
            self.far_point = relaxation.point(moments)
            near = relaxation.minimize({})
            moments = moments if near is None or near.moments is None else near.moments
        x = relaxation.point(moments)
        is_whole = bool((abs(x - numpy.round(x))[integers] < splits.WHOLE).all())
        x[integers] = numpy.round(x[integers])
        is_found = search.is_feasible(x) and self.best.try_floats(search, x)
        if is_whole and integers and self.system.blocks and not is_found and len(integers) < len(x):
            self._learn_from(self.best.solve({i: QQ(int(x[i])) for i in integers}))
        is_due = self.nodes.bit_count() == 1 or self.nodes % _SEARCH_EVERY == 0
        is_exact = is_found and search.cost(x) <= solved.value + _TIGHT * solved.unit
        if is_due and not is_exact and self.system.curved and len(integers) < len(x):
            x = search.lowered(x)
            if search.is_feasible(x):
                self.best.try_floats(search, x)

    def _learn_from(self, found: Subproblem) -> None:
        """The kernels of the matrices at a minimizer give the cuts that bound its neighbours best."""
        for point in found.outcome.points[:1] if found not in self._learnt else ():
            x = [float(ball.mid()) for ball in point.balls(64)[: self.system.n]]
            for block in self.system.blocks:
                values = {place: float(forms.value(p, x)) for place, p in block.entries.items()}
                self._pool = [*self._pool, *cuts.vectors(self.facts, block, values, _KERNEL)][-_KEPT_CUTS:]
        self._learnt.add(found)

    # Splits

    def _split(self, node: Case, relaxation: LinearProgram, solved: Solved | None) -> None:
        if solved is None:  # floats have failed, so only the integers are split, blindly
            solved = Solved(0.0, 1.0, [], numpy.eye(1, len(relaxation.rows.monomials))[0])
        anchor, product = node.anchor, splits.broken_product(relaxation, solved)
        place = splits.of_an_integer(relaxation, solved, must=False)
        if place is None and product is None:
            place = splits.of_an_integer(relaxation, solved, must=True) or splits.of_an_interval(
                relaxation, solved, self.best.x
            )
        if anchor is not None and self.system.integers:
            anchor.splits += 1
        is_spent = anchor is not None and (
            anchor.splits > _MOST_SPLITS or (self.system.integers and self.best.wants_all)
        )
        if anchor is not None and (is_spent or (place is None and product is None)):
            self._hand_over(anchor, node)
        elif product is not None:
            self._split_product(node, product)
        else:
            self._split_variable(node, *present(place, "an integer that is not fixed"))

    def _hand_over(self, anchor: Case, node: Case) -> None:
        if not self.system.integers:
            self.is_stuck = True
            self._push(node)
            return
        values = {i: anchor.region.interval(i)[0] for i in self.system.integers}
        anchor.step, anchor.children = Handover(self.best.solve(values)), ()

    def _child(self, node: Case, changed: list[int]) -> Case:
        child = Case(
            node.region.copy(),
            node,
            changed,
            cuts=node.cuts,
            value=node.value,
            depth=node.depth + 1,
            anchor=node.anchor,
        )
        node.children += (child,)
        return child

    def _split_variable(self, node: Case, i: int, at: Rational) -> None:
        self.far_splits += None in node.region.interval(i)
        sides = ((2 * i + 1, at), (2 * i, at + (i in self.system.integers)))
        below, above = (self.facts.add(SUPPOSED, forms.side(i, s % 2 == 1, end)) for s, end in sides)
        node.step = Cut(i, at, below, above)
        for (s, end), fact in zip(sides, (below, above)):
            child = self._child(node, [i])
            self.facts.set_side(child.region, s, end, fact, child.log)
            self._push(child)

    def _split_product(self, node: Case, k: int) -> None:
        j, first = self.system.products[k][0], self._rows.first_factor + 4 * k
        p, minus_p, q, minus_q = (
            self.facts.add(SUPPOSED, factor) for factor in self._rows.polynomials[first : first + 4]
        )
        facts = (p, minus_p, q, minus_q)
        node.step = Factors(j, facts)
        for case in ((0, 1), (2, 3)) if self.system.constraints[j].is_equation else ((0, 2), (1, 3)):
            child = self._child(node, [])
            child.region.supposed.update((4 * k + e, facts[e]) for e in case)
            self._push(child)

    # The proof

    def _inherited(self, node: Case | None) -> Bound | None:
        while node is not None and self._proof(node) is None:
            node = node.parent
        return None if node is None else self._proof(node)

    def estimate(self) -> float:
        """The least value of an open node, in floats."""
        return self._open[0][0] if self._open else math.inf

    def cases(self) -> Cases | None:
        """The proof of the best value; while nodes are open, of the least of their bounds, if each has one."""
        steps: list[Step] = []
        waiting, bounds = [self.root], [] if self.best.level is None else [self.best.level]
        while waiting:
            node = waiting.pop()
            if node.step is None and (bound := self._inherited(node)) is None:
                return None
            if node.step is None and bound is not None:
                bounds.append(bound.value)
                steps += [*node.log, Leaf(bound.terms, with_objective=True)]
            else:
                steps += [*node.log, present(node.step, "a step")]
                waiting += node.children[::-1]
        best = next((found for found in self.best.subproblems if found.outcome.points[:1] == [self.best.point]), None)
        return Cases(self.system, min(bounds, default=None), *pruned(self.facts.listed, steps), best)
