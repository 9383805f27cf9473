"""From a marketplace's export to a clean table of sales. Nothing here knows of games."""
