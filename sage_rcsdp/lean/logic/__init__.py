"""Reasoning in the few rules of the checker in Lean: identities, cases, signs of numbers, semidefinite matrices."""
