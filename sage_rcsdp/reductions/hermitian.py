"""Hermitian matrices as real ones, and back.

With [[a, -b], [b, a]] in place of each entry a + ib, a Hermitian matrix becomes a symmetric one. That has each
eigenvalue twice, so it is semidefinite exactly when the Hermitian one is, and has twice the rank.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy

from sage.rings.complex_interval_field import ComplexIntervalField
from sage.rings.qqbar import QQbar

from ..algebra.pencil import Pencil
from ..algebra.rings import Array, Matrix
from ..algebra.sparse import Row
from ..programs.statement import Statement
from ..proving.prover import Prover
from ..proving.texts import affine_text
from .reduction import Origin, integer_hypotheses, problem_data


def folded(Z: Matrix) -> Matrix:
    """The Hermitian W such that the trace of H W is that of doubled(H) Z, for every Hermitian H."""
    field = QQbar if Z.base_ring().is_exact() else ComplexIntervalField(Z.base_ring().precision())
    real, imaginary = Z[::2, ::2] + Z[1::2, 1::2], Z[1::2, ::2] - Z[::2, 1::2]
    return real.change_ring(field) + field.gen() * imaginary.change_ring(field)


@dataclass(frozen=True)
class Doubling(Origin):
    """The origin of a problem that is given by matrices, of which some may be Hermitian.

    For each matrix of a model, in the order of the statement, ``layout`` has its number in the model and whether it is
    doubled. With no layout the statement is the user's problem itself.

    EXAMPLES::

        sage: from sage_rcsdp.reductions.hermitian import Doubling, numpy
        sage: real, imaginary = numpy.array([[2, 1], [1, 1]], object), numpy.array([[0, 1], [-1, 0]], object)
        sage: matrix(QQ, Doubling.forward(real, imaginary).tolist()).eigenvalues()
        [3, 3, 0, 0]
    """

    layout: Sequence[tuple[int, bool]] = ()

    @staticmethod
    def forward(real: Array, imaginary: Array) -> Array:
        """The real form of a complex matrix with these parts."""
        result = numpy.empty((2 * len(real), 2 * len(real)), object)
        result[::2, ::2] = result[1::2, 1::2] = real
        result[1::2, ::2], result[::2, 1::2] = imaginary, -imaginary
        return result

    def is_doubled(self, part: int) -> bool:
        """Whether a part of the statement is the real form of a Hermitian matrix."""
        return part < len(self.layout) and self.layout[part][1]

    def duals_back(self, duals: list[Matrix]) -> list[Matrix]:
        """One dual matrix for each ``add_psd``, in their order, and then those of the scalar constraints."""
        found = {k: folded(Z) if is_doubled else Z for (k, is_doubled), Z in zip(self.layout, duals)}
        return [found[k] for k in sorted(found)] + duals[len(found) :]

    def problem(self, statement: Statement) -> dict[str, Any]:
        ring, statement = statement.ring, statement.native
        ranks = {0: statement.rank, **{k + 1: r for k, r in statement.constraint_ranks}}
        hypotheses = [self._part(k, A, ranks.get(k)) for k, A in enumerate(statement.parts)]
        hypotheses += [["=", affine_text(equation.dict()), "0"] for equation in statement.equations]
        objective = affine_text((statement.sign * statement.objective).dict())
        return problem_data(
            statement.names, objective, statement.maximize, hypotheses + integer_hypotheses(statement), ring
        )

    def _part(self, part: int, A: Pencil, rank: int | None) -> list[Any]:
        if self.is_doubled(part):
            real = {(i // 2, j // 2): f for (i, j), f in A.functions.items() if i % 2 == j % 2 == 0}
            imaginary = {(i // 2, j // 2): f for (i, j), f in A.functions.items() if (i % 2, j % 2) == (1, 0)}
            return ["hermitian", A.size // 2, rank and int(rank) // 2, _entries(real), _entries(imaginary)]
        if part and A.size == 1 and rank is None:
            return [">=", affine_text(A.functions.get((0, 0), {})), "0"]
        return ["semidefinite", A.size, rank and int(rank), _entries(A.functions)]

    def proof_back(self, prover: Prover) -> None:
        """The kernel doubles a Hermitian hypothesis by itself, so no step is needed."""
        count = len(prover.statement.parts)
        prover.parts, prover.equations = list(range(count)), list(range(count, count + len(prover.statement.equations)))


def _entries(functions: dict[tuple[int, int], Row]) -> list[Any]:
    return [[int(i), int(j), affine_text(row)] for (i, j), row in sorted(functions.items())]
