"""Floor 0: processes, time limits, progress and randomness. Nothing here knows any mathematics."""
