"""Sums of squares. Read ``questions.py`` first."""
