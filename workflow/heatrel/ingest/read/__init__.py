"""The second step: obeying a reading, to turn the rows and cells of a grid into a table."""
