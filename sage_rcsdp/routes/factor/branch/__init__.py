"""Branch and bound on the factor form.

It proves global optimality, or infeasibility, by a tree of boxes with an exact bound in each. It gives up if no box
holds the unknowns, or if a minimizer is too degenerate to be set apart from its neighbours. Read ``search.py`` first.
"""
