"""The proof of a conclusion in LaTeX: its identity if that is short, and otherwise the number of its cases."""

from __future__ import annotations

from collections.abc import Sequence
from fractions import Fraction
from typing import Any

from .. import display
from ..kernel.polynomials import Polynomial, rational, total
from ..kernel.reading import read_number
from ..runtime.invariants import broken
from .theorems import Typesetter, number_latex, text_latex

_LONGEST = 4000  # characters of an identity that is shown

Powers = list[tuple[Polynomial, int]]


def identity_lines(typesetter: Typesetter, number: int, cases: int | None, identity: list[Any] | None) -> list[str]:
    """The products of the ``identity`` add up to zero. The last factor of the first is what the claim denies."""
    start = r"\textit{Proof: }"
    pieces = [] if identity is None else _identity(typesetter, number, identity)
    if not pieces or sum(map(len, pieces)) > _LONGEST or max(map(display.width, pieces)) > display.WIDEST:
        if cases is None:
            return [start + text_latex("by bounds on the infimum, which the certificate holds.")]
        return [
            start + text_latex(f"by {display.count(cases, 'case')}, each closed by an identity in the certificate.")
        ]
    others = (cases or 1) - 1
    rest = [text_latex(f"The certificate has {display.count(others, 'more case')}, for signs and borders.")]
    return [display.lines([start, *pieces]), *(rest if others else [])]


def _identity(typesetter: Typesetter, number: int, identity: list[Any]) -> list[str]:
    problem = typesetter.problem
    problem.aim_at(number)
    context = problem.context()
    products = [(read_number(weight), [(context.polynomial(p), k) for p, k in powers]) for weight, *powers in identity]
    if context.constants.reduced(total([rational(a), *(p**k for p, k in powers)] for a, powers in products)):
        raise broken("an identity to hold in the user's variables")
    (scale, powers), *others = products
    if not powers or powers[-1][1] > 1:
        return []
    F, multiplier = -powers[-1][0], powers[:-1]
    if F.up_to_a_factor() == context.objective.up_to_a_factor():
        lead = max(F.terms)
        scale, F = scale * F.coefficient(lead) / context.objective.coefficient(lead), context.objective
        left = [_product(typesetter, Fraction(1), multiplier) + r" \bigl(", *typesetter.terms(F), r"\bigr)"]
        opening = left if multiplier else typesetter.terms(F)
    else:
        name = "F" if "F" not in problem.names else r"\mathcal{F}"
        opening = [
            text_latex("the claim comes down to "),
            f"{name} = ",
            *typesetter.terms(F),
            r" \ge 0",
            text_latex(", and "),
        ]
        opening.append(f"{_product(typesetter, Fraction(1), multiplier)} {name}" if multiplier else name)
    summands = _summands(typesetter, [(a / scale, powers) for a, powers in others])
    return [*opening, " = " + (summands[0].removeprefix(" + ") if summands else "0"), *summands[1:]]


def _product(typesetter: Typesetter, weight: Fraction, powers: Powers) -> str:
    factors = [typesetter.factor(p) + (f"^{{{k}}}" if k > 1 else "") for p, k in powers]
    return " ".join(factors if weight == 1 and factors else [number_latex(weight), *factors])


def _summands(typesetter: Typesetter, products: Sequence[tuple[Fraction, Powers]]) -> list[str]:
    """Each with its sign. Those that have the same square as their last factor share it."""
    groups: dict[Any, list[tuple[Fraction, Powers]]] = {}
    for k, (a, powers) in enumerate(products):
        has_square = bool(powers) and powers[-1][1] == 2 and len(powers[-1][0].terms) > 1 and a > 0
        groups.setdefault(powers[-1][0].up_to_a_factor() if has_square else k, []).append((a, powers))
    found = []
    for (a, powers), *more in groups.values():
        if more:
            cofactors = " + ".join(_product(typesetter, b, rest[:-1]) for b, rest in [(a, powers), *more])
            found.append(rf" + \left({cofactors}\right) {_product(typesetter, Fraction(1), powers[-1:])}")
        elif a:
            found.append((" - " if a < 0 else " + ") + _product(typesetter, abs(a), powers))
    return found
