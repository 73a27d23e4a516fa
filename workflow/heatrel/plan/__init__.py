"""The cheapest measures that bring every delivery point up to the norms."""
