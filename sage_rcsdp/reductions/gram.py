"""A sum of squares as a semidefinite matrix G with f = b^T G b, for a vector b of monomials."""

from __future__ import annotations

import functools
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from ..algebra.rings import GF, QQ, Ring, common_ring, matrix
from ..kernel.facts import EQUAL
from ..programs import gram
from ..programs.gram import Exponents, Terms
from ..programs.modules import Module
from ..programs.statement import Statement
from ..proving.prover import Prover
from ..proving.texts import selection, terms_text
from .reduction import Origin, problem_data, unused


@dataclass(frozen=True)
class Gram(Origin):
    """That f is a sum of at most ``length`` squares, or in a ``module``; with ``shift``, the largest t for f - t.

    The squares are to be written in ``ring``.

    EXAMPLES::

        sage: from sage_rcsdp.reductions.gram import Gram
        sage: origin = Gram(["x"], {(4,): 1, (0,): 1})
        sage: origin.bases, origin.forward().matrix.at([-1]).list()
        ([[(2,), (1,), (0,)]], [1, 0, -1, 0, 2, 0, -1, 0, 1])
    """

    names: Sequence[str]
    f: Terms
    module: Module | None = None
    length: int | None = None
    shift: bool = False
    ring: Ring = None

    @functools.cached_property
    def bases(self) -> list[list[Exponents]]:
        """The monomials of the squares in each sum."""
        return [gram.monomial_basis(list(self._terms()))] if self.module is None else self.module.bases

    def _terms(self) -> Terms:
        return {(0,) * len(self.names): QQ.zero(), **self.f} if self.shift else self.f

    def problem(self, statement: Statement | None = None) -> dict[str, Any]:
        module, p = self.module, terms_text(self.f, "z") + ("-x0" if self.shift else "")
        constraints = (module.inequalities, module.equations) if module else ((), ())
        g, h = ([terms_text(terms, "z") for terms in part] for part in constraints)
        hypothesis = ["squares", p, g, h, module and int(module.degree), self.length and int(self.length)]
        bound = unused("t", self.names)
        ring = common_ring(a for terms in (self.f, *constraints[0], *constraints[1]) for a in terms.values())
        names, objective = ([bound], "x0") if self.shift else ([], "0")
        return problem_data(names, objective, self.shift, [hypothesis], ring, self.names)

    def forward(self) -> Statement:
        """The Gram matrices."""
        if self.module is not None:
            return self.module.statement(self.f, self.length, self.shift)
        return gram.gram_statement(self._terms(), self.bases[0], self.shift, self.length, self.shift)

    def _flips(self) -> list[Any]:
        """A basis of the changes of sign that fix f."""
        if not self.shift or self.module is not None:
            return []
        parities = matrix(GF(2), len(self.f), len(self.names), [k % 2 for exponents in self.f for k in exponents])
        return [selection(flip.nonzero_positions()) for flip in parities.right_kernel().basis()]

    def proof_back(self, prover: Prover) -> None:
        """The step "gram" gives the matrix, and an equation for each coefficient of f."""
        matrix_fact, *equations = prover.do("gram", 0, self._flips())
        prover.parts, prover.equations = [matrix_fact], equations
        if self.module is None:  # each variable is an entry, and the equations give the other entries
            G = prover.context.facts[matrix_fact].matrix
            entries = [min(G[place].symbols()) for place in gram.places_of_variables(prover.statement)]
            prover.variables = [0, *entries] if self.shift else entries
            prover.eliminate(equations, sorted(set(range(prover.context.variables)).difference(prover.variables)))
            prover.equations = [k for k in equations if prover.context.fact(k, EQUAL).p]
