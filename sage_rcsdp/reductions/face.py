"""A face of the cone that holds all feasible points: those with A(x) Z = 0, for a constant matrix Z.

There are two reasons for one. If Z >= 0 and <A(x), Z> is zero for all x, then A(x) Z = 0 wherever A(x) >= 0, because
the product of two orthogonal semidefinite matrices vanishes. If <A(x), Z> is a negative constant, nothing is feasible.

The other is a rank bound that the constant blocks have used up, so that the other blocks must vanish. Such a face is
written with Z = -1 on their rows, which no face of the first kind can have.
"""

from __future__ import annotations

import bisect
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from ..algebra.pencil import Pencil
from ..algebra.real.field import RATIONALS, Field
from ..algebra.rings import QQ
from ..kernel.deductions import combination
from ..kernel.limits import require
from ..programs.program import Program
from ..programs.statement import Statement
from ..proving.pieces import aligned, pairing_in, whole_pieces
from ..proving.prover import Prover, known
from .reduction import Reduction


@dataclass(frozen=True)
class Face(Reduction):
    """The reduction of a program to A(x) Z = 0, which loses no feasible point. The entries of Z lie in ``field``.

    EXAMPLES:

    The diagonal of this matrix adds up to zero, so the whole matrix must vanish::

        sage: from sage_rcsdp import RankConstrainedSDP
        sage: from sage_rcsdp.reductions.face import Face, Pencil, Program
        sage: R.<x, y> = QQ[]
        sage: program = Program.of(RankConstrainedSDP([[x - 1, y - 2], [y - 2, 1 - x]])._statement)
        sage: face = Face(Pencil.constant(2, {(0, 0): 1, (1, 1): 1})).forward(program)
        sage: face.n, face.lift([])
        (0, [1, 2])
    """

    Z: Pencil
    field: Field = RATIONALS

    @staticmethod
    def by_rank(size: int, rows: Iterable[int]) -> Face:
        """The face on which a rank bound makes some rows vanish."""
        return Face(Pencil.constant(size, {(i, i): -QQ.one() for i in rows}))

    @property
    def is_by_rank(self) -> bool:
        """Whether it is of the second kind."""
        return bool(self.Z.entries) and all(i == j and a == -1 for (_, i, j), a in self.Z.entries.items())

    def forward(self, program: Program) -> Program | None:
        """The program on the face, or ``None`` if nothing is left."""
        faces = None if program.faces is None else (*program.faces, self.Z)
        return program.restrict(program.lmi.annihilating(self.Z.image()), faces)

    def proof_back(self, prover: Prover) -> None:
        """Solve A(x) Z = 0 in the kernel, or close the case if there is no feasible point."""
        if self.is_by_rank:
            self._by_rank(prover)
        else:
            self._by_pairing(prover)
        prover.faces.append(self.Z)

    def _by_pairing(self, prover: Prover) -> None:
        terms = pairing_in(prover, self.field, self.Z)
        if not prover.context.constants.reduced(combination(prover.context, terms).p):
            prover.eliminate(prover.do("tight", terms), field=self.field)
        elif not prover.close_if_absurd():
            prover.refute(terms)

    def _by_rank(self, prover: Prover) -> None:
        """Without its constant blocks the matrix has rank 0, so it is V V^T for a V with no columns."""
        statement, first_row = prover.statement, min(self.Z.entries)[1]
        whole = whole_pieces(prover)[bisect.bisect(statement.starts, first_row) - 1]
        program = face_program(statement, prover.faces)
        if min(program.budgets.values()) < 0:
            aligned(prover, [whole], program)
            require(prover.close_if_absurd(), "constant blocks of too high a rank")
            return
        ((varying, _),) = aligned(prover, [whole], program)
        prover.eliminate(prover.do("factor", varying.fact, 0, False, False))
        if not prover.close_if_absurd():
            prover.do("blocks", varying.fact, None, [])


def face_program(statement: Statement, faces: Sequence[Pencil]) -> Program:
    """The program on the last of some faces over the field of the data. The kernel checks that they are faces."""
    program = Program.of(statement)
    for Z in faces:
        program = program and Face(Z).forward(program)
    return known(program, "faces that leave something")
