"""A problem from a file of any format."""

from __future__ import annotations

import os
from typing import Any

from ..errors import InputError
from ..problem import RankConstrainedSDP
from ..reductions.lifting import Lifting
from .lp import read_lp
from .lp_tokens import looks_like_lp
from .sdpa import sdpa_statement
from .sources import opened


def read_problem(source: Any, rank: int | None = None) -> RankConstrainedSDP:
    r"""The problem in an LP, PIP or SDPA file, given by its path or as an open file. Decimals are read exactly.

    The ending ``.lp`` or ``.pip`` names the format, and otherwise the content does. The file may be compressed by gzip.
    ``rank`` is for SDPA files, as in :func:`read_sdpa`. An LP or PIP file is solved as by :func:`minimize_polynomial`,
    so its points have the variables of the file, under their names.

    A broken file, or one with a section that is not supported, raises :class:`InputError` with the line and the cause.

    EXAMPLES::

        sage: import io
        sage: from sage_rcsdp import read_problem
        sage: text = "Maximize\n 3 x[1] + y\nSubject To\n [ x[1]^2 + y^2 ] <= 10.25\nGenerals\n x[1]\nEnd\n"
        sage: P = read_problem(io.StringIO(text))
        sage: P
        Polynomial problem (2 variables, 3 inequalities, 1 integer, maximising)
        sage: sol = P.solve()
        sage: sol["x[1]"], sol["y"]^2
        (3, 5/4)
    """
    with opened(source, "read_problem", "the file") as (name, text):
        ending = os.path.splitext(name.lower().removesuffix(".gz"))[1]
        if ending == ".mps":
            raise InputError("MPS files are not read; save the problem as an LP file")
        if ending not in (".lp", ".pip") and not looks_like_lp(text):
            return RankConstrainedSDP._from_statement(sdpa_statement(text, rank))
        if rank is not None:
            raise InputError("an LP or PIP file has no matrix, so it takes no rank bound")
        given, maximize = read_lp(text, {".lp": False, ".pip": True}.get(ending))
        origin = Lifting(len(given.names), shows_monomials=False)
        return RankConstrainedSDP._from_statement(origin.forward(given, maximize), origin)
