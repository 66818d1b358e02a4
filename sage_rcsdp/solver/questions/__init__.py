"""What can be asked besides the status: certificates, bounds, dual matrices, all minimizers, isolated points."""
