"""Branch and bound in the user's own variables, with linear programs at the nodes.

It splits integers, products that vanish, and intervals, which may be unbounded. It settles the problems whose minimum
is at a point of the field of the data, and leaves what is curved to the other routes.
"""
