"""The only code that talks to msolve, Singular, CVXOPT and the path tracker.

``finite.py`` solves polynomial systems exactly. What comes from floating point is a guess.
"""
