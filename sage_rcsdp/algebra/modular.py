"""Arithmetic modulo primes, with which the results of the libraries are checked.

The elimination is written out here so that it shares no code with what it checks.
"""

from __future__ import annotations

import contextlib
import functools
import random
from collections.abc import Mapping

import numpy

from ..runtime.threads import require_sage_thread
from .rings import ZZ, Array, Matrix, Rational

WORD_BITS = 31  # products of two residues then fit into NumPy's integers

#: The random choices of checks. They change no result, so they leave the seeded choices of a job alone.
spot_checks = random.Random()


def random_prime(bits: int, source: random.Random = spot_checks) -> int:
    """A prime of that many bits, at most 64: up to there PARI's quick test of primality is exact."""
    require_sage_thread()
    return int(ZZ(source.randrange(2 ** (bits - 1) + 2**10, 2**bits)).previous_prime())


def reduced(M: Matrix, prime: int) -> Array:
    """A rational matrix modulo a prime of at most :data:`WORD_BITS` bits; zero if that divides a denominator."""
    return residues(M.dict(), M.dimensions(), prime)


def residues(entries: Mapping[tuple[int, int], Rational], shape: tuple[int, int], prime: int) -> Array:
    """The same for the entries of a matrix that are not 0."""
    result, inverse = numpy.zeros(shape, numpy.int64), functools.cache(lambda q: pow(q, -1, prime))
    if entries:
        with contextlib.suppress(ValueError):  # no inverse
            values = [int(a.numerator()) * inverse(int(a.denominator())) % prime for a in entries.values()]
            result[tuple(zip(*entries))] = values
    return result


def independent_rows(M: Array, prime: int) -> list[int]:
    """The rows of an array of residues that do not depend on earlier ones, by elimination. It is overwritten."""
    found = []
    for i, row in enumerate(M):
        support = numpy.flatnonzero(row)
        if len(support):
            found.append(i)
            pivot = support[0]
            below = i + 1 + numpy.flatnonzero(M[i + 1 :, pivot])
            if len(below):
                factors = M[below, pivot] * pow(int(row[pivot]), -1, prime) % prime
                part = numpy.ix_(below, support)  # sparse matrices, the usual ones, cost little
                M[part] = (M[part] - numpy.outer(factors, row[support])) % prime
    return found


def row_basis(M: Matrix) -> list[int]:
    """The :func:`independent_rows` of a Sage matrix over a prime field."""
    residues = numpy.array([int(a) for a in M.list()], object).reshape(M.dimensions())
    return independent_rows(residues, int(M.base_ring().characteristic()))


def rank(M: Matrix) -> int:
    """The rank of a Sage matrix over a prime field."""
    return len(row_basis(M))
