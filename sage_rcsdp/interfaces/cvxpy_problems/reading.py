"""A problem of CVXPY as a :class:`Source`, or a refusal."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator
from typing import Any

import numpy

from ...algebra.rings import Array
from ...errors import InputError, LimitError
from ...inputs import arrays, cvxpy_trees
from ...inputs.cvxpy_trees import is_cvxpy, kinds_of
from ...inputs.scalars import shown
from ...inputs.unknowns import UNKNOWNS, Expression
from ...modelling.model import check_variables
from ...programs.limits import MAX_ENTRIES
from .atoms import NOT_DCP, Atoms, check_supported
from .convexity import CONCAVE, CONVEX, Convexity
from .source import NONNEGATIVE, SECOND_ORDER, SEMIDEFINITE, ZERO, Constraint, Source

_CONES = {
    "Equality": ZERO, "Zero": ZERO, "Inequality": NONNEGATIVE, "NonPos": NONNEGATIVE, "NonNeg": NONNEGATIVE,
    "PSD": SEMIDEFINITE, "SOC": SECOND_ORDER,
}  # fmt: skip
_ATTRIBUTES = {
    "nonneg", "nonpos", "pos", "neg", "complex", "imag", "symmetric", "diag", "PSD", "NSD", "hermitian", "sparsity",
    "bounds", "integer", "boolean",
}  # fmt: skip


def _nodes(*parts: Any) -> Iterator[Any]:
    """Each expression within some constraints or objectives, once, and before its arguments."""
    # The difference of two sides is larger than both if they are broadcast.
    waiting = [node for part in parts for node in (part.args if kinds_of(part)[0] == "SOC" else [part.expr])]
    seen = set()
    while waiting:
        node = waiting.pop()
        if id(node) not in seen:
            seen.add(id(node))
            yield node
            waiting += node.args


def _is_affine(node: Any) -> bool:
    return "Leaf" in kinds_of(node) or cvxpy_trees.is_affine_atom(node)


def _check_outline(problem: Any) -> None:
    """Refuse what is not supported or too large. This looks at no entry, so it is quick."""
    for variable in problem.variables():
        if variable.is_complex() and (variable.attributes["integer"] or variable.attributes["boolean"]):
            raise InputError(f"{variable.name()} is complex, so it cannot be an integer")
        for attribute, is_set in variable.attributes.items():
            if is_set and attribute not in _ATTRIBUTES:
                raise InputError(f"{variable.name()} has the attribute {attribute}, which is not supported")
    for constraint in problem.constraints:
        if kinds_of(constraint)[0] not in _CONES:
            raise InputError(
                f"the constraint {shown(str(constraint))} is not in a semidefinite, second-order or linear cone, "
                "and only those are supported"
            )
    unknowns = sum(map(cvxpy_trees.count_unknowns, problem.variables()))
    for node in _nodes(problem.objective, *problem.constraints):
        if not _is_affine(node):
            check_supported(node)
            unknowns += node.size if node.variables() else 0  # each entry of an atom takes one
        if node.size > MAX_ENTRIES:
            raise LimitError(f"an expression of shape {node.shape} is over the limit of {MAX_ENTRIES} entries")
    check_variables(unknowns)


def _entries_by_id(variables: list[Any]) -> dict[int, Array]:
    """Where names collide, CVXPY's numbers tell the variables apart."""
    plain = {variable.id: cvxpy_trees.entries_of(variable, cvxpy_trees.plain_name(variable)) for variable in variables}
    names = {key: arrays.names_in(array.flat) for key, array in plain.items()}
    uses = Counter(name for found in names.values() for name in found)
    colliding = (variable for variable in variables if any(uses[name] > 1 for name in names[variable.id]))
    return plain | {variable.id: cvxpy_trees.numbered_entries(variable) for variable in colliding}


def _chosen_entries(X: Array, attribute: Any) -> Array:
    """Those that the attribute ``integer`` or ``boolean`` means: all, none, or by one list of indices for each axis."""
    if isinstance(attribute, bool) or not len(attribute):
        return X.ravel()[: X.size if attribute is True else 0]
    return X.ravel()[numpy.ravel_multi_index(attribute, X.shape or (1,))].ravel()


class Reading:
    """It has the ``source``, the ``entries`` of the variables, and CVXPY's constraint for some of the source's."""

    def __init__(self, problem: Any) -> None:
        _check_outline(problem)
        self.entries = _entries_by_id(problem.variables())
        self.integers: list[str] = []  # their names
        self.maximize = "Maximize" in kinds_of(problem.objective)
        self._infinities: set[str] = set()  # each infinite entry of the data is read as a variable of its own
        self._convexity = Convexity()
        self._atoms = Atoms(self._convexity, lambda node: self._read(node))
        self._read = cvxpy_trees.Reader(self._of_variable, self._of_atom, self._of_data)
        constraints = [found for variable in problem.variables() for found in self._declared(variable)]
        numbered = {id(c): (k, c) for k, c in enumerate(problem.constraints)}.values()  # one may be there twice
        linear = {k: self._constraint(c, k) for k, c in numbered if all(map(_is_affine, _nodes(c)))}
        for constraint in (*constraints, *linear.values()):
            self._learn_signs(constraint)
        self.originals = {linear.get(k) or self._constraint(c, k): c for k, c in numbered}
        objective = self._objective(problem.objective)
        self.source = Source(self._atoms.found, [*constraints, *self.originals], objective)

    def matrix_entries(self, node: Any) -> tuple[Expression, ...]:
        """The entries of a matrix whose rank is bounded."""
        return tuple(self._read(node).flat)

    def _of_variable(self, variable: Any) -> Array:
        if variable.id not in self.entries:
            raise InputError(f"rank has the variable {variable.name()}, which is not in the problem")
        return self.entries[variable.id]

    def _of_atom(self, node: Any, arguments: list[Array]) -> Any:
        for argument in arguments:
            self._check_finite(argument, node)
        return self._atoms.value(node, arguments)

    def _of_data(self, value: Any) -> Any:
        dense = numpy.asarray(value.toarray() if hasattr(value, "toarray") else value)
        if dense.dtype.kind != "f" or not numpy.isinf(dense).any():
            return dense
        array = arrays.as_array(numpy.where(numpy.isinf(dense), dense.dtype.type(0), dense), "a constant")
        for place in map(tuple, numpy.argwhere(numpy.isinf(dense))):
            name = f"\N{INFINITY}{len(self._infinities)}"
            self._infinities.add(name)
            array[place] = UNKNOWNS.variable(name) * (1 if dense[place] > 0 else -1)
        return array

    def _check_finite(self, array: Array, node: Any) -> None:
        if self._infinities and any(f.variables() & self._infinities for f in array.flat):
            raise InputError(f"{shown(str(node))} has a number that is not finite, which only a side of <= may be")

    def _decided(self, f: Expression, node: Any) -> Expression:
        """For f >= 0: zero if an infinite term makes that true, -1 if one makes it false, and otherwise f."""
        infinite = {product: a for product, a in f.terms.items() if self._infinities.intersection(product)}
        signs = {a.sign() for a in infinite.values()}
        if len(signs) > 1 or any(len(product) > 1 for product in infinite):
            raise InputError(f"{shown(str(node))} is ambiguous: it subtracts or multiplies numbers that are not finite")
        return UNKNOWNS(min(0, *signs)) if signs else f

    def _checked(self, array: Array, node: Any, curvature: int | None = None) -> Array:
        """An array that must be affine, or else real and of a ``curvature``."""
        self._check_finite(array, node)
        if curvature is None:
            is_allowed = all(map(self._convexity.is_affine, array.flat))
        elif arrays.is_complex(array):
            raise InputError(f"{shown(str(node))} is not real; take real() of what is complex")
        else:
            is_allowed = all(self._convexity.has_curvature(f, curvature) for f in array.flat)
        if not is_allowed:
            raise InputError(f"{shown(str(node))} {NOT_DCP}")
        return array

    def _inequality(self, array: Array, node: Any, label: str) -> Constraint:
        array = arrays.each(lambda f: self._decided(f, node), array)
        return Constraint(NONNEGATIVE, (self._checked(array, node, CONCAVE),), label)

    def _declared(self, variable: Any) -> list[Constraint]:
        """The constraints that the attributes of a variable state."""
        X, has = self.entries[variable.id], variable.attributes.get
        label, constraints = f"the declaration of {variable.name()}", []
        for sign, entrywise, definite in ((1, ("nonneg", "pos"), "PSD"), (-1, ("nonpos", "neg"), "NSD")):
            if any(map(has, entrywise)):
                constraints.append(self._inequality(sign * X, variable, label))
            if has(definite):
                constraints.append(Constraint(SEMIDEFINITE, (sign * X,), label))
        for sign, bound in zip((1, -1), has("bounds") or ()):
            if bound is not None:
                ends = self._read(bound) if is_cvxpy(bound) else arrays.as_array(self._of_data(bound), label)
                constraints.append(self._inequality(sign * (X - ends), variable, label))
        whole, binary = (_chosen_entries(X, has(attribute)) for attribute in ("integer", "boolean"))
        self.integers += arrays.names_in([*whole, *binary])
        if len(binary):
            constraints += [Constraint(NONNEGATIVE, (side,), label) for side in (binary, 1 - binary)]
        return constraints

    def _learn_signs(self, constraint: Constraint) -> None:
        """From one that is affine."""
        array = constraint.arrays[0]
        if constraint.cone in (NONNEGATIVE, SEMIDEFINITE):
            for f in (array if constraint.cone == NONNEGATIVE else array.diagonal(0, -2, -1)).flat:
                self._convexity.assume_nonnegative(f)

    def _constraint(self, constraint: Any, number: int) -> Constraint:
        kind, label = kinds_of(constraint)[0], f"constraints[{number}]"
        cone = _CONES[kind]
        if cone == NONNEGATIVE:
            return self._inequality((1 if kind == "NonNeg" else -1) * self._read(constraint.expr), constraint, label)
        if cone == SECOND_ORDER:
            t, X = (self._checked(self._read(node), constraint) for node in constraint.args)
            if X.ndim > 2:
                raise InputError(f"{shown(str(constraint))} is ambiguous; give it a vector or a matrix")
            rows = (X.T if constraint.axis == 0 else X).reshape(t.size, -1)
            return Constraint(cone, (self._checked(t.ravel(), constraint, CONCAVE), rows), label)
        array = self._checked(self._read(constraint.expr), constraint)
        return Constraint(cone, (arrays.hermitian_part(array) if cone == SEMIDEFINITE else array,), label)

    def _objective(self, objective: Any) -> Expression:
        array = self._checked(self._read(objective.args[0]), objective, CONCAVE if self.maximize else CONVEX)
        return array.flat[0]
