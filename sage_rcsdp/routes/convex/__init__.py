"""The route for when no rank bound is active: guess in floating point, and prove by duality.

It proves that a point is optimal, that the feasible set is empty or lies in a face, or that the value lies between two
bounds. It gives up when no guess can be proved. Read ``optimum.py`` first.
"""
