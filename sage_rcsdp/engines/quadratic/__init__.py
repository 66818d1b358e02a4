"""Quadratic programs in floating point: their semidefinite relaxation, and local minima. All results are guesses."""
