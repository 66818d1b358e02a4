"""Floor 3: from a program to its status, value and minimizers."""
