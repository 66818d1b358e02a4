"""The route for when no rank bound is active: facial reduction and the central path, proved by duality.

It proves each of the four statuses of a convex program, and bounds on its value. It gives up when a face is not
recognised at the precision that it is allowed. Read ``analysis.py`` first.
"""
