"""Real algebraic numbers and points, their fields, and their recognition from digits.

Read ``orbits.py`` first, and then ``reals.py``.
"""
