"""A problem in normal form, and the tools that work on it whatever the route: presolve, duality, Krawczyk's test.

Read ``statement.py`` first, and then ``program.py``.
"""
