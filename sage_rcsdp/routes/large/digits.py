"""Bounds that are nearer than doubles can give: a sharpened optimum, moved a little towards an interior iterate."""

from __future__ import annotations

import functools
import math

from ...algebra.rings import Rational, exactly, size_in_bits
from ...engines.interior.central_path import Problem, balanced
from ...engines.interior.sharpening import MOST_BITS, Sharpening
from .floats import Equations, Floats
from .sides import FEASIBLE, IsNear, Sides, iterates, sides_of

#: The errors of the optimum must be so many bits below the mean eigenvalue of S Z after the move. The arithmetic has as
#: many bits again to spare.
_MARGIN_BITS = 32
_ROUNDING = 1e-16  # an error that every iterate has


def _sharpened(width: Rational, problem: Problem, is_near: IsNear) -> Sides:
    floats = Floats(problem)
    steps = iterates(floats, is_near)
    errors = ((step.primal_error + floats.error_of(step.Z) + _ROUNDING, step) for step in steps)
    feasible = [(error / (step.S @ step.Z), step) for error, step in errors if error < FEASIBLE]
    if not feasible:
        return Sides()
    _, inner = min(feasible, key=lambda pair: pair[0])  # the one with the most room for its error
    gap = float(inner.S @ inner.Z)
    halvings = max(0, size_in_bits(exactly(gap * floats.unit) / width) + 3)  # of the way there
    exact_bits = halvings + math.ceil(math.log2(floats.layout.order / gap)) + _MARGIN_BITS
    bits = max(0, exact_bits) + 2 * _MARGIN_BITS
    if bits > MOST_BITS:
        return Sides()
    newton = Sharpening(floats.method, balanced(problem, floats.balance).table(floats.layout, bits), bits)
    optimum = newton.optimum(steps[-1].x, steps[-1].Z, 2.0**-exact_bits)
    if optimum is None:
        return Sides()
    x, Z = (best + ((newton.long(near) - best) >> halvings) for best, near in zip(optimum, (inner.x, inner.Z)))
    return Sides(floats.point(x, bits), floats.dual(Z, Equations(problem, floats.balance), bits))


def sharp_sides(problem: Problem, width: Rational) -> Sides:
    """A feasible point and a definite dual matrix, as far as they are found. Their values aim at that distance.

    EXAMPLES::

        sage: from sage_rcsdp import gallery
        sage: from sage_rcsdp.programs.program import Program
        sage: from sage_rcsdp.routes.large.digits import Problem, sharp_sides
        sage: program = Program.of(gallery.elliptope([1, 1, 1])._statement)
        sage: sides = sharp_sides(Problem.of(program), 10^-40)
        sage: 0 < sum(sides.x) - program.dual_value(program.spread(sides.Z)) < 10^-40
        True
    """
    return sides_of(problem, lambda lower, upper: False, functools.partial(_sharpened, width))
