"""Everyday queues in Kendall's notation: textbook formulas over the core."""
