"""The routes through a factor: A(x) is semidefinite of rank at most r exactly when it is V V^T with r columns in V.

``low_rank.py`` proves that a guessed point is feasible, and gives up when its random starts find none.
``by_algebra.py`` and ``branch/`` decide the problem, on the quadrics of ``programs/quadrics/form.py``. Read that first.
"""
