"""Reductions: each turns a problem into an easier one, and carries points and proofs back. Read ``reduction.py`` first.

A problem passes through a chain of them. First comes its origin, which makes a ``Statement`` of what the user has
written: ``hermitian.py``, ``lifting.py`` or ``gram.py``. Then ``presolve.py`` and any number of ``face.py`` make the
``Program`` that a route solves.
"""
