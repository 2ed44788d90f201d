"""The questions that follow a formula: its zeros, its optimum, and the least count that serves.

Start at ``equations``. It turns to ``isolation`` for numbers, and ``optimum`` is built on it.
"""
