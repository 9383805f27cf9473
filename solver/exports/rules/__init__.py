"""Which rows are real sales, and which purchase each resale follows."""
