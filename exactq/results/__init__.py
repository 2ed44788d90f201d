"""Formula and Table, and the ways they are shown and exported."""
