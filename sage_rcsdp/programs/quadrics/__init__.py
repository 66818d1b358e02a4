"""A program as quadrics in the entries of a factor, and the exact tests of branch and bound.

Read ``form.py`` first, then ``regions.py`` for bounds and ``balls.py`` for the end of the search.
"""
