"""SDPA files, the backend for Sage's ``SemidefiniteProgram``, and the command line."""
