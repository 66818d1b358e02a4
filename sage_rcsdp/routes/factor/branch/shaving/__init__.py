"""Shrink a region by slices: ``slices.py`` finds and proves one, and ``schedule.py`` says when to try."""
