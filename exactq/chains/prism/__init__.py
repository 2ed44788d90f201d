"""Models and properties in the language of PRISM. They are parsed, and never run.

Start at ``model``, and then ``properties``.
"""
