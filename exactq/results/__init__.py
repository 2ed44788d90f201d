"""Formula, Table and the other values that users hold.

Start at ``formula``. ``claims`` and ``auditing`` put a result to the audit.
"""
