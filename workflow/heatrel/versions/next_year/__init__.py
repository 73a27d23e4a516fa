"""Next year's project, made from this year's. The old project is only read."""
