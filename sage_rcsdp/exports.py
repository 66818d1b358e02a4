"""The public names of the package."""

from . import gallery
from .core.certificate import Certificate
from .core.checker import verify_certificate
from .core.degrees import algebraic_degree, degree_bound, pataki_range
from .core.parametrization import RationalParametrization
from .core.point import Point
from .errors import (
    EngineError,
    InputError,
    LimitError,
    NoAnswerError,
    NotFiniteError,
    PrecisionError,
    RCSDPError,
    RegularityError,
    RoundedInputWarning,
    TimeLimitError,
)
from .paper import CheckReg, Optimize, Project, RatPar, SolveSDP, Union
from .problem import RankConstrainedSDP
from .solution import Solution

__all__ = [
    "RankConstrainedSDP", "Solution", "Point", "RationalParametrization", "Certificate", "verify_certificate",
    "CheckReg", "Optimize", "Project", "RatPar", "Union", "SolveSDP", "algebraic_degree", "degree_bound", "pataki_range",
    "gallery",
    "RCSDPError", "InputError", "NotFiniteError", "RegularityError", "NoAnswerError", "LimitError", "EngineError",
    "PrecisionError", "TimeLimitError", "RoundedInputWarning",
]  # fmt: skip
