"""A problem in the user's own variables, and a proof about it by cases."""
