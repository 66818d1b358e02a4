"""Eliminate a variable by an equation of degree 1 or 2 in it, or by one that gives a power of it.

All other facts are first reduced by the equation. What is then left of a root V >= 0 has the form A + B V. Its sign
follows from those of A, of B, and of the *norm* A^2 - B^2 V^2, in which the equation removes V.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial

from ...algebra.rings import QQ, Number, Polynomial, exact
from ...programs.lemmas.facts import (
    EQUAL,
    NONNEGATIVE,
    ONE,
    POSITIVE,
    Fact,
    Reason,
    known,
    opposite,
    power,
    product,
    square,
    stated,
    times,
)
from ...programs.lemmas.goal import Goal
from ...programs.lemmas.steps import Refute, Step
from .reasoning import Open, Reasoner, Values, by_sign, deriving, leading_back, root, shown, value_at, whether

_MOST_FOR_NORMS = 7  # variables. With more, the norms of the user's own variables have too many terms


def eliminate_zero(search: Reasoner, goal: Goal) -> Step | None:
    """A variable that vanishes."""
    zeros = (fact for fact in goal.equations if fact.degree == 1 == len(fact.terms))
    return next((_eliminate(search, goal, fact, fact.variables[0]) for fact in zeros), None)


def eliminate_defined(search: Reasoner, goal: Goal) -> Step | None:
    """A variable that is not the user's: quotients first, and then roots from the outside in."""
    last = ((equation, max(equation.variables, default=0)) for equation in goal.equations)
    pairs = [(equation, i) for equation, i in last if goal.own <= i < goal.ring.ngens() - 1]
    for equation, i in sorted(pairs, key=lambda pair: (pair[0].degrees[pair[1]] > 1, -pair[1], len(pair[0].terms))):
        if _cost(search, goal, equation, i) is not None:
            return _eliminate(search, goal, equation, i)
    return None


def eliminate_linear(search: Reasoner, goal: Goal) -> Step | None:
    """The last variable of a linear equation. If that has made the facts homogeneous, they keep their symmetry."""
    linear = (fact for fact in goal.equations if fact.degree == 1)
    return next((_eliminate(search, goal, fact, fact.variables[-1]) for fact in linear), None)


def eliminate_cheapest(search: Reasoner, goal: Goal) -> Step | None:
    """The variable that leaves the lowest degrees."""
    pairs = [(equation, i) for equation in goal.equations for i in equation.variables[::-1]]
    costs = {pair: cost for pair in pairs if (cost := _cost(search, goal, *pair)) is not None}
    return _eliminate(search, goal, *min(costs, key=costs.__getitem__)) if costs else None


def _cost(search: Reasoner, goal: Goal, equation: Fact, i: int) -> int | None:
    """The sum of the squares of the degrees that are left, roughly; or ``None`` if it cannot be done."""
    k, exponents = equation.degrees[i], {e[i] for e in equation.terms}
    if k > 2 and not exponents <= {0, k}:
        return None
    is_crowded = i < goal.own and len(goal.variables) > _MOST_FOR_NORMS
    excess, cost = int(_coefficient(equation.p, i, k).degree()), 0
    for fact in goal.constraints:
        left = {e[i] % k for e in fact.terms} if exponents <= {0, k} else {min(e[i], k - 1) for e in fact.terms}
        growth = _growth(left - {0}, k)
        if growth is None or (growth > 1 and fact != equation and (is_crowded or not search.effort.takes_norms)):
            return None
        cost += 0 if fact == equation else ((fact.degree + excess * (fact.degrees[i] // k)) * growth) ** 2
    return cost


def _growth(exponents: set[int], k: int) -> int | None:
    """By how much norms multiply the degree of a fact with these powers of a k-th root."""
    growth = k // math.gcd(k, *exponents)
    is_by_halves = growth & (growth - 1) == 0
    return growth if len(exponents) <= 1 or is_by_halves else None


def _coefficient(p: Polynomial, i: int, k: int) -> Polynomial:
    return p.coefficient({p.parent().gen(i): k})


def _eliminate(search: Reasoner, goal: Goal, equation: Fact, i: int) -> Step:
    """The facts get multiplied by the leading coefficient, so its sign must be known, or else is split."""
    k = equation.degrees[i]
    c = _coefficient(equation.p, i, k)

    def with_sign(case: Goal) -> Step:
        for sign in (1, -1):
            if (reason := case.reason_by_factors(sign * c)) is not None:
                elimination = _Elimination(search, equation, sign, i)
                return deriving(case, [shown(POSITIVE, sign * c, reason)], elimination.reduce_all)
        top = goal.ring.gen(i) ** k
        lower = shown(EQUAL, equation.p - c * top, stated(equation) + times(-top, known(EQUAL, c)))
        return deriving(case.without(equation), [lower], search.refute)

    has_sign = goal.reason_by_factors(c) or goal.reason_by_factors(-c)
    return with_sign(goal) if has_sign else by_sign(goal, c, with_sign)


@dataclass
class _Elimination:
    """Of variable number i, by an equation whose leading coefficient times ``sign`` is positive."""

    search: Reasoner
    equation: Fact
    sign: int
    i: int

    def __post_init__(self) -> None:
        self._p, self._x = self.sign * self.equation.p, self.equation.p.parent().gen(self.i)
        self._k = self.equation.degrees[self.i]
        self._c = _coefficient(self._p, self.i, self._k)
        self._b = _coefficient(self._p, self.i, 1) if self._k == 2 else 0 * self._p
        self._positive_c = times(QQ(self._c), ONE) if self._c.is_constant() else known(POSITIVE, self._c)

    def _times_equation(self, q: Polynomial) -> Reason:
        return times(self.sign * q, stated(self.equation))

    def _reduced(self, relation: str, p: Polynomial, reason: Reason) -> tuple[Fact, Reason]:
        """The remainder of p, after it is multiplied by as few factors c as make the division exact."""
        quotient, count = 0 * p, 0
        while (degree := p.degree(self._x)) >= self._k:
            self.search.spend(p.number_of_terms())
            top = _coefficient(p, self.i, degree)
            part, remainder = top.quo_rem(self._c)
            if remainder:
                part, p, quotient, count = top, self._c * p, self._c * quotient, count + 1
            part *= self._x ** (degree - self._k)
            p, quotient = p - part * self._p, quotient + part
        return shown(relation, p, product(power(self._positive_c, count), reason) + self._times_equation(-quotient))

    def reduce_all(self, goal: Goal) -> Step:
        """The first stage, and all that an equation of degree 1 needs."""
        high = [fact for fact in goal.facts if fact.degrees[self.i] >= self._k and fact != self.equation]
        lower = [self._reduced(fact.relation, fact.p, stated(fact)) for fact in high]
        return deriving(goal.without(self.equation, *high), lower, self._choose_root)

    def _choose_root(self, goal: Goal) -> Step:
        """The root V is the variable, or for a quadratic what completing the square gives. It gets a sign."""
        if self._k == 1:
            return self._finish(goal, self._x)
        V = 2 * self._c * self._x + self._b if self._b else self._x
        return whether(goal, NONNEGATIVE, V, partial(self._take_norms, V), partial(self._weakened, -V))

    def _weakened(self, V: Polynomial, goal: Goal) -> Step:
        """Go on with V >= 0, where V > 0 is known."""
        return deriving(goal, [shown(NONNEGATIVE, V, known(POSITIVE, V))], partial(self._take_norms, V))

    def _take_norms(self, V: Polynomial, goal: Goal) -> Step:
        sign = Fact(NONNEGATIVE, V)
        fact = next((fact for fact in goal.facts if fact.degrees[self.i] > 0 and fact != sign), None)
        if fact is None:
            return deriving(goal.without(sign), list(self._existence(V)), partial(self._finish, V=V))
        return _Norm(self, V, fact, goal.without(fact)).cases()

    def _existence(self, V: Polynomial) -> Iterator[tuple[Fact, Reason]]:
        """The power of V that the equation gives is not negative."""
        reason = square(V ** (self._k // 2)) if self._k % 2 == 0 else power(known(NONNEGATIVE, V), self._k)
        yield self._reduced(NONNEGATIVE, V**self._k, reason)

    def _finish(self, goal: Goal, V: Polynomial) -> Step:
        is_needed = self.i < goal.own or self.i == goal.ring.ngens() - 1
        with leading_back(lambda values: values | {self.i: self._solution(values, V)} if is_needed else values):
            return self.search.refute(goal)

    def _solution(self, values: Values, V: Polynomial) -> Number:
        """The variable, where the others have these values and V is not negative."""
        c, b, a = (value_at(p, values) for p in (self._c, self._b, _coefficient(self._p, self.i, 0)))
        slope = value_at(_coefficient(V, self.i, 1), values)
        try:
            if self._k == 1:
                return exact(-a / c)
            if self._b:
                return exact((slope.sign() * root(b * b - 4 * a * c, 2) - b) / (2 * c))
            return exact(slope * root(-a / c * slope**self._k, self._k))
        except ZeroDivisionError:
            raise Open from None


class _Norm:
    """A fact about F = A + B W, where W is a power of the root V, and W^m is simpler."""

    def __init__(self, owner: _Elimination, V: Polynomial, fact: Fact, rest: Goal) -> None:
        self._owner, self._V, self._rest, self._relation = owner, V, rest, fact.relation
        i, k = owner.i, owner._k
        if owner._b:
            F, self._F, step, self._m = 2 * owner._c * fact.p, times(2, product(owner._positive_c, stated(fact))), 1, 2
            self._B = (F.derivative(owner._x)) // V.derivative(owner._x)
        else:
            exponents = {e[i] for e in fact.terms} - {0}
            step = min(exponents) if len(exponents) == 1 else math.gcd(k, *exponents)
            self._m = k // math.gcd(k, step) if len(exponents) == 1 else 2
            if _growth(exponents, k) is None:
                raise Open
            F, self._F = fact.p, stated(fact)
            self._B = rest.ring({e: a for e, a in fact.terms.items() if e[i] // step % 2}) // V**step
        self._W, self._of_W = V**step, power(known(NONNEGATIVE, V), step)
        self._A = F - self._B * self._W

    def _go_on(self, *facts: Fact, new: list[tuple[Fact, Reason]]) -> Step:
        return deriving(self._rest.having(*facts), new, partial(self._owner._take_norms, self._V))

    def _above(self, G: Polynomial, reason: Reason) -> tuple[Fact, Reason]:
        """For G >= 0: (F + G)^m - G^m has the sign of F, by the binomial theorem."""
        m, F = self._m, self._A + self._B * self._W
        self._owner.search.spend((F + G).number_of_terms() ** 2 * m // 50)
        parts = (times(math.comb(m, j), product(power(self._F, j), power(reason, m - j))) for j in range(1, m + 1))
        return self._owner._reduced(self._relation, (F + G) ** m - G**m, [term for part in parts for term in part])

    def cases(self) -> Step:
        """F > 0 means that A and B are positive, or that one is and outweighs the other. So it is with F >= 0."""
        A, B, relation, denial = self._A, self._B, self._relation, opposite(self._relation)
        if relation == EQUAL:
            return self._for_an_equation()
        of_A, of_B, minus_A = Fact(relation, A), Fact(relation, B), known(denial, -A)
        minus_BW = product(known(denial, -B), self._of_W)

        def with_A(case: Goal) -> Step:
            def with_both(_: Goal) -> Step:
                return self._go_on(of_A, of_B, new=[])

            def A_outweighs(_: Goal) -> Step:
                return self._go_on(of_A, new=[self._above(-B * self._W, minus_BW)])

            return whether(case, relation, B, with_both, A_outweighs)

        def without_A(case: Goal) -> Step:
            def B_outweighs(_: Goal) -> Step:
                return self._go_on(of_B, new=[self._above(-A, minus_A)])

            return whether(case, relation, B, B_outweighs, lambda _: Refute(self._F + minus_A + minus_BW))

        return whether(self._rest, relation, A, with_A, without_A)

    def _for_an_equation(self) -> Step:
        """A = -B W means that their powers agree, and that A and -B have no opposite signs."""
        A, B, W = self._A, self._B, self._W
        difference = A**self._m - (-B * W) ** self._m
        norm = self._owner._reduced(EQUAL, difference, times(difference // (A + B * W), self._F))
        return self._go_on(new=[norm, shown(NONNEGATIVE, -A * B, product(square(B), self._of_W) + times(-B, self._F))])
