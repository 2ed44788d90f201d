"""Rewriting by the identities of powers and special functions.

Start at ``normal_form``.
"""
