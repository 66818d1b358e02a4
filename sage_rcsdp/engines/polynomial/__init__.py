"""Guesses for problems of polynomials and formulas: low points by floating point, and rational curves."""
