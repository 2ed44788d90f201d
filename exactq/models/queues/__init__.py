"""Single queues, and one server for several classes.

Start at ``model``, which picks the formulas: ``markovian``, ``transforms`` for M/G/1, ``renewal``
for G/M/1, or ``phased`` for the rest. ``classes`` has priorities and polling.
"""
