"""Guess all critical points by following them from random data. Read ``monodromy.py`` first."""
