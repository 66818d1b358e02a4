"""The reduction by symmetry gives what the problem gives without it."""

import itertools
import random

import numpy
import pytest

from sage_rcsdp import Model, RankConstrainedSDP, gallery, verify_certificate
from sage_rcsdp.algebra import colouring
from sage_rcsdp.programs import thresholds
from sage_rcsdp.reductions.symmetry import Symmetry

from sage.rings.qqbar import AA
from sage.rings.rational_field import QQ


@pytest.fixture
def at_any_size(monkeypatch):
    monkeypatch.setattr(thresholds, "SYMMETRY_WORK", 0)


def shuffled(vertices, is_edge):
    random.Random(0).shuffle(vertices := list(vertices))
    return [(i, j) for (i, a), (j, b) in itertools.combinations(enumerate(vertices), 2) if is_edge(a, b)]


def paley(p):
    return shuffled(range(p), lambda a, b: pow(a - b, (p - 1) // 2, p) == 1)


def words(bits, *distances):
    return shuffled(range(2**bits), lambda a, b: (a ^ b).bit_count() in distances)


@pytest.mark.parametrize(
    "edges, theta",
    [
        (paley(37), AA(37).sqrt()),
        (shuffled(map(set, itertools.combinations(range(7), 3)), set.isdisjoint), 15),
        (shuffled(range(40), lambda a, b: (a < 15) != (b < 15)), 25),  # its algebra is not commutative
    ],
)
def test_exact_values_with_certificates(at_any_size, edges, theta):
    solution = gallery.lovasz_theta(edges).solve()
    assert solution.methods() == ("symmetry",) and solution.value() == theta and solution.is_proved()
    certificate = solution.certificate()
    assert certificate.claim() == "optimal" and verify_certificate(certificate.to_json())
    assert solution.dual()[0].trace() == 1 and len(solution.minimizer()) == 1 + len(edges)


def test_the_default_finds_it():
    solution = gallery.lovasz_theta(words(7, 5, 6)).solve()
    assert solution.methods() == ("symmetry",) and 3 * solution.value() == 128


def test_a_value_of_high_degree_comes_between_bounds(at_any_size):
    solution = gallery.lovasz_theta(shuffled(range(47), lambda a, b: (a - b) % 47 in (1, 46))).solve()
    cosine = numpy.cos(numpy.pi / 47)
    assert "symmetry" in solution.methods()
    assert float(solution.value_interval(25).center()) == pytest.approx(47 * cosine / (1 + cosine), rel=1e-14)


def test_equations_have_colours_too(at_any_size):
    model = Model()
    X = model.symmetric_matrix(13)
    model.add_psd(X)
    model.add_zero([X.trace() - 1, *(X[edge] for edge in paley(13))])
    model.maximize(sum(X.list()))
    solution = model.solve()
    assert solution.methods() == ("symmetry",) and solution.value() ** 2 == 13
    assert solution.certificate().claim() == "optimal"


def test_a_rank_bound_is_not_averaged_away(at_any_size):
    triangles = [(a, b) for a in range(6) for b in range(a) if a // 3 == b // 3]
    assert [gallery.max_cut(triangles, rank).solve().value() * 2 for rank in (1, None)] == [8, 9]


def test_data_that_differ_beyond_the_floats_are_not_symmetric(at_any_size):
    P = gallery.lovasz_theta(paley(13))
    c = [1, *[0] * (len(P.variables()) - 2), "1e-400"]
    matrices = P.matrices()
    assert "symmetry" not in RankConstrainedSDP(matrices, c).solve().methods()
    matrices[0][0, 0] += QQ(10) ** -30
    statement = RankConstrainedSDP(matrices, P.objective_vector())._statement
    assert Symmetry.of(statement).forward(statement) is None


@pytest.mark.parametrize("seed", range(5))
def test_drawn_graphs_have_none(seed):
    rng = random.Random(seed)
    edges = shuffled(range(30), lambda a, b: rng.random() < 0.3)
    assert Symmetry.of(gallery.lovasz_theta(edges)._statement) is None


def test_structure_constants_are_exact_or_refused():
    distances = numpy.array([[(a ^ b).bit_count() for b in range(2**9)] for a in range(2**9)])
    constants = colouring.structure_constants(distances + 1)
    for a, b in [(1, 4), (3, 9), (7, 7)]:
        assert ((distances == a) * 1 @ (distances == b) == constants[a + 1, b + 1][distances + 1]).all()
    assert colouring.structure_constants(numpy.minimum(distances, 2) + 1) is None
