"""A certificate read back for users: its theorem in LaTeX, its problem, and an old one in the present format."""
