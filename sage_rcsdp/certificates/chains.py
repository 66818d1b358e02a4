"""Replay the facial reductions of a certificate. A step that does not hold raises ``FalseClaim``.

An affine subspace is given by a map onto it, and the empty one by ``None``.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from ..algebra.affine import solution_map
from ..algebra.pencil import Pencil
from ..algebra.real.field import Field
from ..algebra.rings import QQ
from ..algebra.sparse import Row, Sparse
from ..programs.statement import Statement
from .encoding import FalseClaim


def require(condition: Any) -> None:
    """Reject the certificate unless a condition holds."""
    if not condition:
        raise FalseClaim


def _slack(statement: Statement, field: Field, subspace: Sparse, objective: Row, Z: Pencil) -> Any:
    """The value of objective - <A(x), Z>, which must be constant on a subspace, for a semidefinite Z."""
    difference = Sparse([objective, statement.lmi.paired(Z)], statement.n + 1).combination({0: 1, 1: -1})
    on_subspace = subspace.combination(difference)
    is_constant = on_subspace.keys() <= {0}
    require(is_constant and field.rank_if_semidefinite(Z) is not None)
    return on_subspace.get(0, QQ.zero())


def dual_bound(statement: Statement, field: Field, subspace: Sparse, Z: Pencil) -> Any:
    """The lower bound that a dual matrix proves for the feasible points of a subspace."""
    return _slack(statement, field, subspace, statement.objective.dict(), Z)


def annihilated(statement: Statement, subspace: Sparse, Z: Pencil) -> Sparse | None:
    """The part of a subspace on which A(x) Z = 0."""
    change = solution_map(statement.lmi.annihilating(Z.image()) * subspace)
    return None if change is None else subspace * change


def last_face(statement: Statement, field: Field, subspace: Sparse | None, faces: Sequence[Pencil]) -> Sparse | None:
    """A subspace that holds all feasible points of the given one.

    Each Z is semidefinite, and <A(x), Z> is a constant <= 0 on the subspace so far. So feasible points have A(x) Z = 0.
    """
    for Z in faces:
        if subspace is None:
            raise FalseClaim
        require(field.sign(_slack(statement, field, subspace, {}, Z)) >= 0)
        subspace = annihilated(statement, subspace, Z)
    return subspace


def feasible_face(statement: Statement, field: Field, faces: Sequence[Pencil]) -> Sparse:
    """The :func:`last_face` within the solutions of the equations, which must not be empty."""
    face = last_face(statement, field, statement.solution_map(), faces)
    if face is None:
        raise FalseClaim
    return face


def value_at(statement: Statement, x: Sequence[Any], weight: int = 1) -> Any:
    """The objective at a solution of the equations. With ``weight`` 0, its slope along a direction that keeps them."""
    require(not any(statement.equation_matrix().apply([weight, *x])))
    return Sparse([statement.objective.dict()], statement.n + 1).apply([weight, *x])[0]


def feasible_value(statement: Statement, field: Field, x: Sequence[Any]) -> Any:
    """The objective at a feasible point."""
    ranks = [field.rank_if_semidefinite(pencil.constant_at(x)) for pencil in statement.parts]
    require(None not in ranks and all((ranks[part] or 0) <= r for part, r in statement.rank_bounds.items()))
    return value_at(statement, x)


def kernel_along(field: Field, lmi: Pencil, d: Sequence[Any]) -> Sparse:
    """The kernel of L(d), which must be semidefinite."""
    D = lmi.linear_part().constant_at(d)
    require(field.rank_if_semidefinite(D) is not None)
    return D.kernel()


def require_level(statement: Statement, face: Sparse, d: Sequence[Any]) -> None:
    """Reject a direction that leaves a face or changes the objective."""
    along = Sparse([*face.transpose().rows, {k: a for k, a in enumerate(d, 1) if a}], statement.n + 1)
    require(along.rank() == face.width and not value_at(statement, d, 0))


def far_away(
    statement: Statement, field: Field, inner: Sequence[Any], directions: Sequence[Sequence[Any]], point: Sequence[Any]
) -> Any:
    """The value at ``point``, which feasible points approach, or outdo without end if the last direction descends.

    All matrices must vanish on the kernel at the feasible point ``inner``, and are taken modulo that kernel. There,
    ``point`` is semidefinite after the compressions. A step towards ``inner`` makes it definite, and then long enough
    steps along the directions, the last first, make it definite before each compression.
    """
    feasible_value(statement, field, inner)
    # The pencil in the variables (s, t1, ..., tk) at inner + s (point - inner) + t1 d1 + ... + tk dk.
    columns = [[1, *inner], [0, *(a - b for a, b in zip(point, inner))], *([0, *d] for d in directions)]
    rows = ({k: QQ.one() * a for k, a in enumerate(column) if a} for column in columns)
    lmi = statement.lmi.substitute(Sparse(rows, statement.n + 1).transpose())
    require(lmi.annihilating(lmi.constant_at([0] * lmi.n).kernel()).is_zero())
    require(not any(value_at(statement, d, 0) for d in directions[:-1]))
    for k in range(1, lmi.n):
        lmi = lmi.compress(kernel_along(field, lmi, [int(i == k) for i in range(lmi.n)]))
    require(field.rank_if_semidefinite(lmi.constant_at([1] + [0] * len(directions))) is not None)
    return value_at(statement, point)
