"""Proofs that some signs of polynomials contradict each other, as the search for inequalities builds them."""
