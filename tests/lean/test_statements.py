"""What the theorems say. These tests need no Lean."""

import json
import re
from fractions import Fraction

import pytest
from by_hand import THEOREMS
from in_lean import statement_of
from support import R2, ROOT, quartic

from sage_rcsdp import (
    Certificate,
    InputError,
    LongCheckWarning,
    NoAnswerError,
    RankConstrainedSDP,
    gallery,
    minimize_polynomial,
    prove,
    sum_of_squares,
)
from sage_rcsdp.interfaces.command_line import main
from sage_rcsdp.lean import files
from sage_rcsdp.lean.terms import identifier

x, y = R2.gens()


def stored(name):
    return Certificate.from_json((ROOT / "tests" / "stored" / f"{name}.json").read_text())


def stated(answer):
    return statement_of(answer.certificate().to_lean())


def test_an_inequality_reads_as_it_was_written():
    nesbitt = prove("a/(b+c) + b/(c+a) + c/(a+b) >= 3/2", given=["c > 0", "a > 0", "b > 0"])
    assert re.fullmatch(
        r"∀ a b c : R, c > 0 → a > 0 → b > 0 → b \+ c ≠ 0 → a \+ c ≠ 0 → a \+ b ≠ 0 → "
        r"a/\(b \+ c\) \+ b/\(a \+ c\) \+ c/\(a \+ b\) ≥ 3/2",
        stated(nesbitt),
    )


def test_an_exact_optimum_has_a_bound_and_a_point():
    assert stated(minimize_polynomial(x * y, [2 - x**2 - y**2])) == (
        "(∀ x y : R, -x^2 - y^2 + 2 ≥ 0 → x*y ≥ -1) ∧ (∃ x y : R, -x^2 - y^2 + 2 ≥ 0 ∧ x*y = -1)"
    )


def test_the_other_statuses():
    A = [[x, 1], [1, y]]
    assert (
        stated(RankConstrainedSDP(A, x - y).solve()) == "∀ b : R, ∃ x y : R, Semidefinite [[x, 1], [1, y]] ∧ x - y < b"
    )
    assert stated(RankConstrainedSDP(A, x).solve()) == (
        "(∀ x y : R, Semidefinite [[x, 1], [1, y]] → x > 0) ∧ "
        "(∀ ε : R, ε > 0 → ∃ x y : R, Semidefinite [[x, 1], [1, y]] ∧ x < 0 + ε)"
    )
    assert stated(RankConstrainedSDP(A, x, rank=0).solve()) == "¬ ∃ x y : R, SemidefiniteOfRank 0 [[x, 1], [1, y]]"


@pytest.mark.parametrize("digits", [3, 20, 90])
def test_a_box_gives_a_bound_to_the_digits_asked_for_and_says_so(digits):
    solution = quartic(2).solve()
    text = solution.certificate().to_lean(digits)
    bound = Fraction(re.search(r"≥ (-\d+/\d+)$", statement_of(text))[1])
    low = Fraction(str(solution.value_interval(120).lower().exact_rational()))
    assert 0 < low - bound < Fraction(2, 10 ** (digits - 1))
    assert f"known only by a box. So this is a rational bound, to {digits} digits" in text and "∃" not in statement_of(
        text
    )


@pytest.mark.parametrize("name", ["functional", "v4_too_few_squares", "v4_model_no_identity"])
def test_that_no_squares_exist_is_refused_with_the_reason(name):
    with pytest.raises(NoAnswerError, match="no theorem in Lean: it says that certain sums of squares do not exist"):
        stored(name).to_lean()


def test_a_false_certificate_has_no_theorem():
    text = gallery.elliptope([1, 1, 1]).solve().certificate().to_json().replace('"-3/2"', '"-2"')
    with pytest.raises(NoAnswerError, match="does not prove its claim"):
        Certificate.from_json(text).to_lean()


@pytest.mark.parametrize("digits", [0, -1, 1001, 2.5, "20", True, None])
def test_bad_digits(digits):
    with pytest.raises(InputError, match="integer from 1 to 1000"):
        stored("v4_square_root").to_lean(digits)


def test_a_long_check_is_announced(monkeypatch):
    monkeypatch.setattr(files, "_OPERATIONS_A_SECOND", 0.1)
    with pytest.warns(LongCheckWarning, match=r"about \d+ minutes"):
        sum_of_squares(x**4 + x**2 * y**2 + y**4 + x**3 * y).certificate().to_lean()


def test_names_stay_apart():
    names = ["x", "«x»", "x»", "\\u{bb}", "»", "х", "_", "\\u{5f}", "a b", "a\nb", "", " "]
    assert len({identifier(name).strip("«»") for name in names}) == len(names)
    assert all(re.fullmatch("x|«[ -~]*»", identifier(name)) for name in names)


def test_the_checker_has_no_way_around_the_kernel():
    source = files.checker_source()
    assert files.LEAN_VERSION in source
    assert not re.search(r"\b(sorry|axiom|native_decide|unsafe|implemented_by|extern|import)\b", source)


def test_command_line(tmp_path, capsys):
    out, certificate = tmp_path / "T.lean", tmp_path / "c.json"
    assert main(["prove", "x^2 >= 2*x - 1", "--lean", str(out), "--certificate", str(certificate)]) == 0
    assert statement_of(out.read_text()) == "∀ x : R, x^2 ≥ 2*x - 1"
    out.unlink()
    assert main(["verify", str(certificate), "--lean", str(out)]) == 0 and "theorem result" in out.read_text()
    assert main(["prove", "x^2 >= x", "--lean", str(out), "--json"]) == 1
    assert statement_of(out.read_text()) == "∃ x : R, x^2 < x"
    capsys.readouterr()
    assert main(["solve", str(ROOT / "examples" / "pillow.dat-s"), "--lean", str(out), "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["status"] == "optimal" and "Semidefinite" in statement_of(
        out.read_text()
    )


def test_command_line_refusals_lose_nothing(tmp_path, capsys):
    out, certificate = tmp_path / "T.lean", tmp_path / "c.json"
    certificate.write_text(text := json.dumps(THEOREMS["integer"]))
    out.write_text("kept")
    assert main(["verify", str(certificate), "--lean", str(certificate)]) == 2
    assert main(["prove", "x^2 >= 0", "--lean", str(out), "--certificate", str(out)]) == 2
    assert main(["prove", "x^2 >= 0", "--lean", str(out), "--digits", "5000"]) == 2
    assert capsys.readouterr().err.count("would overwrite") == 2
    assert main(["verify", str(ROOT / "tests" / "stored" / "v4_too_few_squares.json"), "--lean", str(out)]) == 4
    assert (out.read_text(), certificate.read_text()) == ("kept", text)
