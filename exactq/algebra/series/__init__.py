"""Derivatives, Laurent series, and limits from one side.

Start at ``taylor``, which evaluates a tree in ``field``.
"""
