"""A program as quadrics in the entries of a factor, and the exact tests that branch and bound and its checker share.

Read ``form.py`` first, then ``regions.py`` for bounds and ``balls.py`` for the end of the search.
"""
