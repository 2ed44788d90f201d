"""Formula, Table and the other values that users hold."""
