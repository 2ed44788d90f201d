"""Reviewing a manuscript: every step of its displays is checked, and slips are pointed at.

Start at ``reviewing``. Files become ``words``, which ``macros`` expands, ``passages`` groups into
mathematics, and ``displays`` cuts into steps. ``context`` gathers what ``judging`` may use.
"""
