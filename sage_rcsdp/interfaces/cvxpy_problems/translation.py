"""A source, stated in a model."""

from __future__ import annotations

import dataclasses
from collections import Counter
from collections.abc import Callable
from typing import Any

import numpy

from ...algebra.rings import Array
from ...algebra.sparse import Row
from ...errors import InputError
from ...inputs import arrays
from ...inputs.scalars import integer, shown
from ...inputs.unknowns import IMAGINARY_UNIT, UNKNOWNS, Expression
from ...modelling.model import Model, up_to_sign
from . import duals
from .epigraphs import Epigraphs
from .reading import Reading
from .source import NONNEGATIVE, SECOND_ORDER, SEMIDEFINITE, Constraint, symbol

Multipliers = dict[str, list[Array]]  # by the keys of the constraints, in the symbols of ``duals.py``


def _matrices(constraint: Constraint) -> list[Array]:
    """Those that a constraint makes semidefinite: it may have a stack of them."""
    stack = constraint.arrays[0]
    return [stack[place] for place in numpy.ndindex(*stack.shape[:-2])] if constraint.cone == SEMIDEFINITE else []


def _rank_bounds(reading: Reading, ranks: dict[Any, int]) -> dict[tuple[Expression, ...], int]:
    """By the entries of the matrices."""
    semidefinite = {tuple(A.flat) for constraint in reading.source.constraints for A in _matrices(constraint)}
    bounds: dict[tuple[Expression, ...], int] = {}
    for expression, given in ranks.items():
        entries, bound = reading.matrix_entries(expression), integer(given, "rank")
        if entries not in semidefinite or (expression.ndim != 2 and expression.size != 1):
            raise InputError(
                f"rank has {shown(str(expression))}, which the problem does not make symmetric and semidefinite; "
                "declare it with symmetric=True or hermitian=True, and add the constraint X >> 0"
            )
        bounds[entries] = min(bound, bounds.get(entries, bound))
    return bounds


class Translation:
    """States a source in a model. Each ``_add_`` method returns the multipliers of what it has added.

    What is stated several times, such as the two triangles of a symmetric matrix, is added once, and its copies share
    the multiplier equally.
    """

    def __init__(self, model: Model, reading: Reading, ranks: dict[Any, int]) -> None:
        self._model, self._reading, self._ranks = model, reading, _rank_bounds(reading, ranks)
        self._epigraphs = Epigraphs(model, bool(ranks))
        self._numbers = {(symbol(k),): k for k in range(len(reading.source.atoms))}  # by the terms of the atoms
        self._stated: list[Expression] = []  # what stands for each of the first atoms

    def run(self) -> Multipliers:
        """The user's variables come first, and the user's semidefinite matrices last."""
        model, source = self._model, self._reading.source
        for entries in self._reading.entries.values():
            model._declare(entries.flat)
        model._integers = sorted({model._numbers[name] - 1 for name in self._reading.integers})
        multipliers = {c: self._add_constraint(c) for c in source.constraints if c.cone != SEMIDEFINITE}
        self._state_atoms(len(source.atoms))  # one with the weight zero still has its domain
        multipliers |= self._add_semidefinite([c for c in source.constraints if c.cone == SEMIDEFINITE])
        (model.maximize if self._reading.maximize else model.minimize)(self._in_model(source.objective))
        found = {}
        for constraint, original in self._reading.originals.items():
            parts = multipliers[constraint]
            if constraint.cone == SECOND_ORDER:
                of_t, rows = parts
                parts = [of_t, duals.shaped_for(original, rows)]
            found[duals.key_of(original)] = parts
        return found

    def _state_atoms(self, count: int) -> None:
        for atom in self._reading.source.atoms[len(self._stated) : count]:
            arguments = tuple(map(self._in_model, atom.arguments))
            self._stated.append(self._epigraphs.of(dataclasses.replace(atom, arguments=arguments)))

    def _in_model(self, array: Any) -> Array:
        """The array with the model's variables in place of the symbols of the atoms."""

        def substituted(f: Expression) -> Expression:
            atoms = {product: self._numbers[product] for product in f.terms if product in self._numbers}
            if not atoms:
                return f
            self._state_atoms(1 + max(atoms.values()))
            rest = Expression({product: a for product, a in f.terms.items() if product not in atoms})
            stated = (f.terms[product] * self._stated[number] for product, number in atoms.items())
            return UNKNOWNS.sum([rest, *stated])

        return arrays.each(substituted, array)

    def _add_constraint(self, constraint: Constraint) -> list[Array]:
        if constraint.cone == SECOND_ORDER:
            return self._add_cones(*constraint.arrays)
        array = self._in_model(constraint.arrays[0])
        return [self._add_nonnegative(array) if constraint.cone == NONNEGATIVE else self._add_zero(array)]

    def _add_rows(
        self, functions: list[Expression], rows: list[Row], multiplier: Callable[[int], Expression]
    ) -> dict[Expression, Expression]:
        shares = {UNKNOWNS.zero(): UNKNOWNS.zero()}
        for f, count in Counter(filter(None, functions)).items():
            shares[f] = multiplier(len(rows)) / count
            rows.append(self._model._row(f, "a constraint"))
        return shares

    def _add_nonnegative(self, array: Array) -> Array:
        return arrays.each(self._add_rows(list(array.flat), self._model._nonnegative, duals.of_scalar).get, array)

    def _add_zero(self, array: Array) -> Array:
        parts = [up_to_sign(part) for f in array.flat for part in (f.real(), f.imag())]
        shares = self._add_rows(parts, self._model._zero, duals.of_equation)

        def share(part: Expression) -> Expression:
            return shares[part] if part in shares else -shares[-part]

        return arrays.each(lambda f: share(f.real()) + IMAGINARY_UNIT * share(f.imag()), array)

    def _add_cones(self, tops: Array, rows: Array) -> list[Array]:
        of_tops, of_rows = numpy.empty_like(tops), numpy.empty_like(rows)
        for i, (t, x) in enumerate(zip(tops, rows)):
            first = len(self._model._matrices)
            self._epigraphs.add_cone(t, x)
            of_tops[i], of_rows[i] = duals.of_cone(range(first, len(self._model._matrices)), x)
        return [of_tops, of_rows]

    def _add_semidefinite(self, constraints: list[Constraint]) -> dict[Constraint, list[Array]]:
        """A constraint of the user takes the whole multiplier from a declaration that says the same."""
        matrices = {tuple(A.flat): A for constraint in constraints for A in _matrices(constraint)}
        asked = [constraint for constraint in constraints if constraint in self._reading.originals]
        counts = Counter(tuple(A.flat) for constraint in asked for A in _matrices(constraint))
        shares = {}
        for entries, A in matrices.items():
            if entries in counts:
                dual = duals.of_matrix(len(self._model._matrices), len(A), arrays.is_complex(A))
                shares[entries] = dual if counts[entries] == 1 else dual / counts[entries]
            self._model.add_psd(A, self._ranks.get(entries))
        stacks = {constraint: [shares[tuple(A.flat)] for A in _matrices(constraint)] for constraint in asked}
        return {c: [numpy.array(stack).reshape(c.arrays[0].shape)] for c, stack in stacks.items()}
