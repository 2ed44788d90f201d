"""What comes in and what goes out: ``reading`` makes trees, and ``export`` prints them.

Start at ``reading.values`` and at ``export.exporting``.
"""
