"""Quotes and comparisons, read from an equilibrium."""
