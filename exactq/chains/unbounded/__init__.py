"""Chains with infinitely many states whose rules repeat.

Start at ``cells``, which lays the states out. ``long_run`` and ``hitting`` solve, ``balance``
proves a user's law, and ``auditing`` puts each answer back into its equations.
"""
