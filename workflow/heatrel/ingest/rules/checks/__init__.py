"""Checks that the tables make sense, alone and together."""
