"""Small convex problems from papers, manuals and public bug reports, with their known answers."""

from __future__ import annotations

from typing import Any

from sage_rcsdp import RankConstrainedSDP, gallery

from sage.matrix.constructor import matrix
from sage.matrix.special import block_diagonal_matrix
from sage.rings.polynomial.polynomial_ring_constructor import PolynomialRing
from sage.rings.rational_field import QQ

x, y, z, u, v, w = PolynomialRing(QQ, "x, y, z, u, v, w").gens()


def problem(objective: Any, *blocks: Any) -> RankConstrainedSDP:
    """Minimise over a block diagonal matrix, in the variables that occur in it."""
    A = block_diagonal_matrix([matrix(x.parent(), block) for block in blocks], subdivide=False)
    return RankConstrainedSDP(
        A, objective, variables=[g for g in x.parent().gens() if any(a.degree(g) > 0 for a in A.list())]
    )


_CHAIN = [2, x, y, z, u, v, w]
_QUARTIC = [[1 + z, x + y, y, y + z], [x + y, 1 - x, y - z, y], [y, y - z, 1 + y, x + z], [y + z, y, x + z, 1 - z]]
_OFF = 11 * x + 18 * y + 8 * z - 9, 11 * x - 10 * y - 2 * z + 9, 40 - 16 * y + 17 * z, 10 - 8 * x + 10 * y - 8 * z
_MANUAL = (
    [[33 + 7 * x - 7 * y + 2 * z, _OFF[0]], [_OFF[0], 26 - 3 * x - 8 * y - z]],
    [
        [14 + 21 * x + 5 * z, _OFF[1], _OFF[2]],
        [_OFF[1], 91 - 10 * x + 10 * y + 6 * z, _OFF[3]],
        [_OFF[2], _OFF[3], 15 - 5 * x - 3 * y - 6 * z],
    ],
)

#: name and source -> (problem, status, value to double precision)
CASES: dict[str, tuple[RankConstrainedSDP, str, float | None]] = {
    "infeasible by 1e-20": (problem(0, [[1 + x, y], [y, 1 - x]], [[x - 1 - QQ(10) ** -20]]), "infeasible", None),
    "one irrational point": (problem(x, [[1, x], [x, 2]], [[2 * x, 2], [2, x]]), "optimal", 2**0.5),
    "Khachiyan's chain": (problem(w, *([[1, a], [a, b]] for a, b in zip(_CHAIN, _CHAIN[1:]))), "optimal", 2.0**64),
    "Nie, Ranestad, Sturmfels": (problem(-x - y - z, _QUARTIC), "optimal", -1.2356721769209867),
    "pillow": (gallery.pillow([-1, -1, -1]), "optimal", -(2.5**0.5)),
    "duality gap": (problem(-y, [[1 - x, 0, -y], [0, 1 - y, 0], [-y, 0, 0]]), "optimal", 0),
    "VSDP, weakly infeasible": (problem(0, [[0, -1], [-1, x]], [[y]]), "infeasible", None),
    "Waki, Nakata, Muramatsu": (
        problem(x, [[1, x, y], [x, y, z], [y, z, u]], [[x, y], [y, z]], [[y - 1, z - x], [z - x, u - y]]),
        "unattained",
        0,
    ),
    "unbounded with no ray": (
        problem(-x - y, [[1, x, y], [x, z, u], [y, u, v]], *([[f]] for f in (2 * x - 1, 2 * y - 1, 1 - 2 * u))),
        "unbounded",
        None,
    ),
    "theta of the pentagon": (gallery.lovasz_theta([(i, (i + 1) % 5) for i in range(5)]), "optimal", 5**0.5),
    "theta of a star": (gallery.lovasz_theta([(0, i) for i in range(1, 8)]), "optimal", 7),
    "Macaulay2's manual": (
        problem(x + y + z, [[1, x, 3 - y], [x, 5, z], [3 - y, z, 9 + x]]),
        "optimal",
        -7.6522913425250714,
    ),
    "Sage's manual": (
        problem(
            x - y,
            [[5 - x - 3 * y, 6 - 2 * x - 4 * y], [6 - 2 * x - 4 * y, 7 - 3 * x - 5 * y]],
            [[3 - x - 2 * y] * 2] * 2,
            [[x, 0], [0, y]],
        ),
        "optimal",
        -1,
    ),
    "CVXOPT's manual": (problem(x - y + z, *_MANUAL), "optimal", -3.1535450019181754),
    "SDPA's manual": (
        problem(48 * x - 8 * y + 20 * z, [[11 + 10 * x, 4 * x - 8 * z], [4 * x - 8 * z, -23 - 8 * y - 2 * z]]),
        "optimal",
        -41.9,
    ),
    "a Macaulay2 bug report": (problem(-x, [[-x, 0], [0, 1]]), "optimal", 0),
    "a SOSm2 test": (problem(0, [[1, y / 4, -x / 2], [y / 4, x, 0], [-x / 2, 0, y - 1]]), "optimal", 0),
    "a PICOS bug report": (problem(x, [[x, 0], [0, x]], [[1, 1, 1], [1, x, 0], [1, 0, x]]), "optimal", 2),
    "a CVXOPT bug report": (problem(x - z, [[-x, -y], [-y, -z]]), "unbounded", None),
}
