"""Templates and results to a document."""
