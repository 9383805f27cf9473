"""The market that a file of sales shows, with no sight of refused offers."""
