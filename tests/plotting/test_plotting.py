import numpy
import pytest
from support import R1, R2, quartic

from sage_rcsdp import InputError, RankConstrainedSDP, gallery

from sage.plot.graphics import Graphics
from sage.plot.plot3d.base import Graphics3d

x, y = R2.gens()


def labelled(picture):
    parts = {part.options().get("legend_label"): part for part in picture}
    return {label: numpy.column_stack([part.xdata, part.ydata]) for label, part in parts.items() if label}


@pytest.mark.full_sage
def test_a_disc(tmp_path):
    picture = RankConstrainedSDP([[1 + x, y], [y, 1 - x]], 3 * x + 4 * y).solve().plot()
    parts = labelled(picture)
    assert numpy.allclose(numpy.linalg.norm(parts["spectrahedron"], axis=1), 1)
    assert numpy.allclose(parts["optimal"], [[-0.6, -0.8]]) and len(parts["critical, rank 1"]) == 2
    assert numpy.diff(parts["objective improves"], axis=0) @ [3, 4] < 0
    picture.save(str(tmp_path / "disc.png"))
    assert (tmp_path / "disc.png").stat().st_size > 5000


def test_the_window_follows_an_unbounded_set_far_away():
    picture = RankConstrainedSDP([[x - 1000, 1], [1, y + 500]], x + y).solve().plot()
    body = labelled(picture)["spectrahedron"]
    assert 1000 < body[:, 0].min() < 1001 < body[:, 0].max() < 1030 and -500 < body[:, 1].min() < -499


def test_sets_without_interior_and_empty_sets():
    segment = RankConstrainedSDP([[1 + x, y], [y, 1 - x]], equations=[y]).plot()
    assert numpy.allclose(sorted(labelled(segment)["spectrahedron"][:, 0]), [-1, 1])
    assert "spectrahedron" not in labelled(RankConstrainedSDP([[x, y], [y, -1 - x]], x).solve().plot())


@pytest.mark.full_sage
def test_space_and_slices():
    assert isinstance(quartic(2).solve().plot(), Graphics3d)
    solution = gallery.random_problem(4, 5, bounded=True, small=True).solve()
    picture = solution.plot([1, "x4"])
    coordinates = [float(interval.center()) for interval in solution.minimizer().intervals()]
    assert isinstance(picture, Graphics) and numpy.allclose(labelled(picture)["optimal"], [coordinates[1:4:2]])


@pytest.mark.parametrize(
    "options", [{"variables": ["x"]}, {"variables": ["x", "w"]}, {"window": [(0, 1)]}, {"at": [1]}]
)
def test_bad_options(options):
    with pytest.raises(InputError):
        quartic().plot(**options)
    with pytest.raises(InputError, match="two or three"):
        RankConstrainedSDP([[R1.gen()]]).plot()
