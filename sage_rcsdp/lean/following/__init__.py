"""The steps of a certificate, followed forwards to a bound and backwards to a point."""
