"""The plans around the search for inequalities: for a claim, for an infimum, and for the evidence of an answer."""
