"""The papers' identities and errors as data, with a file for each model.

Start at ``entries``.
"""
