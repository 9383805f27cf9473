"""The exact equilibrium of a game on a finite support."""
