"""The methods that prove answers, one in each folder. ``solver/plan.py`` says which is tried when."""
