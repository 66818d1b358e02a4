"""Drawn claims, with denominators of any sign, get the answer that z3 gives."""

import itertools
import operator
import random
from fractions import Fraction

import pytest

from sage_rcsdp import prove
from sage_rcsdp.solver.inequalities.claims import Question

z3 = pytest.importorskip("z3")


class Drawn:
    """A random formula as text, and as z3's term with the conditions under which that is defined."""

    def __init__(self, rng):
        self.rng, self.conditions, self.names = rng, [], (f"u{k}" for k in itertools.count())

    def term(self, depth):
        rng = self.rng
        if depth == 0:
            leaf = rng.choice(["x", "x", "y", "y", 1, 2, -1, Fraction(1, 2)])
            return f"({leaf})", z3.Real(leaf) if isinstance(leaf, str) else z3.RealVal(str(leaf))
        (s, a), (t, b), kind = self.term(depth - 1), self.term(rng.randrange(depth)), rng.choice("++-**///sam")
        u = z3.Real(next(self.names))
        if kind == "/":
            self.conditions += [b != 0, u * b == a]
        elif kind == "s":
            self.conditions += [u >= 0, u * u == a]
        text = {"s": f"sqrt({s}) + 0*{t}", "a": f"abs({s}) + 0*{t}", "m": f"min({s}, {t})"}.get(kind, f"{s} {kind} {t}")
        values = {"+": a + b, "-": a - b, "*": a * b, "a": z3.If(a < 0, -a, a), "m": z3.If(a < b, a, b)}
        return f"({text})", values.get(kind, u)

    def relation(self, depth):
        (s, a), (t, b) = self.term(depth), self.term(self.rng.randrange(depth))
        kinds = {">=": operator.ge, ">": operator.gt, "<": operator.lt, "!=": operator.ne, "==": operator.eq}
        kind = self.rng.choices(list(kinds), [3, 2, 2, 1, 1])[0]
        return f"{s} {kind} {t}", kinds[kind](a, b)


def compare_with_z3(seed):
    """Whether a drawn claim holds, or ``None`` if it is refused or z3 does not tell."""
    drawn = Drawn(random.Random(seed))
    (claim, conclusion), *given = drawn.relation(2), *(drawn.relation(k) for k in (2, 1, 1))
    solver = z3.Solver()
    solver.set("rlimit", 2_000_000)
    solver.add(*drawn.conditions, *(hypothesis for _, hypothesis in given))
    is_possible, is_false = solver.check(), solver.check(z3.Not(conclusion))
    try:
        result = prove(claim, [text for text, _ in given], time_limit=None)
    except ValueError as error:
        assert "divides by zero" in str(error) or "negative number" in str(error)
        return None
    if z3.unknown in (is_possible, is_false):
        return None
    assert (result.holds(), result.is_vacuous()) == (is_false == z3.unsat, is_possible == z3.unsat), (claim, given)
    return "vacuous" if result.is_vacuous() else result.holds()


@pytest.mark.parametrize("block", range(3))
def test_drawn_claims_agree_with_z3(monkeypatch, block):
    if block:  # so that the counterexamples too come from the cases
        monkeypatch.setattr(Question, "at_a_glance", lambda self: None)
    assert {compare_with_z3(seed) for seed in range(50 * block, 50 * block + 50)} >= {True, False, "vacuous"}
