"""The factor form, and its stationary points, as steps."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import Any

from ..algebra.pencil import triangle
from ..algebra.real.field import Field
from ..algebra.rings import QQ, Number, Polynomial, PolynomialRing, exact
from ..algebra.sparse import Row, Sparse
from ..kernel import polynomials
from ..kernel.facts import EQUAL, NONNEGATIVE
from ..kernel.limits import require
from ..programs.charts.krawczyk import Box
from ..programs.quadrics import quadric
from ..programs.quadrics.form import FactorForm, constant_pivots, matrices_of
from ..programs.quadrics.lagrange import Lagrange, Stationary
from ..programs.quadrics.quadric import Quadric
from .pieces import aligned, rebased, whole_pieces
from .prover import Prover, box_bits, centre_of, constant_number, known
from .texts import affine_text, element_text, selection, text_of


class Factored:
    """Takes the steps from the subspace of the program of a form to that form.

    Then ``variables`` has the kernel's number of each unknown, and each constraint is a multiple of one of its facts.
    If the kernel has found a contradiction on the way, the form ``is_absurd`` and neither is of use.
    """

    def __init__(self, prover: Prover, form: FactorForm, variables: Sequence[int] | None = None) -> None:
        self.prover, self.form = prover, form
        first_unknown, first_fact = prover.context.variables, len(prover.context.facts)
        self.matrix_facts = self._matrices()
        self.is_absurd = min((M.rank for M in form.matrices), default=0) < 0
        entries = [] if self.is_absurd else [k for g in range(len(form.matrices)) for k in self._factor(g)]
        equations = [k for k in entries if prover.context.facts[k].relation == EQUAL]
        prover.eliminate(equations, variables)
        self.variables = list(range(first_unknown, prover.context.variables))
        while not self.is_absurd and self._eliminate_linear(equations):
            pass
        require(self.is_absurd or len(self.variables) == form.count, "the unknowns of the factor form")
        self.symbols = [f"x{v}" for v in self.variables]
        candidates = [*self.matrix_facts, *range(first_fact, len(prover.context.facts))]
        self._facts: dict[Any, list[int]] = {}  # those that say the same
        for k in candidates:
            self._facts.setdefault(_key(self._terms(k), prover.context.facts[k].relation), []).append(k)
        self._exact: dict[int, int] = {}

    def _matrices(self) -> list[int]:
        """The fact of each matrix of the form, in its basis."""
        prover, program = self.prover, self.form.program
        pieces = {rows[0]: piece for piece, rows in aligned(prover, whole_pieces(prover), program, apart=True)}
        bounded = [min((b.rows[0] for b in program.blocks if b.part == part), default=-1) for part in program.budgets]
        firsts = bounded + [block.rows[0] for block in program.blocks if block.part not in program.budgets]
        if min((M.rank for M in matrices_of(program)), default=0) < 0:
            return []
        rebasings = zip((pieces[first] for first in firsts), self.form.bases)
        return [rebased(prover, piece, T.transpose().rows, [range(T.width)])[0].fact for piece, T in rebasings]

    def _factor(self, g: int) -> Sequence[int]:
        M, fact = self.form.matrices[g], self.matrix_facts[g]
        last = M.pencil.size - M.step
        slack = not M.is_bounded and (last, last) not in self.form.factors[g]
        if slack and self.prover.context.facts[fact].relation == NONNEGATIVE:
            return []
        return self.prover.do("factor", fact, len(constant_pivots(M.pencil, M.rank)), M.step == 2, slack)

    def _eliminate_linear(self, equations: Sequence[int]) -> bool:
        """Solve the linear equations, or else the combinations that are linear. Whether an unknown has gone."""
        prover, facts = self.prover, self.prover.context.facts
        left = [k for k in equations if facts[k].p]
        linear = [k for k in left if facts[k].p.degree_in_variables() < 2]
        if not linear:
            rows = quadric.as_rows((self._quadric(facts[k].p) for k in left), len(self.variables))
            for pivot, row in rows.with_identity().echelon().items():
                if triangle(len(self.variables)) <= pivot < rows.width:
                    terms = [[element_text(a), left[j - rows.width]] for j, a in sorted(row.items()) if j >= rows.width]
                    linear += prover.do("derive", None, terms)
        rows = Sparse((prover.row(prover.context.facts[k].p) for k in linear), prover.context.variables + 1)
        pivots = Sparse(({k: a for k, a in row.items() if k} for row in rows.rows), rows.width).echelon()
        prover.eliminate(linear, self.variables)
        self.is_absurd = any(prover.context.facts[k].p for k in linear)
        self.variables = [v for v in self.variables if v + 1 not in pivots]
        return bool(pivots)

    def _quadric(self, p: polynomials.Polynomial) -> Quadric:
        number = {v: i for i, v in enumerate(self.variables, 1)}
        padded = (((0, 0, *(number[v] for v in b)), a) for b, a in self.prover.coefficients(p).items())
        return {(places[-2], places[-1]): a for places, a in padded}

    def _terms(self, fact: int) -> dict[polynomials.Monomial, Number]:
        return self.prover.coefficients(self.prover.context.facts[fact].p)

    def _multiples(self, j: int) -> list[tuple[int, Number]]:
        """The facts that say what constraint j says, each with the factor by which it becomes that."""
        constraint = self.form.constraints[j]
        terms = {tuple(self.variables[i - 1] for i in place if i): a for place, a in constraint.terms.items()}
        facts = self._facts.get(_key(terms, EQUAL if constraint.is_equation else NONNEGATIVE))
        lead = max(terms)
        return [(k, exact(terms[lead] / self._terms(k)[lead])) for k in known(facts, "the constraints of the form")]

    def multiple(self, j: int) -> tuple[int, Number]:
        """The last of them."""
        return self._multiples(j)[-1]

    def solved_for(self, i: int, j: int) -> int:
        """A fact for constraint j that has a rational multiple of unknown i, so that the kernel can solve it."""
        fact = self.multiple(j)[0]
        slope = self._terms(fact)[(self.variables[i - 1],)]
        return fact if slope.parent() is QQ else self.prover.scaled(fact, 1 / slope)

    def scale(self, constraints: Iterable[int]) -> None:
        """Derive these constraints as they are in the form, for :meth:`constraint`."""
        self._exact.update((j, self.prover.scaled(*self.multiple(j))) for j in sorted({*constraints} - {*self._exact}))

    def constraint(self, j: int) -> int:
        """The fact that is constraint j."""
        return self._exact[j]

    def text(self, terms: Quadric) -> str:
        """A quadric in the unknowns."""
        return text_of((a, [self.symbols[i - 1] for i in place if i]) for place, a in sorted(terms.items()))

    def affine(self, row: Row) -> str:
        """An affine function of the unknowns."""
        return affine_text(row, self.symbols)

    def solution(self, point: Stationary) -> list[str]:
        """Constants for the moving unknowns and the multipliers of a stationary point."""
        prover, system = self.prover, point.system
        if not isinstance(point.solution, Box):
            field, z = point.in_field
            return [prover.element(field, a) for a in z]
        if id(point.solution) in prover.boxes:  # a witness has been there
            return prover.boxes[id(point.solution)]
        bits, margin = box_bits(prover.level)
        fine, constants = point.solution.refined(bits), prover.next_constants(system.unknowns)
        terms = []
        for j, shift, y in zip(system.active, system.shifts, constants[len(system.moving) :]):
            fact, factor = self.multiple(j)
            terms.append([text_of([(factor >> shift, [y])]), fact])
        target = None if system.is_for_objective else self.text(system.target)
        prover.do("critical", self.moving(system), target, terms, centre_of(zip(fine.real, fine.radii)), margin)
        prover.boxes[id(point.solution)] = constants
        return constants

    def moving(self, system: Lagrange) -> list[Any]:
        """The variables of a stationary point."""
        return selection(self.variables[i - 1] for i in system.moving)

    def end_witness(self, point: Stationary, constants: Sequence[str]) -> None:
        """At a box. A matrix is V D V^T if the active constraints imply all of its own, and is otherwise definite."""
        system, form, count = point.system, self.form, len(point.system.moving)
        factored = [g for g in range(len(form.matrices)) if point.is_factored(g)]
        implied = [j for j, c in enumerate(form.constraints) if c.owner in factored and j not in system.active]
        for j, cofactors in zip([*system.active, *implied], _cofactors(system, implied)):
            # The kernel knows of a zero up to a rational factor, and of the active constraints by itself.
            factors = {1 if factor.parent() is QQ else factor for _, factor in self._multiples(j)}
            for factor in factors - ({1} if j in system.active else set()):
                self._note_zero(system, constants, {e: f / factor for e, f in cofactors.items()})
        definite = [[fact, [], []] for g, fact in enumerate(self.matrix_facts) if g not in factored]
        self.prover.do("point", self.moving(system), list(constants[:count]), "1", definite)

    def _note_zero(self, system: Lagrange, constants: Sequence[str], cofactors: dict[int, Polynomial]) -> None:
        """A combination of the active constraints vanishes at the point."""
        at_the_point, multiples = dict(zip(system.moving, constants)), []
        for e, f in cofactors.items():
            powers = (([i for i, k in b.sparse_iter() for _ in range(k)], a) for b, a in f.dict().items())
            terms = [
                (a << system.shifts[e], [at_the_point[i] for i in b]) for b, a in powers if at_the_point.keys() >= {*b}
            ]
            multiples += [[text_of(terms), constant_number(constants[len(system.moving) + e])]] if terms else []
        self.prover.do("zero", multiples)


def _key(terms: dict[polynomials.Monomial, Number], relation: str) -> Any:
    """The same for two facts that say the same."""
    lead = exact(terms[max(terms)]) if terms else 1
    unit = 1 / (lead if relation == EQUAL else abs(lead))
    return relation, frozenset((b, exact(a * unit)) for b, a in terms.items())


def _cofactors(system: Lagrange, implied: Sequence[int]) -> list[dict[int, Polynomial]]:
    """For each active and each implied constraint, polynomials in (1, v) by which the active ones add up to it."""
    form, active = system.form, system.active
    ring = PolynomialRing(form.program.field.ring, form.count + 1, "w")
    rows = form.rows(active)
    basis = rows.with_identity().echelon()

    def linear(j: int) -> list[Polynomial] | None:
        row = form.rows([j]).rows[0]
        weights = {k: row.get(pivot, 0) for k, pivot in enumerate(basis)}
        found = Sparse(basis.values(), rows.width + len(active)).combination(weights)
        is_reached = {k: a for k, a in found.items() if k < rows.width} == row
        return [ring(found.get(rows.width + e, 0)) for e in range(len(active))] if is_reached else None

    def by_premises(multiples: dict[int, Polynomial]) -> list[Polynomial]:
        parts = {j: known(linear(j), "active constraints that imply the others") for j in multiples}
        return [ring.sum(f * parts[j][e] for j, f in multiples.items()) for e in range(len(active))]

    found = (linear(j) or by_premises(form.elimination.multiples(form.constraints[j].terms, ring)) for j in implied)
    return [*({e: ring.one()} for e in range(len(active))), *(dict(enumerate(cofactors)) for cofactors in found)]


def own_witness(prover: Prover, point: Stationary) -> None:
    """The witness of a box of Lagrange's equations, with a factor form of its own."""
    program = point.system.form.program
    prover.open_witness()
    variables = range(prover.context.variables, prover.context.variables + program.n)
    values = [affine_text(row, [f"x{v}" for v in variables]) for row in program.map.rows[1:]]
    prover.choose(program.n, values)
    factored = Factored(prover, point.system.form, variables)
    require(not factored.is_absurd, "a factor form with a point")
    factored.end_witness(point, factored.solution(point))


def exact_coordinates(point: Stationary) -> tuple[Field, list[Any]]:
    """The point of the statement, in the field of an exact solution."""
    field, z = point.in_field
    return field, point.system.program.lift(point.system.x_at(z))
