"""The sources, and each system as a whole."""
