"""The efforts in the order in which they are tried. A unit of work takes about 30 microseconds."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Effort:
    """The limits of one search. They are counts, so a search ends the same way on any machine."""

    work: int  # terms of all goals and linear programs together
    depth: int  # of the subdivision of a cone
    unknowns: int = 0  # of the Gram matrices of one identity
    power: int = 0  # by which the degree of an identity may exceed that of its facts
    takes_norms: bool = True  # otherwise a root stays a variable, and its equation a fact


#: One identity comes first, since a reader prefers it to cases. Together they end most claims, within seconds.
QUICK = (
    Effort(5_000, depth=0, power=1),
    Effort(5_000, depth=0, unknowns=130, power=1),
    Effort(40_000, depth=10),
)

#: Ever more and smaller cones.
CONES = (Effort(200_000, depth=20), Effort(2_000_000, depth=40), Effort(100_000_000, depth=120))

#: Ever larger sums of squares: on the whole cone, with the roots as variables, and on a few parts.
SQUARES = (
    Effort(30_000, depth=0, unknowns=400, power=2),
    Effort(30_000, depth=0, unknowns=400, power=2, takes_norms=False),
    Effort(100_000, depth=2, unknowns=400),
    Effort(100_000, depth=0, unknowns=1500, power=4),
    Effort(100_000, depth=0, unknowns=1500, power=4, takes_norms=False),
    Effort(1_000_000, depth=5, unknowns=800, power=1),
)

#: For a goal in which the variables are fixed, but for those that its equations give.
COMPLETING = Effort(3_000, depth=12)

#: Where other routes run as well, it gives them its core back after some seconds.
BESIDE_THE_TREE = (*QUICK, SQUARES[0], CONES[0])
