"""The claims "identity" and "no identity". Each holds a claim about the Gram matrices, whose problem is rebuilt."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import Any

from ...programs.gram import MAX_MONOMIALS, Terms
from ...programs.modules import Module
from .. import encoding

Checks = Mapping[tuple[str, int], Callable[[Any, Any], bool]]

_KEYS = ("variables", "terms", "inequalities", "equations", "degree", "squares")


def write_problem(names: list[str], f: Terms, module: Module, length: int | None) -> dict[str, Any]:
    """What the claim is about."""
    constraints = ([encoding.write_terms(g) for g in part] for part in (module.inequalities, module.equations))
    return dict(zip(_KEYS, (names, encoding.write_terms(f), *constraints, module.degree, length)))


def read_problem(problem: Any) -> tuple[Terms, Module, int | None]:
    """The inverse."""
    variables, f, inequalities, equations, degree, length = encoding.fields(problem, "problem", *_KEYS)
    n = len(encoding.names(variables))
    g, h = (
        [encoding.read_terms(terms, n) for terms in encoding.items(part, "constraints")]
        for part in (inequalities, equations)
    )
    module = Module(n, g, h, encoding.index(degree, "degree", encoding.MAX_EXPONENT))
    return (
        encoding.read_terms(f, n),
        module,
        None if length is None else encoding.index(length, "squares", MAX_MONOMIALS),
    )


def check(checks: Checks, allowed: tuple[str, ...], problem: Any, evidence: Any) -> bool:
    """Whether the inner claim holds, and is one of those that are ``allowed``."""
    f, module, length = read_problem(problem)
    claim, version, inner = encoding.fields(evidence, "evidence", "claim", "version", "evidence")
    if not isinstance(claim, str) or type(version) is not int or (claim, version) not in checks:
        raise encoding.malformed("the evidence must hold a claim with one of its versions")
    return claim in allowed and checks[claim, version](encoding.write_statement(module.statement(f, length)), inner)
