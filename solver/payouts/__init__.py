"""Who is paid what from a sale, in whole units of money."""
