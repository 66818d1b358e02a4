"""The known solutions for one choice of data, and the same as text."""

from __future__ import annotations

import base64

import numpy

from ...algebra.rings import Array
from .tracker import Layout

_SAME = 1e-6  # relative distance below which two solutions count as one
_NUMBER = "<c16"  # two little-endian doubles


class Fiber:
    """The solutions that are known so far for one choice of data.

    The data are real, so each solution brings its conjugate. They are looked up by their product with ``probe``.
    """

    def __init__(self, layout: Layout, probe: Array) -> None:
        self.points: list[Array] = []
        self.representatives: list[int] = []  # one of each conjugate pair
        self._layout, self._probe = layout, probe
        self._keys = numpy.empty(0, complex)

    def add(self, z: Array) -> int:
        """The index of a solution, which is added with its conjugate if it is new."""
        key = z @ self._probe
        for index in numpy.flatnonzero(abs(self._keys - key) < _SAME * (1 + abs(z).max()) * len(z)).tolist():
            if self._layout.distance(self.points[index] - z, z) < _SAME:
                return int(index)
        index = len(self.points)
        new = [z.real + 0j] if self._layout.distance(2 * z.imag, z) < _SAME else [z, z.conj()]
        self.points += new
        self.representatives.append(index)
        self._keys = numpy.append(self._keys, [point @ self._probe for point in new])
        return index

    def text(self) -> str:
        """The representatives, in Base64."""
        return base64.b64encode(numpy.array([self.points[i] for i in self.representatives], _NUMBER).tobytes()).decode()


def read_points(text: str, layout: Layout) -> Array:
    """The rows that :meth:`Fiber.text` has written. Other text raises ``ValueError`` or ``TypeError``."""
    return numpy.frombuffer(base64.b64decode(text, validate=True), _NUMBER).reshape(-1, layout.size).astype(complex)
