"""Named polynomials and problems, for teaching and for tests."""

from __future__ import annotations

import itertools
import numbers
import random
import warnings
from typing import Any

from .algebra.pencil import positions, unflatten
from .algebra.rings import QQ, Matrix, Polynomial, PolynomialRing, Rational, identity_matrix, matrix
from .errors import InputError
from .inputs.scalars import from_text, integer, rational, shown
from .problem import RankConstrainedSDP


def _ternary() -> Any:
    return PolynomialRing(QQ, "x,y,z").gens()


def motzkin() -> Polynomial:
    """Motzkin's sextic form: nonnegative, but not a sum of squares.

    EXAMPLES::

        sage: from sage_rcsdp import gallery
        sage: gallery.motzkin()
        x^4*y^2 + x^2*y^4 - 3*x^2*y^2*z^2 + z^6
    """
    x, y, z = _ternary()
    return x**4 * y**2 + x**2 * y**4 - 3 * (x * y * z) ** 2 + z**6


def robinson() -> Polynomial:
    """Robinson's symmetric sextic form: nonnegative with ten zeros, and not a sum of squares."""
    x, y, z = _ternary()
    mixed = sum(a**4 * b**2 for a, b in itertools.permutations((x, y, z), 2))
    return x**6 + y**6 + z**6 - mixed + 3 * (x * y * z) ** 2


def choi_lam() -> Polynomial:
    """Choi and Lam's quartic form in four variables: nonnegative, but not a sum of squares."""
    x, y, z, w = PolynomialRing(QQ, "x,y,z,w").gens()
    return (x * y) ** 2 + (y * z) ** 2 + (z * x) ** 2 + w**4 - 4 * x * y * z * w


def scheiderer() -> Polynomial:
    """Scheiderer's quartic form: a sum of two squares over the reals, and no sum of squares over the rationals."""
    x, y, z = _ternary()
    return x**4 + x * y**3 + y**4 - 3 * x**2 * y * z - 4 * x * y**2 * z + 2 * x**2 * z**2 + x * z**3 + y * z**3 + z**4


def binary_sextic() -> Polynomial:
    """The sextic of Chua, Plaumann, Sinn and Vinzant, as in the paper: a sum of two squares in four ways."""
    x, y = PolynomialRing(QQ, "x,y").gens()
    return sum(a * x ** (6 - k) * y**k for k, a in enumerate((1, -2, 5, -4, 5, -2, 1)))


def elliptope(c: Any = None, rank: int | None = None) -> RankConstrainedSDP:
    """Minimise ``c`` over the correlation matrices of size 3.

    EXAMPLES::

        sage: from sage_rcsdp import gallery
        sage: gallery.elliptope([1, 1, 1]).solve().value()
        -3/2
    """
    x, y, z = _ternary()
    return RankConstrainedSDP([[1, x, y], [x, 1, z], [y, z, 1]], c, rank)


def pillow(c: Any = None, rank: int | None = None) -> RankConstrainedSDP:
    """Minimise ``c`` over the pillow, a spectrahedron of size 4 with four corners joined by edges."""
    x, y, z = _ternary()
    return RankConstrainedSDP([[1, x, 0, x], [x, 1, y, 0], [0, y, 1, z], [x, 0, z, 1]], c, rank)


def _graph(graph: Any) -> tuple[int, list[tuple[tuple[int, int], Any]]]:
    """The number of vertices, and the edges with their labels, of a Sage graph or of a list of pairs or triples."""
    try:
        listed = graph.edge_iterator() if hasattr(graph, "edge_iterator") else graph
        triples = [(u, v, rest[0] if rest else None) for u, v, *rest in listed]
        vertices = list(graph) if hasattr(graph, "edge_iterator") else [v for edge in triples for v in edge[:2]]
        index = {v: k for k, v in enumerate(dict.fromkeys(vertices))}
    except (TypeError, ValueError):
        raise InputError(f"expected a graph or a list of edges, not {shown(graph)}") from None
    if not index or any(u == v for u, v, _ in triples):
        raise InputError("the graph must have a vertex and no loop")
    return len(index), [((min(index[u], index[v]), max(index[u], index[v])), label) for u, v, label in triples]


def _weights(edges: list[tuple[tuple[int, int], Any]], weighted: bool | None) -> dict[tuple[int, int], Rational]:
    """The weight of each pair of neighbours."""
    if weighted not in (None, True, False):
        raise InputError(f"weighted must be True, False or None, not {shown(weighted)}")
    labels = [label.get("weight") if isinstance(label, dict) else label for _, label in edges]
    if not weighted:
        if weighted is None and any(_is_weight(label) for label in labels):
            message = "the edges have weights, which are not used; pass weighted=True, or weighted=False to ignore them"
            warnings.warn(message, UserWarning, stacklevel=3)
        return {pair: QQ.one() for pair, _ in edges}
    weights: dict[tuple[int, int], Rational] = {}
    for (pair, _), label in zip(edges, labels):
        weights[pair] = weights.get(pair, 0) + (1 if label is None else rational(label, "the weight of an edge"))
    return weights


def _is_weight(label: Any) -> bool:
    """Whether a label is a number other than 1, and not a name."""
    value = from_text(label.strip()) if isinstance(label, str) else label
    return (isinstance(value, numbers.Number) or hasattr(value, "parent")) and bool(value != 1)


def _unit(size: int, i: int, j: int) -> Matrix:
    return matrix(QQ, size, size, {(i, j): 1, (j, i): 1})


def lovasz_theta(graph: Any) -> RankConstrainedSDP:
    """The problem whose value is the Lovász number of a Sage graph, or of a list of edges.

    EXAMPLES::

        sage: from sage_rcsdp import gallery
        sage: pentagon = [(i, (i + 1) % 5) for i in range(5)]
        sage: gallery.lovasz_theta(pentagon).solve().value().minpoly()
        x^2 - 5
    """
    size, labelled = _graph(graph)
    edges = sorted({pair for pair, _ in labelled})
    A = [matrix(QQ, size, size, [-1] * size**2), identity_matrix(QQ, size), *(_unit(size, *edge) for edge in edges)]
    return RankConstrainedSDP(A, [1] + [0] * len(edges))


def max_cut(graph: Any, rank: int | None = 1, *, weighted: bool | None = None) -> RankConstrainedSDP:
    """The problem whose value is the size of a largest cut. With ``rank=None`` it is the semidefinite relaxation.

    With ``weighted=True`` the labels are weights: an edge without one has weight 1, and parallel edges add up.
    Otherwise each pair of neighbours counts once, and weights cause a warning unless ``weighted=False``.

    EXAMPLES::

        sage: from sage_rcsdp import gallery
        sage: gallery.max_cut([(0, 1), (1, 2), (2, 0)]).solve().value()
        2
        sage: gallery.max_cut([(0, 1, 5), (1, 2, 1/2), (2, 0, 3)], weighted=True).solve().value()
        8
    """
    size, edges = _graph(graph)
    weights, pairs = _weights(edges, weighted), list(itertools.combinations(range(size), 2))
    ring = PolynomialRing(QQ, len(pairs), [f"x{i}_{j}" for i, j in pairs])
    cut = sum((weights[pair] * (1 - x) / 2 for pair, x in zip(pairs, ring.gens()) if pair in weights), ring.zero())
    A = [identity_matrix(QQ, size), *(_unit(size, *pair) for pair in pairs)]
    return RankConstrainedSDP(A, cut, rank, maximize=True, variables=ring.gens())


def random_problem(
    m: int, n: int, rank: int | None = None, *, seed: int = 0, small: bool = False, bounded: bool = False
) -> RankConstrainedSDP:
    """A problem drawn as in the paper: fractions with numerators and denominators up to 1000.

    With ``small`` the entries are integers up to 10. With ``bounded``, A0 is the identity and the other matrices
    are traceless, so that the spectrahedron is compact and has an interior.

    EXAMPLES::

        sage: from sage_rcsdp import gallery
        sage: gallery.random_problem(4, 3, seed=1, small=True).critical_points(2).degree()
        10
    """
    m, n = integer(m, "m"), integer(n, "n")
    rng = random.Random(int(seed))

    def draw() -> Rational:
        return QQ(rng.randint(-10, 10)) if small else QQ(rng.randint(-1000, 1000)) / rng.randint(1, 1000)

    A = [matrix(QQ, m, m, unflatten(m, [draw() for _ in positions(m)])) for _ in range(n + 1)]
    if bounded and m:
        for M in A:
            M[m - 1, m - 1] -= M.trace()
        A[0] = identity_matrix(QQ, m)
    return RankConstrainedSDP(A, [draw() for _ in range(n)], rank)


def random_sum_of_squares(variables: int, degree: int, length: int, *, seed: int = 0) -> Polynomial:
    """A sum of ``length`` squares of dense forms of degree ``degree / 2``, with integer coefficients up to 5."""
    variables, degree, length = integer(variables, "variables"), integer(degree, "degree"), integer(length, "length")
    if degree % 2 or not variables:
        raise InputError("a sum of squares needs a variable and an even degree")
    rng = random.Random(int(seed))
    ring = PolynomialRing(QQ, variables, [f"x{i + 1}" for i in range(variables)])
    monomials = (sum(ring.gens()) ** (degree // 2)).monomials()
    return sum((sum(rng.randint(-5, 5) * b for b in monomials) ** 2 for _ in range(length)), ring.zero())
