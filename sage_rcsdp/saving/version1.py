"""Open objects that were saved in format 1. Such pickles name modules that are gone, and hold plain attributes.

``RankConstrainedSDP``, ``Solution`` and ``SumOfSquares`` are not in the table: they still have the same modules and
attributes.
"""

from __future__ import annotations

import sys
import types
from collections.abc import Callable
from typing import Any

from ..algebra.pencil import Pencil
from ..algebra.real.orbits import Orbit
from ..algebra.real.reals import Image, Root
from ..certificate import Certificate
from ..engines.interior.central_path import Problem
from ..points import CertifiedSet, Point, RationalParametrization
from ..programs.charts.chart import Chart
from ..programs.charts.krawczyk import Box
from ..programs.duality import Dual
from ..programs.options import Options
from ..programs.outcome import OPTIMAL, Grounds, Outcome
from ..programs.program import Program
from ..programs.statement import Statement
from ..routes.convex.bracket import Bracket
from ..sos.target import Target
from . import kinds


def _from_state(convert: Callable[[types.SimpleNamespace], Any], base: type = object) -> type:
    """A class whose objects, once pickle has given them their old attributes, turn into today's."""

    def become(self: Any, state: dict[str, Any]) -> None:
        new = convert(types.SimpleNamespace(**state))
        self.__class__ = type(new)
        vars(self).update(vars(new))

    return type("Version1", (base,), {"__setstate__": become})


class _Unused:
    """Stands in for what can be computed again."""


def _bracket(old: types.SimpleNamespace) -> Bracket:
    program, found = old._program, None
    constants = Problem.of(program).dual_equations().rows[0]
    low = program.objective[0] - sum(a * old._z[e - 1] for e, a in constants.items())
    if old._minimizer is not None:
        point, grounds = old._minimizer
        found = Outcome(OPTIMAL, grounds, point.value(program.statement.objective), [point])
    return kinds.bracket(program, old._options, low, program.objective[0] + program.c * old._x, found)


_OLD_NAMES = {
    "core.branch.Branch": Orbit,
    "core.certificate.Certificate": Certificate,
    "core.chart.Chart": _from_state(lambda old: Chart(old.program, old.pivots, old.dual)),
    "core.duality.Dual": _from_state(lambda old: Dual(old.places, old.numbers)),
    "core.krawczyk.Box": _from_state(lambda old: Box(old.chart, old.real, old.imaginary, old.radii), Box),
    "core.parametrization.RationalParametrization": RationalParametrization,
    "core.pencil.Pencil": Pencil,
    "core.point.Point": Point,
    "core.program.Block": _Unused,
    "core.program.Program": _from_state(lambda old: Program(old.statement, old.origin)),
    "core.reals.Image": _from_state(lambda old: Image(old._source, old._change)),
    "core.reals.Root": _from_state(lambda old: Root(old.branch, old.low, old.high)),
    "core.statement.Statement": Statement,
    "solver.bracket.Bracket": _from_state(_bracket),
    "solver.critical_boxes.CertifiedSet": CertifiedSet,
    "solver.enclosure.Enclosure": _from_state(
        lambda old: kinds.refined_enclosure(
            old.box, old._options, old.only_minimizer_of, old._fine, old._bits, old._exact
        )
    ),
    "solver.options.Options": _from_state(lambda old: Options(old.algorithm, old.proof, old.guess, old.max_degree)),
    "solver.outcome.Basis": _from_state(lambda old: Grounds(old.methods, old.proved)),
    "solver.outcome.Outcome": _from_state(
        lambda old: Outcome(old.status, old.basis, old.value, old.points, old.complete, old.witness)
    ),
    "solver.polish.Polished": _Unused,
    "solver.rounding.Projection": _Unused,
    "sos.spectrahedron.Target": Target,
}


def install() -> None:
    """Make the old names importable, which is how pickle looks for them."""
    for path, replacement in {"core.__path__": [], **_OLD_NAMES}.items():
        module, _, name = f"sage_rcsdp.{path}".rpartition(".")
        setattr(sys.modules.setdefault(module, types.ModuleType(module)), name, replacement)
