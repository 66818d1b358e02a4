"""From the solver's evidence to a proof in the language of the kernel. Nothing here has to be trusted.

Each step is handed to the kernel as it is written, so a finished proof has been checked, and the later steps can read
what the earlier ones have given. Start at ``translation.py``. Certificates of versions 1 to 3 take the same way,
through ``released.py``.
"""
