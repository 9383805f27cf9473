"""What the cells of a column mean: prices, dates, currencies and statuses."""
