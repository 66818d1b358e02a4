import pytest
from support import R2, needs_msolve, quartic

from sage_rcsdp import EngineError, RatPar
from sage_rcsdp.engines import finite, msolve

x, y = R2.gens()


WRONG = "[0,[0,3,2,['v0','v1','v2'],[0,0,1],[1,[[2,[-3,0,1]],[1,[0,2]],[[[0,[1]],1],[[0,[5]],1]]]]]]:"
FAULTS = {
    "crash": "kill -SEGV $$",
    "hang": "exec sleep 1000",
    "empty output": ': > "$4"',
    "code": """echo "__import__('os').abort()" > "$4" """,
    "truncated": 'echo "[0, [0, 3" > "$4"',
    "wrong points": f'echo "{WRONG}" > "$4"',
}


def fake_msolve(tmp_path, monkeypatch, body):
    script = tmp_path / "msolve"
    script.write_text(
        f'#!/bin/sh\n[ "$1" = -h ] && echo --random-seed && exit\necho "$@" >> {tmp_path}/calls\n{body}\n'
    )
    script.chmod(0o755)
    monkeypatch.setenv("RCSDP_MSOLVE", str(script))
    monkeypatch.setattr(msolve, "PATIENCE", 0.2)
    return tmp_path / "calls"


@pytest.mark.parametrize("fault", FAULTS)
def test_a_broken_msolve_is_retried_and_then_replaced(fault, tmp_path, monkeypatch):
    calls = fake_msolve(tmp_path, monkeypatch, FAULTS[fault])
    Q = RatPar(R2.ideal(x**2 - 2, y**2 - x), "msolve")
    assert Q.degree() == 4 and Q.is_proved()
    seeds = [line.split()[-1] for line in calls.read_text().splitlines()]
    assert len(set(seeds)) == len(seeds) > 1


@needs_msolve
@pytest.mark.parametrize("lie", ["[-1]:", "[1, 3, -1, []]:"])
def test_one_unlucky_prime_does_not_decide(lie, tmp_path, monkeypatch):
    once = f'[ -e {tmp_path}/lied ] && exec {msolve.executable()} "$@"\ntouch {tmp_path}/lied\necho "{lie}" > "$4"'
    fake_msolve(tmp_path, monkeypatch, once)
    monkeypatch.setattr(msolve, "PATIENCE", 10)
    assert RatPar(R2.ideal(x**2 - 2, y**2 - x), "msolve").degree() == 4


@needs_msolve
@pytest.mark.parametrize("cause, times", [("KILL", 1), ("KILL", 2), ("SEGV", 1)])
def test_a_killed_msolve_runs_again_with_the_same_form(cause, times, tmp_path, monkeypatch):
    record = f'tail -n 1 "$2" >> {tmp_path}/forms\n[ $(wc -l < {tmp_path}/forms) -le {times} ] && kill -{cause} $$'
    fake_msolve(tmp_path, monkeypatch, f'{record}\nexec {msolve.executable()} "$@"')
    monkeypatch.setattr(msolve, "PATIENCE", 10)
    (orbit,) = finite.solve(R2, [x**2 - 2, y**2 - x], "msolve", [0, 1]).orbits
    assert orbit.q.list() == [-2, 0, 0, 0, 1]  # that of y
    assert len((tmp_path / "forms").read_text().splitlines()) == times + 1


@needs_msolve
def test_a_form_that_does_not_separate_is_dropped():
    found = finite.solve(R2, [x**2 - 2, y**2 - x], "msolve", [1, 0])
    assert found.engine == "msolve" and [orbit.degree() for orbit in found.orbits] == [4]


def test_the_fractions_of_an_old_msolve(tmp_path, monkeypatch):
    """It has added the variable A, and has x = A and y = 0 at the roots of A^2 - 2."""
    output = "[0, [0, 3, 2, ['v0','v1','A'], [-91/723,63/723,-88/723], [1, [[2,[-2,0,1]], [1,[0,2]], "
    fake_msolve(tmp_path, monkeypatch, f'echo "{output}[[[0,[-4]],1], [[0,[0]],1]]]]]]:" > "$4"')
    (orbit,) = msolve.solve(msolve.executable(), [x**2 - 2, y], 1, 10)
    assert orbit.q.list() == [-2, 0, 1] and finite.satisfies(orbit, [x**2 - 2, y])


@pytest.mark.full_sage
def test_without_msolve(monkeypatch):
    monkeypatch.setenv("RCSDP_MSOLVE", "")
    assert quartic(2).solve(guess=False).minimizer().degree() == 10
    with pytest.raises(EngineError, match="msolve is not installed"):
        quartic().critical_points(2, "msolve")


@pytest.mark.full_sage
def test_an_msolve_on_the_path_is_found(tmp_path, monkeypatch):
    fake_msolve(tmp_path, monkeypatch, "")
    monkeypatch.delenv("RCSDP_MSOLVE")
    monkeypatch.setattr(msolve, "_feature", None)
    monkeypatch.setenv("PATH", str(tmp_path))
    assert msolve.executable() == str(tmp_path / "msolve")
