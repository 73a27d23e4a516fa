"""A run of the workflow: its workers, its cache, and publishing its files."""
