import numpy

from sage_rcsdp.engines.continuation.tracker import Homotopy, Layout


def test_a_singular_jacobian_fails_only_its_own_path():
    layout, generator = Layout(3, [4], [2]), numpy.random.default_rng(0)
    (first, z), (second, _) = (layout.random_instance(generator) for _ in range(2))
    _, times = Homotopy(layout, first, second).track(numpy.array([z, 0 * z]), numpy.zeros(2), numpy.array([1j, 1j]))
    assert list(times) == [1, 0]
