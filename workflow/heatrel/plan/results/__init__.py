"""What the chosen plan costs and achieves, as result tables."""
