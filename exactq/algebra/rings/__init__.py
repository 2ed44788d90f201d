"""Rational functions, series, balls and determinants, with no special function among them.

Start at ``rational_functions``.
"""
