"""Floor 1: the mathematical objects. Nothing here calls a solver."""
