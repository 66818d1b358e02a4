"""A fault of ours is raised or warned of. It is never swallowed, and never passes for a limit."""

import warnings

import nonconvex as problems
import pytest
from support import R2

from sage_rcsdp import EngineError, LimitError, minimize_polynomial
from sage_rcsdp.programs.options import Options
from sage_rcsdp.routes.factor.branch import course
from sage_rcsdp.runtime.supervisor import supervise
from sage_rcsdp.solver import nonconvex
from sage_rcsdp.solver.attempt import Attempt
from sage_rcsdp.solver.plan import solver

x, y = R2.gens()


def fails(*arguments):
    raise EngineError("planted fault")


def refuses(attempt):
    raise LimitError("too large")


def raced(routes):
    """The warnings of a race in which the tree waits for the other routes."""

    def compute():
        attempt = Attempt(problems.three_minimizers()._program(), solver(Options()))
        race = nonconvex._Race(attempt, routes)
        advance = attempt.tree.advance
        attempt.tree.advance = lambda width: None if race._running else advance(width)
        with warnings.catch_warnings(record=True) as seen:
            warnings.simplefilter("always")
            return race.run().status, [str(warning.message) for warning in seen]

    return supervise(compute, 300)


def test_a_fault_of_one_route_is_reported_beside_the_answer_of_another():
    assert raced([refuses, fails]) == ("optimal", ["one route failed, and another gave the answer: planted fault"])
    assert raced([refuses, refuses]) == ("optimal", [])


def test_with_no_answer_the_fault_is_raised_and_not_the_limit(monkeypatch):
    monkeypatch.setattr(course, "MOST_UNKNOWNS", 0)
    with pytest.raises(EngineError, match="planted fault"):
        raced([refuses, fails])


def test_a_fault_in_the_search_for_lemmas_is_raised(monkeypatch):
    solution = minimize_polynomial(x**4 * y**2 + x**2 * y**4 - 3 * x**2 * y**2 + 1, algorithm="factor")
    monkeypatch.setattr(course, "MOST_UNKNOWNS", 0)
    monkeypatch.setattr("sage_rcsdp.routes.inequalities.search.Search.run", fails)
    with pytest.raises(EngineError, match="planted fault"):
        solution.certificate()
