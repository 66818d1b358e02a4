"""The model of a CVXPY problem, and its solutions."""

from __future__ import annotations

import dataclasses
from functools import partial
from typing import Any

from ...bounds import Bounds
from ...errors import InputError, NoAnswerError, VariableError
from ...inputs.cvxpy_trees import is_cvxpy, kinds_of
from ...inputs.keywords import keywords
from ...inputs.scalars import shown
from ...modelling.hermitian import ModelSolution
from ...modelling.model import Model
from ...points import Point
from ...programs.outcome import OPTIMAL, UNATTAINED
from ...runtime.supervisor import supervise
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

    def _solution(self, solution: ModelSolution) -> ModelSolution:
        result = CvxpySolution(solution, self._source, self._multipliers)
        result._check(result._points)
        return result

    def _bounds(self, bounds: Bounds) -> Bounds:
        point = bounds.point()
        if point is not None:
            check_point(self._source, bounds._statement, point._location, is_optimal=False)
        return bounds


class CvxpySolution(ModelSolution):
    """``sol[constraint]`` is the exact multiplier, with the sign and the shape of CVXPY's ``dual_value``."""

    def __init__(self, solution: ModelSolution, source: Source, multipliers: Multipliers) -> None:
        super().__init__(solution, solution._layout)
        self._source, self._multipliers = source, multipliers
        self._model_dual: duals.ModelDual | None = None

    def _check(self, points: list[Point]) -> None:
        for point in points:
            check_point(self._source, self._statement, point._location, is_optimal=self.status() == OPTIMAL)

    def _all_minimizers(self) -> Any:
        found = super()._all_minimizers()
        self._check(self._points)
        return found

    def __getitem__(self, key: Any) -> Any:
        if _is_constraint(key):
            return self._multiplier(key)
        if isinstance(key, (list, tuple)) and any(map(_is_constraint, key)):
            return [self[item] for item in key]
        return super().__getitem__(key)

    def _multiplier(self, constraint: Any) -> Any:
        parts = self._multipliers.get(duals.key_of(constraint))
        if parts is None:
            raise VariableError(
                f"{shown(str(constraint))} is not one of the problem's constraints; ask with the very object, as in "
                "sol[problem.constraints[0]]"
            )
        if self.status() not in (OPTIMAL, UNATTAINED):
            raise NoAnswerError(f"there is no optimal multiplier: the status is {self.status()!r}")
        if self._model_dual is None:
            if self.status() == OPTIMAL:
                self.minimizer(time_limit=self._time_limit)
            search = partial(optimal_dual, self._statement, self._outcome, self._options)
            places, entries = supervise(search, self._time_limit)
            self._model_dual = duals.ModelDual(self._statement, [k for k, _ in self._layout], places, entries)
        values = [self._model_dual.value(part, self._time_limit) for part in parts]
        return values[0] if len(values) == 1 else values


def _is_constraint(key: Any) -> bool:
    return is_cvxpy(key) and "Constraint" in kinds_of(key)
