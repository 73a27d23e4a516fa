"""What a plan may do: each kind of measure, its price, and what it would change."""
