"""The command line: arguments in, rendered results out.

Start at ``main``.
"""
