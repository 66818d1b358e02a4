"""Convex problems that are too large for long arithmetic: bounds from doubles."""
