"""The route through a factor: A(x) is semidefinite of rank at most r exactly when it is V V^T with r columns in V.

It proves that a point of low rank is feasible. It gives up when its random starts find none, which proves nothing.
Read ``low_rank.py``.
"""
