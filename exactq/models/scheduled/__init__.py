"""Tandem queues with scheduled arrivals, after Böhm (2000)."""
