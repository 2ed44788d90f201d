"""Deciding whether two expressions are equal, and saying exactly what was established."""
