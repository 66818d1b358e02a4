"""A certificate from evidence: a witness, a bound, or both, and then the conclusion."""

from __future__ import annotations

from typing import Any

from ..algebra.real import fields
from ..algebra.real.field import RATIONALS, Field
from ..algebra.real.reals import Root
from ..errors import PrecisionError
from ..kernel import claims
from ..kernel.checker import Checker
from ..kernel.limits import Rejected, Undecided, require
from ..programs.charts.krawczyk import Box
from ..programs.duality import Dual, is_feasible
from ..programs.proofs import Proof
from ..programs.quadrics.lagrange import Stationary
from ..programs.quadrics.trees import Tree
from ..programs.statement import Statement
from . import convex, positivity
from .charts import BoxWitness
from .evidence import Curve, Evidence, Ray
from .factors import Factored, exact_coordinates, own_witness
from .origins import Origin, Squares
from .prover import Numbers, Prover, known
from .texts import text_of
from .trees import TreeProof

#: Each level doubles the digits of the constants. At the last they have over 6000.
_LEVELS = 8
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
    has_ranks = any(
        kind in ("semidefinite", "hermitian") and rest[1] is not None for kind, *rest in problem["hypotheses"]
    )
    if evidence.claim == "infeasible" and has_ranks:
        data["proves"] = claims.WITHOUT_RANKS if evidence.tree is None else claims.UNDER_RANKS
    document = claims.Document(data)
    for level in range(_LEVELS):
        prover = Prover(Checker(document.problem, document.ignores_ranks), statement, level)
        try:
            origin.prepare(prover)
            _Translation(prover, evidence).run()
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


def negative_certificate(origin: Squares, point: Any) -> dict[str, Any]:
    """The same for a rational point at which a polynomial is negative."""
    data = outside("negative", origin.problem(), {"point": list(map(str, point))})
    claims.Document(data).check()
    return data


class _Translation:
    def __init__(self, prover: Prover, evidence: Evidence) -> None:
        self._prover, self._evidence, self._proof = prover, evidence, evidence.proof
        self._box: BoxWitness | None = None
        self._denominator = "1"  # of the witness
        low, high = (evidence.value or (None, None))[:: prover.statement.sign]
        # An irrational optimum is bounded by the value of its witness. Any other claim states its bound.
        is_sharp = evidence.claim in ("optimal", "unattained") and low != high
        self._bound = "witness" if is_sharp else None if low is None else str(prover.statement.sign * low)

    def run(self) -> None:
        evidence, prover = self._evidence, self._prover
        if evidence.tree is not None:
            self._by_tree(evidence.tree)
        elif evidence.claim == "attained":
            convex.attain(prover, self._proof if evidence.dual is None else self._dual_as_proof(evidence.dual))
        elif evidence.claim in _REFUTATIONS:
            self._by_identity()
        else:
            self._witness()
            if evidence.claim != "feasible" and self._bound is not None:
                self._by_identity()

    def _dual_as_proof(self, dual: Dual) -> Proof:
        statement, numbers = self._prover.statement, known(dual.numbers.rationals(), "a rational pair")
        return Proof(RATIONALS, point=numbers[: statement.n], dual=dual.pencil(statement.lmi.size).constant_at(numbers))

    # Witnesses

    def _at(self, point: Numbers) -> None:
        self._prover.do("witness")
        self._prover.exact_point(point)
        self._denominator = point.denominator

    def _in_field(self, field: Field, x: Any) -> None:
        self._at(Numbers([self._prover.element(field, a) for a in x]))

    def _witness(self) -> None:
        prover, evidence, proof, point = self._prover, self._evidence, self._proof, self._evidence.point
        if isinstance(point, Box):
            self._box = BoxWitness(prover, point, proof if evidence.claim == "unattained" else None)
        elif isinstance(point, Stationary):
            own_witness(prover, point) if isinstance(point.solution, Box) else self._in_field(*exact_coordinates(point))
        elif isinstance(point, Root):
            self._at(prover.numbers(point))
        elif isinstance(point, Ray):
            (numerators, denominator), n = prover.numbers(point.numbers), prover.statement.n
            self._at(Numbers([_along(x, d) for x, d in zip(numerators[:n], numerators[n:])], denominator))
        elif isinstance(point, Curve):
            denominator, *numerators = (
                text_of((a, ["T"] * k) for k, a in enumerate(f.list())) for f in point.polynomials
            )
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

    def _open_bound(self) -> int | None:
        """The number of the assumption, if there is one."""
        return next(iter(self._prover.do("bound", self._bound, self._evidence.claim == "unattained")), None)

    def _by_identity(self) -> None:
        """The objective minus the bound is a sum of nonnegative terms on a face; or there is nothing on that face."""
        prover, evidence, proof = self._prover, self._evidence, self._proof
        assumption = self._open_bound()
        if convex.go_to_face(prover, proof.field, proof.faces) or prover.close_if_absurd():
            return
        if evidence.positivity is not None and assumption is not None:
            positivity.refute(Factored(prover, evidence.positivity.form), evidence.positivity, assumption)
        elif evidence.claim == "unattained" and assumption is not None:
            if self._box is not None:
                self._box.exclude(assumption, proof.faces)
            else:
                convex.exclude(prover, proof, assumption)
        else:
            prover.do("refute", self._dual_terms(assumption))

    def _dual_terms(self, assumption: int | None) -> list[Any]:
        """Each side of the identity is multiplied by the denominator of the other, unless they have the same."""
        prover, dual, proof = self._prover, self._evidence.dual, self._proof
        entries, denominator = {}, "1"
        if dual is not None:
            numerators, denominator = prover.numbers(dual.numbers)
            entries = dict(zip(dual.places, numerators[len(numerators) - len(dual.places) :]))
        elif proof.dual is not None:
            entries = convex.texts_of(prover, proof.field, proof.dual)
        elif self._box is not None:
            return [["1", assumption], *self._box.dual_terms(proof.faces)]
        of_bound = self._denominator if self._bound == "witness" else "1"
        weights = ("1", "1") if of_bound == denominator else (denominator, of_bound)
        return [
            *([] if assumption is None else [[weights[0], assumption]]),
            *convex.pairing(prover, entries, weights[1]),
        ]

    def _by_tree(self, tree: Tree) -> None:
        prover, evidence, point = self._prover, self._evidence, self._evidence.point
        points = [ball.point for ball in tree.balls]
        is_ball = isinstance(point, Stationary) and isinstance(point.solution, Box) and any(point is x for x in points)
        if isinstance(point, Root) and point.rationals() is None and evidence.claim == "optimal":
            self._in_field(*_beside_balls(prover.statement, point, points))
        elif point is not None and not is_ball:
            self._witness()
        convex.go_to_face(prover, RATIONALS, tree.form.program.faces or ())
        factored = Factored(prover, tree.form)
        if factored.is_absurd:
            self._open_bound()
            require(prover.close_if_absurd(), "a contradiction")
            return
        proof = TreeProof(factored, tree)
        for ball, constants in zip(points, proof.solutions):
            if is_ball and ball is point:
                prover.do("witness")
                factored.end_witness(ball, constants)
        proof.refute(self._open_bound())
        if evidence.claim == "attained":
            proof.first_box(prover.do("compact", "witness")[0])
            prover.do("boxed")


def _along(x: str, d: str) -> str:
    """x + T d."""
    terms = d.replace("-", " -").replace("+", " +").split()
    return x if d == "0" else x + "".join(f"{'' if term[0] in '+-' else '+'}{term}*T" for term in terms)


def _beside_balls(statement: Statement, point: Root, balls: list[Stationary]) -> tuple[Field, list[Any]]:
    """A point of the same value in the field of a ball, so that the two values need no comparison; or else itself."""
    for ball in (ball for ball in balls if not isinstance(ball.solution, Box)):
        x = ball.exact_point()
        if not fields.compare(x.value(statement.objective), point.value(statement.objective)) and is_feasible(
            statement, x
        ):
            return exact_coordinates(ball)
    return Field.of(point)
