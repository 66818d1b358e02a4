"""Claims and objectives as they are written, from text or expressions to a proof. Start at ``questions.py``."""
