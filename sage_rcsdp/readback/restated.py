"""The problem of a certificate, back in the solver's terms."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

from ..algebra.pencil import Pencil, positions, unflatten
from ..algebra.real.complex_numbers import root_between
from ..algebra.rings import QQ, Number, PolynomialRing, QQt, Vector, common_ring, function_of
from ..errors import NoAnswerError
from ..inputs.expressions import ring_names
from ..kernel.facts import EQUAL, INTEGER, NONNEGATIVE, SEMIDEFINITE, SQUARES, Fact
from ..kernel.matrices import Matrix
from ..kernel.polynomials import FIRST_CONSTANT, FIRST_INDETERMINATE, Polynomial, product_of
from ..kernel.problems import Problem, hypothesis_fact
from ..programs.gram import Terms
from ..programs.modules import Module
from ..programs.statement import Statement
from ..proving.texts import coefficients_of, fraction
from ..reductions.gram import Gram
from ..reductions.lifting import Lifting, Polynomials


def _require(condition: Any) -> None:
    if not condition:
        raise NoAnswerError("no RankConstrainedSDP or polynomial stands for this problem; statement() has it in words")


def _constants(problem: Problem) -> list[Number]:
    """Their values. The kernel first checks that each is the only root in its interval."""
    problem.context()
    values: list[Number] = []
    for k, (p, low, high) in enumerate(problem.roots):
        _require(p.symbols() == {FIRST_CONSTANT - k})
        values.append(
            root_between(QQt({len(b): fraction(p, b) for b in p.terms}), *(QQ(str(end)) for end in (low, high)))
        )
    return list(map(common_ring(values), values))


def _terms(p: Polynomial, constants: list[Number], count: int, first: int = 0) -> Terms:
    """In so many symbols from the ``first`` on."""
    _require(all(first <= symbol < first + count for symbol in p.variables()))
    terms = coefficients_of(p, constants.__getitem__).items()
    return {tuple(b.count(first + k) for k in range(count)): a for b, a in terms if a}


def read_problem(data: Any) -> Statement | Gram:
    """For version 4. Polynomials are lifted, and a Hermitian matrix is doubled, as the solver does."""
    problem = Problem(data)
    _require(not problem.definitions and not problem.conclusions)
    constants = _constants(problem) if problem.roots else []
    facts = [hypothesis_fact(*parsed) for parsed in problem.hypotheses]
    if [fact.relation for fact in facts] == [SQUARES]:
        return _squares(problem, facts[0], constants)
    _require(all(fact.relation in (SEMIDEFINITE, NONNEGATIVE, EQUAL, INTEGER) for fact in facts))
    whole = [fact.p for fact in facts if fact.relation == INTEGER]
    _require(all(p.degree == 1 and p == product_of(*p.variables()) for p in whole))
    integers, facts = tuple(min(p.variables()) for p in whole), [fact for fact in facts if fact.relation != INTEGER]
    objective, n = -problem.objective if problem.maximize else problem.objective, len(problem.names)
    semidefinite = [fact for fact in facts if fact.relation == SEMIDEFINITE]
    entries = [objective, *(p for fact in facts for p in (fact.p, *fact.matrix.entries.values()))]
    if not semidefinite or any(p.degree_in_variables() > 1 for p in entries):
        _require(all(fact.rank is None for fact in semidefinite))
        terms = partial(_terms, constants=constants, count=n)
        g, h = ([terms(fact.p) for fact in facts if fact.relation == sign] for sign in (NONNEGATIVE, EQUAL))
        matrices = [
            unflatten(M.size, [terms(M[place]) for place in positions(M.size)])
            for M in (fact.matrix for fact in semidefinite)
        ]
        return Lifting(n).forward(
            Polynomials(problem.names, terms(problem.objective), g, h, matrices, integers), problem.maximize
        )
    parts, equations = [fact for fact in facts if fact.relation != EQUAL], [f.p for f in facts if f.relation == EQUAL]

    def row(p: Polynomial) -> dict[int, Any]:
        _require(p.degree_in_variables() <= 1)
        return {b[0] + 1 if b else 0: a for b, a in coefficients_of(p, constants.__getitem__).items() if a}

    def pencil(fact: Fact) -> Pencil:
        M = fact.matrix if fact.relation == SEMIDEFINITE else Matrix(1, [((0, 0), fact.p)])
        return Pencil(M.size, n, {(k, i, j): a for (i, j), p in M.entries.items() for k, a in row(p).items()})

    def function(p: Polynomial, sparse: bool = True) -> Vector:
        return function_of(row(p), n + 1, sparse)

    ranks = tuple((k, fact.rank) for k, fact in enumerate(parts[1:]) if fact.rank is not None)
    matrix, *constraints = map(pencil, parts)
    rest = tuple(constraints), tuple(map(function, equations)), problem.maximize, tuple(problem.names), ranks
    return Statement(matrix, function(objective, sparse=False), parts[0].rank, *rest, integers=integers).in_products()


def _squares(problem: Problem, fact: Fact, constants: list[Number]) -> Statement | Gram:
    n, shift = len(problem.indeterminates), bool(problem.names)
    _require(not shift or (len(problem.names) == 1 and problem.maximize and problem.objective == product_of(0)))
    f = _terms(fact.p + product_of(0) if shift else fact.p, constants, n, FIRST_INDETERMINATE)
    g, h = (
        [_terms(p, constants, n, FIRST_INDETERMINATE) for p in part] for part in (fact.inequalities, fact.equations)
    )
    module = None if fact.degree is None else Module(n, g, h, fact.degree)
    squares = Gram(problem.indeterminates, f, module, fact.rank, shift)
    return squares.forward() if shift else squares


def for_users(found: Statement | Gram, problem_of: Callable[[Statement], Any]) -> Any:
    """What :meth:`Certificate.problem` returns."""
    names = ring_names(found.names)
    if isinstance(found, Statement):
        return problem_of(replace(found, names=names))

    def polynomial(terms: Terms) -> Any:
        field = common_ring(terms.values())
        return PolynomialRing(field, len(names), names)(terms) if names else field(sum(terms.values()))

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
