"""Pictures. They are drawn in floating point, and decide nothing."""

from .drawing import plot

__all__ = ["plot"]
