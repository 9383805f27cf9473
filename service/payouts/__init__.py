"""A request for payouts, from its bytes to its answer's. The route and the command share this."""
