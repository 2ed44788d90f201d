"""Answers from a Markov chain alone: the referee that every formula must face.

Start at ``chain``. It passes each question to ``first_passage``, ``in_the_long_run`` or
``over_time``, which choose between ``finite`` and the folder ``unbounded``.
"""
