"""Elimination modulo primes agrees with elimination over the rationals, and believes no engine."""

import random

import pytest
from support import R2, R3, needs_msolve

from sage_rcsdp import EngineError
from sage_rcsdp.engines import elimination, msolve, singular

x, y, z = R3.gens()
IDEALS = [
    [x - z**2, y - z**3],  # a curve
    [x * z - 1, y**2 * (x - 2), (x - 2) ** 2 * y],  # not radical
    [x * z - y],  # onto the plane
    [x * z - 1, x * y, y - 1],  # empty
    [z**2 - 10**60 - 7, x - z / 3**50, y - z - x**2],  # many primes
    [x * z**2 - 32003, 32003 * y - x**2, z**2 - 2],
]


def drawn(seed):
    rng = random.Random(seed)
    monomials = ((1 + x + y + z) ** 2).monomials()
    return [sum(rng.randint(-9, 9) * m for m in rng.sample(monomials, 3)) for _ in range(rng.choice([2, 3]))]


@pytest.mark.parametrize("engine", [pytest.param("msolve", marks=needs_msolve), "singular"])
@pytest.mark.full_sage
def test_both_engines_agree_with_the_exact_elimination(engine, monkeypatch):
    if engine == "singular":
        monkeypatch.setenv("RCSDP_MSOLVE", "")
    for generators in IDEALS + [drawn(seed) for seed in range(12)]:
        for kept in (1, 2):
            expected = singular.eliminate(R3, generators, kept)
            assert set(elimination.eliminate(R3, generators, kept).gens()) == set(expected.gens()), generators


@needs_msolve
def test_the_basis_of_msolve_is_read():
    u, v = R2.gens()
    assert msolve.eliminate(msolve.executable(), [x - 3 * z**2, 2 * y - z**3], R2, 1) == [u**3 - 108 * v**2]


LIES = ["[1]:", "[]:", "[v0^3+v1^2]:", "[v0^4-v0*v1^2]:", "[v2]:", "[v0^3-v1^", "[__import__('os').abort()]:", ""]


@pytest.mark.parametrize("lie", LIES)
def test_a_wrong_basis_of_msolve_is_replaced(lie, monkeypatch):
    monkeypatch.setattr(msolve, "executable", lambda: "msolve")
    monkeypatch.setattr(msolve, "_output", lambda *arguments: lie)
    assert list(map(str, elimination.eliminate(R3, IDEALS[0], 2).gens())) == ["x^3 - y^2"]


def test_an_unlucky_prime_is_outvoted_and_wrong_images_are_an_error(monkeypatch):
    monkeypatch.setenv("RCSDP_MSOLVE", "")
    honest, calls = elimination.eliminated_basis, []

    def unlucky_at_first(*arguments):
        calls.append(None)
        return [f if len(calls) > 1 else f * f for f in honest(*arguments)]

    monkeypatch.setattr(elimination, "eliminated_basis", unlucky_at_first)
    assert list(map(str, elimination.eliminate(R3, IDEALS[0], 2).gens())) == ["x^3 - y^2"]
    monkeypatch.setattr(elimination, "eliminated_basis", lambda *arguments: [f + 1 for f in honest(*arguments)])
    with pytest.raises(EngineError, match="failed its check"):
        elimination.eliminate(R3, IDEALS[0], 2)
