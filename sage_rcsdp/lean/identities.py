"""A sum of squares, perhaps under constraints, written out from the Gram matrices of a certificate."""

from __future__ import annotations

from ..kernel.polynomials import ONE, ZERO, Polynomial, product_of, total
from ..kernel.reformulations import gram_bases
from .conditions import Condition, Relation
from .following.backwards import Backwards, Point
from .logic.reasons import NOTHING
from .logic.squares import factored
from .logic.steps import Unsupported
from .reading import Reading
from .sections import Section
from .terms import Term, chain, term_of
from .witnesses import Witness


def _product(*factors: Polynomial | Term) -> Term:
    return chain("mul", (term_of(p) if isinstance(p, Polynomial) else p for p in factors if p != ONE), 1)


def section_of(reading: Reading, backwards: Backwards, point: Point) -> Section:
    if (
        backwards.gram is None
        or point.denominator != ONE
        or any(p.symbols() - reading.numbers.roots.keys() for p in point.numerators.values())
    ):
        raise Unsupported("its squares depend on a parameter")
    (context, number, G), symbols = backwards.gram, backwards.symbols
    fact, cofactor_variables = (
        context.facts[number],
        iter(range(context.variables, context.variables + len(point.numerators) + G.size**2)),
    )
    bases, cofactor_bases = gram_bases(context, fact, len(reading.indeterminates))
    rows = [
        (symbols.of(g), symbols.of(product_of(*b))) for g, basis in zip((ONE, *fact.inequalities), bases) for b in basis
    ]
    terms, values, weights = list[Term](), list[list[Polynomial]](), list[Condition]()
    for weight, u in factored(reading.numbers, G.mapped(lambda p: point.cleared(symbols, p, 1))).terms:
        g, root = rows[min(u)][0], total([a, rows[i][1]] for i, a in u.items())
        terms.append(_product(weight, ("pow", term_of(root), 2), g))
        values.append([weight, root, root, g])
        weights += [Relation.of(">", weight, ZERO)] if weight.degree else []
    for h, basis in zip(map(symbols.of, fact.equations), cofactor_bases):
        if q := total(
            [symbols.of(product_of(*b)), point.numerators.get(next(cofactor_variables), ZERO)] for b in basis
        ):
            terms.append(_product(q, h))
            values.append([q, h])
    identity = Relation.of("=", symbols.of(fact.p), total(values), right=chain("add", terms, 0))
    identity.facts = [reading.steps.derive(NOTHING, identity.atoms[0][1])]
    return Section(reading.indeterminates, (), (), [*map(Witness(reading.numbers, {}, ONE).prove, weights), identity])
