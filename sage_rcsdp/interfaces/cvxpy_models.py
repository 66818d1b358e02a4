"""CVXPY's problems as models."""

from __future__ import annotations

from collections import Counter
from typing import Any

import numpy

from ..algebra.rings import Array
from ..errors import InputError
from ..inputs import arrays
from ..inputs.cvxpy_trees import Reader, entries_of, is_cvxpy, kinds_of, numbered_entries, plain_name
from ..inputs.keywords import keywords
from ..inputs.scalars import shown
from ..modelling.model import Model
from .cvxpy_atoms import Epigraphs, hermitian_part


@keywords()
def from_cvxpy(problem: Any, rank: dict[Any, int] | None = None) -> Model:
    """The :class:`Model` of a CVXPY problem. Its solutions are indexed by CVXPY's variables and affine expressions.

    ``rank`` maps matrices that the problem makes semidefinite to bounds on their ranks. The problem must follow
    CVXPY's rules of convexity, and need no cone but the semidefinite, second-order and linear ones. Its data are read
    as they were written: a float means the decimal that it prints as, and a parameter its present value.
    """
    if not (is_cvxpy(problem) and "Problem" in kinds_of(problem)):
        raise InputError(f"from_cvxpy takes a cvxpy.Problem, not {shown(problem)}")
    if not isinstance(rank, (dict, type(None))) or not all(map(is_cvxpy, rank or ())):
        raise InputError(f"rank must map CVXPY's matrices to their bounds, as in rank={{X: 1}}, not {shown(rank)}")
    for variable in problem.variables():
        if variable.attributes.get("integer") or variable.attributes.get("boolean"):
            raise InputError(
                f"{variable.name()} is an integer variable, which is not supported. For x = 0 or 1, make "
                "[[1, x], [x, x]] semidefinite and give it the rank 1"
            )
    if not problem.is_dcp():
        raise InputError(
            "the problem does not follow CVXPY's rules of convexity (DCP); state what is not convex as a rank bound, "
            "or use minimize_polynomial"
        )
    return _Translation(problem, bool(rank)).finish(rank or {})


class _Translation:
    def __init__(self, problem: Any, has_rank_bound: bool) -> None:
        self._model = Model()
        self._epigraphs = Epigraphs(self._model, has_rank_bound)
        self._semidefinite: list[Array] = []  # they wait for their rank bounds
        self._entries: dict[int, Array] = {}
        self._read = Reader(self._of_variable, self._epigraphs.value)
        self._declare(problem.variables())
        for variable in problem.variables():
            self._add_attributes(variable)
        for constraint in problem.constraints:
            self._add_constraint(constraint)
        set_objective = self._model.maximize if "Maximize" in kinds_of(problem.objective) else self._model.minimize
        set_objective(self._read(problem.objective.args[0]))

    def _declare(self, variables: list[Any]) -> None:
        """Where names collide, CVXPY's numbers tell the variables apart."""
        plain = {variable.id: entries_of(variable, plain_name(variable)) for variable in variables}
        names = {key: arrays.names_in(array.flat) for key, array in plain.items()}
        uses = Counter(name for found in names.values() for name in found)
        for variable in variables:
            collides = any(uses[name] > 1 for name in names[variable.id])
            array = numbered_entries(variable) if collides else plain[variable.id]
            self._entries[variable.id] = array
            self._model._declare(array.flat)

    def _of_variable(self, variable: Any) -> Array:
        if variable.id not in self._entries:
            raise InputError(f"rank has the variable {variable.name()}, which is not in the problem")
        return self._entries[variable.id]

    def _add_attributes(self, variable: Any) -> None:
        X, has = self._entries[variable.id], variable.attributes.get
        for sign, entrywise, definite in ((1, ("nonneg", "pos"), "PSD"), (-1, ("nonpos", "neg"), "NSD")):
            if any(map(has, entrywise)):
                self._model.add_nonnegative(sign * X)
            if has(definite):
                self._semidefinite.append(sign * X)
        for sign, bound in zip((1, -1), has("bounds") or ()):
            ends = self._read(bound) if is_cvxpy(bound) else bound.toarray() if hasattr(bound, "toarray") else bound
            for x, end in numpy.broadcast(X, ends):
                if end is not None and not (isinstance(end, (float, numpy.floating)) and end == -sign * numpy.inf):
                    self._model.add_nonnegative(sign * (x - arrays.expression(end, f"a bound of {variable.name()}")))

    def _add_constraint(self, constraint: Any) -> None:
        kind, model = kinds_of(constraint)[0], self._model
        if kind in ("Equality", "Zero"):
            model.add_zero(self._read(constraint.expr))
        elif kind in ("Inequality", "NonPos", "NonNeg"):
            model.add_nonnegative((1 if kind == "NonNeg" else -1) * self._read(constraint.expr))
        elif kind == "PSD":
            stack = self._read(constraint.args[0])
            self._semidefinite += map(hermitian_part, stack.reshape(-1, *stack.shape[-2:]))
        elif kind == "SOC":
            t, X = map(self._read, constraint.args)
            for top, x in zip(t.flat, (X.T if constraint.axis == 0 else X).reshape(t.size, -1)):
                self._epigraphs.add_cone(top, x)
        else:
            raise InputError(
                f"the constraint {shown(str(constraint))} is not in a semidefinite, second-order or linear cone, "
                "and only those are supported"
            )

    def finish(self, ranks: dict[Any, int]) -> Model:
        """The model, with rank bounds on some of its semidefinite matrices."""
        bounds: dict[tuple[Any, ...], Any] = {tuple(A.flat): None for A in self._semidefinite}
        for expression, bound in ranks.items():
            entries = tuple(self._read(expression).flat) if expression.is_affine() else None
            if entries is None or entries not in bounds:
                raise InputError(
                    f"rank has {shown(str(expression))}, which the problem does not make symmetric and semidefinite; "
                    "declare it with symmetric=True or hermitian=True, and add the constraint X >> 0"
                )
            bounds[entries] = bound if bounds[entries] is None else min(bound, bounds[entries])
        for entries, A in {tuple(A.flat): A for A in self._semidefinite}.items():
            self._model.add_psd(A, bounds[entries])
        return self._model
