"""Problems as they are written: ``model.py`` has matrix variables, and ``polynomials.py`` polynomial objectives.

Each only builds a statement for the solver, and reads its answer back.
"""
