"""Pictures. They are drawn in floating point, and decide nothing."""

from .drawing import plot
from .history import plot_history

__all__ = ["plot", "plot_history"]
