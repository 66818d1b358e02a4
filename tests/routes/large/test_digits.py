"""More digits than doubles have, by Newton's method."""

import io
import json
import pickle

import pytest
from convex_problems import PROBLEMS

from sage_rcsdp import TimeLimitError, read_sdpa, verify_certificate, write_sdpa
from sage_rcsdp.engines.interior.central_path import Problem
from sage_rcsdp.engines.interior.sharpening import Sharpening
from sage_rcsdp.interfaces.command_line import main
from sage_rcsdp.programs import thresholds
from sage_rcsdp.programs.duality import is_feasible
from sage_rcsdp.programs.program import Program
from sage_rcsdp.reductions.presolve import presolved
from sage_rcsdp.routes.convex.bracket import Bracket
from sage_rcsdp.routes.large.digits import sharp_sides

from sage.rings.rational_field import QQ
from sage.rings.real_mpfi import RealIntervalField

INTERIOR = [name for name in PROBLEMS if "interior" not in name]  # the others have a flat side


@pytest.fixture
def all_are_large(monkeypatch):
    monkeypatch.setattr(thresholds, "LARGE_WORK", 0)
    monkeypatch.setattr(thresholds, "DOUBLES_WORK", 0)


@pytest.mark.parametrize("name", INTERIOR)
def test_both_sides_are_feasible_and_as_near_as_was_asked(name):
    P = PROBLEMS[name]()
    program, minimum = presolved(Program.of(P._statement)), P._statement.sign * P.solve().value_interval(80)
    width = abs(minimum.center().exact_rational()) / 10**40
    sides = sharp_sides(Problem.of(program), width)
    Z, x = program.spread(sides.Z), program.point(sides.x)
    assert is_feasible(P._statement, x) and program.field.rank_if_semidefinite(Z) == sum(program.sizes)
    assert [program.lmi.paired(Z).get(k, 0) for k in range(1, program.n + 1)] == list(program.c)
    lower, upper = (
        end.intervals(80)[0]
        for end in (program.field.numbers([program.dual_value(Z)]), x.value(P._statement.objective))
    )
    assert lower < minimum < upper < lower + width


def test_thousands_of_blocks_get_their_digits_without_the_dense_method(monkeypatch):
    """Each is [[x, 1], [1, y]], with the minimum 2 sqrt(b) of x + b y."""
    monkeypatch.delattr(Bracket, "analysis")
    blocks = range(1, 1001)
    lines = [f"0 {b} 1 2 1\n{2 * b - 1} {b} 1 1 1\n{2 * b} {b} 2 2 1" for b in blocks]
    text = "\n".join(["2000", "1000", "2 " * 1000, " ".join(f"1 {b}" for b in blocks), *lines])
    solution, expected = read_sdpa(io.StringIO(text)).solve(), sum(2 * RealIntervalField(300)(b).sqrt() for b in blocks)
    for answer in (pickle.loads(pickle.dumps(solution)), solution):
        interval = answer.value_interval(30)
        assert expected in interval and interval.absolute_diameter() < 1e-30


@pytest.mark.parametrize("name", sorted(set(PROBLEMS).difference(INTERIOR)))
def test_a_flat_side_gets_its_digits_from_the_other_steps(monkeypatch, name):
    expected = PROBLEMS[name]().solve().value_interval(60)
    monkeypatch.setattr(thresholds, "LARGE_WORK", 0)
    assert PROBLEMS[name]().solve().value_interval(30).overlaps(expected)


def test_a_small_gap_has_a_certificate(all_are_large):
    bounds = PROBLEMS["dense"]().bounds(gap=QQ(10) ** -25)
    assert 0 < (bounds.upper() - bounds.lower()) / abs(bounds.upper()) <= QQ(10) ** -25
    assert verify_certificate(bounds.certificate().to_json())


@pytest.mark.parametrize(
    "guess", [lambda newton, x, Z, _: None, lambda newton, x, Z, _: (newton.long(x - 1), newton.long(Z))]
)
def test_a_failure_or_a_bad_guess_only_costs_time(monkeypatch, guess):
    expected = PROBLEMS["dense"]().solve().value_interval(60)
    monkeypatch.setattr(thresholds, "LARGE_WORK", 0)
    monkeypatch.setattr(Sharpening, "optimum", guess)
    assert expected in PROBLEMS["dense"]().solve().value_interval(30)


def test_a_stop_on_the_way_to_more_digits_keeps_the_bounds(all_are_large, monkeypatch, tmp_path, capsys):
    def stop(*_):
        raise TimeLimitError("no answer within the time limit")

    monkeypatch.setattr(Sharpening, "optimum", stop)
    monkeypatch.setattr(thresholds, "MINIMIZER_SHARE", 1e-9)
    P = PROBLEMS["dense"]()
    with pytest.raises(TimeLimitError) as caught:
        P.solve().value_interval(30)
    bounds = caught.value.bounds
    assert 0 < bounds.upper() - bounds.lower() < 1e-7 * abs(bounds.upper())
    with pytest.warns(UserWarning, match="scaled"):
        write_sdpa(P, tmp_path / "dense.dat-s", convert=True)
    assert main(["solve", str(tmp_path / "dense.dat-s"), "--json"]) == 3
    low, high = map(float, json.loads(capsys.readouterr().out)["bounds"])
    assert low < high < low + 1e-7 * abs(low)
