"""Chains with a symbolic size, such as the room K, in their guards or targets.

Start at ``questions``, which takes small sizes one by one. For large ones ``places`` lays the
states out, and ``difference_equations`` solves.
"""
