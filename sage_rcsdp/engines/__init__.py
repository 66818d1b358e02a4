"""The only code that talks to msolve and Singular, and the methods in floating point.

``finite.py`` solves polynomial systems exactly. ``interior/`` and ``monodromy.py`` only guess.
"""
