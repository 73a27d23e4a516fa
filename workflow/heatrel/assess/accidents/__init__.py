"""Single failures worked through: what is shut, and how cold the buildings get."""
