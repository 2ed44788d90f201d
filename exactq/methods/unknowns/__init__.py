"""Sums, products, integrals and limits of functions that are not known.

Start at ``abstraction``. It rewrites and does not search, so it is trusted, and faces the audit.
"""
