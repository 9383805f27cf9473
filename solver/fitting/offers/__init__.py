"""Calibrating from a log of offers, which shows the refusals that sales alone hide.

`log` holds the offers, and `forest` arranges them by who sold to whom. `family` and `parameters`
state the model, on a `grid` of hidden thresholds; `likelihood` and `posterior` fit it. `states`
turns the fit into a game's few states, `buyers` counts the offers that a holder makes, and
`evidence` puts these together.
"""
