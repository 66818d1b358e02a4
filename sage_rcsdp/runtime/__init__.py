"""Processes, time limits, progress and randomness. Nothing here knows any mathematics."""
