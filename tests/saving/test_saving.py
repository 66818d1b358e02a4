"""``stored/`` holds what earlier releases saved, with how each object printed then."""

import gzip
import io
import json
import pickle
import subprocess
import sys

import nonconvex
import pytest
from support import ROOT, T, claim, quartic

from sage_rcsdp import InputError, gallery, saving, sum_of_squares
from sage_rcsdp.algebra.real.printable import printable

from sage.misc.persist import dumps, load, loads
from sage.rings.infinity import Infinity
from sage.rings.polynomial.polynomial_ring_constructor import PolynomialRing
from sage.rings.polynomial.term_order import TermOrder
from sage.rings.qqbar import AA, QQbar
from sage.rings.rational_field import QQ

STORED = ROOT / "tests" / "stored"
PRINTED = json.loads((STORED / "version1.printed").read_text())
PRINTED["problem"] = PRINTED["problem"].replace(")", ", maximising)")  # the stored text lacks that word


@pytest.fixture(params=["Sage's load", "pickle", "saved again", "version 2"])
def stored(request):
    if request.param == "Sage's load":
        return load(str(STORED / "version1.sobj"))
    name = "version2" if request.param == "version 2" else "version1"
    objects = pickle.loads(gzip.decompress((STORED / f"{name}.pickle.gz").read_bytes()))
    return loads(dumps(objects)) if request.param == "saved again" else objects


def test_stored_objects_open_whole(stored):
    assert {name: repr(value) for name, value in stored.items()} == PRINTED
    assert stored["problem"].solve().value() == 1 + AA(5).sqrt()
    assert stored["algebraic"].value() == stored["refined box"].value() == quartic(2).solve().value()
    assert stored["box"].value() == stored["exact box"].value() and stored["point in a box"].degree() == 16
    assert stored["bounds"].value_interval(40).absolute_diameter() < 1e-40
    assert stored["bounds with a minimizer"].minimizer().degree() == 6
    assert stored["boxes"] == stored["parametrization"] and stored["point"] in stored["parametrization"].real_points()
    claims = {"rational": "optimal", "box": "optimal", "infeasible": "infeasible", "unbounded": "unbounded"}
    claims.update({"bounds": "attained", "negative": "negative", "no squares": "separated"})
    assert {name: claim(stored[name]) for name in claims} == claims
    assert stored["certificate"].verify() and stored["certificate"].problem() == quartic()
    assert sum(weight * g**2 for weight, g in stored["algebraic squares"].terms()) == gallery.scheiderer()
    assert stored["univariate squares"].terms()[0][1].parent() is T
    assert len(stored["squares in a box"].point().intervals(40)) == 6


def test_a_list_of_objects_of_the_first_release():
    problem, solution, tracked, critical, squares = load(str(STORED / "objects.sobj"))
    assert problem == quartic(2) and solution.value() == tracked.value() == problem.solve().value()
    assert critical == problem.critical_points(2) and tracked.certificate().verify()
    assert claim(squares) == "sum of squares"


def test_pickle_opens_an_old_file_before_the_package_is_imported(tmp_path):
    (tmp_path / "old").write_bytes(b"csage_rcsdp.core.parametrization\nRationalParametrization\n.")
    code = "import pickle, sys; print(pickle.load(open(sys.argv[1], 'rb')).__name__)"
    result = subprocess.run([sys.executable, "-c", code, tmp_path / "old"], cwd=ROOT, capture_output=True, text=True)
    assert result.stdout == "RationalParametrization\n", result.stderr


def test_a_new_pickle_names_one_function_and_no_class():
    names = set()

    class Watching(pickle.Unpickler):
        def find_class(self, module, name):
            names.add((module, name))
            return super().find_class(module, name)

    objects = load(str(STORED / "version1.sobj"))
    ours = [value for name, value in objects.items() if name not in ("terms", "coordinates")]
    Watching(io.BytesIO(pickle.dumps(ours))).load()
    assert names == {("sage_rcsdp.saving", "restore")}


def test_a_later_format_is_refused():
    with pytest.raises(InputError, match="format 99.*upgrade"):
        saving.restore(99, [])


@pytest.mark.parametrize(
    "order", ["lex", "degrevlex(1),lex(2)", TermOrder("wdeglex", (1, 2, 3)), TermOrder("M(1,1,1,0,1,0,0,0,1)")], ids=str
)
def test_squares_keep_their_ring(order):
    ring = PolynomialRing(QQ, 3, "v", order=order)
    assert loads(dumps(sum_of_squares(ring.gen(0) ** 2 + 1))).terms()[0][1].parent() is ring


@pytest.mark.parametrize("limit", [None, 5000, 1e4, QQ(10001) / 2, Infinity])
def test_a_solution_keeps_its_options(limit):
    solution = gallery.elliptope([1, 1, 1]).solve(proof=True, max_degree=limit)
    options = loads(dumps(solution))._options
    assert options.proof and options.limit() == solution._options.limit()


def test_stored_bounds():
    bounds = pickle.loads((STORED / "bounds.pickle").read_bytes())
    assert bounds.lower() < 7 + AA(2).sqrt() < bounds.upper() and claim(bounds) == "bounds"


def test_a_stored_stationary_point():
    solution = pickle.loads((STORED / "stationary.pickle").read_bytes())
    assert not solution.minimizer()._location.is_exact() and claim(solution) == "optimal"
    assert solution.value() == nonconvex.two_ellipsoids(5).solve("factor").value()


def test_stored_models_and_their_results():
    model, H, solution, lifted, squares, bound = pickle.loads((STORED / "models.pickle").read_bytes())
    assert model.solve().value() == solution.value() and solution[H].rank() == solution.minimizer().rank() == 1
    assert len(lifted.minimizer()) == 2 and claim(lifted) == "optimal" and claim(squares) == "identity"
    assert [str(sum(s * g for s, g in result.identity())) for result in (squares, bound)] == ["-x + 1", "x + 1"]


def test_loaded_values_format_as_before():
    solution = gallery.pillow([-1, -1, -1]).solve()
    rational = gallery.elliptope([1, 1, 1]).solve().value()
    values = [solution.value(), solution.value_interval(30), solution[0], rational, printable(QQ(1) / 3)]
    values.append(printable(QQbar(-2).sqrt()))
    for loaded in (pickle.loads(pickle.dumps(values)), loads(dumps(values))):
        assert [f"{v:.25f}" for v in loaded] == [f"{v:.25f}" for v in values]
        assert [v.parent() for v in loaded] == [v.parent() for v in values]
    assert f"{loads(dumps(solution.minimizer().coordinates()))[0]:.25f}" == "0.3162277660168379331998894"
