"""Run the steps of a proof in their order, and collect what they show.

The steps are one flat list. Four of them open a block, which ends with a result. Then the context is again what it was
before. Blocks do not nest, and open cases wait on a list, so the depth of a tree never reaches Python's stack.
"""

import copy
from typing import Any, NamedTuple

from .deductions import ball, binary, branch, define, derive, either, relation_of, require_facts, split, tight
from .facts import EQUAL, INTEGER, NONNEGATIVE, POSITIVE, SEMIDEFINITE, SIGNS, Context, Fact
from .limits import MOST_DEPTH, MOST_WORDS, Rejected, at_most, expect, require
from .matrices import require_definite
from .points import Value, critical, point, root, zero
from .polynomials import FIRST_CONSTANT, LARGE, ONE, ZERO, total
from .problems import Problem
from .reading import read_count, read_index, read_list, read_matrix, read_number, read_tagged
from .reformulations import affine_needs, blocks, eliminate, factor, gram, lift, moments

OUTSIDE, WITNESS, BOUND, COMPACT, LEMMA = "no", "a witness", "a bound", "a compact", "a lemma"
_PLAIN: list[Any] = [derive, tight, define, binary, eliminate, blocks, factor, moments, root, critical, zero]
_SPLITS: list[Any] = [split, branch, either, ball]


class _Waiting(NamedTuple):
    """A context to come back to. With no ``case``, it is the one outside the block."""

    context: Context
    fact_count: int
    case: Fact | None
    words: int  # in the tables of this one and of all that wait before it


class Checker:
    """Values are those of the objective that is minimised. A later result replaces an earlier one of its kind."""

    def __init__(self, problem: Problem, ignores_ranks: bool = False) -> None:
        self.problem, self.context, self.block = problem, problem.context(ignores_ranks), OUTSIDE
        self._waiting: list[_Waiting] = []
        self._result: dict[str, Any] = {}  # the attributes below that the open block is to set
        self.lemmas: list[tuple[int, list[Fact]]] = []  # no values of so many variables meet these facts
        self.value: Value | None = None  # that of a feasible point,
        self.is_approached = False  # or only one to which feasible points come arbitrarily near
        self.lower: Value | None = None  # no feasible point has a lower value,
        self.is_missed = False  # nor that value itself
        self.is_infeasible = False
        self.compact_below: Value | None = None  # if a feasible point has at most this value, a minimum exists
        self.is_compact = False  # the same, for any value

    def run(self, step: Any) -> None:
        """A step is the name of a rule, or of a method here that starts with ``_on_``, and then its arguments."""
        name, arguments = read_tagged(step, "a step", _ARGUMENTS)
        rule = RULES[name]
        if rule in _SPLITS:
            self._within(BOUND, LEMMA)
            first, second = rule(self.context, *arguments)
            self._wait(second)
            self.context.add(first)
        else:
            rule(self.context if rule in _PLAIN else self, *arguments)

    def _within(self, *blocks: str) -> None:
        require(self.block in blocks, f"to stand in {' or '.join(blocks)} block")

    def _wait(self, case: Fact | None) -> None:
        context, words = self.context, self._waiting[-1].words if self._waiting else 0
        last = self._waiting[-1].context if self._waiting else context
        for name in ("facts", "pins", "factored", "needed"):  # the tables that are not shared with the last to wait
            words += 0 if getattr(context, name) is getattr(last, name) else 24 * len(getattr(context, name))
        at_most(words, MOST_WORDS, "the size of the open cases")
        at_most(len(self._waiting), MOST_DEPTH, "the depth of the tree")
        self._waiting.append(_Waiting(copy.copy(context), len(context.facts), case, words))

    def _open(self, block: str, **result: Any) -> None:
        self._within(OUTSIDE)
        self._wait(None)
        self.block, self._result = block, result

    def _close(self) -> None:
        """Go on with the next case. After the last one, the block has its result."""
        self.context, count, case, _ = self._waiting.pop()
        del self.context.facts[count:]
        if case is None:
            vars(self).update(self._result, block=OUTSIDE)
        else:
            self.context.add(case)

    def _suppose_below(self, data: Any, relation: str) -> Value:
        value = self.value if data == "witness" else (self.context.number(data), ONE)
        if value is None or any(LARGE in part.symbols() for part in value):
            raise Rejected("it needs a witness with no T in its value")
        self.context.add(Fact(relation, value[0] - value[1] * self.context.objective))
        return value

    def _on_narrow(self, number: Any, low: Any, high: Any) -> None:
        """A constant of the problem is the only root in its interval, so it is the one in any part of that."""
        constants, symbol = self.context.constants, FIRST_CONSTANT - read_index(number, len(self.problem.roots))
        low, high = read_number(low), read_number(high)
        require(constants.ends[symbol][0] <= low and high <= constants.ends[symbol][1], "a part of the old interval")
        constants.add_root(constants.equations[symbol], low, high, symbol)

    def _on_gram(self, number: Any, flips: Any) -> None:
        gram(self.context, number, flips, len(self.problem.indeterminates))

    def _on_lift(self, variables: Any, values: Any, inner: Any) -> None:
        self._within(self.block if inner is None else WITNESS)
        lift(self.context, variables, values, inner)

    def _on_witness(self) -> None:
        """Only the way backwards counts in this block, and it holds after any substitution."""
        self._open(WITNESS)

    def _on_choose(self, count: Any, variables: Any, values: Any) -> None:
        self._within(WITNESS)
        self.context.new_variables(read_count(count, "the number of new variables"))
        chosen = self.context.values(variables, values, self.context.polynomial)
        self.context.rewrite(lambda p: p.substituted(chosen))

    def _on_require(self, p: Any) -> None:
        """A witness may ask more of its point than the problem does."""
        self._within(WITNESS)
        self.context.needed |= {self.context.add(Fact(NONNEGATIVE, self.context.polynomial(p)))}

    def _on_point(self, variables: Any, numerators: Any, denominator: Any, kernels: Any) -> None:
        self._within(WITNESS)
        self.value = point(self.context, variables, numerators, denominator, kernels)
        self.is_approached = not self.context.is_exact
        self._close()

    def _on_bound(self, data: Any, is_missed: Any) -> None:
        """Suppose that a feasible point is below a value, or just that there is one. Each case must be refuted."""
        expect(isinstance(is_missed, bool), "a bound must be followed by true or false")
        self._open(BOUND, is_infeasible=True)
        if data is not None:
            lower = self._suppose_below(data, NONNEGATIVE if is_missed else POSITIVE)
            self._result = {"lower": lower, "is_missed": is_missed}

    def _on_refute(self, terms: Any) -> None:
        self._within(BOUND, LEMMA)
        require(relation_of(self.context, ZERO, terms) == POSITIVE, "a contradiction")
        self._close()

    def _on_lemma(self, count: Any, data: Any) -> None:
        """Suppose some facts about variables of its own, and nothing else. Each case must be refuted."""
        own = Context(self.context.constants, read_count(count, "the number of variables"), ZERO, [])
        for relation, (p,) in (
            read_tagged(item, "a fact", dict.fromkeys(SIGNS, 1)) for item in read_list(data, "facts")
        ):
            own.add(Fact(relation, own.polynomial(p)))
        self._open(LEMMA, lemmas=[*self.lemmas, (count, list(own.facts))])
        self.context = own

    def _on_apply(self, number: Any, data: Any, reasons: Any) -> None:
        self._within(BOUND, LEMMA)
        count, facts = self.lemmas[read_index(number, len(self.lemmas))]
        values = dict(enumerate(map(self.context.polynomial, read_list(data, "the values", count))))
        require_facts(self.context, [fact.mapped(lambda p: p.substituted(values)) for fact in facts], reasons)
        self._close()

    def _on_compact(self, data: Any) -> None:
        self._open(COMPACT)
        self._result = {"compact_below": self._suppose_below(data, NONNEGATIVE)}

    def _on_boxed(self) -> None:
        """The needed facts are closed conditions, and each variable that matters has a bound on both sides."""
        self._within(COMPACT)
        for number in self.context.needed:
            self.context.fact(number, EQUAL, NONNEGATIVE, INTEGER, SEMIDEFINITE)
        sides = set()
        for fact in self.context.facts:
            if fact.relation in SIGNS and fact.p.degree == 1 == len(fact.p.symbols()):
                slope = fact.p.coefficient((v := min(fact.p.symbols()),))
                sides |= {(v, True), (v, False)} if fact.relation == EQUAL else {(v, slope > 0)}
        variables = set().union(*(p.variables() for p in self.context.needed_polynomials()))
        require(all({(v, True), (v, False)} <= sides for v in variables), "two bounds on each variable")
        self._close()

    def _on_definite(self, data: Any) -> None:
        """The objective is a constant plus <M, Z> for each needed matrix M, with Z definite. That bounds each M."""
        self._within(OUTSIDE)
        context, matrices = self.context, affine_needs(self.context)[1].values()
        require(len(read_list(data, "the dual matrices")) == len(matrices), "a dual matrix for each needed one")
        duals = [read_matrix(entries, M.size, context.number) for M, entries in zip(matrices, data)]
        for Z in duals:
            require_definite(Z, context.constants)
        constant = context.constants.reduced(context.objective - total([M.paired(Z)] for M, Z in zip(matrices, duals)))
        require(not constant.variables(), "the objective minus the pairings to be constant")
        self.lower, self.is_missed, self.is_compact = (constant, ONE), False, True


_METHODS = [method for name, method in vars(Checker).items() if name.startswith("_on_")]
RULES = {rule.__name__.removeprefix("_on_"): rule for rule in _PLAIN + _SPLITS + _METHODS}
_ARGUMENTS = {name: rule.__code__.co_argcount - 1 for name, rule in RULES.items()}
