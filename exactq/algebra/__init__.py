"""Expression trees, and the fields they are evaluated in. FLINT does the arithmetic."""
