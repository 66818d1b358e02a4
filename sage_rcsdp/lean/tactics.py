"""The proof of one section: its data for the checker, and the few lines that lead from the statement to that.

Those lines use names of our own, so that no name of a user can hide anything from them.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence

from .conditions import Condition, Definition, MatrixCondition
from .logic.reasons import SEMIDEFINITE
from .logic.steps import Steps, Tree, scale_of
from .sections import Section, instances
from .terms import Notation
from .writing import Writer, array, balanced

_GROUP = 64  # facts in one definition: Lean is slower than linear in the size of a term
_FACTOR_LETTERS = "UV"


def _tuple(items: Sequence[str]) -> str:
    return f"⟨{', '.join(items)}⟩" if len(items) > 1 else items[0]


class Written:
    """The ``text`` is a namespace with this name. The ``constants`` have conditions that the whole theorem assumes."""

    def __init__(self, name: str, steps: Steps, section: Section, constants: Mapping[int, Sequence[Condition]]) -> None:
        self.name, self.section, self.constants = name, section, constants
        self._factors = {
            k: c.factors for k, c in enumerate(section.hypotheses) if isinstance(c, MatrixCondition) and c.factors
        }
        self._entries = {
            symbol: f"({letter}{k} {i} {j})"
            for k, factors in self._factors.items()
            for letter, rows in zip(_FACTOR_LETTERS, factors)
            for i, row in enumerate(rows)
            for j, symbol in enumerate(row)
        }
        self.writer = Writer(steps, [*constants, *section.all, *self._entries])
        self._given = set(self.writer.variables)
        self.text = self._data([*(c for group in constants.values() for c in group), *section.hypotheses])

    # Data

    def _data(self, hypotheses: Sequence[Condition]) -> str:
        writer, conclusions = self.writer, self.section.conclusions
        assumed = sum({1 << fact.parts[0] for condition in hypotheses for fact in condition.facts})
        last = writer.part(writer.tree(Tree(self.section.needs), assumed), assumed)
        claims = [self._claim("hypothesis", hypotheses), self._claim("conclusion", conclusions)]
        proved = (
            f"theorem proved {{R : Type}} {instances('R')}\n"
            f"    (roots : ∀ k ∈ ({sorted(writer.roots)} : List Nat), HasRoots R k) (x : Nat → R)\n"
            "    (h : ∀ y, hypothesis.Holds x y) : ∃ y, conclusion.Holds x y :=\n"
            f"  Setting.conclude (given := {self._links(hypotheses)})\n"
            f"    (wanted := {self._links(conclusions)})\n"
            f"    {last} (by decide +kernel) roots x h"
        )
        setting = self._setting(sum({1 << writer.number(fact) for c in conclusions for fact in c.facts}))
        return "\n\n".join([f"namespace {self.name}", *setting, *writer.parts, *claims, proved, f"end {self.name}"])

    def _variable(self, symbol: int) -> str:
        return f"(Checker.Term.{'given' if symbol in self._given else 'sought'} (nat_lit {self.writer.prime(symbol)}))"

    def _claim(self, name: str, conditions: Sequence[Condition]) -> str:
        lines = "".join(f"\n  .and ({condition.claim(self._variable)}) <|" for condition in conditions)
        return f"noncomputable def {name} : Claim :={lines}\n  .trivial"

    def _links(self, conditions: Sequence[Condition]) -> str:
        """For each atom, the number of its fact and the factor between the two."""
        links = []
        for fact in (fact for condition in conditions for fact in condition.facts):
            scale = scale_of(fact.matrix) if fact.sign == SEMIDEFINITE else fact.p.denominator
            links.append(f"(nat_lit {self.writer.number(fact)}, nat_lit {scale:#x})")
        return f"[{', '.join(links)}]"

    def _setting(self, goal: int) -> list[str]:
        writer, facts = self.writer, list(enumerate(self.writer.table))
        starts = range(0, len(facts), _GROUP)
        groups = [f"noncomputable def facts{k} : Lean.RArray Fact :=\n  {array(facts[k : k + _GROUP])}" for k in starts]
        table = balanced([(k, f"facts{k}") for k in starts], lambda a, b: (a[0], f"(.branch {b[0]} {a[1]} {b[1]})"))[1]
        fields = f"{table}, {len(facts)}, {writer.first_new}, {sorted(writer.roots)}, {goal:#x}"
        return [*groups, f"noncomputable def setting : Setting := ⟨{fields}⟩"]

    # Tactics

    def tactics(self, field: str, constant_names: Mapping[int, str]) -> list[str]:
        """In scope are each constant ``c`` with its hypotheses ``c_0``, ..., and ``roots2``, ... for roots."""
        section = self.section
        names = {**constant_names, **{symbol: f"x{k}" for k, symbol in enumerate([*section.all, *section.some])}}
        notation = Notation(field, names | section.definitions())
        lines, proofs = self._introduction(notation)
        given = [f"{names[symbol]}_{k}" for symbol, group in self.constants.items() for k in range(len(group))]
        values = {symbol: notation.argument(("symbol", symbol)) for symbol in [*self.constants, *section.all]}
        point = [(self.writer.prime(symbol), text) for symbol, text in (values | self._entries).items()]
        roots = "nofun"
        for order in sorted(self.writer.roots, reverse=True):
            roots = f"(List.forall_mem_cons.mpr ⟨roots{order}, {roots}⟩)"
        goals = _tuple(["y", *(f"g{k}" for k in range(len(section.conclusions))), "_"])
        return [
            *lines,
            f"let x : Nat → {field} := Lean.RArray.get {array(point or [(0, '0')])}",
            f"obtain {goals} := Checker.{self.name}.proved {roots} x fun _ => {_tuple([*given, *proofs, 'trivial'])}",
            *self._conclusion(Notation(field, names)),
        ]

    def _introduction(self, notation: Notation) -> tuple[list[str], list[str]]:
        """The lines that name the variables and the hypotheses, and a proof of the claim of each hypothesis."""
        section = self.section
        variables = [notation.text(("symbol", s)) for s in section.all if s not in section.definitions()]
        stated, proofs = list[str](), []
        for k, condition in enumerate(section.hypotheses):
            own = [f"h{k}"] if condition.text(notation) else []
            stated += own
            proofs.append(_tuple([*own, "rfl"] if isinstance(condition, Definition) else own))
        if section.is_denial:
            lines = [f"rintro {_tuple([*variables, *(stated or ['_'])])}"]
        else:
            lines = [f"intro {' '.join(variables + stated)}"] if variables or stated else []
        for k, factors in self._factors.items():
            letters = [f"{letter}{k}" for letter in _FACTOR_LETTERS[: len(factors)]]
            lines.append(f"obtain {_tuple([*letters, f'h{k}'])} := h{k}")
        return lines, proofs

    def _conclusion(self, notation: Notation) -> list[str]:
        """The notation has a variable for each definition. Its equation then puts the value in its place."""
        section, defined = self.section, self.section.definitions()
        if section.is_denial:
            return ["exact Lean.Grind.Preorder.lt_irrefl _ g0"]
        values = [f"y {self.writer.prime(symbol)}" for symbol in section.some]
        found = _tuple([*values, *(self._proof(c, f"g{k}") for k, c in enumerate(section.conclusions))])
        if not any(symbol in defined for symbol in section.some):
            return [f"exact {found}"]
        texts, patterns, kept = [], [], []
        for k, condition in enumerate(section.conclusions):
            parts = {f"g{k}": text} if (text := condition.text(notation)) else {}
            kept += list(parts)
            if isinstance(condition, Definition):
                parts["rfl"] = f"{notation.names[condition.symbol]} = {notation.text(condition.value)}"
            patterns.append(_tuple(list(parts)))
            texts.append(f"({' ∧ '.join(parts.values())})")
        names = {symbol: str(notation.names[symbol]) for symbol in section.some}
        claim = f"∃ {' '.join(names.values())} : {notation.field}, {' ∧ '.join(texts)}"
        return [
            f"obtain {_tuple([*names.values(), *patterns])} : {claim} := {found}",
            f"exact {_tuple([*(name for symbol, name in names.items() if symbol not in defined), *kept])}",
        ]

    def _proof(self, condition: Condition, name: str) -> str:
        """A bound on a rank starts with its factors."""
        factors = condition.mirrored_factors(self._variable) if isinstance(condition, MatrixCondition) else []
        return _tuple([*(f"fun i k => (Checker.Term.entryOf {rows} i k).value x y" for rows in factors), name])
