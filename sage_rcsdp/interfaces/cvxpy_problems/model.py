"""The model of a CVXPY problem, and its solutions."""

from __future__ import annotations

import dataclasses
from functools import partial
from typing import Any

from ...algebra.real.reals import RealVector
from ...bounds import Bounds
from ...errors import InputError, NoAnswerError, VariableError
from ...inputs.cvxpy_trees import is_cvxpy, kinds_of
from ...inputs.keywords import keywords
from ...inputs.scalars import shown
from ...modelling.model import Model
from ...programs.outcome import OPTIMAL, UNATTAINED
from ...programs.statement import Statement
from ...reductions.hermitian import Doubling
from ...runtime.supervisor import supervise
from ...solution import Solution
from ...solver.questions.duals import optimal_dual
from . import duals
from .guard import check_point
from .reading import Reading
from .source import Source
from .translation import Multipliers, Translation


@keywords()
def from_cvxpy(problem: Any, rank: dict[Any, int] | None = None) -> Model:
    """The :class:`Model` of a CVXPY problem. Its solutions take variables, affine expressions and constraints as keys.

    ``rank`` maps matrices that the problem makes semidefinite to bounds on their ranks. The problem must follow
    the rules of convexity (DCP), and need no cone but the semidefinite, second-order and linear ones. Its data are read
    as they were written: a float means the decimal that it prints as, and a parameter its present value.
    """
    if not (is_cvxpy(problem) and "Problem" in kinds_of(problem)):
        raise InputError(f"from_cvxpy takes a cvxpy.Problem, not {shown(problem)}")
    is_mapping = isinstance(rank, (dict, type(None)))
    if not is_mapping or not all(is_cvxpy(key) and "Expression" in kinds_of(key) for key in rank or ()):
        raise InputError(f"rank must map CVXPY's matrices to their bounds, as in rank={{X: 1}}, not {shown(rank)}")
    model = CvxpyModel()
    with model._warning:
        reading = Reading(problem)
        model._multipliers = Translation(model, reading, rank or {}).run()
    model._source = reading.source
    return model


class CvxpyModel(Model):
    """A model that checks each point against its ``_source``."""

    def __init__(self) -> None:
        super().__init__()
        self._source = Source([], [], None)
        self._multipliers: Multipliers = {}

    def _set_objective(self, value: Any, maximize: bool) -> None:
        super()._set_objective(value, maximize)
        self._source = dataclasses.replace(self._source, objective=None)

    def _origin(self) -> Translated:
        return Translated(super()._origin().layout, self._source, self._multipliers)

    def _bounds(self, bounds: Bounds) -> Bounds:
        point = bounds.point()
        if point is not None:
            check_point(self._source, bounds._statement, point._location, is_optimal=False)
        return bounds


@dataclasses.dataclass(frozen=True)
class Translated(Doubling):
    """The origin of a model that stands for a CVXPY problem. Each minimizer is checked against that on its way back."""

    source: Source = dataclasses.field(default_factory=lambda: Source([], [], None))
    multipliers: Multipliers = dataclasses.field(default_factory=dict)

    def point_back(self, point: RealVector, statement: Statement) -> RealVector:
        check_point(self.source, statement, point, is_optimal=True)
        return point

    def has_constraint(self, key: Any) -> bool:
        """Whether a key is one of CVXPY's constraints, or a list with one."""
        items = key if isinstance(key, (list, tuple)) else [key]
        return any(is_cvxpy(item) and "Constraint" in kinds_of(item) for item in items)

    def multiplier(self, solution: Solution, key: Any) -> Any:
        """The exact multiplier of a constraint, with the sign and the shape of CVXPY's ``dual_value``."""
        if isinstance(key, (list, tuple)):
            return [solution[item] for item in key]
        parts, status, limit = self.multipliers.get(duals.key_of(key)), solution.status(), solution._time_limit
        if parts is None:
            raise VariableError(
                f"{shown(str(key))} is not one of the problem's constraints; ask with the very object, as in "
                "sol[problem.constraints[0]]"
            )
        if status not in (OPTIMAL, UNATTAINED):
            raise NoAnswerError(f"there is no optimal multiplier: the status is {status!r}")
        if solution._multipliers is None:
            if status == OPTIMAL:
                solution.minimizer(time_limit=limit)
            search = partial(optimal_dual, solution._statement, solution._outcome, solution._options)
            order = [k for k, _ in self.layout]
            solution._multipliers = duals.ModelDual(solution._statement, order, *supervise(search, limit))
        values = [solution._multipliers.value(part, limit) for part in parts]
        return values[0] if len(values) == 1 else values
