"""What a game is: who sells to whom, how valuations follow each other, and who gets a price."""
