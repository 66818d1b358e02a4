"""Number fields, and rational problems in disguise over them."""

import random

from support import T

from sage.matrix.constructor import matrix
from sage.matrix.special import identity_matrix
from sage.rings.number_field.number_field import NumberField
from sage.rings.qqbar import AA

t = T.gen()
ROOT2, ROOT3, ROOT5 = (AA(k).sqrt() for k in (2, 3, 5))


def conjugate_fields(q):
    """The field of a polynomial with each of its real embeddings."""
    return [NumberField(q, "a", embedding=root) for root in q.roots(AA, multiplicities=False)]


FIELDS = [field for q in (t**2 - 2, t**2 - t - 1, t**3 - 3 * t + 1) for field in conjugate_fields(q)]


def disguised(A, c, seed):
    """The matrix and the objective after an affine change of variables and a congruence, both over a field."""
    rng = random.Random(seed)
    field = rng.choice(FIELDS)
    ring = A.base_ring().change_ring(field)

    def number():
        return rng.randint(-1, 1) + rng.choice([-1, 1]) * field.gen()

    x = ring.gens()
    images = [number() * v + rng.randint(0, 1) * number() * w for v, w in zip(x, [*x[1:], 1])]
    change = identity_matrix(field, A.nrows())
    for _ in range(2):
        i, j = sorted(rng.choices(range(A.nrows()), k=2))
        change[i, j] = number()
    moved = matrix(ring, [[ring(f(*images)) for f in row] for row in A])
    return change.T * moved * change, ring.sum(a * v for a, v in zip(c, images))
