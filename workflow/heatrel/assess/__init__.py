"""Method and network together, giving the result tables."""
