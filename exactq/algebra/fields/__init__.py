"""Evaluating a tree with no assumptions: as a rational function, or as a ball.

Start at ``evaluation``.
"""
