"""The formats before version 4, and the script that carries a certificate with its checker.

Certificates of versions 1 to 3 are still read, and saved objects and checkpoints hold their trees, points and proofs in
the same way. Nothing here checks a claim: that is the job of ``kernel``.
"""
