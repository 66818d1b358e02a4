"""Floor 2: the only code that talks to msolve, Singular, CVXOPT and the path tracker."""
