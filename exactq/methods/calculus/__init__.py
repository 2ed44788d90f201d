"""Derivatives, limits, series, integrals and inverse transforms of trees."""
