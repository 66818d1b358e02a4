"""Steps as the text of Lean's ``Proof``: those that are needed, each as late as its uses allow, cut into parts."""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any

from ..kernel.matrices import Matrix
from ..kernel.polynomials import ZERO, Polynomial
from .logic.reasons import SEMIDEFINITE, Reason
from .logic.steps import Lemma, Rule, Step, Steps, Tree, bits_of, scale_of

_PART_COST = 20_000  # operations in one theorem. Lean keeps all that it computes for one, some kilobytes for each
_STEP_COST = 40  # of a step, beside its reason
_ITEMS = 32  # in one long numeral, all of which is copied to take an item off
_TERMS = 8  # that are added one by one. Longer sums go by halves


def primes() -> Iterator[int]:
    return (n for n in itertools.count(2) if all(n % d for d in range(2, math.isqrt(n) + 1)))


def _literal(n: int) -> str:
    return f"(nat_lit {n:#x})" if n > 999 else f"(nat_lit {n})"


def _signed(a: int) -> str:
    return f"(Num.{'plus' if a >= 0 else 'minus'} {_literal(abs(a))})"


def _sign_last(a: int) -> int:
    return 2 * abs(a) + (a < 0)


def _packed(items: Sequence[int]) -> str:
    """The width, the count and the code of ``Packing.lean``."""
    width = max(item.bit_length() for item in items)
    return " ".join(map(_literal, [width, len(items), sum(item << width * k for k, item in enumerate(items))]))


def _nested(head: str, items: Sequence[int], end: str) -> str:
    groups = [items[k : k + _ITEMS] for k in range(0, len(items), _ITEMS)]
    return "".join(f"({head} {_packed(group)} " for group in groups) + end + ")" * len(groups)


def balanced(items: Sequence[Any], join: Callable[[Any, Any], Any]) -> Any:
    return (
        items[0]
        if len(items) == 1
        else join(balanced(items[: len(items) // 2], join), balanced(items[len(items) // 2 :], join))
    )


def array(items: Sequence[tuple[int, str]]) -> str:
    """Lean's search tree, for values at increasing keys."""
    leaves = [(key, f"(Lean.RArray.leaf {text})") for key, text in items]
    return str(balanced(leaves, lambda a, b: (a[0], f"(Lean.RArray.branch {_literal(b[0])} {a[1]}\n  {b[1]})"))[1])


@dataclass
class _Piece:
    """The text of a proof, with the steps that it ``needs`` and the parts that it ``jumps`` to."""

    text: str
    needs: int
    cost: int
    jumps: list[str] = field(default_factory=list)


class Writer:
    """One proof. The ``given`` symbols get the first primes."""

    def __init__(self, steps: Steps, given: Sequence[int]) -> None:
        self.steps, self._primes = steps, primes()
        self.variables = dict(zip(given, self._primes))
        self.first_new = max(self.variables.values(), default=1) + 1
        self.table = {"(Fact.sign Sign.pos Poly.nil)": 0}  # the facts, with their numbers
        self.parts: list[str] = []
        self.roots: set[int] = set()  # the orders of those that the proof takes
        self.cost = 0
        self._numbers: dict[Reason, int] = {}
        self._lemmas: dict[Lemma, str] = {}

    def prime(self, symbol: int) -> int:
        if symbol not in self.variables:
            self.variables[symbol] = next(self._primes)
        return self.variables[symbol]

    # Data

    def polynomial(self, p: Polynomial, scale: int | None = None) -> str:
        """Times a scale that makes its coefficients integers; by default its denominator."""
        factor = 1 if scale is None else scale // p.denominator
        terms = sorted((math.prod(map(self.prime, monomial)), a * factor) for monomial, a in p.terms.items())
        low = terms[-1][0].bit_length() if terms else 0
        return _nested(f"packedPoly {_literal(low)}", [_sign_last(a) << low | m for m, a in terms], "Poly.nil")

    def _polynomials(self, polynomials: Sequence[Polynomial]) -> tuple[str, int]:
        scale = math.lcm(*(p.denominator for p in polynomials))
        return "[" + ", ".join(self.polynomial(p, scale) for p in polynomials) + "]", scale

    def _triangle(self, M: Matrix) -> str:
        scale = scale_of(M)
        rows = ([self.polynomial(M[i, j], scale) for j in range(i, M.size)] for i in range(M.size))
        return "[" + ",\n  ".join(f"({first}, [{', '.join(others)}])" for first, *others in rows) + "]"

    def _rational_triangle(self, Z: Matrix, size: int) -> tuple[str, Fraction]:
        """With coprime integers, and the factor that makes them so."""
        scale = Fraction(scale_of(Z), math.gcd(*(p.terms[()] for p in Z.entries.values())))
        rows = ([int(Z[i, j].coefficient() * scale) for j in range(i, size)] for i in range(size))
        texts = (f"({_signed(a)}, {_nested('packedRow', list(map(_sign_last, others)), '[]')})" for a, *others in rows)
        return "[" + ", ".join(texts) + "]", scale

    def number(self, fact: Reason) -> int:
        """Its place in the table."""
        if fact not in self._numbers:
            if fact.sign == SEMIDEFINITE:
                text = f"(Fact.semidefinite {self._triangle(fact.matrix)})"
            else:
                text = f"(Fact.sign Sign.{fact.sign} {self.polynomial(fact.p)})"
            self._numbers[fact] = self.table.setdefault(text, len(self.table))
        return self._numbers[fact]

    def _list(self, facts: Sequence[Reason]) -> str:
        return str(list(map(self.number, facts)))

    def context(self, needs: int) -> int:
        return sum({1 << self.number(fact) for k in bits_of(needs) for fact in self.steps.all[k].facts})

    # Reasons

    def _reason(self, r: Reason) -> tuple[str, Fraction]:
        """Its text, and the positive multiple of its polynomial that Lean gets from that."""
        if r.kind in ("sum", "times"):
            return self._sum(r.parts if r.kind == "sum" else [r], 1)
        if r.kind == "fact":
            return f"(Reason.fact {_literal(self.number(r))})", Fraction(r.p.denominator)
        if r.kind == "any":
            return f"(Reason.any {self.polynomial(r.p)})", Fraction(r.p.denominator)
        if r.kind == "number":
            return f"(Reason.number {_literal(1)})", 1 / r.p.coefficient()
        if r.kind == "integer":
            return f"(Reason.integer {_signed(int(r.p.coefficient()))})", Fraction(1)
        if r.kind == "square":
            return f"(Reason.square {self.polynomial(r.parts[0])})", Fraction(r.parts[0].denominator ** 2)
        if r.kind == "product":
            (first, a), (second, b) = map(self._reason, r.parts)
            return f"(Reason.mul {first} {second})", a * b
        if r.kind == "gram":
            (basis, common), (Z, b) = (
                self._polynomials(r.parts[0]),
                self._rational_triangle(r.parts[1], r.parts[1].size),
            )
            return f"(Reason.gram {basis} {Z})", common**2 * b
        fact, size = r.parts[0], r.parts[0].matrix.size
        if r.kind == "pair":
            Z, b = self._rational_triangle(r.parts[1], size)
            return f"(Reason.pair {self.number(fact)} {Z})", b * scale_of(fact.matrix)
        v, common = self._polynomials([r.parts[1].get(i, ZERO) for i in range(size)])
        return f"(Reason.form {self.number(fact)} {v})", Fraction(common**2 * scale_of(fact.matrix))

    def _sum(self, terms: Sequence[Reason], denominator: int) -> tuple[str, Fraction]:
        """The scale is a multiple of the denominator. Multiples of one fact, or of a product of two, are packed."""
        weighted = [term.parts if term.kind == "times" else (Fraction(1), term) for term in terms]
        written = [(weight, r, *self._reason(r)) for weight, r in weighted]
        scale = math.lcm(denominator, *((weight / own).denominator for weight, _, _, own in written))
        texts, packed = list[str](), {1: list[Any](), 2: list[Any]()}
        for weight, r, text, own in written:
            a, factors = int(weight * scale / own), r.parts if r.kind == "product" else [r]
            if a != 1 and all(factor.kind == "fact" for factor in factors):
                packed[len(factors)].append((a, list(map(self.number, factors))))
            else:
                texts.append(text if a == 1 else f"(Reason.times {_signed(a)} {text})")
        low = len(self.table).bit_length()
        for name, count in (("packedFacts", 1), ("packedProducts", 2)):
            items = [
                _sign_last(a) << count * low | sum(k << low * i for i, k in enumerate(ks)) for a, ks in packed[count]
            ]
            texts += [
                f"({name} {_literal(low)} {_packed(items[k : k + _TERMS])})" for k in range(0, len(items), _TERMS)
            ]
        return balanced(texts or ["nothing"], lambda a, b: f"(Reason.add {a} {b})"), Fraction(scale)

    def _multiple(self, r: Reason) -> tuple[str, int]:
        """The text of a reason for a multiple of the numerator of its polynomial, and that multiple."""
        text, scale = self._sum(r.parts if r.kind == "sum" else [r], r.p.denominator)
        return text, int(scale) // r.p.denominator

    def _rule(self, rule: Rule) -> str:
        def argument(part: Any) -> str:
            if isinstance(part, list):
                names = [str(self.prime(symbol)) for symbol in part]
                return f"[{', '.join(names)}]" if rule[0] == "test" else " ".join(names)
            return (
                self.polynomial(part)
                if isinstance(part, Polynomial)
                else self._triangle(part)
                if isinstance(part, Matrix)
                else str(part)
            )

        self.roots |= {rule[2]} if rule[0] == "root" else {2} if rule[0] == "rotation" else set()
        return f"(Rule.{rule[0]} {' '.join(map(argument, rule[1:]))})"

    # Proofs

    def part(self, piece: _Piece, available: int) -> str:
        """Make a theorem of a piece, and return its name."""
        name, text, earlier = f"part{len(self.parts)}", piece.text, ".nil"
        jumps = list(dict.fromkeys(piece.jumps))
        for k, other in enumerate(jumps):
            text = text.replace(f"<{other}>", str(k))
        for other in reversed(jumps):
            earlier = f"(.cons {other} {earlier})"
        start = _literal(self.context(piece.needs & available))
        self.parts.append(
            f"theorem {name} : setting.Reaches {start} := Setting.reaches {earlier}\n  {text}\n  (by decide +kernel)"
        )
        self.cost += piece.cost
        return name

    def _fitting(self, piece: _Piece, available: int, room: int) -> _Piece:
        """The piece, or a jump to it if it costs more than there is room for."""
        if piece.cost <= max(room, _STEP_COST):
            return piece
        name = self.part(piece, available)
        return _Piece(f"(Proof.jump <{name}>)", piece.needs & available, 1, [name])

    def _cases(
        self, rule: Rule, premises: Sequence[Reason], needs: int, *cases: tuple[Sequence[Reason], _Piece, int]
    ) -> _Piece:
        """Each case has its facts, its proof, and the steps that are available at its start."""
        pieces = [self._fitting(piece, available, _PART_COST // 2) for _, piece, available in cases]
        lists = " ".join(self._list(facts) for facts in [premises, *(facts for facts, _, _ in cases)])
        text = f"(Proof.cases {self._rule(rule)} {lists}\n  " + "\n  ".join(piece.text for piece in pieces) + ")"
        cost = (
            _STEP_COST
            + sum(piece.cost for piece in pieces)
            + sum(3 * len(f.p.terms) for facts, _, _ in cases for f in facts)
        )
        return _Piece(text, needs | pieces[0].needs | pieces[1].needs, cost, pieces[0].jumps + pieces[1].jumps)

    def _before(self, step: Step, own: int, rest: _Piece, available: int) -> _Piece:
        """A step, whose bit is ``own``, and then the rest."""
        if step.refuted:
            supposed, tree = step.refuted
            inside = available | 1 << supposed.parts[0]
            cases = [(step.facts, rest, available | own), ([supposed], self.tree(tree, inside), inside)]
            return self._cases(step.rule, step.premises, step.needs, *cases[:: -1 if step.is_second else 1])
        if step.reason is not None:
            [fact], cost = step.facts, _STEP_COST + step.reason.cost + 3 * len(step.reason.p.terms)
            reason, scale = self._multiple(step.reason)
            head = f"Proof.derive {_literal(self.number(fact))} {_literal(scale)} {reason}"
        elif step.rule:
            head = f"Proof.obtain {self._rule(step.rule)} {self._list(step.premises)} {self._list(step.facts)}"
            cost = _STEP_COST + len(self.table) // 2 + sum(5 * len(fact.p.terms) for fact in step.facts)
        else:
            raise ArithmeticError("the proof for Lean rests on an assumption outside its case")
        rest = self._fitting(rest, available | own, _PART_COST - cost)
        return _Piece(f"({head}\n  {rest.text})", step.needs | rest.needs, cost + rest.cost, rest.jumps)

    def tree(self, tree: Tree, available: int) -> _Piece:
        """The steps that both cases need come before the fork."""
        first = tree.needs
        if tree.cases:
            first = tree.cases[0][1].needs & tree.cases[1][1].needs
            for fact in [*tree.shown, *(fact for fact, _ in tree.cases)]:
                first |= fact.needs & tree.needs
        earlier, available = list(bits_of(first & ~available)), available | first
        piece = self._end(tree, available)
        for k in reversed(earlier):
            available ^= 1 << k
            piece = self._before(self.steps.all[k], 1 << k, piece, available)
        return piece

    def _end(self, tree: Tree, available: int) -> _Piece:
        if tree.cases:
            inside = [available | 1 << fact.parts[0] for fact, _ in tree.cases]
            cases = (([fact], self.tree(case, known), known) for (fact, case), known in zip(tree.cases, inside))
            return self._cases(tree.rule, tree.shown, tree.needs, *cases)
        if tree.contradiction is not None:
            return _Piece(
                f"(Proof.refute {self._multiple(tree.contradiction)[0]})",
                tree.needs,
                _STEP_COST + tree.contradiction.cost,
            )
        if tree.lemma is None:
            return _Piece("Proof.done", tree.needs, 1)
        if (lemma := tree.lemma) not in self._lemmas:
            known = self.steps.open_needs(lemma.tree.needs, lemma.facts) | sum(
                1 << fact.parts[0] for fact in lemma.facts
            )
            self._lemmas[lemma] = self.part(self.tree(lemma.tree, known), known)
        return _Piece(f"(Proof.jump <{self._lemmas[lemma]}>)", tree.needs, 1, [self._lemmas[lemma]])
