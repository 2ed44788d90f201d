"""The linear systems of a finite chain: a file for each method, behind one dispatcher.

Start at ``dispatch``.
"""
