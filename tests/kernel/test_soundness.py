"""Proofs that are drawn step by step, and followed at a planted feasible point."""

import collections
import itertools
import math
import random
from fractions import Fraction

import pytest
from by_hand import problem

from sage_rcsdp.kernel import deductions
from sage_rcsdp.kernel.checker import Checker
from sage_rcsdp.kernel.constants import Constants
from sage_rcsdp.kernel.facts import Fact
from sage_rcsdp.kernel.limits import Rejected
from sage_rcsdp.kernel.matrices import Matrix, is_plainly_definite, semidefinite_pivots
from sage_rcsdp.kernel.polynomials import LARGE, ONE, Polynomial, product_of, rational, total
from sage_rcsdp.kernel.problems import Problem
from sage_rcsdp.kernel.reading import read_polynomial
from sage_rcsdp.proving.texts import kernel_text

from sage.matrix.constructor import matrix
from sage.rings.integer_ring import ZZ
from sage.rings.qqbar import AA
from sage.rings.rational_field import QQ

COUNT = 3  # of the variables of a problem


def value(p, x):
    return Fraction(sum(a * math.prod(x[v] for v in b) for b, a in p.terms.items()), p.denominator)


def at(M, x):
    return matrix(QQ, M.size, M.size, lambda i, j: QQ(value(M[i, j], x)))


def is_true(fact, x):
    """By other means than the kernel's: the signs of a characteristic polynomial."""
    if fact.relation == "semidefinite":
        M = at(fact.matrix, x)
        return min((-M).charpoly().list()) >= 0 and (fact.rank is None or M.rank() <= fact.rank)
    a = value(fact.p, x)
    return {"=": a == 0, ">=": a >= 0, ">": a > 0, "integer": a.denominator == 1, "probe": True}[fact.relation]


class Walk:
    """Draws steps, of which many are wrong. It extends the point ``x`` to the variables of those that are accepted."""

    def __init__(self, seed):
        self.rng = rng = random.Random(seed)
        self.x = {v: Fraction(rng.choice([-2, -1, 0, 0, 1, 1, 2, 3]), rng.choice([1, 1, 2])) for v in range(COUNT)}
        self.live = list(range(COUNT))
        hypotheses = [self.scalar() for _ in range(4)] + [self.planted_matrix(), self.planted_matrix()]
        hypotheses.append(["integer", kernel_text(rational(self.x[0].denominator) * product_of(0))])
        self.checker = Checker(Problem(problem("abc", kernel_text(self.polynomial()), *hypotheses)))
        self.given, self.objective = list(self.checker.context.facts), self.checker.context.objective

    def polynomial(self, degree=2):
        terms = (tuple(sorted(self.rng.choices(self.live, k=self.rng.randint(0, degree)))) for _ in range(2))
        return Polynomial({b: self.rng.choice([-2, -1, 1, 1, 2]) for b in terms})

    def with_value(self, a, degree=2):
        p = self.polynomial(degree)
        return p + rational(a - value(p, self.x))

    def scalar(self):
        relation, a = self.rng.choice([("=", 0), ("=", 0), (">=", 0), (">=", 1), (">", 1), ("<=", 0), ("!=", -1)])
        return [relation, kernel_text(self.with_value(Fraction(a))), "0"]

    def planted_matrix(self):
        size, rank = self.rng.choice([(2, 1), (2, 2), (3, 1), (3, 2)])
        V = [[self.rng.randint(1 if i == j else -1, 2) * (j <= i) for j in range(rank)] for i in range(size)]
        places = itertools.combinations_with_replacement(range(size), 2)
        entries = [[i, j, Fraction(sum(a * b for a, b in zip(V[i], V[j])))] for i, j in places]
        texts = [[i, j, kernel_text(self.with_value(a, self.rng.randint(0, 1)))] for i, j, a in entries]
        return ["semidefinite", size, self.rng.choice([rank, None]), texts]

    def fact(self, *relations):
        found = [k for k, fact in enumerate(self.checker.context.facts) if fact.relation in relations]
        return self.rng.choice(found if found and self.rng.random() < 0.95 else range(len(self.checker.context.facts)))

    def constants(self, size, low=-1):
        return [str(self.rng.randint(low, 2)) for _ in range(size)]

    def factor(self):
        kind, M = self.rng.randrange(9), self.fact("semidefinite")
        if kind > 4:
            return self.fact("=", ">=", ">")
        Z = [[i, j, a] for (i, j), a in zip([(0, 0), (0, 1), (1, 1)], self.constants(3))]
        gap = self.rng.choice(["f{}", "2*f{}-1", "f{}+1", "1/2*f{}"]).format(self.fact("integer"))
        column = [[i, kernel_text(self.polynomial(1))] for i in range(2)]
        basis = [kernel_text(self.polynomial(1)) for _ in range(2)]
        choices = [["square", basis[0]], ["pair", M, Z], ["columns", M, [column]], ["gap", gap], ["gram", basis, Z]]
        return choices[kind]

    def terms(self):
        def term():
            weight = self.rng.choice(["1", "1", "2", "1/2", "0", "-1", kernel_text(self.polynomial(1))])
            return [weight, *(self.factor() for _ in range(self.rng.choice([0, 1, 1, 1, 2])))]

        return [term() for _ in range(self.rng.randint(1, 2))]

    def near_sum(self, terms):
        """A polynomial that the terms show or just fail to show."""
        total_ = deductions.combination(self.checker.context, terms, is_signed=False).p
        excess = self.polynomial(1) ** 2 * rational(self.rng.choice([0, 1, 1, -1])) + rational(self.rng.randint(-1, 1))
        return total_ + excess

    def step(self):
        """A step, and the values of the variables that it would add."""
        rng, context, x = self.rng, self.checker.context, self.x
        name = rng.choice(["derive"] * 4 + ["refute", "tight", "define", "eliminate", "blocks", "factor", "moments"])
        if name == "derive":
            terms = self.terms()
            return [name, rng.choice([None, kernel_text(self.near_sum(terms))]), terms], []
        if name in ("refute", "tight"):  # a case that holds at the point supplies the opposite of some terms
            terms = self.terms()
            opposite = -self.near_sum(terms) if rng.random() < 0.5 else -deductions.combination(context, terms, False).p
            if value(opposite, x) >= 0:
                terms.append(["1", context.add(Fact(">" if value(opposite, x) else ">=", opposite))])
            return [name, terms], []
        if name == "define":
            p, q = self.polynomial(1), self.polynomial(1)
            a, b = value(p, x), value(q, x)
            kind, new = rng.choice([("quotient", b and a / b), ("max", max(a, b)), ("min", min(a, b))])
            if rng.random() < 0.3:
                return [name, ["root", kernel_text(p * p), 2], [[["1", ["square", kernel_text(p)]]]]], [abs(a)]
            return [name, [kind, kernel_text(p), kernel_text(q)], [self.terms()] if kind == "quotient" else []], [new]
        if name == "eliminate":
            return [name, list({self.fact("="), self.fact("=")}), rng.sample(self.live, 2)], []
        if name == "moments":
            a, b = sorted(rng.sample(self.live, 2))
            new = [x[a] * x[a], x[a] * x[b], x[b] * x[b]]
            return [name, ["1", f"x{a}", f"x{b}"]], new
        number = self.fact("semidefinite")
        M, rank = context.semidefinite(number)
        if name == "blocks":
            basis = [[[i, a] for i, a in enumerate(self.constants(M.size))] for _ in range(M.size)]
            rows = rng.sample(range(M.size), M.size)
            return [name, number, rng.choice([None, basis]), rng.choice([[rows], [rows[1:]], [rows[:1], rows[1:]]])], []
        constant, slack = rng.randint(0, 1), rng.random() < 0.5
        return [name, number, constant, False, slack], self.cholesky(at(M, x), constant, rank - slack)

    @staticmethod
    def cholesky(M, constant, width):
        """The unknowns of the factor, or ``None`` if they are not rational or not determined."""
        unknowns = []
        for k in range(width):
            pivot = M[k, k]
            if not pivot or (k >= constant and not pivot.is_square()):
                return None
            scale = pivot if k < constant else pivot.sqrt()
            unknowns += [M[i, k] / scale for i in range(k + (k < constant), M.nrows())]
            M = M - M[:, k] * M[k, :] / pivot
        return [Fraction(int(a.numerator()), int(a.denominator())) for a in unknowns]

    def advance(self):
        """The name of a step, if the kernel has accepted one."""
        saved = dict(vars(self.checker.context)), len(self.checker.context.facts)
        try:
            step, new = self.step()
            if new is None:
                return None
            self.checker.run(step)
        except Rejected:
            vars(self.checker.context).update(saved[0])
            del self.checker.context.facts[saved[1] :]
            return None
        self.x.update(zip(itertools.count(len(self.x)), new))
        self.live = list(self.x)
        return step[0]


def test_each_derived_fact_holds_at_a_planted_point():
    accepted = collections.Counter()
    for seed in range(60):
        walk = Walk(seed)
        walk.checker.run(["bound", None, False])
        for _ in range(30):
            name, context = walk.advance(), walk.checker.context
            assert name != "refute", seed
            accepted[name] += 1
            if name is not None:
                assert len(walk.x) == context.variables and all(is_true(fact, walk.x) for fact in context.facts), seed
                assert value(context.objective, walk.x) == value(walk.objective, walk.x), seed
            p = kernel_text(walk.polynomial())
            for cases in (deductions.split(context, p), deductions.branch(context, f"f6+{seed % 3}")):
                assert any(is_true(case, walk.x) for case in cases), seed
    assert (
        min(accepted[name] for name in ["derive", "tight", "define", "eliminate", "blocks", "factor", "moments"]) >= 10
    ), accepted


def test_an_accepted_witness_leads_back_to_a_feasible_point():
    verdicts = collections.Counter()
    for seed in range(60):
        walk = Walk(seed)
        probes = [walk.checker.context.add(Fact("probe", product_of(v))) for v in range(COUNT)]  # they get rewritten
        for _ in range(12):
            walk.advance()
        for changed in [None, *walk.rng.sample(walk.live, 3)]:
            x = {v: a + (v == changed) * walk.rng.choice([-1, 1]) for v, a in walk.x.items()}
            walk.checker.run(["witness"])
            try:
                walk.checker.run(["point", list(x), list(map(str, x.values())), "1", []])
            except Rejected:
                assert changed is not None, seed
                walk.checker._close()
                verdicts[False] += 1
                continue
            original = {v: value(walk.checker.context.facts[k].p, x) for v, k in enumerate(probes)}
            assert all(is_true(fact, original) for fact in walk.given), seed
            assert walk.checker.value == (rational(value(walk.objective, original)), ONE), seed
            verdicts[True] += changed is not None
    assert min(verdicts.values()) >= 20 and len(verdicts) == 2, verdicts


@pytest.mark.parametrize("seed", range(8))
def test_a_rounded_factor_is_never_wrong(seed):
    rng, size = random.Random(seed), 3 + 3 * seed
    B = matrix(ZZ, size, size - 1, lambda i, j: rng.randint(-(10**12), 10**12))
    D = matrix.diagonal(ZZ, [10 ** rng.randint(0, 50) for _ in range(size)])

    def triangle(M):
        return [[int(a) for a in row[: i + 1]] for i, row in enumerate(D * M * D)]

    verdicts = [is_plainly_definite(triangle(B * B.T + shift), []) for shift in (1, 10**20, 0, -1, -(10**20))]
    assert verdicts == [True, True, False, False, False]
    # These balls hold a singular matrix.
    assert not is_plainly_definite(triangle(B * B.T + 10**20), triangle(10**20 * matrix.identity(size)))


@pytest.mark.parametrize("seed", range(20))
def test_signs_and_ranks_in_a_tower_of_roots(seed):
    """With a = 2^(1/3) and b = -sqrt(a + 1), against Sage's algebraic numbers."""
    rng, constants, a = random.Random(seed), Constants(), AA(2) ** QQ((1, 3))
    roots = {-2: a, -3: -(a + 1).sqrt()}
    for count, (text, root) in enumerate(zip(["c0^3-2", "c1^2-c0-1"], roots.values()), 1):
        low = Fraction(int((root * 2 ** (300 // count)).floor()), 2 ** (300 // count))
        constants.add_root(read_polynomial(text, {"c": count}), low, low + Fraction(1, 2 ** (300 // count)))

    def draw():
        return Polynomial(
            {tuple(sorted(rng.choices([-2, -3], k=rng.randint(0, 4)))): rng.randint(-3, 3) for _ in range(2)}
        )

    def exact(p):
        return sum((c * math.prod(roots[s] for s in b) for b, c in p.terms.items()), AA(0)) / p.denominator

    p = draw() * draw() - draw()
    assert constants.sign(p) == exact(p).sign() and exact(constants.reduced(p)) == exact(p)
    V, sign = [[draw() for _ in range(2)] for _ in range(3)], rational(rng.choice([1, 1, -1]))
    places = itertools.combinations_with_replacement(range(3), 2)
    products = (((i, j), total([[V[i][0], V[j][0]], [sign, V[i][1], V[j][1]]])) for i, j in places)
    M = Matrix(3, products).mapped(constants.reduced)
    coefficients = (-matrix(AA, 3, 3, lambda i, j: exact(M[i, j]))).charpoly().list()
    if min(coefficients) >= 0:
        assert len(semidefinite_pivots(M, constants)) == sum(c != 0 for c in coefficients) - 1
    else:
        with pytest.raises(Rejected, match="semidefinite"):
            semidefinite_pivots(M, constants)


@pytest.mark.parametrize("seed", range(40))
def test_long_coefficients_of_either_sign_are_read_back_from_the_minors(seed):
    rng, constants = random.Random(seed), Constants()
    large, size, rank = 10 ** rng.choice([0, 1, 30, 200]), rng.randint(3, 5), rng.randint(1, 2)

    def draw():
        return Polynomial({(LARGE,) * k: rng.choice([-large, large, large - 1, 1]) for k in range(3)})

    V = [[rational(int(i == k)) if i < rank else draw() for k in range(rank)] for i in range(size)]
    places = list(itertools.combinations_with_replacement(range(size), 2))
    entries = {(i, j): total(zip(V[i], V[j])) for i, j in places}
    assert semidefinite_pivots(Matrix(size, entries.items()), constants) == list(range(rank))
    corner = size - 1, size - 1
    above, below = (Matrix(size, (entries | {corner: entries[corner] + a}).items()) for a in (ONE, -ONE))
    assert semidefinite_pivots(above, constants) == [*range(rank), size - 1]
    with pytest.raises(Rejected, match="semidefinite"):
        semidefinite_pivots(below, constants)
