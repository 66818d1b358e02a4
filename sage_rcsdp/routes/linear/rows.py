"""The rows of the linear programs, prepared once for all nodes.

Each monomial is a column. A row is a product of constraints and of sides of the box, and so is at least zero: that is
Sherali and Adams's relaxation. For x y it gives McCormick's four inequalities.

A node has coordinates u of its own, in which a bounded variable goes from 0 to 1. The *near* side 2i is then ui, and
the *far* side 2i + 1 is 1 - ui, whatever the box. So only the constraints must be expanded again at each node.
"""

from __future__ import annotations

import functools
import itertools
from collections import Counter
from collections.abc import Iterator, Sequence
from math import prod

import numpy

from ...algebra.pencil import triangle
from ...algebra.rings import QQ, Array
from ...programs.cases import forms
from ...programs.cases.forms import Form, Monomial
from ...programs.cases.system import System

UNIT, OBJECTIVE = 0, 1  # the numbers of the first two polynomials
_MOST_IN_A_SQUARE = 25  # variables of a quadric whose curvature is followed by squares
_FLAT = 1e-9  # an eigenvalue below this share of the largest is no curvature
_DIRECTION_BITS = 20


def count_rows(system: System, is_full: bool) -> int:
    """About how many :class:`Rows` has."""
    if is_full:
        return triangle(2 * system.n + len(_joint_inequalities(system))) + count_rows(system, False)
    return len(system.constraints) + sum(prod(k + 1 for k in Counter(b).values()) for b in system.curved)


def _joint_inequalities(system: System) -> list[int]:
    """The linear ones that are no sides."""
    linear = ((j, c.p) for j, c in enumerate(system.constraints) if not c.is_equation and forms.degree(c.p) == 1)
    return [j for j, p in linear if len(forms.variables(p)) > 1]


class Rows:
    """Row k is polynomial number ``owners[k]`` times the ``sides[k]``. An equation takes any ui in place of a side.

    The polynomials are 1, the objective, the constraints, four for each product p q (p, -p, q and -q, which hold only
    where they are supposed), and products of two constraints. With ``is_full`` all products of two linear factors are
    rows. Otherwise only those are that bring no new monomial.
    """

    def __init__(self, system: System, is_full: bool) -> None:
        self.system, n = system, system.n
        self.directions = _directions(system)
        wanted = [(i,) for i in range(n)] + system.curved
        groups = [range(n)] if is_full else [sorted(forms.variables(h)) for h in self.directions]
        wanted += (pair for group in groups for pair in itertools.combinations_with_replacement(group, 2))
        closed = {part for monomial in wanted for part, _, _ in forms.divisors(monomial)} | {()}
        self.monomials = sorted(closed, key=lambda b: (len(b), b))
        self.columns = {monomial: k for k, monomial in enumerate(self.monomials)}
        self.polynomials = [forms.ONE, system.objective, *(c.p for c in system.constraints)]
        self.facts: list[tuple[int, ...]] = [(), (), *((j,) for j in range(len(system.constraints)))]
        self.first_factor = len(self.polynomials)
        for _, p, q in system.products:
            self.polynomials += [p, forms.combination([(-1, p)]), q, forms.combination([(-1, q)])]
            self.facts += [()] * 4
        self.last_factor = len(self.polynomials)
        self.owners, self.sides = zip(*self._listed())
        self._prepare_expansion()
        self._prepare_rows()

    def _listed(self) -> Iterator[tuple[int, tuple[int, ...]]]:
        system, joint = self.system, _joint_inequalities(self.system)
        yield OBJECTIVE, ()
        for j, c in enumerate(
            system.constraints
        ):  # one in a single variable has become a side, but perhaps a rounded one
            is_side = forms.degree(c.p) == 1 == len(forms.variables(c.p)) and not c.is_equation
            if not is_side or any(a.parent() is not QQ for a in c.p.values()):
                yield j + 2, ()
        yield from ((k, ()) for k in range(self.first_factor, self.last_factor))
        for monomial in self.monomials[system.n + 1 :]:
            for near, far, _ in forms.divisors(monomial):
                if far:  # otherwise it is the bound of a column
                    yield UNIT, (*(2 * i for i in near), *(2 * i + 1 for i in far))
        partners = {i: set[int]() for i in range(system.n)}
        for i, j in (b for b in self.monomials if len(b) == 2):
            partners[i].add(j)
            partners[j].add(i)
        common = {
            j: set.intersection(*(partners[i] for i in forms.variables(c.p)))
            for j, c in enumerate(system.constraints)
            if j in joint or (c.is_equation and forms.degree(c.p) == 1)
        }
        for j, found in common.items():
            sides = (
                2 * i + far for i in sorted(found) for far in ((0,) if system.constraints[j].is_equation else (0, 1))
            )
            yield from ((j + 2, (s,)) for s in sides)
        for j, k in itertools.combinations([j for j in joint if common[j]], 2):
            if forms.variables(system.constraints[k].p) <= common[j]:
                self.polynomials.append(forms.product([system.constraints[j].p, system.constraints[k].p]))
                self.facts.append((j, k))
                yield len(self.polynomials) - 1, ()

    def _prepare_expansion(self) -> None:
        """A *slot* holds one coefficient of one polynomial in a node's coordinates. It is a sum of listed terms."""
        columns, self._slots = self.columns, [dict[Monomial, int]() for _ in self.polynomials]
        terms, coefficients, owners = [], [], list[int]()
        for owner, (p, slots) in enumerate(zip(self.polynomials, self._slots)):
            for monomial, a in {(): 0, **p}.items():
                for kept, rest, binomial in forms.divisors(monomial):
                    if kept not in slots:
                        slots[kept] = len(owners)
                        owners.append(owner)
                    terms.append((slots[kept], columns[kept], columns[rest]))
                    coefficients.append(binomial * float(a))
        self._terms, self._coefficients = numpy.array(terms).T, numpy.array(coefficients)
        self.slot_owners = numpy.array(owners)
        self.starts = numpy.searchsorted(self.slot_owners, range(len(self.polynomials)))  # each has its constant first
        self.objective_slots = numpy.array([(columns[b], slot) for b, slot in self._slots[OBJECTIVE].items()]).T
        whole = [(k, columns[a], columns[b], c) for k, m in enumerate(self.monomials) for a, b, c in forms.divisors(m)]
        self._shift = numpy.array(whole).T
        self.factors = _padded(self.monomials, self.system.n)

    def _prepare_rows(self) -> None:
        entries = []
        for row, (owner, sides) in enumerate(zip(self.owners, self.sides)):
            for left, weight in _of_sides(sides):
                for right, slot in self._slots[owner].items():
                    entries.append((row, self.columns[tuple(sorted(left + right)) if left else right], slot, weight))
        self.entries = numpy.array(entries).T
        self.owner_array, self.side_array = numpy.array(self.owners), _padded(self.sides, 2 * self.system.n)
        equations = {j + 2 for j, c in enumerate(self.system.constraints) if c.is_equation}
        self.is_equation = numpy.array([owner in equations for owner in self.owners])

    def at(self, x: Array) -> Array:
        """The values of the monomials."""
        return numpy.append(x, 1)[self.factors].prod(1)

    def expanded(self, origins: Array, widths: Array) -> tuple[Array, Array]:
        """The slots, and the sums of the sizes of their terms, for the monomials at the origin and at the widths."""
        slots, kept, rest = self._terms
        terms = self._coefficients * widths[kept] * origins[rest]
        return numpy.bincount(slots, terms), numpy.bincount(slots, abs(terms))

    def dense(self, p: Form) -> Array:
        """The coefficients of a polynomial, by column."""
        row = numpy.zeros(len(self.monomials))
        row[[self.columns[b] for b in p]] = [float(a) for a in p.values()]
        return row

    def shifted(self, row: Array, origins: Array, widths: Array) -> Array:
        """Those in the coordinates of a node."""
        source, kept, rest, binomial = self._shift
        return numpy.bincount(kept, row[source] * binomial * widths[kept] * origins[rest], len(row))


def _padded(lists: Sequence[Sequence[int]], filler: int) -> Array:
    width = max(1, *map(len, lists))
    return numpy.array([[*items, *[filler] * (width - len(items))] for items in lists])


@functools.lru_cache(maxsize=4096)
def _of_sides(sides: tuple[int, ...]) -> list[tuple[Monomial, int]]:
    """The terms of their product."""
    factors = (forms.side(s // 2, s % 2 == 1, QQ(s % 2)) for s in sides)
    return [(monomial, int(a)) for monomial, a in forms.product(factors).items()]


def _directions(system: System) -> list[Form]:
    """Linear forms along which the objective is convex, or a constraint is concave. Squares of them make good cuts."""
    found: list[Form] = [{b[:1]: QQ.one()} for b in system.curved if len(b) == 2 and b[0] == b[1]]
    signed = [(1, system.objective), *((s, c.p) for c in system.constraints for s in (-1, 1)[: 1 + c.is_equation])]
    for sign, p in signed:
        terms = {b: sign * float(a) for b, a in p.items() if len(b) == 2}
        if forms.degree(p) != 2 or not any(i == j and a > 0 for (i, j), a in terms.items()):
            continue
        coupled = sorted({i for b in terms if b[0] != b[1] for i in b})
        if 0 < len(coupled) <= _MOST_IN_A_SQUARE:
            H = numpy.array([[terms.get((min(i, j), max(i, j)), 0) * (1 + (i == j)) for j in coupled] for i in coupled])
            values, vectors = numpy.linalg.eigh(H)
            for v in vectors.T[values > _FLAT * abs(values).max()]:
                whole = numpy.round(v / abs(v).max() * 2**_DIRECTION_BITS)
                found.append({(i,): QQ(int(a)) >> _DIRECTION_BITS for i, a in zip(coupled, whole) if a})
    return found
