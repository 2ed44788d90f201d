"""Expressions as trees, and the conditions on them. Nothing here evaluates one.

Start at ``nodes``, and then ``logic``.
"""
