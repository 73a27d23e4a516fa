"""One year against another: stored output folders, the diff, and next year's project."""
