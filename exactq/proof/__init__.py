"""Deciding whether two expressions are equal, and saying exactly what was established.

Start at ``verification``. It gives each claim to ``scope``, which calls the provers and the audit.
"""
