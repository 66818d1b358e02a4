"""A route may give up when floating point breaks down, and says so. Any other error is a fault, and surfaces."""

import re

import numpy
import pytest
import scipy.linalg

from sage_rcsdp import EngineError, LimitError, NotFiniteError, PrecisionError, RankConstrainedSDP, gallery
from sage_rcsdp.algebra.rings import exactly
from sage_rcsdp.engines.guessing import may_fail
from sage_rcsdp.programs.options import Options
from sage_rcsdp.routes.factor.branch import course, search

from sage.rings.rational_field import QQ


def raising(error):
    def call():
        raise error

    return call


BREAKDOWNS = [
    (lambda: float(10**400), "range of floating point"),
    (lambda: exactly(float("nan")), "NaN"),
    (lambda: scipy.linalg.qr([[numpy.inf]]), "infs or NaNs"),
    (lambda: numpy.linalg.inv(numpy.zeros((2, 2))), "Singular matrix"),
    (raising(FloatingPointError("the iterate has left the cone")), "left the cone"),
    (raising(PrecisionError("a block is too near to a lower rank")), "ball arithmetic.*lower rank"),
]
FAULTS = [
    lambda: numpy.ones(2) + numpy.ones(3),
    lambda: numpy.linalg.inv(numpy.ones((2, 3))),
    lambda: max([]),
    lambda: QQ(1) / 0,
    lambda: {}[0],
    raising(NotFiniteError("a curve")),
]


def tree_that_meets(call, monkeypatch):
    monkeypatch.setattr(search.Search, "start", lambda *arguments: call())
    return course.BranchAndBound(gallery.elliptope([1, 2, 4], 1)._program(), Options())


@pytest.mark.parametrize(("call", "reason"), BREAKDOWNS)
def test_a_breakdown_is_a_reason_to_give_up(monkeypatch, call, reason):
    tree = tree_that_meets(call, monkeypatch)
    assert may_fail(call)() is None and tree.advance() is None
    assert re.search(reason, tree.failure)
    assert gallery.elliptope([1, 2, 4], 1).solve("branch", guess=False).value() == -5


def test_a_limit_keeps_its_name(monkeypatch):
    tree = tree_that_meets(raising(LimitError("the degree is 9999")), monkeypatch)
    assert tree.advance() is None and "limit (the degree is 9999)" in tree.failure


@pytest.mark.parametrize("call", FAULTS)
def test_a_fault_surfaces(monkeypatch, call):
    with pytest.raises(Exception) as plain:
        call()
    for guarded in (may_fail(call), tree_that_meets(call, monkeypatch).advance):
        with pytest.raises(plain.type):
            guarded()
    with pytest.raises((EngineError, NotFiniteError)):
        gallery.elliptope([1, 2, 4], 1).solve("branch", guess=False)


def test_a_box_too_narrow_for_floating_point():
    huge = QQ(10) ** 700
    A = [[[1, 0, huge], [0, 1, 0], [huge, 0, 1]], [[2, 6, -6], [6, 1, -4], [-6, -4, -3]]]
    problem = RankConstrainedSDP([*A, [[4, -10, 9], [-10, -3, 4], [9, 4, -1]]], [-7, -8 * huge], 1)
    assert problem.solve("branch", guess=False).status() == problem.solve("singular").status() == "infeasible"
