"""The checker. A proof is accepted here, by exact algebra, and nothing here searches.

Start at ``steps``, and then ``setting``.
"""
