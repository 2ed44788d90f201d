"""Putting values into a tree, and what happens at a singular point.

Start at ``replacement``. ``with_limits`` adds the limit at a removable singularity.
"""
