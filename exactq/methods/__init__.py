"""Mathematics on trees: ``calculus``, and proofs of sums.

``summation`` searches for a proof and is not trusted. ``certificates`` checks what it finds.
"""
