"""The format of certificates and its checker, with one file for each kind of claim.

Nothing here solves anything: the checks are linear algebra over a number field, signs of algebraic numbers, tests
of definiteness, and Krawczyk's test. Read ``checker.py`` first.
"""
