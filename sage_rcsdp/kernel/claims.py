"""A whole certificate: what its claim says, and the results of the steps that it takes."""

import itertools
import json
from typing import Any

from .checker import OUTSIDE, Checker
from .facts import SQUARES
from .limits import MOST_CHARACTERS, MOST_ITEMS, Malformed, Rejected, at_most, expect, require
from .points import Value
from .polynomials import FIRST_INDETERMINATE, ONE, rational
from .problems import Problem
from .reading import read_list, read_number, read_object
from .wording import Wording, end_text

FORMAT, VERSION = "sage_rcsdp certificate", 4
KEYS = ("format", "version", "claim", "proves", "problem", "evidence")
_FORM = (
    "a sum of squares, plus such sums times the inequalities, plus multiples of the equations, within the stated "
    "degree and number of squares."
)
#: For each claim, the sentence that a certificate repeats.
SENTENCES = {
    "optimal": "The point is feasible and has the stated value, and no feasible point has a better one.",
    "feasible": "The point is feasible and has the stated value. That it is optimal is not certified.",
    "attained": "The problem has an optimal point, and the optimal value lies in the stated interval.",
    "unattained": "The infimum lies in the stated interval, and no feasible point attains it.",
    "bounds": "The infimum lies in the stated interval.",
    "infeasible": "No point is feasible.",
    "unbounded": "Feasible points improve the objective without end.",
    "holds": "The conclusions hold at every feasible point.",
    "counterexample": "A conclusion is false at some feasible point.",
    "sum of squares": "The polynomial is a sum of at most the stated number of squares of real polynomials.",
    "too few squares": "The polynomial is not a sum of the stated number of squares of real polynomials.",
    "identity": f"The polynomial is {_FORM}",
    "no identity": f"The polynomial is not {_FORM}",
    "negative": "The polynomial is negative at the point, so it is not a sum of squares.",
    "separated": "The functional is negative on the polynomial but on no square that could occur in it, "
    "so it is not a sum of squares.",
}
#: Two more sentences for "infeasible". The first says the same, and the second is stronger.
UNDER_RANKS = "No point is feasible under the rank bound."
WITHOUT_RANKS = "No point is feasible, even without the rank bound."
WITH_A_VALUE = ("optimal", "feasible", "attained", "unattained", "bounds")
WITH_A_POINT = ("optimal", "feasible", "attained", "sum of squares", "identity")
OF_CONCLUSIONS = {"holds": "at each feasible point", "counterexample": "at some feasible point it is false that"}
#: For each claim about one polynomial: whether it may have a degree, and a length.
OF_SQUARES = {
    **dict.fromkeys(["sum of squares", "too few squares"], [(False, True)]),
    **dict.fromkeys(["identity", "no identity"], [(True, False), (True, True)]),
    **dict.fromkeys(["negative", "separated"], [(False, False)]),
}


def sentence(claim: str, maximize: bool) -> str:
    return SENTENCES[claim].replace("infimum", "supremum" if maximize else "infimum")


def load(text: str | bytes) -> dict[str, Any]:
    """The JSON object of a certificate of any version."""

    def unique(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        expect(len(dict(pairs)) == len(pairs), "a key is given twice")
        return dict(pairs)

    at_most(len(text), MOST_CHARACTERS, "the length of the text")
    marks = sum(map(text.count, "[{,")) if isinstance(text, str) else sum(map(text.count, b"[{,"))
    at_most(marks, MOST_ITEMS, "the number of brackets and commas")
    try:
        data = json.loads(text.lstrip("\ufeff") if isinstance(text, str) else text, object_pairs_hook=unique)
    except (ValueError, RecursionError) as error:
        raise Malformed(f"it is not JSON ({error})") from None
    expect(isinstance(data, dict) and data.get("format") == FORMAT, f'it must be an object of the "format" "{FORMAT}"')
    is_known = type(data.get("version")) is int and 1 <= data["version"] <= VERSION
    expect(is_known, f"its format version is not from 1 to {VERSION}, the ones that this release reads")
    return dict(data)


def _known(value: Value | None) -> Value:
    if value is None:
        raise Rejected("it needs a witness, a bound or a compact set that no block has given")
    return value


class Document:
    """A certificate that has been read, but not checked."""

    def __init__(self, data: dict[str, Any]) -> None:
        _, version, claim, self._meaning, problem, evidence = read_object(data, "it", *KEYS)
        expect(version == VERSION, f"its version must be {VERSION}")
        expect(isinstance(claim, str) and claim in SENTENCES, f"the claim must be one of: {', '.join(SENTENCES)}")
        expect(isinstance(self._meaning, str), "what it proves must be a string")
        self.claim, self.problem = claim, Problem(problem)
        self.ignores_ranks = claim == "infeasible" and self._meaning == WITHOUT_RANKS
        keys = ["point"] if claim == "negative" else ["steps", "value"] if claim in WITH_A_VALUE else ["steps"]
        self.evidence, *value = read_object(evidence, "evidence", *(["proofs"] if claim in OF_CONCLUSIONS else keys))
        expect(bool(self.problem.conclusions) == (claim in OF_CONCLUSIONS), "the claim and the conclusions must match")
        ends = read_list(value[0], "value", 2) if value else []  # of the user's objective; None is infinite
        self.ends = [None if end is None and claim == "bounds" else read_number(end) for end in ends] or [None, None]
        if claim in OF_SQUARES:
            kinds = [kind for kind, _ in self.problem.hypotheses + self.problem.definitions]
            expect(kinds == [SQUARES] and not self.problem.names, "this claim must be about one polynomial")
            *_, degree, length = self.problem.hypotheses[0][1]
            expect((degree is not None, length is not None) in OF_SQUARES[claim], "this claim needs other squares")

    def statement(self) -> str:
        """The theorem that :meth:`check` checks."""
        words, claim, is_up = Wording(self.problem), self.claim, self.problem.maximize
        if claim in OF_SQUARES:
            text = words.squares("is" if claim in WITH_A_POINT else "is not", *self.problem.hypotheses[0][1])
            return "\n".join(
                [*words.constants(), text + (": it takes a negative value." if claim == "negative" else ".")]
            )
        if claim in OF_CONCLUSIONS:
            then = f"Then {OF_CONCLUSIONS[claim]} {words.conclusions()}."
            return "\n".join([*words.constants(), *words.feasible_set(), then])
        f, limit = words.polynomial(self.problem.objective), "supremum" if is_up else "infimum"
        low, high = (f"{sign}infinity" if end is None else end_text(end) for end, sign in zip(self.ends, "-+"))
        place = f"is {low}" if low == high else f"lies in [{low}, {high}]"
        conclusion = {
            "feasible": f"there is a feasible point at which {f} {place}",
            "infeasible": "no point is feasible" + (", even with no bound on any rank" if self.ignores_ranks else ""),
            "unbounded": f"{f} is not bounded {'above' if is_up else 'below'} on the feasible points",
            "unattained": f"the {limit} of {f} on the feasible points {place}, and none attains it",
            "bounds": f"the {limit} of {f} on the feasible points {place}",
        }.get(claim, f"{f} has a {'maximum' if is_up else 'minimum'} on the feasible points, and it {place}")
        return "\n".join([*words.constants(), *words.feasible_set(), f"Then {conclusion}."])

    def check(self) -> None:
        """Return only if the theorem is proved. Otherwise raise ``Malformed`` or ``Rejected``."""
        others = (UNDER_RANKS, WITHOUT_RANKS) if self.claim == "infeasible" else ()
        require(self._meaning in (sentence(self.claim, self.problem.maximize), *others), "its own sentence")
        if self.claim == "negative":
            context = self.problem.context()
            point = map(context.number, read_list(self.evidence, "the point", len(self.problem.indeterminates)))
            value = context.facts[0].p.substituted(dict(enumerate(point, FIRST_INDETERMINATE)))
            return require(context.constants.sign(value) < 0, "a negative value at the point")
        if self.claim not in OF_CONCLUSIONS:
            return self.conclude(self._after(self.evidence))
        require(any(read_list(self.evidence, "the proofs", len(self.problem.conclusions))), "a proof")
        for number, steps in enumerate(self.evidence):
            if steps != [] or self.claim == "holds":
                is_strict = self.problem.aim_at(number)
                self.settle(self._after(steps), is_strict)

    def _after(self, steps: Any) -> Checker:
        checker = Checker(self.problem, self.ignores_ranks)
        for number, step in enumerate(read_list(steps, "the steps")):
            try:
                checker.run(step)
            except (Malformed, Rejected) as error:
                raise type(error)(f"step {number}: {error}") from None
        require(checker.block == OUTSIDE, "each block and each case to be closed")
        return checker

    def settle(self, checker: Checker, is_strict: bool) -> None:
        """Reject the claim about one conclusion, which says that the objective is nonnegative or positive."""
        sign, least = checker.context.constants.sign, 1 if is_strict else 0  # the least sign that it allows
        if self.claim == "counterexample":
            require(not checker.is_approached and sign(_known(checker.value)[0]) < least, "a point where it is false")
        elif not checker.is_infeasible:
            require(sign(_known(checker.lower)[0]) >= (0 if checker.is_missed else least), "a bound that implies it")

    def conclude(self, checker: Checker) -> None:
        """Reject the claim unless it follows from the results of the steps."""
        claim, constants, sign = self.claim, checker.context.constants, -1 if self.problem.maximize else 1
        low, high = (None if end is None else (rational(sign * end), ONE) for end in self.ends[::sign])

        def minus(a: Value, b: Value) -> Value:
            return (a[0] - b[0], a[1]) if a[1] == b[1] else (a[0] * b[1] - b[0] * a[1], a[1] * b[1])

        def require_order(*values: Value | None) -> None:
            pairs = itertools.pairwise(value for value in values if value is not None)
            require(all(constants.sign(minus(b, a)[0]) >= 0 for a, b in pairs), "values in the order that is claimed")

        def growth(value: Value) -> int:
            return constants.leading(value[0])[0] - constants.leading(value[1])[0]

        require_order(low, high)
        if claim in WITH_A_POINT:
            require(not checker.is_approached, "a point that is feasible itself")
            require_order(low, value := _known(checker.value), high)
            if claim == "optimal":
                require_order(value, _known(checker.lower))
            elif claim == "attained":
                require_order(low, _known(checker.lower))
                require_order(value, None if checker.is_compact else _known(checker.compact_below))
        elif claim == "bounds":
            if low is not None:
                require_order(low, _known(checker.lower))
            if high is not None:
                require_order(_known(checker.value), high)
        elif claim == "unbounded":
            value = _known(checker.value)
            require(growth(value) > 0 > constants.sign(value[0]), "a witness whose value falls without end")
        elif claim == "unattained":
            require_order(low, lower := _known(checker.lower), high)
            require(checker.is_missed and growth(minus(_known(checker.value), lower)) < 0, "a witness that tends to it")
        else:
            require(checker.is_infeasible, "a refutation of the hypotheses")
