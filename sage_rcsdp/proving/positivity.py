"""An identity of sums of squares in the free unknowns of a factor form, as steps."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from ..algebra.pencil import positions
from ..kernel.limits import require
from ..programs.evidence import Positivity
from ..programs.gram import Exponents
from ..programs.quadrics import positivity
from .factors import Factored
from .texts import kernel_text, selection, text_of


def refute(factored: Factored, evidence: Positivity, assumption: int) -> None:
    """(1 + |v|^2)^k (f - bound) is a sum of nonnegative terms, and the assumption makes it negative."""
    prover, form, elimination = factored.prover, evidence.form, evidence.form.elimination
    factored.scale([*form.inequalities, *elimination.remaining])
    definitions = sorted(elimination.definitions.items())
    facts_of_definitions = [factored.solved_for(i, j) for i, j in definitions]
    if definitions:
        prover.do(
            "eliminate", selection(facts_of_definitions), selection(factored.variables[i - 1] for i, _ in definitions)
        )
    module, numbers = positivity.module_of(form, evidence.degree), prover.numbers(evidence.numbers)
    entries, symbols = iter(numbers.numerators), [factored.symbols[i - 1] for i in elimination.free]
    require(len(numbers.numerators) >= module.count_variables(), "a number for each coefficient")

    def monomial(exponents: Sequence[int]) -> str:
        """A ring with no free unknown still has a variable, which is zero."""
        is_zero = any(exponents[len(symbols) :])
        return text_of([(int(not is_zero), [s for s, k in zip(symbols, exponents) for _ in range(k)])])

    def polynomial(basis: Sequence[Exponents]) -> str:
        read = prover.context.polynomial
        return kernel_text(sum((read(next(entries)) * read(monomial(b)) for b in basis), read("0")))

    cofactors = list(map(polynomial, module.cofactor_bases))
    terms: list[Any] = [[q, factored.constraint(j)] for q, j in zip(cofactors, elimination.remaining)]
    for basis, facts in zip(module.bases, [[], *([factored.constraint(j)] for j in form.inequalities)]):
        G = [[i, j, text] for (i, j), text in zip(positions(len(basis)), entries) if text != "0"]
        terms += [["1", *facts, ["gram", list(map(monomial, basis)), G]]] if G else []
    multiplier = (1 + elimination.ring.sum(v for v in elimination.ring.gens()[: len(symbols)])) ** evidence.power
    for exponents, a in multiplier.dict().items():  # in the squares of the unknowns
        weight = kernel_text(prover.context.number(numbers.denominator) * prover.context.number(str(a)))
        terms.append([weight, assumption, *([["square", monomial(exponents)]] if any(exponents) else [])])
    prover.do("refute", terms)
