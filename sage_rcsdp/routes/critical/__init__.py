"""The paper's route: a minimizer is a critical point among the matrices of its own rank, so list them all.

It proves that a finite set holds every isolated minimizer, for any rank bound and however degenerate the data. Whether
the infimum is attained is left to the solver. It gives up when the predicted degree is over the limit. Read
``system.py`` first, and then ``search.py``.
"""
