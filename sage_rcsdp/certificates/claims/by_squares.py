"""The claim "optimal" of version 3 with no tree: sums of squares show that no point is below a rational value."""

from __future__ import annotations

from typing import Any

from ...programs.program import Program
from ...programs.quadrics.positivity import gram_matrices
from .. import encoding, trees
from ..witness import feasible_point, has_value


def check(problem: Any, evidence: Any) -> bool:
    """Whether the evidence proves the claim about the problem."""
    statement = encoding.read_statement(problem)
    value, point, positivity = encoding.fields(evidence, "evidence", "value", "point", "positivity")
    bases, power, degree, squares = encoding.fields(positivity, "positivity", "bases", "power", "degree", "squares")
    power, degree = (encoding.index(k, "a power or a degree", encoding.MAX_EXPONENT) for k in (power, degree))
    (low, high), program = encoding.rationals(value, "value", 2), Program.of(statement)
    if program is None or low != high or not has_value(statement, feasible_point(statement, point), value):
        return False
    form = trees.read_form(program, bases)
    feasible_point(gram_matrices(form, statement.sign * low, power, degree), squares)
    return not form.descends
