"""The choices that a user can make about how a problem is solved. The command reads them with no Sage."""

from __future__ import annotations

import math
import numbers
from dataclasses import dataclass
from typing import Any

from ..errors import InputError, LimitError

ALGORITHMS = ("msolve", "singular", "continuation", "factor", "branch")
ALGEBRAIC_DEGREE = 1500  # the default limits on the predicted number of critical points
CONTINUATION_DEGREE = 50_000


@dataclass(frozen=True)
class Options:
    """See :meth:`sage_rcsdp.RankConstrainedSDP.solve`."""

    algorithm: str | None = None
    proof: bool = False
    guess: bool = True
    max_degree: Any = None

    def __post_init__(self) -> None:
        if self.algorithm is not None and self.algorithm not in ALGORITHMS:
            raise InputError(f"algorithm must be None or one of {ALGORITHMS}, not {self.algorithm!r}")
        for name in ("proof", "guess"):
            if getattr(self, name) not in (True, False):
                raise InputError(f"{name} must be True or False, not {getattr(self, name)!r}")
        limit = self.max_degree
        if not (limit is None or limit == math.inf or (isinstance(limit, numbers.Real) and float(limit) > 0)):
            raise InputError(f"max_degree must be a positive number, Infinity or None, not {limit!r}")

    @property
    def engine(self) -> str | None:
        """The engine for polynomial systems; ``None`` leaves the choice open."""
        return self.algorithm if self.algorithm in ("msolve", "singular") else None

    @property
    def numeric(self) -> bool:
        """Whether a point may be known only by a certified enclosure."""
        return self.engine is None

    def limit(self, default: int = ALGEBRAIC_DEGREE) -> float:
        """The largest predicted degree that may be attempted."""
        return default if self.max_degree is None else math.inf if self.max_degree == math.inf else self.max_degree

    def insist(
        self, degree: int, task: str, default: int = ALGEBRAIC_DEGREE, remedy: str = "", is_measured: bool = False
    ) -> None:
        """Refuse a task whose degree is over the limit."""
        kind = "measured" if is_measured else "predicted"
        if degree > self.limit(default):
            raise LimitError(
                f"the only route left is {task}, of {kind} degree {degree}, over the limit of "
                f"{self.limit(default)}; pass max_degree={degree} or max_degree=Infinity to try anyway{remedy}"
            )
