"""The problem of a certificate, as the user stated it, and the facts that it gives to a proof."""

from collections.abc import Callable
from typing import Any

from .constants import Constants
from .facts import EQUAL, INTEGER, NONNEGATIVE, POSITIVE, SEMIDEFINITE, SQUARES, Context, Fact
from .limits import MOST_DEGREE, MOST_SYMBOLS, MOST_WORDS, at_most, expect, require
from .matrices import Matrix
from .polynomials import Counted, Polynomial, product_of
from .reading import read_count, read_list, read_matrix, read_number, read_object, read_polynomial, read_tagged

_RELATIONS = {"=": EQUAL, "!=": POSITIVE, ">=": NONNEGATIVE, "<=": NONNEGATIVE, ">": POSITIVE, "<": POSITIVE}
_HYPOTHESES = dict.fromkeys(_RELATIONS, 2) | {INTEGER: 1, SEMIDEFINITE: 3, "hermitian": 4, SQUARES: 5}
_OPTIONAL = ("constants", "definitions", "indeterminates", "conclusions")
Parsed = tuple[str, list[Any]]  # a word, and the items after it with polynomials and matrices in place of their text


def read_definition(data: Any, read: Callable[[Any], Polynomial]) -> Parsed:
    kind, items = read_tagged(data, "a definition", {"quotient": 2, "root": 2, "abs": 1, "max": 2, "min": 2})
    expect(kind != "root" or read_count(items[1], "the order of a root", MOST_DEGREE) > 1, "a root needs an order >= 2")
    return kind, [read(items[0]), items[1]] if kind == "root" else list(map(read, items))


def defining_facts(u: Polynomial, kind: str, p: Polynomial, q: Any = None) -> tuple[list[Fact], list[Fact]]:
    """The facts that say that a term is defined, and those that then hold for its value u and for no other."""
    if kind == "quotient":
        return [Fact(POSITIVE, q * q)], [Fact(EQUAL, q * u - p)]
    if kind == "root":
        is_even = q % 2 == 0
        return [Fact(NONNEGATIVE, p)] if is_even else [], [
            Fact(EQUAL, u**q - p),
            *([Fact(NONNEGATIVE, u)] if is_even else []),
        ]
    first, second = (p - u, q - u) if kind == "min" else (u - p, u + p if kind == "abs" else u - q)
    return [], [Fact(EQUAL, first * second), Fact(NONNEGATIVE, first), Fact(NONNEGATIVE, second)]


def hypothesis_fact(kind: str, parts: list[Any]) -> Fact:
    """A Hermitian matrix gets [[a, -b], [b, a]] in place of each entry a + ib. That has each eigenvalue twice."""
    if kind in _RELATIONS:
        difference = parts[1] - parts[0] if "<" in kind else parts[0] - parts[1]
        return Fact(_RELATIONS[kind], difference * difference if kind == "!=" else difference)
    if kind == "hermitian":
        rank, real, imaginary = parts
        entries = [((2 * i + k, 2 * j + k), a) for (i, j), a in real.entries.items() for k in (0, 1)]
        entries += [
            ((2 * i + k, 2 * j + 1 - k), b if k else -b) for (i, j), b in imaginary.entries.items() for k in (0, 1)
        ]
        return Fact(SEMIDEFINITE, matrix=Matrix(2 * real.size, entries), rank=None if rank is None else 2 * rank)
    if kind == SQUARES:
        return Fact(SQUARES, parts[0], inequalities=parts[1], equations=parts[2], degree=parts[3], rank=parts[4])
    return Fact(INTEGER, parts[0]) if kind == INTEGER else Fact(SEMIDEFINITE, matrix=parts[1], rank=parts[0])


class Problem:
    """Minimise or maximise an objective in real variables, under hypotheses. Each definition adds a variable."""

    def __init__(self, data: Any) -> None:
        Counted.room[0] = MOST_WORDS
        filled = {key: list[Any]() for key in _OPTIONAL} | data if isinstance(data, dict) else data
        keys = ("objective", "maximize", "variables", "hypotheses", *_OPTIONAL)
        objective, self.maximize, *lists = read_object(filled, "problem", *keys)
        self.names, hypotheses, roots, definitions, self.indeterminates, conclusions = map(read_list, lists, keys[2:])
        self.constant_names = [read_list(root, "a constant", 4)[0] for root in roots]
        every = [*self.names, *self.indeterminates, *self.constant_names]
        at_most(len(every) + len(definitions), MOST_SYMBOLS, "the number of variables")
        expect(all(isinstance(name, str) for name in every), "a name must be a string")
        expect(len(set(every)) == len(every), "two symbols have the same name")
        expect(isinstance(self.maximize, bool), "maximize must be true or false")
        self.roots = [
            (read_polynomial(p, {"c": count}), read_number(low), read_number(high))
            for count, (_, p, low, high) in enumerate(roots, 1)
        ]
        self.definitions: list[Parsed] = []
        for definition in definitions:
            self.definitions.append(read_definition(definition, self._read))
        self.hypotheses, self.objective = list(map(self._read_hypothesis, hypotheses)), self._read(objective)
        self.conclusions = list(map(self._read_hypothesis, conclusions))
        expect(all(kind in _RELATIONS for kind, _ in self.conclusions), "a conclusion must compare two polynomials")

    def aim_at(self, number: int) -> bool:
        """Take an objective that is >= 0, or > 0, just where a conclusion holds. Whether it is the latter."""
        fact = hypothesis_fact(*self.conclusions[number])
        self.objective, self.maximize = -fact.p * fact.p if fact.relation == EQUAL else fact.p, False
        return fact.relation == POSITIVE

    def _read(self, data: Any, **counts: int) -> Polynomial:
        return read_polynomial(data, {"x": len(self.names) + len(self.definitions), "c": len(self.roots)} | counts)

    def _read_hypothesis(self, data: Any) -> Parsed:
        kind, items = read_tagged(data, "a hypothesis", _HYPOTHESES)
        if kind in (SEMIDEFINITE, "hermitian"):
            size, rank = read_count(items[0], "a size"), None if items[1] is None else read_count(items[1], "a rank")
            parts = [read_matrix(entries, size, self._read) for entries in items[2:]]
            expect(kind == SEMIDEFINITE or all(i < j for i, j in parts[1].entries), "the diagonal must be real")
            return kind, [rank, *parts]
        if kind == SQUARES:
            z = len(self.indeterminates)
            g, h = ([self._read(text, x=0, z=z) for text in read_list(part, "constraints")] for part in items[1:3])
            degree, length = (
                None if k is None else read_count(k, "a degree or a length", MOST_DEGREE) for k in items[3:]
            )
            expect(degree is not None or not (g or h), "squares under constraints must have a degree")
            return kind, [self._read(items[0], z=z), g, h, degree, length]
        return kind, list(map(self._read, items))

    def context(self, ignores_ranks: bool = False) -> Context:
        """The start of a proof: the hypotheses, then the facts of the definitions, and an objective to minimise."""
        constants, facts = Constants(), [hypothesis_fact(*parsed) for parsed in self.hypotheses]
        if ignores_ranks:
            facts = [fact._replace(rank=None) if fact.relation == SEMIDEFINITE else fact for fact in facts]
        for p, low, high in self.roots:  # each must be the only root in its interval
            symbol = constants.add_root(p, low, high)
            require(constants.sign(p.gradient()[symbol]), "a derivative that does not vanish on the interval")
        for symbol, (kind, parts) in enumerate(self.definitions, len(self.names)):
            facts += (fact for part in defining_facts(product_of(symbol), kind, *parts) for fact in part)
        objective = constants.reduced(-self.objective if self.maximize else self.objective)
        return Context(constants, len(self.names) + len(self.definitions), objective, facts)
