"""A certificate from evidence: a witness, a bound, or both, and then the conclusion."""

from __future__ import annotations

import contextlib
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from ..algebra.real import fields
from ..algebra.real.field import RATIONALS, Field
from ..algebra.real.reals import Root, precisions
from ..algebra.rings import common_ring
from ..errors import PrecisionError
from ..kernel import claims
from ..kernel.checker import Checker
from ..kernel.limits import Rejected, Undecided, require
from ..kernel.problems import Problem
from ..programs.cases.steps import Cases, Subproblem
from ..programs.charts.krawczyk import Box
from ..programs.duality import Dual, is_feasible
from ..programs.evidence import Curve, Evidence, Lemmas, Ray
from ..programs.quadrics.lagrange import Stationary
from ..programs.quadrics.trees import Tree
from ..programs.statement import Statement
from ..reductions.face import Face
from ..reductions.gram import Gram
from ..reductions.reduction import Origin
from ..runtime.invariants import present
from . import convex, positivity
from .cases import CaseProof
from .charts import BoxWitness
from .factors import Factored, exact_coordinates, own_witness
from .lemmas import OpenCase
from .pieces import kernels_at, pairing, pairing_in
from .prover import Numbers, Prover
from .texts import constant_texts, text_of
from .trees import TreeProof

#: Each level doubles the digits of the constants. At the last they have over 6000.
_LEVELS = 8
_MOST_FIELD_DEGREE = 16  # in a larger field, numbers are far longer without their common denominator
_REFUTATIONS = ("infeasible", "too few squares", "no identity", "separated")


def outside(claim: str, problem: dict[str, Any], evidence: dict[str, Any]) -> dict[str, Any]:
    """The JSON object of a certificate."""
    meaning = claims.sentence(claim, problem["maximize"])
    return dict(zip(claims.KEYS, (claims.FORMAT, claims.VERSION, claim, meaning, problem, evidence)))


def certificate_of(statement: Statement, origin: Origin, evidence: Evidence) -> dict[str, Any]:
    """A certificate that the kernel has accepted. It raises the kernel's ``Rejected`` if the evidence falls short."""
    ends = {} if evidence.value is None else {"value": [None if end is None else str(end) for end in evidence.value]}
    problem = origin.problem(statement)
    data = outside(evidence.claim, problem, {**ends, "steps": []})
    ranks = [rest[1] for kind, *rest in problem["hypotheses"] if kind in ("semidefinite", "hermitian")]
    if evidence.claim == "infeasible" and any(rank is not None for rank in ranks):
        data["proves"] = claims.UNDER_RANKS if _uses_ranks(evidence) else claims.WITHOUT_RANKS
    document = claims.Document(data)
    for level in range(_LEVELS):
        prover = Prover(Checker(document.problem, document.ignores_ranks), statement, level)
        try:
            _write(prover, origin, evidence)
            document.conclude(prover.checker)
        except Undecided:
            if level == _LEVELS - 1:
                raise
        except PrecisionError as error:
            raise Rejected(f"it needs a box that can be refined ({error})") from None
        else:
            break
    data["evidence"]["steps"] = prover.steps
    return data


def _write(prover: Prover, origin: Origin, evidence: Evidence) -> None:
    if evidence.lemmas is not None:
        _up_to_lemmas(prover, origin, evidence, evidence.lemmas)
        for step in evidence.lemmas.closing:
            prover.do(*step)
        return
    prover.given = origin.premises(prover)
    if evidence.cases is None:
        origin.proof_back(prover)
        _Translation(prover, evidence).run()
    else:
        _by_cases(prover, origin, evidence, evidence.cases)


def case_for_lemmas(statement: Statement, origin: Origin, evidence: Evidence) -> OpenCase:
    """What some lemmas have to refute, for evidence that has all but them."""
    problem, lemmas = Problem(origin.problem(statement)), present(evidence.lemmas, "a place for lemmas")
    prover = Prover(Checker(problem), statement, level=0)
    _up_to_lemmas(prover, origin, evidence, lemmas)
    return OpenCase(prover.context, len(problem.names) if lemmas.form is None else None)


def _up_to_lemmas(prover: Prover, origin: Origin, evidence: Evidence, lemmas: Lemmas) -> None:
    """The lemmas, the witness, and the start of the bound. Polynomials stay as they are, and a matrix is factored."""
    for step in lemmas.blocks:
        prover.do(*step)
    if lemmas.form is not None:
        prover.given = origin.premises(prover)
        origin.proof_back(prover)
    translation = _Translation(prover, evidence)
    translation.prepare(is_best=evidence.claim != "infeasible")
    if lemmas.form is not None:
        convex.go_to_face(prover, RATIONALS, lemmas.form.program.faces or ())
        Factored(prover, lemmas.form)
    translation.open_bound()


def _uses_ranks(evidence: Evidence) -> bool:
    has_cases = any(part is not None for part in (evidence.tree, evidence.cases, evidence.lemmas))
    return has_cases or any(Face(Z).is_by_rank for Z in evidence.proof.faces)


def negative_certificate(origin: Gram, point: Any) -> dict[str, Any]:
    """The same for a rational point at which a polynomial is negative."""
    data = outside("negative", origin.problem(), {"point": list(map(str, point))})
    for digits in precisions(8):  # this claim has no steps, so the stated interval of a constant must show the sign
        with contextlib.suppress(Undecided):
            claims.Document(data).check()
            break
        data["problem"]["constants"][0][1:] = constant_texts(common_ring(origin.f.values()), digits)
    return data


def _by_cases(prover: Prover, origin: Origin, evidence: Evidence, cases: Cases) -> None:
    """The cases are about the user's own problem. So each witness and each subproblem takes the way from there."""

    def enter(other: Prover, facts: Sequence[int] | None) -> None:
        facts = prover.require_sides(other.statement) if facts is None else facts
        origin.proof_back(prover)
        other.parts, other.equations = [*prover.parts, *facts], prover.equations

    def translation(part: Subproblem) -> _Translation:
        return _Translation(prover.for_part(part.statement, enter), part.outcome)

    parts = {found: translation(found) for found in cases.subproblems}
    for found, part in parts.items():
        part.prepare(is_best=found is cases.best and evidence.claim == "optimal")
    whole = translation(Subproblem(prover.statement, evidence))
    if cases.best is None or evidence.claim != "optimal":
        whole.prepare(is_best=True)
    if evidence.claim == "infeasible" or whole.bound is not None:
        assumption = whole.open_bound()
        CaseProof(prover, cases, assumption, lambda found, *facts: parts[found].refute(assumption, *facts)).run()


class _Translation:
    def __init__(self, prover: Prover, evidence: Evidence) -> None:
        if evidence.dual is not None and _suits_a_field(prover, evidence.dual.numbers, evidence):
            evidence = _with_dual_in_proof(prover.statement, evidence, evidence.dual)
        self._prover, self._evidence, self._proof = prover, evidence, evidence.proof
        self._box: BoxWitness | None = None
        self._denominator = "1"  # of the witness
        low, high = (evidence.value or (None, None))[:: prover.statement.sign]
        # An irrational optimum is bounded by the value of its witness. Any other claim states its bound.
        is_sharp = evidence.claim in ("optimal", "unattained") and low != high
        self.bound = "witness" if is_sharp else None if low is None else str(prover.statement.sign * low)

    def run(self) -> None:
        evidence, prover = self._evidence, self._prover
        if evidence.tree is not None:
            self._by_tree(evidence.tree)
        elif evidence.claim == "attained":
            convex.attain(prover, self._proof)
        elif evidence.claim in _REFUTATIONS:
            self._by_identity(self.open_bound())
        else:
            self._witness()
            if evidence.claim != "feasible" and self.bound is not None:
                self._by_identity(self.open_bound(), is_missed=evidence.claim == "unattained")

    def prepare(self, is_best: bool) -> None:
        """For one of several cases: its witness, if that is the best point or its bound needs the constants."""
        point, tree = self._evidence.point, self._evidence.tree
        if is_best and tree is not None and isinstance(point, Root):
            self._in_field(*_beside_balls(self._prover.statement, point, [ball.point for ball in tree.balls]))
        elif is_best or (isinstance(point, Box) and tree is None and self._proof.dual is None):
            self._witness()

    def refute(self, assumption: int | None, equations: list[int], sides: list[int]) -> None:
        """Close the open case, in which some more ``equations`` and ``sides`` lead to this statement."""
        prover, tree = self._prover, self._evidence.tree
        present(prover.enter, "a way to the statement")(prover, sides)
        prover.equations, self.bound = [*prover.equations, *equations], None
        assumption = None if self._evidence.claim == "infeasible" else assumption
        if tree is None:
            self._by_identity(assumption)
        elif (reached := self._to_factors(tree)) is None:
            require(prover.close_if_absurd(), "a contradiction")
        else:
            reached[1].refute(assumption)

    # Witnesses

    def _at(self, point: Numbers, kernels: Sequence[Any] = ()) -> None:
        self._prover.open_witness()
        self._prover.exact_point(point, kernels)
        self._denominator = point.denominator

    def _in_field(self, field: Field, x: Any) -> None:
        prover = self._prover
        self._at(Numbers([prover.element(field, a) for a in x[: prover.statement.own]]), kernels_at(prover, field, x))

    def _witness(self) -> None:
        prover, evidence, proof, point = self._prover, self._evidence, self._proof, self._evidence.point
        if isinstance(point, (Box, Stationary)):
            prover = prover.for_witness_in(point.system.program.statement)
        if isinstance(point, Box):
            self._box = BoxWitness(prover, point, proof if evidence.claim == "unattained" else None)
        elif isinstance(point, Stationary):
            own_witness(prover, point) if isinstance(point.solution, Box) else self._in_field(*exact_coordinates(point))
        elif isinstance(point, Root) and _suits_a_field(prover, point, evidence):
            self._in_field(*prover.statement.field_of(point))
        elif isinstance(point, Root):
            self._at(prover.numbers(point))
        elif isinstance(point, Ray):
            (numerators, denominator), n = prover.numbers(point.numbers.exact()), prover.statement.own
            self._at(Numbers([_along(x, d) for x, d in zip(numerators[:n], numerators[n:])], denominator))
        elif isinstance(point, Curve):
            in_large_t = (((a, ["T"] * k) for k, a in enumerate(f.list())) for f in point.polynomials)
            denominator, *numerators = map(text_of, in_large_t)
            self._at(Numbers(numerators, denominator))
        elif evidence.dual is not None:
            self._at(prover.numbers(evidence.dual.point))
        elif evidence.claim == "unbounded":
            convex.descend(prover, proof)
        elif evidence.claim == "unattained":
            convex.approach_point(prover, proof)
        elif proof.point is not None:
            self._in_field(proof.field, proof.point)

    # Bounds

    def open_bound(self) -> int | None:
        """The number of the assumption, if there is one."""
        return next(iter(self._prover.do("bound", self.bound, self._evidence.claim == "unattained")), None)

    def _by_identity(self, assumption: int | None, is_missed: bool = False) -> None:
        """The objective minus the bound is a sum of nonnegative terms on a face; or there is nothing on that face."""
        prover, evidence, proof = self._prover, self._evidence, self._proof
        convex.go_to_face(prover, proof.field, proof.faces)
        if prover.close_if_absurd():
            return
        if evidence.positivity is not None and assumption is not None:
            positivity.refute(Factored(prover, evidence.positivity.form), evidence.positivity, assumption)
        elif is_missed and assumption is not None:
            if self._box is not None:
                self._box.exclude(assumption, proof.faces)
            else:
                convex.exclude(prover, proof, assumption)
        else:
            prover.do("refute", self._dual_terms(assumption))

    def _dual_terms(self, assumption: int | None) -> list[Any]:
        """Each side of the identity is multiplied by the denominator of the other, unless they have the same."""
        prover, dual, proof = self._prover, self._evidence.dual, self._proof
        if dual is None and proof.dual is None and self._box is not None:
            return [["1", assumption], *self._box.dual_terms(proof.faces)]
        numerators, denominator = Numbers([]) if dual is None else prover.numbers(dual.numbers)
        of_bound = self._denominator if self.bound == "witness" else "1"
        weights = ("1", "1") if of_bound == denominator else (denominator, of_bound)
        assumed = [] if assumption is None else [[weights[0], assumption]]
        if dual is not None:
            return assumed + pairing(prover, dict(zip(dual.places[::-1], numerators[::-1])), weights[1])
        return assumed + ([] if proof.dual is None else pairing_in(prover, proof.field, proof.dual, weights[1]))

    def _to_factors(self, tree: Tree) -> tuple[Factored, TreeProof] | None:
        """The steps to the form of a tree. ``None`` if it has no point, or no steps as its objective is constant."""
        convex.go_to_face(self._prover, RATIONALS, tree.form.program.faces or ())
        factored = Factored(self._prover, tree.form)
        return None if factored.is_absurd or not tree.steps else (factored, TreeProof(factored, tree))

    def _by_tree(self, tree: Tree) -> None:
        prover, evidence, point = self._prover, self._evidence, self._evidence.point
        points = [ball.point for ball in tree.balls]
        is_ball = isinstance(point, Stationary) and isinstance(point.solution, Box) and any(point is x for x in points)
        if isinstance(point, Root) and point.rationals() is None and evidence.claim == "optimal":
            self._in_field(*_beside_balls(prover.statement, point, points))
        elif point is not None and not is_ball:
            self._witness()
        reached = self._to_factors(tree)
        if reached is None:
            self.open_bound()
            require(prover.close_if_absurd(), "a contradiction")
            return
        factored, proof = reached
        for ball, constants in zip(points, proof.solutions):
            if is_ball and ball is point:
                prover.open_witness()
                factored.end_witness(ball, constants)
        proof.refute(self.open_bound())
        if evidence.claim == "attained":
            proof.first_box(prover.do("compact", "witness")[0])
            prover.do("boxed")


def _suits_a_field(prover: Prover, numbers: Root, evidence: Evidence) -> bool:
    """Whether to write exact numbers in their field, with no denominator. Only there can the kernel be given hints."""
    if prover.enter is not None or prover.statement.integers:  # the kernel knows no integer with a denominator
        return True
    if prover.statement.field.is_rational:
        return evidence.claim == "attained" and evidence.tree is None
    return evidence.positivity is not None or numbers.orbit.degree() <= _MOST_FIELD_DEGREE


def _with_dual_in_proof(statement: Statement, evidence: Evidence, dual: Dual) -> Evidence:
    field, numbers = statement.field_of(dual.numbers)
    Z = dual.pencil(statement.lmi.size).constant_at(numbers)
    return replace(
        evidence, dual=None, proof=replace(evidence.proof, field=field, point=numbers[: statement.n], dual=Z)
    )


def _along(x: str, d: str) -> str:
    """x + T d."""
    terms = d.replace("-", " -").replace("+", " +").split()
    return x if d == "0" else x + "".join(f"{'' if term[0] in '+-' else '+'}{term}*T" for term in terms)


def _beside_balls(statement: Statement, point: Root, balls: list[Stationary]) -> tuple[Field, list[Any]]:
    """A point of the same value in the field of a ball, so that the two values need no comparison; or else itself."""
    for ball in (ball for ball in balls if not isinstance(ball.solution, Box)):
        x = ball.exact_point()
        is_tied = not fields.compare(x.value(statement.objective), point.value(statement.objective))
        if is_tied and is_feasible(statement, x):
            return exact_coordinates(ball)
    return statement.field_of(point)
