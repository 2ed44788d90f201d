"""The value of a tree: exact, as a series or a ball, under substitution and assumptions."""
