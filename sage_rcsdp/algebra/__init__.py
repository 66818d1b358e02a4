"""Exact numbers and matrices: pencils, real algebraic points, their fields, and checked calls of the libraries.

Read ``pencil.py`` first, and then ``orbits.py`` and ``reals.py``.
"""
