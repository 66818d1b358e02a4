"""Which route is tried when, and what can be asked once the status is known.

Read ``plan.py`` first.
"""
