"""A model in which some polynomials are sums of squares, as one with Gram matrices and equations for coefficients.

The kernel's rule ``gram`` makes those, here as in a proof. So it is the one place that chooses the monomials.
"""

from __future__ import annotations

import itertools
import json
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

from ..algebra.pencil import Pencil
from ..algebra.rings import GF, Number, Ring, common_ring, function_of, matrix
from ..algebra.sparse import Row
from ..errors import LimitError
from ..kernel.checker import Checker
from ..kernel.facts import EQUAL, SQUARES
from ..kernel.limits import TooLarge
from ..kernel.problems import Problem
from ..programs.limits import MAX_VARIABLES
from ..programs.statement import Statement
from ..proving.prover import Prover
from ..proving.texts import selection, text_of
from .hermitian import Doubling

Monomial = tuple[str, ...]  # the names of its indeterminates, with repeats
Terms = dict[Monomial, Number]


class Squares(NamedTuple):
    """That p, whose coefficients are affine functions, is ``s0 + s1 g1 + ... + q1 h1 + ...``, as in a certificate."""

    p: dict[Monomial, Row]
    inequalities: Sequence[Terms]
    equations: Sequence[Terms]
    degree: int | None
    length: int | None

    def monomials(self) -> list[Monomial]:
        return list(itertools.chain(self.p, *self.inequalities, *self.equations))

    def numbers(self) -> list[Number]:
        of_p = [a for row in self.p.values() for a in row.values()]
        return of_p + [a for terms in (*self.inequalities, *self.equations) for a in terms.values()]

    def hypothesis(self, names: Sequence[str], ring: Ring) -> list[Any]:
        def symbols(monomial: Monomial, k: int = 0) -> list[str]:
            return [*([f"x{k - 1}"] if k else []), *(f"z{names.index(name)}" for name in monomial)]

        p = text_of((ring(a), symbols(b, k)) for b, f in self.p.items() for k, a in f.items())
        g, h = ([text_of((ring(a), symbols(b)) for b, a in q.items()) for q in part] for part in self[1:3])
        return ["squares", p, g, h, self.degree, self.length]

    def flips(self, names: Sequence[str]) -> list[Any]:
        """A basis of the changes of sign that fix the data. Averaging over them would not keep a length."""
        parities = [[b.count(name) % 2 for name in names] for b in self.monomials()]
        kernel = matrix(GF(2), len(parities), len(names), parities).right_kernel().basis()
        return [selection(flip.nonzero_positions()) for flip in kernel] if self.length is None else []


@dataclass(frozen=True)
class Identities(Doubling):
    """The ``text`` is the problem of a certificate. Its last hypotheses are the squares, with these ``flips``.

    The statement has the model's variables, parts and equations first.

    EXAMPLES::

        sage: from sage_rcsdp import Model
        sage: R.<x> = QQ[]
        sage: M = Model()
        sage: M.add_sos(x^4 + M.variable("t") * x^2 + 1)
        sage: M.problem().matrix()
        [sos1       0 sos3]
        [   0 sos2       0]
        [sos3       0 sos4]
    """

    text: str = ""
    flips: Sequence[Any] = ()

    @staticmethod
    def of(given: Statement, doubling: Doubling, constraints: Sequence[Squares]) -> tuple[Identities, Statement]:
        """For the rest of a model, with its coefficients in their field. The second is the reduced statement."""
        ring = common_ring([given.in_products().ring.gen(), *(a for squares in constraints for a in squares.numbers())])
        names = sorted({name for squares in constraints for b in squares.monomials() for name in b})
        data = doubling.problem(replace(given, names=(*given.names, *names)).in_products(ring))
        own = data["hypotheses"][0 if given.matrix.size else 1 :]
        data |= {"variables": list(given.names), "indeterminates": names}
        data["hypotheses"] = [*own, *(squares.hypothesis(names, ring) for squares in constraints)]
        origin = Identities(doubling.layout, json.dumps(data), [squares.flips(names) for squares in constraints])
        return origin, origin._reduced(given, ring)

    def _reduced(self, given: Statement, ring: Ring) -> Statement:
        try:
            prover = Prover(Checker(Problem(self.problem(given))), given.in_products(ring), level=0)
            self.proof_back(prover)
        except TooLarge as error:
            raise LimitError(f"the sums of squares are too large: {error}") from None
        n = prover.context.variables
        if n > MAX_VARIABLES:
            raise LimitError(f"the sums of squares need {n} variables, over the limit of {MAX_VARIABLES}")
        first, *others = (Pencil(A.size, n, A.entries) for A in map(prover.pencil, prover.parts))
        equations = (function_of(prover.row(prover.context.facts[k].p), n + 1, sparse=True) for k in prover.equations)
        stem = next(
            s for s in (f"sos{'_' * k}" for k in itertools.count()) if not any(a.startswith(s) for a in given.names)
        )
        names = (*given.names, *(f"{stem}{k}" for k in range(1, n - given.n + 1)))
        objective = function_of(given.objective.dict(), n + 1)
        statement = Statement(first, objective, None, tuple(others), tuple(equations), given.maximize, names)
        ranks = {part: prover.context.facts[k].rank for part, k in enumerate(prover.parts)}
        return statement.with_rank_bounds({part: r for part, r in ranks.items() if r is not None}).in_products(ring)

    def problem(self, statement: Statement) -> dict[str, Any]:
        return dict(json.loads(self.text))

    def proof_back(self, prover: Prover) -> None:
        """Each step "gram" gives a matrix, and an equation for each coefficient."""
        kinds = [fact.relation for fact in prover.context.facts[: len(prover.checker.problem.hypotheses)]]
        prover.parts = [k for k, kind in enumerate(kinds) if kind not in (EQUAL, SQUARES)]
        prover.equations = [k for k, kind in enumerate(kinds) if kind == EQUAL]
        for k, flips in enumerate(self.flips, len(kinds) - len(self.flips)):
            gram, *equations = prover.do("gram", k, flips)
            prover.parts, prover.equations = [*prover.parts, gram], [*prover.equations, *equations]
