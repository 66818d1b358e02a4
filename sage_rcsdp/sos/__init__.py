"""Floor 4: sums of squares."""
