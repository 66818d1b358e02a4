"""Typeset text fits the page, and tells things apart."""

import re

import pytest

from sage_rcsdp import RankConstrainedSDP, display, gallery

from sage.rings.polynomial.polynomial_ring_constructor import PolynomialRing
from sage.rings.rational_field import QQ


def rows(thing):
    return thing._latex_().split(r" \\ \quad")


@pytest.mark.parametrize("n", [4, 12])
def test_a_long_result_is_broken_into_lines(n):
    solution = gallery.random_problem(6, n, seed=1, bounded=True).solve()
    for thing in (solution, solution.minimizer()):
        assert all(len(re.findall(r"\d", row)) <= 70 for row in rows(thing))
        assert re.findall(r"\d\.\d+", thing._latex_()) == re.findall(r"\d\.\d+", repr(thing))


def test_a_short_result_is_one_line():
    solution = gallery.elliptope([1, 1, 1], rank=1).solve()
    assert r"\begin" not in solution.minimizer()._latex_() and len(solution.minimizers()) == 3
    assert solution._latex_().count(r"\text{ and at 2 more points}") == 1


def test_a_long_problem_is_broken_into_lines_or_described():
    x = PolynomialRing(QQ, 30, "x").gens()
    problem = RankConstrainedSDP([[x[0]]], sum(1000 * a for a in x), constraints=[1 - a for a in x[:11]])
    assert len(rows(problem)) > 3 and problem._latex_().count("1000") == 30
    wide = RankConstrainedSDP([[sum(1000 * a for a in x)]])
    assert wide._latex_() == rf"\text{{{wide}}}"


def test_different_names_look_different():
    names = ["x", "x_", "x__", "x1", "x_1", "x_1_", "alpha", "alpha_", "α", "y_2", "X_0_1", "X__0_1"]
    typeset = display.latex_names(names)
    assert len(set(typeset)) == len(names) and display.latex_name("x_") == r"\mathit{x\_}"
    assert (typeset[0], typeset[-3], typeset[-2]) == ("x", "y_{2}", "X_{0,1}")
