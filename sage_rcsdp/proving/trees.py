"""A tree of branch and bound as steps."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

from ..algebra.real import fields
from ..algebra.rings import QQ, Number, Rational
from ..kernel import polynomials
from ..kernel.limits import Undecided, require
from ..programs.charts.krawczyk import Box
from ..programs.quadrics import quadric, regions
from ..programs.quadrics.balls import Isolation
from ..programs.quadrics.regions import Multipliers, Region, side_number
from ..programs.quadrics.trees import Lemma, Split, Tree
from ..runtime import job
from .factors import Factored
from .prover import known
from .texts import element_text, fraction, kernel_text, text_of

_REPORT_EVERY = 200  # steps of a tree, between two reports to the progress bar
_REACH_BITS = 80  # to which the distance between a point and the centre of its ball is rounded up


@dataclass(frozen=True)
class _Sides:
    """A region, and the fact of each of its sides by its number in :meth:`Region.factor`."""

    region: Region
    facts: dict[int, int]

    def with_bound(self, i: int, is_upper: bool, end: Rational, fact: int) -> _Sides:
        return _Sides(self.region.with_bound(i, is_upper, end), {**self.facts, side_number(i, is_upper): fact})


def _names(tree: Tree) -> Iterator[tuple[Any, ...]]:
    """Those of all conditions that the tree uses."""
    sums = [*(lemma.multipliers for lemma in tree.lemmas), *(s for s in tree.steps if not isinstance(s, Split))]
    return (name for multipliers in sums for name in multipliers)


class TreeProof:
    """For a tree whose form the kernel has reached. It first takes the steps that need no assumption."""

    def __init__(self, factored: Factored, tree: Tree) -> None:
        self._factored, self._prover, self._tree, self._form = factored, factored.prover, tree, tree.form
        names, form = set(_names(tree)), tree.form
        used = [name[1] for name in names if name[0] == regions.CONSTRAINT]
        used += [-2 - a for name in names if name[0] == regions.PRODUCT for a in name[1:] if a <= -2]
        require(all(0 <= j < len(form.constraints) for j in used), "constraints that exist")
        active = [j for ball in tree.balls for j in ball.point.system.active]
        factored.scale([*used, *form.own_equations.values(), *active])
        self.solutions = [factored.solution(ball.point) for ball in tree.balls]
        self._sides = _Sides(Region.whole(form), {})
        self._binaries: dict[int, int] = {}  # for an unknown with two values, the fact that it is an integer if scaled
        self._slacks: dict[Rational, tuple[int, int | None]] = {}  # by level: the facts of OBJECTIVE and of factor -1
        self._outside: list[int] = []
        for i, (low, high) in form.two_values.items():
            equation = factored.constraint(form.own_equations[i])
            text = factored.affine({0: -low / (high - low), i: 1 / (high - low)})
            self._binaries[i] = self._prover.do("binary", equation, text)[0]

    def _bound_two_values(self) -> None:
        """If (v - a)(v - b) = 0, then v - a is a multiple of its own square, and so is b - v."""
        for i, (low, high) in self._form.two_values.items():
            j = self._form.own_equations[i]
            for is_upper, end in ((False, low), (True, high)):
                weight = -end.denominator() / (self._form.constraints[j].terms[i, i] * (high - low))
                side = self._factored.affine(self._sides.region.factor(self._form, None, side_number(i, is_upper)))
                fact = self._prover.do("derive", side, [[str(weight), self._factored.constraint(j)]])[0]
                self._sides = self._sides.with_bound(i, is_upper, end, fact)

    def _below_level(self, assumption: int, level: Rational) -> list[Any]:
        """Terms for level - f. If the bound is above the level, the values of f must lie a step apart."""
        prover, form = self._prover, self._form
        bound = prover.context.facts[assumption].p + prover.context.objective
        if prover.context.constants.sign(prover.context.number(str(level)) - bound) >= 0:
            return [["1", assumption]]
        require(form.spacing, "a level that is not below the bound")
        # With v = a + (b - a) s and s^2 = s, the objective is its value at s = 0 plus the step times an integer.
        terms = quadric.substitute(form.objective, form.binary_map)
        start, equations = terms.pop((0, 0), 0), []
        for i, (low, high) in form.two_values.items():
            j, a = form.own_equations[i], terms.pop((i, i), 0)
            terms[0, i] = terms.get((0, i), 0) + a
            weight = a / (form.constraints[j].terms[i, i] * (high - low) ** 2)
            equations += [(weight, self._factored.constraint(j))] if a else []
        above = ((level - start) / form.spacing).floor() + 1
        integer = [(-a / form.spacing, [f"f{self._binaries[i]}" for i in place if i]) for place, a in terms.items()]
        prover.do("branch", text_of([(above, []), *integer]))
        of_equations = [[str(a), k] for a, k in equations]
        prover.do("refute", [["1", assumption], [str(form.spacing), prover.last()], *of_equations])
        return [[str(form.spacing), prover.last()], *([str(-a), k] for a, k in equations)]

    def first_box(self, assumption: int | None) -> None:
        """The facts of the levels, and the lemmas."""
        prover, form, tree = self._prover, self._form, self._tree
        self._sides, self._slacks = _Sides(Region.whole(form), {}), {}
        self._bound_two_values()
        if tree.level is not None and assumption is not None:
            slack = quadric.combination([(tree.level, {(0, 0): QQ.one()}), (-1, form.objective)])
            (fact,) = prover.do("derive", self._factored.text(slack), self._below_level(assumption, tree.level))
            for level in sorted({tree.level, *(lemma.level for lemma in tree.lemmas if lemma.level is not None)}):
                terms = [[str(form.cost[1]), fact], [str(form.cost[1] * (level - tree.level))]]
                (scaled,) = prover.do("derive", None, terms)
                self._slacks[level] = scaled, self._affine_slack(scaled)
        for lemma in tree.lemmas:
            self._apply(lemma)

    def _affine_slack(self, fact: int) -> int | None:
        p = self._prover.context.facts[fact].p
        return self._prover.scaled(fact, 1 / _content(p)) if p.degree_in_variables() <= 1 else None

    def _apply(self, lemma: Lemma) -> None:
        require(lemma.weight > 0, "a lemma with a positive weight")
        smaller = self._sides.region.with_bound(lemma.i, lemma.is_upper, lemma.end)
        side = smaller.factor(self._form, None, side_number(lemma.i, lemma.is_upper))
        claim = self._factored.affine({i: lemma.weight * a for i, a in side.items()})
        (fact,) = self._prover.do("derive", claim, self._terms(lemma.multipliers, self._sides, lemma.level))
        fact = self._prover.scaled(fact, QQ.one() / lemma.weight)
        self._sides = self._narrowed(self._sides, lemma.i, lemma.is_upper, lemma.end, fact)

    def _narrowed(self, sides: _Sides, i: int, is_upper: bool, end: Rational, fact: int) -> _Sides:
        """Two sides that meet fix their unknown."""
        sides = sides.with_bound(i, is_upper, end, fact)
        if sides.region.is_fixed(i) and {2 * i - 1, 2 * i} <= sides.facts.keys():
            self._prover.do("tight", [["1", sides.facts[2 * i - 1]], ["1", sides.facts[2 * i]]])
        return sides

    def _factor(self, a: int, sides: _Sides, level: Rational | None) -> int | None:
        if a <= -2:
            return self._factored.constraint(-2 - a)
        return self._slacks.get(level, (None, None))[1] if a == -1 else sides.facts.get(a)

    def _terms(self, multipliers: Multipliers, sides: _Sides, level: Rational | None) -> list[Any]:
        terms: list[Any] = []
        for (kind, *numbers), y in multipliers.items():
            factors: list[Any]
            if kind == regions.PRODUCT:
                if any(0 < a <= 2 * self._form.count and sides.region.is_fixed((a + 1) // 2) for a in numbers):
                    continue  # the side of a fixed unknown is zero
                factors = [self._factor(a, sides, level) for a in numbers if a]
            elif kind == regions.PARITY:
                y, factors = self._parity(numbers, y)
            elif kind == regions.OBJECTIVE:
                factors = [self._slacks.get(level, (None, None))[0]]
            elif kind == regions.BALL:
                factors = self._outside[numbers[0] : numbers[0] + 1] or [None]
            else:
                factors = [self._factored.constraint(numbers[0])]
            require(None not in factors, "conditions that hold in the region")
            terms.append([element_text(y), *factors])
        return terms

    def _parity(self, signed: Sequence[int], y: Number) -> tuple[Number, list[Any]]:
        """For an odd sum S of signs, S^2 - 1 is 4 p (p - 1) with the integer p = (S + 1) / 2."""
        require(len(signed) % 2 and all(abs(i) in self._form.signs for i in signed), "an odd sum of signs")
        signs = [(-1 if i < 0 else 1, [f"f{self._binaries[abs(i)]}"]) for i in signed if i]
        constant = (1 + len(signed) - len(signs) - sum(sign for sign, _ in signs)) // 2
        scale = regions.signed_sum(self._form, signed)[1]
        return 4 * scale**2 * y, [["gap", text_of([*signs, (constant, [])])]]

    def _leave_ball(self, ball: Isolation, z: Sequence[str], assumption: int) -> None:
        prover, system = self._prover, ball.point.system
        require(min([ball.radius, *ball.units]) > 0, "a ball that is not empty")
        count, balls = len(system.moving), ball.point.balls(2 * _REACH_BITS << prover.level)
        offsets = [((a - c) / unit).above_abs() ** 2 for a, c, unit in zip(balls, ball.centre, ball.units)]
        distance = sum(offsets[1:], offsets[0]).above_abs().sqrtpos().upper().exact_rational()
        grain = ball.radius >> _REACH_BITS
        reach = ball.radius + ((distance / grain).ceil() + 1) * grain
        active = []
        for j, shift, y, penalty in zip(system.active, system.shifts, z[count:], ball.penalties):
            multiplier = prover.context.number(y) * prover.context.number(str(QQ.one() >> shift))
            active.append([self._factored.constraint(j), kernel_text(multiplier), str(penalty >> 2 * shift)])
        shape = [list(map(str, ball.centre)), list(map(str, ball.units)), str(ball.radius), str(reach)]
        (inside,) = prover.do("ball", self._factored.moving(system), list(z[:count]), shape, active)
        self._compare(ball, assumption, inside)
        self._outside.append(prover.scaled(prover.last(), 1 / _content(prover.context.facts[-1].p)))

    def _compare(self, ball: Isolation, assumption: int, inside: int) -> None:
        """Close the case inside a ball, whose value w is at least the bound b.

        If the two are equal but written in different roots, their minimal polynomial q gives 0 = q(b) - q(w). That is
        b - w times a number which the intervals show not to vanish.
        """
        prover, context = self._prover, self._prover.context
        difference = context.facts[assumption].p + context.facts[inside].p
        weight = "1"
        try:
            context.constants.sign(difference)
        except Undecided:
            if isinstance(ball.point.solution, Box):
                raise
            b = context.facts[assumption].p + context.objective
            value = ball.point.exact_point().value(prover.statement.objective).exact()
            w, quotient, partial = b - difference, polynomials.ZERO, polynomials.ZERO
            for a in fields.minimal_polynomial(value.orbit).list()[:0:-1]:  # Horner's scheme, twice
                partial = context.constants.reduced(partial * b + context.number(str(a)))
                quotient = context.constants.reduced(quotient * w + partial)
            weight = kernel_text(quotient if context.constants.sign(quotient) > 0 else -quotient)
        prover.do("refute", [[weight, assumption], [weight, inside]])

    def refute(self, assumption: int | None) -> None:
        """Close the open block. Its assumption says that the objective is below a bound, if there is one."""
        prover, tree, form = self._prover, self._tree, self._form
        self.first_box(assumption)
        for ball, z in zip(tree.balls, self.solutions):
            self._leave_ball(ball, z, known(assumption, "a bound for the balls"))
        sides: _Sides | None = self._sides
        waiting: list[tuple[_Sides, Split]] = []
        for done, step in enumerate(tree.steps):
            sides = known(sides, "no step after the last leaf")
            if isinstance(step, Split):
                waiting.append((sides, step))
                if step.i in form.two_values:
                    roots = (self._factored.affine({0: -a, step.i: 1}) for a in form.two_values[step.i])
                    prover.do("either", self._factored.constraint(form.own_equations[step.i]), *roots)
                else:
                    prover.do("split", self._factored.affine({0: step.at.numerator(), step.i: -step.at.denominator()}))
                sides = self._enter(sides, step, is_second=False)
            else:
                prover.do("refute", self._terms(step, sides, tree.level))
                sides = self._enter(*waiting.pop(), is_second=True) if waiting else None
            if done % _REPORT_EVERY == _REPORT_EVERY - 1:
                job.report("checking the tree", done, len(tree.steps))

    def _enter(self, sides: _Sides, split: Split, is_second: bool) -> _Sides:
        """The sides in the case that the kernel has just opened."""
        if split.i in self._form.two_values:
            return replace(sides, region=sides.region.split(self._form, split.i, split.at)[is_second])
        return self._narrowed(sides, split.i, not is_second, split.at, self._prover.last())


def _content(p: polynomials.Polynomial) -> Rational:
    """The positive number by which it differs from a polynomial with coprime integer coefficients."""
    return 1 / quadric.integral({(k, k): fraction(p, b) for k, b in enumerate(p.terms)})[1] if p else QQ.one()
