"""Damaged, deep and oversized certificates."""

import collections
import json
import random
import resource
import subprocess
import sys

import pytest
from by_hand import THEOREMS, at, certificate, document, holds, problem
from support import ROOT, altered, leaves

from sage_rcsdp.kernel import claims
from sage_rcsdp.kernel.limits import Malformed, Rejected
from sage_rcsdp.kernel.reading import read_polynomial

SAMPLES = [*THEOREMS.values(), *(json.loads(path.read_text()) for path in sorted(ROOT.glob("tests/stored/v4_*.json")))]
JUNK = [None, True, False, -1, 0, 1, 2, 7, 10**6, 10**30, 0.5, "", "0", "1", "-1", "x0", "c0", "T", "f0", "z0", "1/0"]
JUNK += ["x0^99999", "witness", [], [[]], [0], [[0, 1]], [[0, "1"]], [[0, 0, "1"]], ["square", "x0"], {}, {"a": 1}]
MEMORY = 1500 * 2**20  # bytes of address space


def verdict(data):
    try:
        read = document(data)
        read.statement()
        read.check()
    except (Malformed, Rejected) as error:
        return Malformed if isinstance(error, Malformed) else Rejected
    return True


@pytest.mark.parametrize("seed", range(6))
def test_damage_gives_a_verdict_or_a_clear_error(seed):
    rng, verdicts = random.Random(seed), collections.Counter()
    for data in rng.choices(SAMPLES, k=250):
        parts = list(leaves(data))
        path, old = rng.choice(parts)
        if isinstance(old, str) and rng.random() < 0.4:
            cut = rng.randint(0, len(old))
            new = old[:cut] + rng.choice("0123456789+-*/^xcT \n٣") + old[cut + rng.randint(0, 1) :]
        else:
            path, new = path[: max(1, len(path) - rng.choice([0, 0, 1, 2]))], rng.choice([*JUNK, rng.choice(parts)[1]])
        verdicts[verdict(altered(data, path, new))] += 1
    assert verdicts[Malformed] > 20 and verdicts[Rejected] > 10


@pytest.mark.parametrize(
    "text",
    [
        "",
        " 1",
        "x0 + 1",
        "x",
        "y0",
        "1.5",
        "1e3",
        "2x0",
        "x0*2",
        "(x0)",
        "x0+",
        "--1",
        "1/0",
        "x0^-1",
        "x0**2",
        "T",
        "١",
    ],
)
def test_text_that_is_no_polynomial(text):
    with pytest.raises(Malformed):
        read_polynomial(text, {"x": 1})


def test_numbers_longer_than_python_converts():
    digits = "7" * 20_000
    data = certificate("feasible", problem("a", "x0"), at(f"1/{digits}"), [f"1/{digits}"] * 2)
    assert holds(data) and f"is 1/{digits}." in document(data).statement()


def test_a_deep_tree():
    """Each split waits for its second case, in which the bound of the one before is broken."""
    depth = 3000
    steps = [["split", f"x0+{k}"] for k in range(depth)] + [["refute", [["1", 0], ["1", 1]]]]
    stated = problem("a", "0", [">", "0", "x0"], [">=", "x0", "0"])
    assert holds(certificate("infeasible", stated, [["bound", None, False], *steps, *steps[-1:] * depth]))


def _steps(*steps):
    stated = problem([f"v{k}" for k in range(200)], "0", [">=", "+".join(f"x{k}" for k in range(200)), "0"])
    return json.dumps(certificate("infeasible", stated, [["bound", None, False], *steps]))


def _stated(*hypotheses, **more):
    return json.dumps(certificate("infeasible", problem("a", "0", *hypotheses, **more), [["gram", 0, []]]))


def _with_a_matrix(*steps):
    entries = [[i, j, "x0"] for j in range(200) for i in range(j + 1)]
    return json.dumps(certificate("infeasible", problem("a", "0", ["semidefinite", 200, None, entries]), [*steps]))


OVERSIZED = {
    "exponent": lambda: _steps(["split", "x0^1000000000"]),
    "degree": lambda: _steps(["derive", None, [["1", ["square", "x0^15000"]]]]),
    "digits": lambda: _steps(["split", "9" * 400_000]),
    "expansion": lambda: _steps(["derive", None, [["1", 0, 0, 0, 0, 0, 0]]]),
    "squaring": lambda: _steps(["derive", None, [["3"]]], *(["derive", None, [["1", k, k]]] for k in range(1, 60))),
    "many facts": lambda: _steps(["derive", None, [["1", 0, 0]]], *[["derive", None, [["1", 1]]]] * 10_000),
    "depth": lambda: _steps(*[["split", "x0"]] * 100_001),
    "precision": lambda: _steps(["critical", [], "0", [], [["1", -(10**9)]], 1]),
    "variables": lambda: _steps(["refute", []]).replace('["bound", null, false]', '["lemma", 1000000000, []]'),
    "size": lambda: _stated(["semidefinite", 10**9, None, []]),
    "monomials": lambda: _stated(["squares", "1", [], [], 1000, None], indeterminates=list("pqrstuvw")),
    "copied matrices": lambda: _with_a_matrix(*[["blocks", 0, None, [[[0, 199]]]]] * 2000),
    "rewritten cases": lambda: _with_a_matrix(["bound", None, False], *[["split", "x0"], ["eliminate", [], []]] * 2000),
    "noted zeros": lambda: _steps(
        ["root", "c0^2-2", "1", "2"],
        ["critical", [], "c1^2", [], [["0", 0]], 0],
        *(["zero", [["+".join(f"x{j}^9000*x{k}" for j in range(200)), 1]]] for k in range(200)),
    ),
    "a negative weight": lambda: _steps(
        ["derive", None, [["1/" + "7" * 100_000]]], ["critical", [], "0", [["-1", *[1] * 900]], [], 0]
    ),
    "a high power": lambda: _steps(["root", "c0^20000-2", "1", f"{10**30 + 1}/{10**29}"]),
    "a long name": lambda: json.dumps(
        certificate("feasible", problem(["a" * 10**5], "0", *[["=", "x0", "x0"]] * 2000), at(), ["0", "0"])
    ),
    "empty lists": lambda: "[" + "[]," * 10**7 + "0]",
    "nesting": lambda: "[" * 10**6,
}


@pytest.mark.parametrize("name", OVERSIZED)
def test_past_a_limit_it_is_refused_within_little_memory(name):
    done = subprocess.run(
        [sys.executable, "-S", "-m", "sage_rcsdp", "verify", "-"],
        cwd=ROOT,
        input=OVERSIZED[name](),
        capture_output=True,
        text=True,
        timeout=300,
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_AS, (MEMORY, MEMORY)),
    )
    assert done.returncode == 2 and ("not JSON" if name == "nesting" else "over the limit") in done.stderr, done.stderr


def test_too_long_a_text(monkeypatch):
    monkeypatch.setattr(claims, "MOST_CHARACTERS", 100)
    with pytest.raises(Malformed, match="length of the text is over the limit"):
        document(THEOREMS["gap"])


def test_a_refusal_that_is_kept_takes_no_room_from_the_next_check():
    with pytest.raises(Malformed, match="all polynomials") as kept:
        document(json.loads(OVERSIZED["many facts"]())).check()
    assert kept.value is not None and holds(SAMPLES[-1]) and holds(json.loads(OVERSIZED["a long name"]()))
