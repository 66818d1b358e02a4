"""Exact matrices and polynomials, and checked calls of the libraries. Read ``pencil.py`` first."""
