"""A theorem is a conjunction of sections. Each is proved by one run of the checker, and a few lines that connect the two."""

from __future__ import annotations

import textwrap
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field

from .conditions import Condition, Definition, MatrixCondition
from .logic.reasons import SEMIDEFINITE
from .logic.steps import Steps, Tree, scale_of
from .terms import Notation, Term, wrapped
from .writing import Writer, array, balanced

_GROUP = 64  # facts in one definition: Lean is slower than linear in the size of a term


@dataclass
class Section:
    """For ``all`` values that meet the ``hypotheses``, there are ``some`` that meet the ``conclusions``.

    A ``denial`` says that there are no values of the first kind; its conclusion is ``0 < 0``.
    """

    all: Sequence[int] = ()
    hypotheses: Sequence[Condition] = ()
    some: Sequence[int] = ()
    conclusions: Sequence[Condition] = ()
    is_denial: bool = False

    @property
    def needs(self) -> int:
        needs = 0
        for fact in (fact for condition in self.conclusions for fact in condition.facts):
            needs |= fact.needs
        return needs

    def definitions(self) -> dict[int, Term]:
        return {c.symbol: c.value for c in (*self.hypotheses, *self.conclusions) if isinstance(c, Definition)}

    def text(self, notation: Notation) -> str:
        """It has a line for each quantifier and each condition."""

        def bound(quantifier: str, symbols: Sequence[int]) -> list[str]:
            names = [notation.text(("symbol", symbol)) for symbol in symbols if symbol not in self.definitions()]
            return [wrapped(f"{quantifier} {' '.join(names)} : {notation.field},")] if names else []

        hypotheses, conclusions = ([wrapped(t) for c in part if (t := c.text(notation))] for part in (self.hypotheses, self.conclusions))
        if self.is_denial:
            head, lines = bound("¬ ∃", self.all) or ["¬ ("], [" ∧\n".join(hypotheses or ["True"])]
            return "\n".join([*head, textwrap.indent(lines[0], "  ")]) + (")" if head == ["¬ ("] else "")
        lines = [*(f"{text} →" for text in hypotheses), *bound("∃", self.some), " ∧\n".join(conclusions or ["True"])]
        first, *rest = [*bound("∀", self.all), *lines]
        return "\n".join([first, *(textwrap.indent(line, "  " if self.all or self.some else "") for line in rest)])


def _tuple(items: Sequence[str]) -> str:
    return f"⟨{', '.join(items)}⟩" if len(items) > 1 else items[0]


@dataclass
class Written:
    """The proof of a section, in a namespace of its own. ``constants`` are conditions that the whole theorem assumes."""

    name: str
    steps: Steps
    section: Section
    constants: Mapping[int, Sequence[Condition]]
    writer: Writer = field(init=False)
    text: str = field(init=False)

    def __post_init__(self) -> None:
        section = self.section
        self._factors = {k: c for k, c in enumerate(section.hypotheses) if isinstance(c, MatrixCondition) and c.factors}
        entries = (symbol for c in self._factors.values() for part in c.factors for row in part for symbol in row)
        self.writer = writer = Writer(self.steps, [*self.constants, *section.all, *entries])
        self._given = set(writer.variables)
        hypotheses = [*(c for group in self.constants.values() for c in group), *section.hypotheses]
        assumed = sum({1 << fact.parts[0] for c in hypotheses for fact in c.facts})
        last = writer.part(writer.tree(Tree(section.needs), assumed), assumed)
        claims = [self._claim(name, part) for name, part in (("hypothesis", hypotheses), ("conclusion", section.conclusions))]
        links = [self._links(part) for part in (hypotheses, section.conclusions)]
        goal = sum({1 << writer.number(fact) for c in section.conclusions for fact in c.facts})
        self.text = "\n\n".join([
            f"namespace {self.name}",
            *self._setting(goal),
            *writer.parts,
            *claims,
            f"theorem proved {{R : Type}} [OrderedFieldInstances] (roots : ∀ k ∈ ({sorted(writer.roots)} : List Nat), HasRoots R k)\n"
            "    (x : Nat → R) (h : ∀ y, hypothesis.Holds x y) : ∃ y, conclusion.Holds x y :=\n"
            f"  Setting.conclude (given := {links[0]})\n    (wanted := {links[1]})\n    {last} (by decide +kernel) roots x h",
            f"end {self.name}",
        ]).replace("[OrderedFieldInstances]", instances("R"))  # fmt: skip

    def _variable(self, symbol: int) -> str:
        return f"(Term.{'given' if symbol in self._given else 'sought'} (nat_lit {self.writer.prime(symbol)}))"

    def _claim(self, name: str, conditions: Sequence[Condition]) -> str:
        lines = "".join(f"\n  .and ({condition.claim(self._variable)}) <|" for condition in conditions)
        return f"def {name} : Claim :={lines}\n  .trivial"

    def _links(self, conditions: Sequence[Condition]) -> str:
        facts = (fact for condition in conditions for fact in condition.facts)
        scales = ((fact, scale_of(fact.matrix) if fact.sign == SEMIDEFINITE else fact.p.denominator) for fact in facts)
        return "[" + ", ".join(f"(nat_lit {self.writer.number(fact)}, nat_lit {scale:#x})" for fact, scale in scales) + "]"

    def _setting(self, goal: int) -> list[str]:
        writer, facts = self.writer, list(enumerate(self.writer.table))
        starts = range(0, len(facts), _GROUP)
        groups = [f"def facts{k} : Lean.RArray Fact :=\n  {array(facts[k : k + _GROUP])}" for k in starts]
        table = balanced([(k, f"facts{k}") for k in starts], lambda a, b: (a[0], f"(.branch {b[0]} {a[1]} {b[1]})"))[1]
        fields = f"{table}, {len(facts)}, {writer.first_new}, {sorted(writer.roots)}, {goal:#x}"
        return [*groups, f"def setting : Setting := ⟨{fields}⟩"]

    def tactics(self, field_name: str, constant_names: Mapping[int, str]) -> list[str]:
        """The constants and their hypotheses are in scope, as are those on roots. All names here are our own."""
        section = self.section
        plain = {symbol: f"x{k}" for k, symbol in enumerate([*section.all, *section.some])}
        notation = Notation(field_name, {**constant_names, **plain, **section.definitions()})
        lines, proofs = self._introduction(notation)
        values = {symbol: notation.argument(("symbol", symbol)) for symbol in [*self.constants, *section.all]}
        for k, condition in self._factors.items():
            for letter, part in zip("UV", condition.factors):
                values |= {s: f"({letter}{k} {i} {j})" for i, row in enumerate(part) for j, s in enumerate(row)}
        given = [f"{constant_names[s]}_{k}" for s, group in self.constants.items() for k in range(len(group))]
        roots = "nofun"
        for order in sorted(self.writer.roots, reverse=True):
            roots = f"(List.forall_mem_cons.mpr ⟨roots{order}, {roots}⟩)"
        point = array([(self.writer.prime(symbol), text) for symbol, text in values.items()] or [(0, "0")])
        goals = [f"g{k}" for k in range(len(section.conclusions))]
        return [
            *lines,
            f"let x : Nat → {field_name} := Lean.RArray.get {point}".replace("\n", "\n  "),
            f"obtain {_tuple(['y', *goals, '_'])} := Checker.{self.name}.proved {roots} x fun _ => {_tuple([*given, *proofs, 'trivial'])}",
            *self._finish(field_name, constant_names, plain),
        ]

    def _introduction(self, notation: Notation) -> tuple[list[str], list[str]]:
        """The lines that name the variables and the hypotheses, and a proof of the claim of each hypothesis."""
        section, defined = self.section, self.section.definitions()
        names, proofs, lines = [notation.text(("symbol", s)) for s in section.all if s not in defined], [], []
        for k, condition in enumerate(section.hypotheses):
            names += [f"h{k}"] if condition.text(notation) else []
            proofs.append(f"h{k}" if not isinstance(condition, Definition) else f"⟨h{k}, rfl⟩" if condition.text(notation) else "rfl")
            if k in self._factors:
                letters = [f"{letter}{k}" for letter, _ in zip("UV", self._factors[k].factors)]
                lines.append(f"obtain {_tuple([*letters, f'h{k}'])} := h{k}")
        if section.is_denial:
            return [f"rintro {_tuple(names if any(name[0] == 'h' for name in names) else [*names, '_'])}", *lines], proofs
        return [*([f"intro {' '.join(names)}"] if names else []), *lines], proofs

    def _finish(self, field_name: str, constant_names: Mapping[int, str], plain: Mapping[int, str]) -> list[str]:
        section, defined = self.section, self.section.definitions()
        if section.is_denial:
            return ["exact Lean.Grind.Preorder.lt_irrefl _ g0"]
        values = [f"y {self.writer.prime(symbol)}" for symbol in section.some]
        proofs = [self._proof(condition, f"g{k}") for k, condition in enumerate(section.conclusions)]
        if not any(isinstance(condition, Definition) for condition in section.conclusions):
            return [f"exact {_tuple([*values, *(proofs or ['trivial'])])}"]
        # First with a variable for each definition. Its equation then puts the value in its place.
        notation, texts, patterns, kept = Notation(field_name, {**constant_names, **plain, **self._given_definitions()}), [], [], []
        for k, condition in enumerate(section.conclusions):
            parts = [text] if (text := condition.text(notation)) else []
            kept += [f"g{k}"] * len(parts)
            patterns.append(_tuple([*kept[len(kept) - len(parts) :], *(["rfl"] if isinstance(condition, Definition) else [])]))
            parts += [f"{plain[condition.symbol]} = {notation.text(condition.value)}"] if isinstance(condition, Definition) else []
            texts.append("(" + " ∧ ".join(parts).replace("\n", " ") + ")")
        names = [plain[symbol] for symbol in section.some]
        return [
            f"obtain {_tuple([*names, *patterns])} : ∃ {' '.join(names)} : {field_name}, {' ∧ '.join(texts)} := {_tuple([*values, *proofs])}",
            f"exact {_tuple([*(plain[s] for s in section.some if s not in defined), *kept])}",
        ]

    def _given_definitions(self) -> dict[int, Term]:
        return {c.symbol: c.value for c in self.section.hypotheses if isinstance(c, Definition)}

    def _proof(self, condition: Condition, name: str) -> str:
        if not (isinstance(condition, MatrixCondition) and condition.factors):
            return name
        factors = [f"fun i k => (Checker.Term.entryOf {rows} i k).value x y" for rows in condition.mirrored_factors(self._qualified)]
        return _tuple([*factors, name])

    def _qualified(self, symbol: int) -> str:
        return self._variable(symbol).replace("Term.", "Checker.Term.")


def instances(field_name: str) -> str:
    """What makes a type an ordered field, in Lean's core."""
    classes = ("Lean.Grind.Field", "LE", "LT", "Std.LawfulOrderLT", "Std.IsLinearOrder", "Lean.Grind.OrderedRing")
    return " ".join(f"[{name} {field_name}]" for name in classes)
