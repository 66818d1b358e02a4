"""How a check fails, and the limits that keep a certificate from filling the memory."""

MOST_CHARACTERS = 200_000_000  # of a certificate, and of its statement
MOST_ITEMS = 15_000_000  # in its lists and objects, each of which takes about 64 bytes once it is read
MOST_SYMBOLS = 1_000_000  # variables, constants or indeterminates; also the rows of a sparse matrix
MOST_ROWS = 4000  # of a matrix that is worked on in full
MOST_DEGREE = 20_000
MOST_BITS = 2**20  # of an integer in a polynomial
MOST_DEPTH = 100_000  # cases that wait for their turn
MOST_WORDS = 60_000_000  # of 8 bytes: in all polynomials together, and in any one table


class Malformed(ValueError):
    """The text is not a certificate."""


class TooLarge(Malformed):
    """It is past one of the limits."""


class Rejected(Exception):
    """It is well formed, but a step does not hold."""


class Undecided(Rejected):
    """The intervals of the constants are too wide to show that a step holds."""


def expect(condition: object, rule: str) -> None:
    if not condition:
        raise Malformed(rule)


def require(condition: object, premise: str) -> None:
    if not condition:
        raise Rejected(f"it needs {premise}")


def at_most(count: int, limit: int, what: str) -> None:
    if count > limit:
        raise TooLarge(f"{what} is over the limit of {limit}")
