"""A refutation for a reader: how many cases it has, and its identity if only one case needs the claim."""

from __future__ import annotations

import itertools
from collections import Counter
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from ...algebra.rings import QQ, Polynomial
from .facts import Fact, Term, content, facts_in, terms_of
from .steps import Apply, Derive, Divide, Refute, Step, Vanish

_MOST_VISITS = 2000  # steps, within which the one case of a short proof is found


class Product(NamedTuple):
    """A rational ``weight`` times powers of polynomials."""

    weight: Polynomial
    powers: Sequence[tuple[Polynomial, int]]


def count_cases(root: Step) -> int:
    """The cases that end in an identity with variables. A lemma counts each time that it is applied."""
    counts: dict[Step, int] = {}
    waiting = [root]
    while waiting:
        step = waiting[-1]
        following = [step.lemma] if isinstance(step, Apply) else step.branches
        missing = [other for other in following if other not in counts]
        waiting += missing
        if not missing:
            is_case = isinstance(step, Refute) and any(fact.degree for fact in step.uses)
            counts[waiting.pop()] = 1 if is_case else sum(counts[other] for other in following)
    return max(1, counts[root])


def main_identity(root: Step, denial: Fact) -> list[Product] | None:
    """Products that add up to zero, in the variables of the denial. The first has what has become of the denial."""
    found = list(itertools.islice(_leaves(root, denial), 2))
    return found[0] if len(found) == 1 else None


def _leaves(root: Step, denial: Fact) -> Iterator[list[Product] | None]:
    waiting = [(root, denial.p.parent().gens(), frozenset([denial]))]
    for _ in range(_MOST_VISITS):
        if not waiting:
            return
        step, values, heirs = waiting.pop()
        if isinstance(step, Refute) and any(fact.degree for fact in facts_in([step.reason[:1]]) & heirs):
            yield [_product(term, values) for term in step.reason]
        elif isinstance(step, Apply):
            inherited = frozenset(fact for fact, reason in step.reasons.items() if facts_in([reason]) & heirs)
            waiting += [(step.lemma, [p(*values) for p in step.values], inherited)] if inherited else []
        elif isinstance(step, (Derive, Divide)) and facts_in([step.reason]) & heirs:
            waiting.append((step.branches[0], values, heirs | {step.fact}))
        elif not isinstance(step, Vanish):  # the equations that follow make no identity for the claim
            waiting += [(branch, values, heirs) for branch in step.branches if branch.uses & heirs]
    yield from (None, None)


def _product(term: Term, values: Sequence[Polynomial]) -> Product:
    """A square of a monomial counts as the powers of its variables."""
    ring = values[0].parent()
    parts = [(ring(term.weight), 1)]
    for factor in term.factors:
        if isinstance(factor, Fact):
            parts.append((factor.p, 1))
        elif factor.q.is_monomial():
            parts += [(x, 2 * int(k)) for x, k in zip(ring.gens(), factor.q.degrees()) if k]
        else:
            parts.append((factor.q, 2))
    weight, powers = QQ.one(), Counter[Polynomial]()
    for p, k in ((ring(p(*values)), k) for p, k in parts):
        size = QQ(p) if p.is_constant() else content(p)
        if k % 2 == 0 and p and max(terms_of(p).items())[1] < 0:  # a square is to start with a plus
            size = -abs(size)
        weight *= size**k
        powers.update({} if p.is_constant() else {p / size: k})
    return Product(weight, list(powers.items()))
