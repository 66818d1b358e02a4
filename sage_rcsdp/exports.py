"""The public names of the package."""

from . import gallery
from . import saving as saving  # it tells pickle how to save the classes below
from .bounds import Bounds
from .certificate import Certificate, verify_certificate
from .errors import (
    EngineError,
    InputError,
    KeywordError,
    LimitError,
    LongCheckWarning,
    NoAnswerError,
    NotFiniteError,
    PrecisionError,
    RCSDPError,
    RegularityError,
    RoundedInputWarning,
    ThreadError,
    TimeLimitError,
    VariableError,
)
from .inequalities.decision import Decision
from .inequalities.questions import infimum, prove, supremum
from .interfaces.backend import ExactSDPBackend
from .interfaces.cvxpy_problems.model import from_cvxpy
from .interfaces.reading import read_problem
from .interfaces.sdpa import read_sdpa
from .interfaces.sdpa_writer import write_sdpa
from .modelling.model import Model
from .modelling.polynomials import minimize_polynomial
from .paper import CheckReg, Optimize, Project, RatPar, SolveSDP, Union
from .points import Point, RationalParametrization
from .problem import RankConstrainedSDP
from .programs.degrees import algebraic_degree, degree_bound, pataki_range
from .solution import Solution
from .sos.questions import all_sums_of_squares, gram_spectrahedron, shortest_sum_of_squares, sos_bound, sum_of_squares
from .sos.result import SumOfSquares

__all__ = [
    "RankConstrainedSDP", "Solution", "Bounds", "Point", "RationalParametrization", "Certificate",
    "verify_certificate", "CheckReg", "Optimize", "Project", "RatPar", "Union", "SolveSDP",
    "algebraic_degree", "degree_bound", "pataki_range",
    "sum_of_squares", "shortest_sum_of_squares", "all_sums_of_squares", "gram_spectrahedron", "sos_bound",
    "SumOfSquares", "read_sdpa", "write_sdpa", "ExactSDPBackend", "gallery",
    "RCSDPError", "InputError", "NotFiniteError", "RegularityError", "NoAnswerError", "LimitError", "EngineError",
    "PrecisionError", "TimeLimitError", "ThreadError", "KeywordError", "VariableError", "RoundedInputWarning",
    "Model", "minimize_polynomial", "from_cvxpy", "read_problem", "prove", "infimum", "supremum", "Decision",
    "LongCheckWarning",
]  # fmt: skip
