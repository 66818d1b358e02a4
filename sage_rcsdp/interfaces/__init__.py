"""Floor 5: SDPA files, the backend for ``SemidefiniteProgram`` and the command line."""
