"""Files to checked tables and findings."""
