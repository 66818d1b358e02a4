import json
import pickle

import pytest
from support import R2, altered, claim, verifies

from sage_rcsdp import InputError, NoAnswerError, sos_bound, sum_of_squares

from sage.misc.latex import latex
from sage.rings.infinity import Infinity
from sage.rings.qqbar import AA
from sage.rings.rational_field import QQ

x, y = R2.gens()
DISC = 1 - x * x - y * y


def re_added(result, count):
    """The sum of the identity, whose first multipliers are added up from their squares."""
    pairs = result.identity()
    for k in range(count):
        assert all(AA(w) > 0 for w, _ in result.terms(k)) and sum(w * g**2 for w, g in result.terms(k)) == pairs[k][0]
    return sum(s * g for s, g in pairs)


@pytest.mark.parametrize(
    "f, inequalities, equations, degree",
    [
        (1 - x, [DISC], [], None),
        (1 + 2 * x * y, [], [DISC], None),
        (x * y, [x, y, x * y], [], 2),
        (2 - x**3 - y, [DISC, x], [x - y], 4),
        (QQ(1) / 10**30 + 10**20 * (1 - x), [DISC / 10**12], [], None),
        (R2(-1), [x - 2, DISC], [], None),
        (x * x, [R2(0), x**5], [R2(0)], 2),
    ],
)
def test_identities_add_up(f, inequalities, equations, degree):
    result = sum_of_squares(f, inequalities=inequalities, equations=equations, degree=degree)
    for copy in (result, pickle.loads(pickle.dumps(result))):
        assert re_added(copy, 1 + len(inequalities)) == f and claim(copy) == "identity"
    assert [g for _, g in result.identity()] == [1, *inequalities, *equations]
    assert all((s * g).degree() <= (degree or 2) for s, g in result.identity())
    assert R2(repr(result).split(" = ")[1]) == f and "=" in latex(result)


@pytest.mark.parametrize(
    "f, options",
    [
        (x, {"inequalities": [DISC]}),
        (x * y, {"inequalities": [x, y], "degree": 4}),
        (1 - x * x, {"inequalities": [(1 - x * x) ** 3], "degree": 6}),  # Stengle's, which has none in any degree
        (x, {"equations": [x * x]}),  # only weakly infeasible
        (2 - x * x, {"inequalities": [DISC], "length": 1}),
    ],
)
def test_no_identity(f, options):
    result = sum_of_squares(f, **options)
    assert not result and result.is_proved() and claim(result) == "no identity" and "not a combination" in repr(result)
    assert not sum_of_squares(**result.certificate().problem())
    with pytest.raises(NoAnswerError):
        result.identity()


def test_altered_certificates():
    data = json.loads(sum_of_squares(1 - x, inequalities=[DISC]).certificate().to_json())
    polynomial, inequalities, length = (("problem", "hypotheses", 0, k) for k in (1, 2, 5))
    assert not verifies(altered(data, polynomial, "-2*z0+1"))
    assert not verifies(altered(data, inequalities, ["z0^2-z1^2+1"]))
    assert not verifies(altered(data, length, 1))
    denial = json.loads(sum_of_squares(1 - 2 * x, inequalities=[DISC]).certificate().to_json())
    assert not verifies({**denial, "problem": data["problem"]})
    assert not verifies({**data, "claim": denial["claim"], "proves": denial["proves"]})
    assert not verifies({**denial, "claim": data["claim"], "proves": data["proves"]})


def test_bounds():
    bound = pickle.loads(pickle.dumps(sos_bound(x + y, inequalities=[DISC])))
    total = re_added(bound, 2)
    assert bound.value() == -AA(2).sqrt() == bound["t"] and claim(bound) == "optimal"
    assert total - total.constant_coefficient() == x + y and AA(total.constant_coefficient()) == -bound.value()
    assert re_added(sos_bound(x**4 - 4 * x), 1) == x**4 - 4 * x + 3
    assert sos_bound(x, equations=[x * x]).status() == "unattained"
    assert sos_bound(x, inequalities=[-1 - x * x]).value() == Infinity
    box = [x, 1 - x, y, 1 - y]
    assert sos_bound(-x * y, inequalities=box).value() == -Infinity
    assert sos_bound(-x * y, inequalities=box, degree=3).value() == -1


def test_a_degree_below_that_of_the_polynomial():
    with pytest.raises(InputError, match="at least that of f"):
        sos_bound(x**4, inequalities=[DISC], degree=2)
