import random

import numpy
import pytest

from sage_rcsdp.engines.interior.wide import Wide


@pytest.mark.parametrize("height, bits", [(3, 900), (40, 200), (300, 90)])
def test_products_are_exact(height, bits):
    rng = random.Random(height)

    def drawn(shape, length):
        return numpy.array(
            [[rng.getrandbits(length) - 2 ** (length - 1) for _ in range(shape[1])] for _ in range(shape[0])], object
        )

    table, factor = drawn((height, 80), bits), drawn((80, 80), 55)
    product = Wide.of_integers(table, -7).times(Wide.of_integers(factor, 3), numpy.matmul, along=1)
    assert (product.integers(-4) == table @ factor).all()
