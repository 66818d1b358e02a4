"""Named polynomials and problems, for teaching and for tests."""

from __future__ import annotations

import itertools
import numbers
import random
import warnings
from typing import Any

from .algebra.pencil import Pencil
from .algebra.rings import QQ, Number, Polynomial, PolynomialRing, Rational, common_ring, function_of
from .errors import InputError
from .inputs.building import building, counted
from .inputs.scalars import from_text, integer, real, shown
from .problem import RankConstrainedSDP
from .programs.statement import Statement

__all__ = [
    "motzkin", "robinson", "choi_lam", "scheiderer", "binary_sextic", "elliptope", "pillow", "lovasz_theta", "max_cut",
    "random_problem", "random_sum_of_squares",
]  # fmt: skip

_Entries = dict[tuple[int, int, int], Rational]  # as in a Pencil


def __dir__() -> list[str]:
    """What the Tab key offers."""
    return __all__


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


def _weights(edges: list[tuple[tuple[int, int], Any]], weighted: bool | None) -> dict[tuple[int, int], Number]:
    """The weight of each pair of neighbours."""
    if weighted not in (None, True, False):
        raise InputError(f"weighted must be True, False or None, not {shown(weighted)}")
    labels = [label.get("weight") if isinstance(label, dict) else label for _, label in edges]
    if not weighted:
        if weighted is None and any(_is_weight(label) for label in labels):
            message = "the edges have weights, which are not used; pass weighted=True, or weighted=False to ignore them"
            warnings.warn(message, UserWarning, stacklevel=3)
        return {pair: QQ.one() for pair, _ in edges}
    weights: dict[tuple[int, int], Number] = {}
    for (pair, _), label in zip(edges, labels):
        weights[pair] = weights.get(pair, 0) + (1 if label is None else real(label, "the weight of an edge"))
    return weights


def _is_weight(label: Any) -> bool:
    """Whether a label is a number other than 1, and not a name."""
    value = from_text(label.strip()) if isinstance(label, str) else label
    return (isinstance(value, numbers.Number) or hasattr(value, "parent")) and bool(value != 1)


def _identity(size: int, k: int) -> _Entries:
    """The entries that make Ak the identity."""
    return dict.fromkeys(((k, i, i) for i in range(size)), QQ.one())


def _problem(
    size: int, entries: _Entries, objective: list[Any], rank: Any, maximize: bool = False, names: Any = None
) -> RankConstrainedSDP:
    """From the nonzero entries alone, as the matrices of a graph are many and nearly empty.

    The ``objective`` starts with its constant.
    """
    n, function = len(objective) - 1, function_of(dict(enumerate(objective)), len(objective))
    minimised = -function if maximize else function
    bound = None if rank is None else integer(rank, "rank", size)
    names = tuple(names or (f"x{k + 1}" for k in range(n)))
    statement = Statement(Pencil(size, n, entries), minimised, bound, maximize=maximize, names=names)
    return RankConstrainedSDP._from_statement(statement.in_products())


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
    upper = itertools.combinations_with_replacement(range(size), 2)
    entries = dict.fromkeys(((0, i, j) for i, j in upper), -QQ.one()) | _identity(size, 1)
    entries.update({(k, i, j): QQ.one() for k, (i, j) in enumerate(edges, 2)})
    return _problem(size, entries, [0, 1] + [0] * len(edges), None)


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
    entries, zero = _identity(size, 0), common_ring(weights.values()).zero()
    cut = [sum(weights.values(), zero) / 2]  # an edge adds its weight times (1 - x) / 2
    with building():
        for k, pair in enumerate(counted(pairs, "listing the pairs of vertices"), 1):
            entries[(k, *pair)] = QQ.one()
            cut.append(-weights[pair] / 2 if pair in weights else zero)
        return _problem(size, entries, cut, rank, maximize=True, names=[f"x{i}_{j}" for i, j in pairs])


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
    if not m:
        raise InputError("m is 0, but a matrix needs a row")
    rng = random.Random(int(seed))

    def draw() -> Rational:
        return QQ(rng.randint(-10, 10)) if small else QQ(rng.randint(-1000, 1000)) / rng.randint(1, 1000)

    entries: _Entries = {}
    with building():
        for k in counted(range(n + 1), "drawing the matrices"):
            drawn = {(k, i, j): draw() for j in range(m) for i in range(j + 1)}
            if bounded:
                drawn[k, m - 1, m - 1] -= sum(drawn[k, i, i] for i in range(m))
            entries.update(_identity(m, 0) if bounded and k == 0 else sorted(drawn.items()))
        return _problem(m, entries, [0, *(draw() for _ in range(n))], rank)


def random_sum_of_squares(variables: int, degree: int, length: int, *, seed: int = 0) -> Polynomial:
    """A sum of ``length`` squares of dense forms of degree ``degree / 2``, with integer coefficients up to 5."""
    variables, degree, length = integer(variables, "variables"), integer(degree, "degree"), integer(length, "length")
    if degree % 2 or not variables:
        raise InputError("a sum of squares needs a variable and an even degree")
    rng = random.Random(int(seed))
    ring = PolynomialRing(QQ, variables, [f"x{i + 1}" for i in range(variables)])
    exponents = (sum(ring.gens()) ** (degree // 2)).exponents()
    with building():
        forms = (ring({e: rng.randint(-5, 5) for e in exponents}) for _ in counted(range(length), "adding squares"))
        return sum((form**2 for form in forms), ring.zero())
