"""Faces, dual matrices and directions as steps."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from ..algebra.pencil import Pencil
from ..algebra.real.field import RATIONALS, Field
from ..algebra.rings import QQ
from ..algebra.sparse import Row, Sparse
from ..kernel.limits import require
from ..programs.evidence import Proof
from ..programs.program import Program
from ..programs.statement import Statement
from ..reductions.face import Face, face_program
from ..reductions.presolve import Presolve
from .pieces import Piece, aligned, entries_of, lifted, pairing_in, whole_pieces, without_kernel
from .prover import Numbers, Prover, known
from .texts import element_text, text_of


def free_variables(prover: Prover, program: Program) -> list[int]:
    """The kernel's numbers of the variables of a face: each is the last of the statement's that equals it."""
    last = {
        min(row): k
        for k, row in enumerate(program.map.rows[1 : len(prover.variables) + 1])
        if list(row.values()) == [1]
    }
    return [prover.variables[last[column]] for column in range(1, program.n + 1)]


def go_far_away(
    prover: Prover, proof: Proof, base: Sequence[Row], count: int, most: int | None = None
) -> tuple[list[Piece], list[int]]:
    """In a witness: restrict to x = base + s (inner - base(0)) + t1 d1 + ..., and lift along the first directions.

    The ``base`` is affine in ``count`` new variables. Return the pieces, and all new variables with s and the t last.
    """
    field, first = proof.field, prover.context.variables
    new = list(range(first, first + count + 1 + len(proof.directions)))
    values = []
    for k, (row, inner) in enumerate(zip(base, known(proof.inner, "an inner point"))):
        slopes = [field.embed(inner) - field.embed(row.get(0, QQ.zero())), *(d[k] for d in proof.directions)]
        terms = [prover.terms(field, a, *([f"x{new[j - 1]}"] if j else [])) for j, a in row.items()]
        terms += [prover.terms(field, a, f"x{v}") for a, v in zip(slopes, new[count:])]
        values.append(text_of(term for part in terms for term in part))
    prover.choose(len(new), values)
    pieces = [part for piece in whole_pieces(prover) for part in without_kernel(prover, piece, field)]
    for v in new[count + 1 :][:most]:
        pieces = lifted(prover, pieces, field, {v: QQ.one()}, [[new[count]], ["1"]])
    return pieces, new


def approach_point(prover: Prover, proof: Proof) -> None:
    """A witness that feasible points approach the value of the point of a proof."""
    prover.open_witness()
    go_far_away(prover, proof, [{0: a} for a in known(proof.point, "a point")], 0)
    prover.do("point", [], [], "1", [])


def descend(prover: Prover, proof: Proof) -> None:
    """A witness that goes along the last direction of a proof, after the earlier ones have made room."""
    require(proof.directions, "a direction")
    prover.open_witness()
    base = [{0: a} for a in known(proof.inner, "an inner point")]
    new = go_far_away(prover, proof, base, 0, len(proof.directions) - 1)[1]
    prover.do("point", [new[-1]], ["T"], "1", [])


def exclude(prover: Prover, proof: Proof, assumption: int) -> None:
    """A point that reaches the bound of a dual matrix Z has A(x) Z = 0, and more faces leave no such point."""
    terms = [["1", assumption], *pairing_in(prover, proof.field, known(proof.dual, "a dual matrix"))]
    prover.eliminate(prover.do("tight", terms)[1:], field=proof.field)
    go_to_face(prover, proof.field, proof.exclusion)
    require(prover.close_if_absurd(), "faces that leave nothing")


def compression(statement: Statement, directions: Sequence[Sequence[Any]]) -> Sparse:
    """The matrix W for which W^T A(x) W is what directions over the field of the data leave."""
    W = Sparse.identity(statement.lmi.size)
    for d in directions:
        W = W * statement.lmi.compress(W).linear_part().constant_at(d).kernel()
    return W


def compressed(statement: Statement, W: Sparse) -> Statement:
    """The statement for that matrix."""
    return replace(statement, matrix=statement.lmi.compress(W), rank=None, constraints=(), constraint_ranks=())


def attain(prover: Prover, proof: Proof) -> None:
    """A point, and a dual matrix that is definite on what the faces and the directions leave."""
    require(proof.field.ring in (QQ, prover.statement.ring), "a pair in the field of the data")
    statement, program = prover.statement, face_program(prover.statement, proof.faces)
    go_to_face(prover, RATIONALS, proof.faces)
    pieces = [piece for piece, _ in aligned(prover, whole_pieces(prover), program)]
    prover.open_witness()
    prover.exact_point(Numbers(list(map(element_text, known(proof.point, "a point")))))
    if proof.directions:
        for d in proof.directions:
            pieces = lifted(prover, pieces, RATIONALS, dict(zip(prover.variables, d)))
        W = compression(statement, proof.directions)
        pieces = [piece for piece, _ in aligned(prover, pieces, Program(compressed(statement, W), program.map), W)]
    Z = known(proof.dual, "a dual matrix")
    duals = (Z.compress(piece.P.transpose()) for piece in sorted(pieces, key=lambda piece: piece.fact))
    prover.do("definite", [entries_of(prover, RATIONALS, dual) for dual in duals])


def go_to_face(prover: Prover, field: Field, faces: Sequence[Pencil]) -> None:
    """Take the kernel along the chain of presolve and some faces, or until it has closed the case."""
    for reduction in (Presolve(), *(Face(Z, field) for Z in faces)):
        if not prover.is_closed:
            reduction.proof_back(prover)
