from math import comb

import pytest
from support import PATIENCE, R2, R3, T, needs_msolve, quartic

from sage_rcsdp import (
    CheckReg,
    InputError,
    NotFiniteError,
    Optimize,
    Project,
    RankConstrainedSDP,
    RationalParametrization,
    RatPar,
    RegularityError,
    SolveSDP,
    Union,
    algebraic_degree,
    gallery,
)
from sage_rcsdp.engines import elimination

from sage.rings.rational_field import QQ

x, y = R2.gens()


@needs_msolve
@pytest.mark.parametrize(
    "shape", [(3, 3, 2), (4, 3, 2), (4, 4, 2), (4, 7, 2), (4, 3, 3), (5, 3, 3), (5, 5, 4), (4, 2, 2), (4, 5, 3)]
)
def test_rows_of_table_1(shape):
    Q = gallery.random_problem(*shape[:2], seed=2, small=True).critical_points(shape[2], proof=True)
    assert Q.degree() == algebraic_degree(*shape) and Q.is_proved()
    assert {point.rank() for point in Q.real_points()} <= {shape[2]}


@needs_msolve
@pytest.mark.parametrize(
    "seed, shape", list(enumerate([(2, 1, 1), (2, 2, 2), (3, 2, 2), (3, 3, 1), (3, 3, 2), (3, 4, 1)]))
)
def test_both_engines_and_the_literal_route_agree(seed, shape):
    m, n, r = shape
    problem = gallery.random_problem(m, n, seed=seed, small=True)
    data = (problem.matrices(), problem.objective_vector(), r)
    literal = SolveSDP(*data, literal=True)
    assert literal == SolveSDP(*data) and literal.degree() == sum(algebraic_degree(m, n, p) for p in range(r + 1))
    for algorithm in ("msolve", "singular"):
        union = []
        for p in range(r + 1):
            union = Union(union, problem.critical_points(p, algorithm))
        assert union == literal


@pytest.mark.full_sage
def test_the_steps():
    problem = gallery.random_problem(3, 2, seed=1, small=True)
    A, c = problem.matrices(), problem.objective_vector()
    ideals = Optimize(A, c, 2)
    assert len(ideals) == comb(3, 2) and ideals[0].ring().ngens() == 2 + 3 + (2 * 3 - 2) * (3 - 2)
    projected = Project(ideals)
    assert projected[0].ring().variable_names() == ("x1", "x2")
    assert projected[0] == Project(Optimize(A, c, 2, reduced=True))[0]
    assert RatPar(projected[0], "singular") == problem.critical_points(2)


@pytest.mark.parametrize("reduced", [False, True])
@pytest.mark.parametrize("p", [1, pytest.param(2, marks=pytest.mark.full_sage), 3])
def test_project_on_the_quartic(p, reduced):
    """The charts of rank 3 hold the ten points of rank 2 as well."""
    A, c = quartic().matrix(), quartic().objective_vector()
    first, *others = Project(Optimize(A, c, p, reduced=reduced), time_limit=PATIENCE)
    assert len(others) == comb(4, p) - 1 and all(ideal.gens() == first.gens() for ideal in others)
    assert RatPar(first) == SolveSDP(A, c, p) and RatPar(first).degree() == {1: 0, 2: 10, 3: 26}[p]


@pytest.mark.full_sage
def test_project_with_a_proof():
    ideals = Optimize([[1 + x, y], [y, 1 - x]], [3, 4], 1)
    assert [ideal.gens() for ideal in Project(ideals, proof=True)] == [ideal.gens() for ideal in Project(ideals)]
    with pytest.raises(InputError, match="proof"):
        Project(ideals, proof="yes")


@pytest.mark.full_sage
def test_the_literal_set_is_proved_only_if_the_other_route_confirms_it(monkeypatch):
    data = ([[1 + x, y], [y, 1 - x]], [3, 4], 1)
    assert SolveSDP(*data, literal=True).is_proved()
    monkeypatch.setattr(elimination, "eliminate", lambda *arguments: R2.ideal(5 * x - 3, 5 * y - 4))
    half = SolveSDP(*data, literal=True)
    assert half.degree() == 1 and not half.is_proved()


def test_variables_named_like_the_auxiliary_ones():
    a, b = QQ["y_1_1, z_1"].gens()
    (ideal, _) = Project(Optimize([[1 + a, b], [b, 1 - a]], [3, 4], 1))
    assert ideal.ring().variable_names() == ("y_1_1", "z_1") and RatPar(ideal).degree() == 2


@pytest.mark.full_sage
def test_regularity():
    assert all(CheckReg(quartic().matrix(), p) for p in (0, 1, 4))
    assert CheckReg([[x, 0], [0, x]], 0)  # a line: smooth, though not of the expected dimension
    assert not CheckReg([[1, x], [x, 0]], 1)  # a double line
    with pytest.raises(RegularityError, match="rank 1"):
        SolveSDP([[1, x, 0], [x, 0, 0], [0, 0, 0 * y]], [1, 1], 1)
    for literal in (False, True):
        with pytest.raises(NotFiniteError):
            SolveSDP([[1 + x, y], [y, 1 - x]], [0, 0], 1, literal=literal)


@pytest.mark.parametrize("algorithm", [pytest.param("msolve", marks=needs_msolve), "singular"])
@pytest.mark.full_sage
def test_ratpar(algorithm):
    points = RatPar(R2.ideal(x**3 - x**2, x * y, y**2), algorithm).real_points()
    assert sorted(tuple(point.coordinates()) for point in points) == [(0, 0), (1, 0)]
    assert RatPar(R2.ideal(x**2 - 2, y**2 - 2), algorithm).degree() == 4
    assert RatPar(R2.ideal(x * y - 1, x), algorithm).polynomials()[0] == 1
    assert RatPar(T.ideal(T.gen() ** 3 / 2 - 1), algorithm).degree() == 3
    with pytest.raises(NotFiniteError):
        RatPar(R2.ideal(x**2 - y), algorithm)
    with pytest.raises(InputError):
        RatPar([x, y], algorithm)


@pytest.mark.full_sage
def test_union():
    t = T.gen()
    # t = x separates each of these, but not their union.
    upper, lower = RationalParametrization([t**2 - 2, 1, t, 1]), RationalParametrization([t**2 - 2, 1, t, -1])
    assert Union(upper, lower) == RatPar(R2.ideal(x**2 - 2, y**2 - 1))
    assert Union(upper, (t**2 - 8, 2, -t, 2)) == upper != lower
    assert Union([], upper) == upper == Union(upper, RatPar(R2.ideal(1)))
    assert Union(Union(upper, lower), upper).polynomials()[0].degree() == 4
    with pytest.raises(InputError, match="coordinates"):
        Union(upper, RatPar(R3.ideal(*R3.gens())))


def test_critical_points_of_special_data():
    assert gallery.elliptope([1, 1, 1]).critical_points(2).degree() == 1  # the others have dropped to rank 1
    twice = RankConstrainedSDP([[x, 0, 0], [0, x, 0], [0, 0, y]], [1, 1])  # many Z for one x
    assert [twice.critical_points(p).degree() for p in range(4)] == [1, 0, 0, 0]
    with pytest.raises(NotFiniteError):
        gallery.elliptope([1, 0, 0]).critical_points(2)


def test_points_keep_the_names_of_their_variables():
    x, y = R2.gens()
    circle = SolveSDP([[1 + x, y], [y, 1 - x]], [3, 4], 1)
    assert sorted(point[3 * x + 4 * y] for point in circle.real_points()) == [-5, 5]
    joined = Union(RatPar(R2.ideal(x - 2, y)), circle)
    assert sorted(5 * point["x"] for point in joined.real_points()) == [-3, 3, 10]
