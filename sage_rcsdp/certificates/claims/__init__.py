"""One file for each kind of claim. Its ``check`` takes the problem and the evidence, as JSON values."""
