"""The checker of certificates: all that a reader has to trust. It uses nothing but Python's standard library.

The page "The proof language" of the manual has the format, and the proof of each rule. Start reading at ``claims.py``,
which checks a whole certificate. The rules are in ``deductions``, ``reformulations`` and ``points``.
"""
