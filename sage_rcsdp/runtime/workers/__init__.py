"""The forked processes that compute: ``worker.py`` is one, and ``spare.py`` keeps it warm between quick calls."""
