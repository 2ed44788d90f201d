"""Derivatives, limits, series, integrals and inverse transforms of trees.

Start at ``derived``, which says what each of them gives back.
"""
