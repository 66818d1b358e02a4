import pickle
import re

import numpy
import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg
from support import R1, R2, quartic

from sage_rcsdp import InputError, NoAnswerError, RankConstrainedSDP, gallery

from sage.plot.graphics import Graphics
from sage.plot.plot3d.base import Graphics3d
from sage.plot.plot3d.shapes2 import point3d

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


def test_what_a_rank_bound_leaves():
    cut_disc = RankConstrainedSDP([[1 + x, y], [y, 1 - x]], x, 1, constraints=[2 * y - 1])
    arc = labelled(cut_disc.plot())["rank at most 1"]
    assert numpy.allclose(numpy.linalg.norm(arc, axis=1), 1, atol=1e-5) and arc[:, 1].min() > 0.499
    corners = labelled(RankConstrainedSDP([[1, x, x], [x, 1, y], [x, y, 1]], rank=1).plot())["rank at most 1"]
    assert numpy.allclose(sorted(corners.tolist()), [[-1, 1], [1, 1]], atol=1e-5)
    assert not any("at most" in label for label in labelled(cut_disc.with_rank(None).plot()))


def test_the_legend_is_inside_the_figure():
    figure = RankConstrainedSDP([[1 + x, y], [y, 1 - x]], x, 1).solve().plot().matplotlib()
    renderer = FigureCanvasAgg(figure).get_renderer()
    legend = figure.axes[0].get_legend().get_window_extent(renderer)
    assert figure.bbox.contains(*legend.min) and figure.bbox.contains(*legend.max)


def test_a_picture_in_space_needs_no_network(tmp_path):
    gallery.elliptope([1, 1, 1], 1).plot().save(str(tmp_path / "page.html"))
    page = (tmp_path / "page.html").read_text()
    assert "WebGLRenderer=" in page and "<script src" not in page


@pytest.mark.full_sage
def test_the_legend_in_space_is_beside_the_scene(tmp_path):
    picture = gallery.elliptope([1, 2, 3], 1).solve().plot()
    for shown in (picture, picture + point3d([(0, 0, 0)])):
        page = shown._rich_repr_threejs(online=True).html.get_str()
        (legend,) = re.findall(r'<div id="legend".*?</div>', page, re.DOTALL)
        labels = re.findall(r"</span> (.*?)</span>", legend)
        assert labels[:3] == ["spectrahedron", "rank at most 1", "critical, rank 1"]
        assert labels[-2:] == ["objective improves", "optimal"] and "Drag to turn" in legend
        assert "critical" not in page.replace(legend, "")


@pytest.mark.parametrize("maximize", [False, True])
def test_the_bounds_close(maximize):
    data = gallery.random_problem(4, 4, seed=3, bounded=True, small=True).matrices()
    problem = RankConstrainedSDP(data, [1, 2, 3, 4], 2, maximize=maximize)
    bounds = problem.bounds(gap=1e-6)
    for copy in (bounds, pickle.loads(pickle.dumps(bounds))):
        lower, upper = (labelled(copy.plot())[f"{side} bound"][:, 1] for side in ("lower", "upper"))
        assert (numpy.diff(lower) >= 0).all() and (numpy.diff(upper) <= 0).all() and upper[0] - lower[0] > 1e-3
        assert numpy.allclose([lower[-1], upper[-1]], [float(bounds.lower()), float(bounds.upper())], 1e-5)
    assert ("maximising" in repr(problem)) == maximize
    with pytest.raises(NoAnswerError, match="nothing to draw"):
        RankConstrainedSDP([[x, 1], [1, -1]], x).bounds().plot()
