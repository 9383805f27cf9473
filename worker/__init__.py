"""Jobs: what they are, how each kind runs, where they are stored. Nothing here is public."""
