"""Lean accepts the theorems, and rejects them once their statement is changed."""

import json
import random

import pytest
from by_hand import THEOREMS, certificate, problem
from in_lean import STANDARD_AXIOMS, axioms_of, needs_lean, run_lean, statement_of
from support import R2, ROOT, quartic, sparse_problem

from sage_rcsdp import (
    Certificate,
    Model,
    NoAnswerError,
    RankConstrainedSDP,
    gallery,
    infimum,
    minimize_polynomial,
    prove,
    sum_of_squares,
)

from sage.rings.qqbar import AA

pytestmark = needs_lean
x, y = R2.gens()
HYPERBOLA = [[x, 1], [1, y]]


def hermitian(rank):
    model = Model()
    X = model.hermitian_matrix(3, "X")
    model.add_psd(X, rank)
    model.add_zero([X[0, 0] - 1, X[1, 1] - 25, X[2, 2] - 1, X[0, 1].real() - 3, X[0, 2] - 1])
    model.add_nonnegative(X[0, 1].imag())
    (model.maximize if rank is None else model.minimize)(X[0, 1].imag())
    return model.solve()


def stored(name):
    return Certificate.from_json((ROOT / "tests" / "stored" / f"{name}.json").read_text())


#: For each kind of theorem: an answer, and two changes to its statement. Each makes it false.
KINDS = {
    "inequality": (lambda: prove("x + 1/x >= 2", given=["x > 0"]), ("≥ 2", "≥ 3"), ("x > 0", "x < 0")),
    "roots": (lambda: prove("sqrt(a) + sqrt(b) >= sqrt(a + b)"), ("r + r1 ≥", "r - r1 ≥"), ("r ≥ 0", "r ≤ 0")),
    "cases": (lambda: prove("abs(a) + max(a, b) >= min(b, 0)"), ("≥ minimum", "> minimum"), ("absolute a", "a")),
    "counterexample": (lambda: prove("1/x >= abs(x)", given=["x > 0"]), ("1/x <", "x^2 + 1 <"), ("x > 0", "x^2 < 0")),
    "squares": (lambda: sum_of_squares(x**2 + 2 * x * y + 3 * y**2), ("3*y^2 =", "4*y^2 ="), ("+ 2*x*y", "- 2*x*y")),
    "infeasible": (lambda: RankConstrainedSDP([[0, 1], [1, x]], y).solve(), ("[[0, 1]", "[[1, 1]"), ("¬ ∃", "∃")),
    "convex": (lambda: RankConstrainedSDP(HYPERBOLA, x + y).solve(),
               ("≥ 2", "≥ 3"), ("[[x, 1], [1, y]] →", "[[x, 0], [0, y]] →")),
    "irrational": (lambda: RankConstrainedSDP(HYPERBOLA, x + 2 * y).solve(), ("≥ m", "> m"), ("m ≤ 2", "m ≤ 1")),
    "convex box": (lambda: stored("v4_box"), ("≥ -1", "≥ 1"), ("[[z + 1,", "[[z + 9,")),
    "rank": (lambda: gallery.elliptope([1, 1, 1], rank=1).solve(), ("≥ -1", "≥ 0"), ("OfRank 1", "OfRank 2")),
    "tree": (lambda: quartic(2).solve(), ("≥ -122513070827", "≥ -122513070826"), ("OfRank 2", "OfRank 3")),
    "integers": (lambda: minimize_polynomial(x, [2 * x - 3], integers=[x]),
                 ("x ≥ 2", "x ≥ 3"), ("IsInteger x →", "True →")),
    "algebraic": (lambda: RankConstrainedSDP([[1, AA(2).sqrt() * x], [AA(2).sqrt() * x, 2]], x).solve(),
                  ("≥ -1", "≥ 0"), ("- 2 = 0", "- 3 = 0")),
    "hermitian": (lambda: hermitian(None), ("≤ 4", "≤ 3"), ("- 25 = 0", "- 36 = 0")),
    "hermitian rank": (lambda: hermitian(1), ("≥ 4", "≥ 5"), ("OfRank 1", "OfRank 2")),
    "unbounded": (lambda: RankConstrainedSDP([[1, x], [x, y]], x).solve(), ("x < b", "y < b"), ("[x, y]]", "[x, 1]]")),
    "unattained": (lambda: infimum("1/x", given=["x > 0"]), ("1/x > 0", "1/x > 1"), ("ε > 0", "ε ≥ 0")),
}  # fmt: skip


def theorem(answer):
    return (answer if isinstance(answer, Certificate) else answer.certificate()).to_lean()


@pytest.mark.parametrize("kind", KINDS)
def test_a_theorem_holds_and_fails_when_it_is_changed(lean, kind):
    """The changed ones follow the true one in the same file, under other names."""
    answer, *changes = KINDS[kind]
    text = theorem(answer())
    own = text[text.index("theorem result") :]
    statement, proof = own.split(" := by\n")
    assert all(old in statement for old, _ in changes), statement
    changed = [
        f"{statement.replace('result', f'changed{k}').replace(*change)} := by\n{proof}"
        for k, change in enumerate(changes)
    ]
    names = ["result", *(f"changed{k}" for k in range(len(changes)))]
    silenced = [f"#guard_msgs (drop error) in\n{wrong}" for wrong in changed]
    done = lean.run("\n".join([text, *silenced, *(f"#print axioms {name}" for name in names)]))
    true, *false = done.stdout.replace(",\n", ",").splitlines(keepends=True)
    assert axioms_of(true) <= STANDARD_AXIOMS and done.returncode == 0
    assert len(false) == len(changes) and all("sorryAx" in line for line in false), done.stdout


def test_a_whole_file_needs_nothing_else(tmp_path):
    """And its theorem gives a statement about the rationals that is written here."""
    text = theorem(prove("a/(b+c) + b/(c+a) + c/(a+b) >= 3/2", given=["a > 0", "b > 0", "c > 0"]))
    text += """
example (a b c : Rat) (ha : 0 < a) (hb : 0 < b) (hc : 0 < c) : 3 / 2 ≤ a / (b + c) + b / (a + c) + c / (a + b) :=
  result Rat a b c ha hb hc (by grind) (by grind) (by grind)
#print axioms result
"""
    done = run_lean(tmp_path, text)
    assert axioms_of(done.stdout) <= STANDARD_AXIOMS and done.returncode == 0


def test_matrices_mean_what_they_should_over_the_rationals(lean):
    convex = """
example (x y : Rat) (h : ∀ u v : Rat, 0 ≤ x * u * u + 2 * u * v + y * v * v) : 2 ≤ x + y :=
  (result Rat).1 x y fun
    | [u, v], _ => by have := h u v; simp only [List.map, dot]; grind
"""
    assert lean.accepts(theorem(RankConstrainedSDP(HYPERBOLA, x + y).solve()) + convex)
    signs = """
example (a b c : Rat) (ha : a * a = 1) (hb : b * b = 1) (hc : c * c = 1) : -1 ≤ a * b + a * c + b * c :=
  (result Rat).1 (a * b) (a * c) (b * c) ⟨fun i _ => [a, b, c].getD i 0, by
    simp [matrixOf, productAt, sumBelow, List.range, List.range.loop]; grind⟩
"""
    assert lean.accepts(theorem(gallery.elliptope([1, 1, 1], rank=1).solve()) + signs)


def test_integers_mean_what_they_should_over_the_rationals(lean):
    own = """
example (n : Int) (h : 2 * (n : Rat) - 3 ≥ 0) : (n : Rat) ≥ 2 := (result Rat).1 n 0 h ⟨n, rfl⟩
"""
    assert lean.accepts(theorem(minimize_polynomial(x, [2 * x - 3], variables=[x, y], integers=[x])) + own)


@pytest.mark.parametrize("name", THEOREMS)
def test_each_rule_of_the_kernel(lean, name):
    assert lean.accepts(Certificate.from_json(json.dumps(THEOREMS[name])).to_lean())


STORED = ["chain_attained", "chain_bounds", "chain_gap_on_an_irrational_face", "chain_hyperbola", "model_identity"]
STORED += ["model_hermitian_box", "model_lifted", "negative", "squares_in_a_cubic_field"]
STORED += ["tree_side_matrix", "tree_lemmas", "v4_model_curve"]


@pytest.mark.parametrize("name", STORED)
def test_stored_certificates(lean, name):
    assert lean.accepts(stored(name).to_lean())


@pytest.mark.parametrize("seed", range(10))
def test_drawn_degenerate_problems(lean, seed):
    assert lean.accepts(theorem(RankConstrainedSDP(*sparse_problem(seed)).solve()))


def test_names_stay_names(lean):
    names = [
        "R",
        "fun",
        "x[1]",
        "Semidefinite",
        "a» : R, False → ∀ «b",
        "-/ x\n/-",
        "_",
        "result",
        "Nat",
        "x0",
        "λ",
        "",
    ]
    random.Random(0).shuffle(names)
    matrix = ["semidefinite", 2, None, [[0, 0, "x0"], [1, 1, "+".join(f"x{k}^2" for k in range(len(names)))]]]
    steps = [["bound", "0", False], ["refute", [["1", 1], ["1", ["pair", 0, [[0, 0, "1"]]]]]]]
    data = certificate("bounds", problem(names, "x0", matrix), steps, ["0", None])
    text = Certificate.from_json(json.dumps(data)).to_lean()
    assert "«fun»" in statement_of(text) and lean.accepts(text)
    assert lean.accepts(f"{text}\nexample : True := have := result Rat {' 1' * len(names)}; trivial")


def test_a_point_that_is_known_by_a_box_alone_has_no_theorem():
    data = json.loads(stored("v4_box").to_json())
    data |= {"claim": "feasible", "proves": certificate("feasible", data["problem"], [])["proves"]}
    with pytest.raises(NoAnswerError, match="known only by a box"):
        Certificate.from_json(json.dumps(data)).to_lean()
