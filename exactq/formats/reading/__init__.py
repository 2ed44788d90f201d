"""From what users give us to expression trees. Nothing here executes its input.

Start at ``values``, which passes text to ``text`` or to ``latex``. ``columns`` reads files.
"""
