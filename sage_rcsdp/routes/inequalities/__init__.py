"""Refute signs of polynomials, or find a point that has them. Start at ``search.py``.

Rules clear quotients and roots, and leave forms on cones. A cone is closed by an identity, or subdivided. This needs no
box and no regular minimizer, so it serves unbounded sets and singular optima.
"""
