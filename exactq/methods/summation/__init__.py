"""The search for proofs of sums. Nothing here is trusted: ``certificates`` checks what it finds.

Start at ``search``.
"""
