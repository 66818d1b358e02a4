"""From a certificate to a theorem in Lean.

``checker/`` has a small checker in Lean, with the proof that it is sound. It knows fewer rules than the kernel, so the
modules here spell each step of a certificate out in those. None of them is trusted: Lean checks what they write.
"""
