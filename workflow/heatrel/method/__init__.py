"""Formulas, as pure functions on arrays. No files and no settings objects."""
