"""Trees of branch and bound, to and from JSON values: the evidence of version 3."""

from __future__ import annotations

import re
from collections.abc import Sequence
from typing import Any

from ..algebra.rings import QQ, ZZ, Number, Rational, Ring, exact
from ..algebra.sparse import Sparse
from ..programs.charts.krawczyk import Box
from ..programs.evidence import Proof
from ..programs.program import Program
from ..programs.quadrics import regions
from ..programs.quadrics.balls import Isolation
from ..programs.quadrics.form import FactorForm, matrices_of
from ..programs.quadrics.lagrange import Lagrange, Stationary
from ..programs.quadrics.regions import Multipliers
from ..programs.quadrics.trees import Lemma, Split, Tree
from ..programs.statement import Statement
from ..reductions.face import face_program
from ..runtime.invariants import present
from . import encoding
from .elements import Reader, write_proof
from .encoding import FalseClaim, fields, index, items, malformed, rational, rationals, read_number, texts, write_number

_INTEGER = re.compile(r"-?[0-9]+")
#: How many numbers name a condition of each kind.
_ARITY = {regions.OBJECTIVE: 0, regions.CONSTRAINT: 1, regions.PRODUCT: 2, regions.BALL: 1, regions.PARITY: None}
_LONGEST_WORD = 4000  # bits; Python converts longer integers to text only on request


def write_tree(tree: Tree) -> dict[str, Any]:
    """A tree on a program that faces over the field of the data have led to."""
    faces = present(tree.form.program.faces, "the faces of a program")
    return {
        "faces": write_proof(Proof(tree.form.program.field, faces), "faces")["faces"],
        "bases": write_bases(tree.form),
        "level": _optional(tree.level),
        "lemmas": list(map(write_lemma, tree.lemmas)),
        "balls": [
            {
                "point": _write_solution(ball.point),
                "units": texts(ball.units),
                "centre": texts(ball.centre),
                "radius": str(ball.radius),
                "penalties": texts(ball.penalties),
            }
            for ball in tree.balls
        ],
        "steps": list(map(write_step, tree.steps)),
    }


def read_tree(data: Any, statement: Statement) -> Tree:
    """The inverse of :func:`write_tree`. It checks that the bases are regular, and nothing else."""
    keys = ("faces", "bases", "level", "lemmas", "balls", "steps")
    faces, bases, level, lemmas, balls, steps = fields(data, "tree", *keys)
    matrices = Reader(statement, None).matrices(faces)
    form = read_form(face_program(statement, matrices), bases)
    return Tree(
        form,
        _read_optional(level),
        [read_lemma(part, form) for part in items(lemmas, "lemmas")],
        [_read_ball(part, form) for part in items(balls, "balls")],
        [read_step(part, form) for part in items(steps, "steps")],
    )


def write_point(point: Stationary) -> dict[str, Any]:
    """A solution of Lagrange's equations, with what is needed to rebuild them."""
    system = point.system
    return {
        "subspace": [system.form.program.n, _write_sparse(system.form.program.map)],
        "bases": write_bases(system.form),
        "target": [[i, j, write_number(c)] for (i, j), c in sorted(system.target.items())],
        "solution": _write_solution(point),
    }


def read_point(data: Any, statement: Statement) -> Stationary:
    """The inverse of :func:`write_point`."""
    subspace, bases, target, solution = fields(data, "point", "subspace", "bases", "target", "solution")
    dimension, entries = items(subspace, "subspace", 2)
    change = _read_sparse(
        entries, statement.n + 1, index(dimension, "the dimension of a subspace", statement.n) + 1, statement.ring
    )
    _require(change.rows[0] == {0: 1} and (statement.equation_matrix() * change).is_zero())
    form = read_form(Program(statement, change), bases)
    listed = [items(term, "a term", 3) for term in items(target, "target")]
    terms = {
        encoding.read_place(term[:2], form.count + 1): read_number(term[2], statement.ring, "target") for term in listed
    }
    return _read_solution(solution, form, terms)


def _require(condition: Any) -> None:
    if not condition:
        raise FalseClaim


def _optional(value: Rational | None) -> str | None:
    return None if value is None else str(value)


def _read_optional(data: Any) -> Rational | None:
    return None if data is None else rational(data, "a level")


def _text(value: Number) -> Any:
    return str(value) if isinstance(value, int) and value.bit_length() < _LONGEST_WORD else write_number(value)


def _integer(data: Any, form: FactorForm) -> Number:
    if isinstance(data, list) and not form.program.field.is_rational:
        return read_number(data, form.program.field.ring, "a multiplier")
    if not (isinstance(data, str) and _INTEGER.fullmatch(data)):
        raise malformed('a multiplier must be an integer as a string, such as "-3"')
    return int(data if 4 * len(data) < _LONGEST_WORD else ZZ(data, 10))


def _write_sparse(M: Sparse) -> list[Any]:
    return [[i, int(j), write_number(a)] for i, row in enumerate(M.rows) for j, a in sorted(row.items())]


def _read_sparse(data: Any, height: int, width: int, ring: Ring) -> Sparse:
    M = Sparse(({} for _ in range(height)), width)
    for i, j, a in (items(entry, "an entry", 3) for entry in items(data, "a matrix")):
        row = M.rows[index(i, "a row", height - 1)]
        if index(j, "a column", width - 1) in row:
            raise malformed("an entry of a matrix is given twice")
        row[j] = read_number(a, ring, "a matrix")
    return M.with_entries(exact)


def write_bases(form: FactorForm) -> list[Any]:
    """With its program, they determine a form."""
    return [_write_sparse(T) for T in form.bases]


def read_form(program: Program, data: Any) -> FactorForm:
    """The inverse of :func:`write_bases`."""
    sizes = [M.pencil.size for M in matrices_of(program)]
    _require(len(items(data, "bases")) == len(sizes))
    bases = [_read_sparse(part, size, size, program.statement.ring) for part, size in zip(data, sizes)]
    _require(all(T.rank() == T.width for T in bases))
    return FactorForm(program, bases)


def _write_sum(multipliers: Multipliers) -> dict[str, Any]:
    """For each kind of condition, a list of entries: the numbers that name one, and then its multiplier."""
    kinds: dict[str, list[Any]] = {}
    for (kind, *numbers), y in multipliers.items():
        kinds.setdefault(kind, []).append([*map(int, numbers), _text(y)])
    return kinds


def _read_sum(data: Any, form: FactorForm) -> Multipliers:
    if not isinstance(data, dict) or not data.keys() <= _ARITY.keys():
        raise malformed(f"multipliers must be an object with some of the keys {', '.join(_ARITY)}")
    multipliers: Multipliers = {}
    for kind, entries in data.items():
        for entry in items(entries, "multipliers"):
            *numbers, y = items(entry, "a multiplier") or [None]
            if _ARITY[kind] not in (None, len(numbers)) or any(type(k) is not int for k in numbers):
                raise malformed(f"a multiplier of the kind {kind} has the wrong numbers")
            if (kind, *numbers) in multipliers:
                raise malformed("a multiplier is given twice")
            multipliers[(kind, *numbers)] = _integer(y, form)
    return multipliers


def _unknown(data: Any, form: FactorForm) -> int:
    if type(data) is not int:
        raise malformed("an unknown must be given by its number")
    _require(1 <= data <= form.count)
    return data


def write_lemma(lemma: Lemma) -> list[Any]:
    """As a list."""
    side = [lemma.i, "<=" if lemma.is_upper else ">=", str(lemma.end)]
    return [*side, _optional(lemma.level), _text(lemma.weight), _write_sum(lemma.multipliers)]


def read_lemma(data: Any, form: FactorForm) -> Lemma:
    """The inverse."""
    i, relation, end, level, weight, multipliers = items(data, "a lemma", 6)
    if relation not in ("<=", ">="):
        raise malformed('the relation of a lemma must be "<=" or ">="')
    numbers = (rational(end, "a lemma"), _read_optional(level), _integer(weight, form))
    return Lemma(_unknown(i, form), relation == "<=", *numbers, _read_sum(multipliers, form))


def write_step(step: Split | Multipliers) -> Any:
    """A split as a list, and multipliers as an object."""
    return [step.i, str(step.at)] if isinstance(step, Split) else _write_sum(step)


def read_step(data: Any, form: FactorForm) -> Split | Multipliers:
    """The inverse."""
    if isinstance(data, dict):
        return _read_sum(data, form)
    i, at = items(data, "a split", 2)
    return Split(_unknown(i, form), rational(at, "a split"))


def _write_solution(point: Stationary) -> dict[str, Any]:
    z, active = point.solution, list(map(int, point.system.active))
    if isinstance(z, Box):
        return {"active": active, "centre": texts(z.real), "radii": texts(z.radii)}
    return {"active": active, "numbers": encoding.write_numbers(z)}


def _read_solution(data: Any, form: FactorForm, target: dict[tuple[int, int], Any] | None = None) -> Stationary:
    is_box = isinstance(data, dict) and "centre" in data
    active, *numbers = fields(data, "a solution", "active", *(("centre", "radii") if is_box else ("numbers",)))
    listed: Sequence[int] = [index(j, "a constraint's number", 10**9) for j in items(active, "active")]
    _require(max(listed, default=-1) < len(form.constraints))
    system = Lagrange(form, listed, target)
    _require(system.moving)
    if not is_box:
        length = system.unknowns + (not form.program.field.is_rational)  # the generator comes last
        return Stationary(system, encoding.read_numbers(numbers[0], length))
    centre, radii = (rationals(part, "a box") for part in numbers)
    if not len(centre) == len(radii) == system.unknowns or min(radii) <= 0:
        raise FalseClaim
    return Stationary(system, Box(system, centre, [QQ.zero()] * len(centre), radii))


def _read_ball(data: Any, form: FactorForm) -> Isolation:
    keys = ("point", "units", "centre", "radius", "penalties")
    solution, units, centre, radius, penalties = fields(data, "a ball", *keys)
    point = _read_solution(solution, form)
    units, centre, penalties = (rationals(part, "a ball") for part in (units, centre, penalties))
    _require(len(units) == len(centre) == len(point.system.moving) and len(penalties) == len(point.system.active))
    return Isolation(point, units, centre, rational(radius, "a radius"), penalties)
