"""The user's own problem behind a statement: how a certificate states it, and the steps that lead from it there."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from ..algebra.pencil import Pencil
from ..algebra.rings import GF, QQ, matrix
from ..algebra.sparse import Row
from ..kernel.facts import EQUAL
from ..programs import gram
from ..programs.gram import Exponents, Terms
from ..programs.modules import Module
from ..programs.statement import Statement
from .prover import Prover
from .texts import affine_text, selection, terms_text


def _problem(names: Sequence[str], objective: str, maximize: bool, hypotheses: list[Any]) -> dict[str, Any]:
    return {"variables": list(names), "objective": objective, "maximize": bool(maximize), "hypotheses": hypotheses}


def _entries(functions: dict[tuple[int, int], Row]) -> list[Any]:
    return [[int(i), int(j), affine_text(row)] for (i, j), row in sorted(functions.items())]


@dataclass(frozen=True)
class Matrices:
    """The statement itself, except that the parts in ``hermitian`` are the real forms of Hermitian matrices."""

    hermitian: Sequence[int] = ()

    def problem(self, statement: Statement) -> dict[str, Any]:
        """As JSON."""
        ranks = {0: statement.rank, **{k + 1: r for k, r in statement.constraint_ranks}}
        hypotheses = [self._part(k, A, ranks.get(k)) for k, A in enumerate(statement.parts)]
        hypotheses += [["=", affine_text(equation.dict()), "0"] for equation in statement.equations]
        objective = affine_text((statement.sign * statement.objective).dict())
        return _problem(statement.names, objective, statement.maximize, hypotheses)

    def _part(self, part: int, A: Pencil, rank: int | None) -> list[Any]:
        if part in self.hermitian:
            real = {(i // 2, j // 2): f for (i, j), f in A.functions.items() if i % 2 == j % 2 == 0}
            imaginary = {(i // 2, j // 2): f for (i, j), f in A.functions.items() if (i % 2, j % 2) == (1, 0)}
            return ["hermitian", A.size // 2, rank and int(rank) // 2, _entries(real), _entries(imaginary)]
        if part and A.size == 1 and rank is None:
            return [">=", affine_text(A.functions.get((0, 0), {})), "0"]
        return ["semidefinite", A.size, rank and int(rank), _entries(A.functions)]

    def prepare(self, prover: Prover) -> None:
        """Take the steps after which the kernel has the facts of the statement."""
        count = len(prover.statement.parts)
        prover.parts, prover.equations = list(range(count)), list(range(count, len(prover.context.facts)))


@dataclass(frozen=True)
class Lifted:
    """A problem of polynomials in the first ``count`` variables. The others stand for monomials in those."""

    count: int

    def _monomials(self, statement: Statement) -> tuple[list[Exponents], dict[int, Exponents]]:
        """The vector b of the matrix b b^T, and the monomial of each variable, counted from 1."""
        known = {k: tuple(int(i == k - 1) for i in range(self.count)) for k in range(self.count + 1)}
        variable = {(i, j): k for k, i, j in statement.matrix.entries}
        basis: list[Exponents] = []
        for j in range(statement.matrix.size):
            basis.append(known[variable[0, j]])
            known.update((variable[i, j], gram.add(basis[i], basis[j])) for i in range(j + 1))
        return basis, known

    def problem(self, statement: Statement) -> dict[str, Any]:
        """As JSON."""
        known = self._monomials(statement)[1]

        def text(row: Row) -> str:
            return terms_text({known[k]: a for k, a in row.items()}, "x")

        hypotheses = [[">=", text(g.functions.get((0, 0), {})), "0"] for g in statement.constraints]
        hypotheses += [["=", text(h.dict()), "0"] for h in statement.equations]
        objective = text((statement.sign * statement.objective).dict())
        return _problem(statement.names[: self.count], objective, statement.maximize, hypotheses)

    def prepare(self, prover: Prover) -> None:
        """Take the steps after which the kernel has the facts of the statement."""
        count = len(prover.statement.constraints)
        (moments,) = prover.do(
            "moments", [terms_text({b: QQ.one()}, "x") for b in self._monomials(prover.statement)[0]]
        )
        prover.parts, prover.equations = [moments, *range(count)], list(range(count, moments))


@dataclass(frozen=True)
class Squares:
    """That f is a sum of at most ``length`` squares, or in a ``module``; with ``shift``, the largest t for f - t."""

    names: Sequence[str]
    f: Terms
    module: Module | None = None
    length: int | None = None
    shift: bool = False

    def problem(self, statement: Statement | None = None) -> dict[str, Any]:
        """As JSON."""
        module, p = self.module, terms_text(self.f, "z") + ("-x0" if self.shift else "")
        constraints = (module.inequalities, module.equations) if module else ((), ())
        g, h = ([terms_text(terms, "z") for terms in part] for part in constraints)
        hypothesis = ["squares", p, g, h, module and int(module.degree), self.length and int(self.length)]
        bound = next(name for name in ("t" + "_" * k for k in range(len(self.names) + 1)) if name not in self.names)
        problem = _problem([bound] if self.shift else [], "x0" if self.shift else "0", self.shift, [hypothesis])
        return {"indeterminates": list(self.names), **problem}

    def statement(self) -> Statement:
        """The Gram matrices."""
        if self.module is not None:
            return self.module.statement(self.f, self.length, self.shift)
        terms = {(0,) * len(self.names): QQ.zero(), **self.f} if self.shift else self.f
        return gram.gram_statement(terms, gram.monomial_basis(list(terms)), self.shift, self.length, self.shift)

    def _flips(self) -> list[Any]:
        """A basis of the changes of sign that fix f."""
        if not self.shift or self.module is not None:
            return []
        parities = matrix(GF(2), len(self.f), len(self.names), [k % 2 for exponents in self.f for k in exponents])
        return [selection(flip.nonzero_positions()) for flip in parities.right_kernel().basis()]

    def prepare(self, prover: Prover) -> None:
        """Take the steps after which the kernel has the facts of the statement."""
        matrix_fact, *equations = prover.do("gram", 0, self._flips())
        prover.parts, prover.equations = [matrix_fact], equations
        if self.module is None:  # each variable is an entry, and the equations give the other entries
            G = prover.context.facts[matrix_fact].matrix
            entries = [min(G[place].symbols()) for place in gram.places_of_variables(prover.statement)]
            prover.variables = [0, *entries] if self.shift else entries
            prover.eliminate(equations, sorted(set(range(prover.context.variables)).difference(prover.variables)))
            prover.equations = [k for k in equations if prover.context.fact(k, EQUAL).p]


Origin = Matrices | Lifted | Squares
