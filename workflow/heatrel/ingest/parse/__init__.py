"""Cells to values, and names to nodes and systems."""
