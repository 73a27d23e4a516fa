"""Which file holds which table, and which heading means which column."""
