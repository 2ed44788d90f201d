"""Answers from a Markov chain alone: the referee that every formula must face."""
