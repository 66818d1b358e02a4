import pytest

from sage_rcsdp import RankConstrainedSDP, gallery
from sage_rcsdp.routes.critical import search

from sage.matrix.constructor import matrix
from sage.rings.rational_field import QQ


@pytest.mark.parametrize("rank", [1, 2])
def test_a_planted_point_of_low_rank_is_found_with_no_enumeration(rank, monkeypatch):
    monkeypatch.setattr(search, "strata", None)
    V = matrix(QQ, 6, rank, lambda i, j: (i + 2) ** (j + 1) % 5 - 2)
    slopes = gallery.random_problem(6, 8, seed=rank, small=True).matrices()[1:]
    planted = RankConstrainedSDP([V * V.T - sum(slopes), *slopes], rank=rank)
    assert list(planted.solve().minimizer().coordinates()) == [1] * 8
