"""The two bounds on the optimal value, against time."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any

from ..errors import NoAnswerError
from ..programs.ledger import Moment

_COLOURS = {"upper bound": "#c1121f", "lower bound": "#2a6f97"}
_EARLY = 0.2  # the bounds in this share of the time may leave the frame, as they are often far out
_FLAT = 1e-6  # a smaller relative change is not worth zooming in on


def plot_history(history: Sequence[Moment], maximize: bool) -> Any:
    """See :meth:`sage_rcsdp.Bounds.plot`. The ``history`` is that of the objective that is minimised."""
    from sage.plot.graphics import Graphics
    from sage.plot.line import line2d
    from sage.plot.point import point2d

    moments = [(t, -high, -low) if maximize else (t, low, high) for t, low, high in history]
    picture = Graphics()
    for label, column in (("upper bound", 2), ("lower bound", 1)):
        known = [(moment[0], moment[column]) for moment in moments if math.isfinite(moment[column])]
        if known:
            stairs = [corner for (t, y), (later, _) in zip(known, known[1:]) for corner in ((t, y), (later, y))]
            picture += line2d([*stairs, known[-1]], color=_COLOURS[label], thickness=2, legend_label=label)
            picture += point2d(known[-1:], color=_COLOURS[label], size=30)
    if not len(picture):
        raise NoAnswerError("there is nothing to draw: no finite bound was reached")
    picture.axes_labels(["seconds", "objective"])
    picture.axes_labels_size(1.1)
    picture.set_legend_options(loc="best", shadow=False, back_color="white")
    picture._extra_kwds.update(frame=True, axes=False, xmin=0)
    late = [y for t, *ends in moments for y in ends if t >= _EARLY * moments[-1][0] and math.isfinite(y)]
    if late and (spread := max(late) - min(late)) > _FLAT * abs(late[0]):
        picture._extra_kwds.update(ymin=min(late) - spread / 2, ymax=max(late) + spread / 2)
    return picture
