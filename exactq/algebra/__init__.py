"""Expressions and their exact arithmetic. Start at ``trees.nodes``, then ``fields.evaluation``.

From the bottom up: ``trees``, ``rings``, ``functions``, ``fields``, ``conditions``, ``simplify``,
``values``, ``series`` and ``substitution``. Each imports only those before it.
"""
