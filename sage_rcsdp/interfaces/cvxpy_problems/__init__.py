"""CVXPY's problems as models.

``reading`` and ``atoms`` copy a problem into the exact data of ``source``, and ``convexity`` accepts or refuses it.
``translation`` states it in a ``model``, with the ``epigraphs`` of its atoms. ``guard`` checks an answer against the
source, by the atoms' ``values``, and ``duals`` finds the multipliers of the user's constraints.
"""
