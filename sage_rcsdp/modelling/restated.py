"""The problem of a certificate, back in the solver's terms."""

from __future__ import annotations

import re
from collections.abc import Callable
from dataclasses import replace
from typing import Any

from ..algebra.pencil import Pencil
from ..algebra.rings import QQ, PolynomialRing, Vector, vector
from ..errors import NoAnswerError
from ..kernel.facts import EQUAL, NONNEGATIVE, SEMIDEFINITE, SQUARES, Fact
from ..kernel.matrices import Matrix
from ..kernel.polynomials import FIRST_INDETERMINATE, Polynomial, product_of
from ..kernel.problems import Problem, hypothesis_fact
from ..programs.gram import Terms
from ..programs.modules import Module
from ..programs.statement import Statement
from ..proving.origins import Squares
from ..proving.texts import fraction
from .lifting import Lifting


def _require(condition: Any) -> None:
    if not condition:
        raise NoAnswerError("no RankConstrainedSDP or polynomial stands for this problem; statement() has it in words")


def _terms(p: Polynomial, count: int, first: int = 0) -> Terms:
    """In so many symbols from the ``first`` on."""
    _require(all(first <= symbol < first + count for symbol in p.symbols()))
    return {tuple(b.count(first + k) for k in range(count)): fraction(p, b) for b in p.terms}


def _minimised(problem: Problem) -> Polynomial:
    return -problem.objective if problem.maximize else problem.objective


def lifting_of(problem: Problem) -> Lifting:
    """For a problem whose hypotheses are all equations or weak inequalities."""
    facts, n = [hypothesis_fact(*parsed) for parsed in problem.hypotheses], len(problem.names)
    g, h = ([_terms(fact.p, n) for fact in facts if fact.relation == relation] for relation in (NONNEGATIVE, EQUAL))
    return Lifting(problem.names, _terms(_minimised(problem), n), g, h, problem.maximize)


def read_problem(data: Any) -> Statement | Squares:
    """For version 4. Polynomials are lifted, and a Hermitian matrix is doubled, as the solver does."""
    problem = Problem(data)
    _require(not problem.roots and not problem.definitions)
    facts = [hypothesis_fact(*parsed) for parsed in problem.hypotheses]
    if [fact.relation for fact in facts] == [SQUARES]:
        return _squares(problem, facts[0])
    _require(all(fact.relation in (SEMIDEFINITE, NONNEGATIVE, EQUAL) for fact in facts))
    if all(fact.relation != SEMIDEFINITE for fact in facts):
        return lifting_of(problem).statement()
    objective, n = _minimised(problem), len(problem.names)
    parts, equations = [fact for fact in facts if fact.relation != EQUAL], [f.p for f in facts if f.relation == EQUAL]

    def row(p: Polynomial) -> dict[int, Any]:
        _require(p.degree <= 1)
        return {b[0] + 1 if b else 0: fraction(p, b) for b in p.terms}

    def pencil(fact: Fact) -> Pencil:
        M = fact.matrix if fact.relation == SEMIDEFINITE else Matrix(1, [((0, 0), fact.p)])
        return Pencil(M.size, n, {(k, i, j): a for (i, j), p in M.entries.items() for k, a in row(p).items()})

    def function(p: Polynomial, sparse: bool = True) -> Vector:
        return vector(QQ, n + 1, row(p), sparse=sparse)

    ranks = tuple((k, fact.rank) for k, fact in enumerate(parts[1:]) if fact.rank is not None)
    matrix, *constraints = map(pencil, parts)
    rest = tuple(constraints), tuple(map(function, equations)), problem.maximize, tuple(problem.names), ranks
    return Statement(matrix, function(objective, sparse=False), parts[0].rank, *rest)


def _squares(problem: Problem, fact: Fact) -> Statement | Squares:
    n, shift = len(problem.indeterminates), bool(problem.names)
    _require(not shift or (len(problem.names) == 1 and problem.maximize and problem.objective == product_of(0)))
    f = _terms(fact.p + product_of(0) if shift else fact.p, n, FIRST_INDETERMINATE)
    g, h = ([_terms(p, n, FIRST_INDETERMINATE) for p in part] for part in (fact.inequalities, fact.equations))
    squares = Squares(
        problem.indeterminates, f, None if fact.degree is None else Module(n, g, h, fact.degree), fact.rank, shift
    )
    return squares.statement() if shift else squares


def for_users(found: Statement | Squares, problem_of: Callable[[Statement], Any]) -> Any:
    """What :meth:`Certificate.problem` returns."""
    names = tuple(found.names)
    if not all(re.fullmatch(r"[^\W\d_]\w*", name) for name in names):  # then they cannot name the variables of a ring
        names = tuple(f"x{k + 1}" for k in range(len(names)))
    if isinstance(found, Statement):
        return problem_of(replace(found, names=names))

    def polynomial(terms: Terms) -> Any:
        return PolynomialRing(QQ, len(names), names)(terms) if names else QQ(sum(terms.values()))

    if found.module is None:
        return polynomial(found.f)
    g, h = (list(map(polynomial, part)) for part in (found.module.inequalities, found.module.equations))
    return {
        "f": polynomial(found.f),
        "length": found.length,
        "inequalities": g,
        "equations": h,
        "degree": found.module.degree,
    }
