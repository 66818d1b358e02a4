"""The interior-point method, in any precision. Read ``newton_steps.py`` first, and then ``precision.py``."""
