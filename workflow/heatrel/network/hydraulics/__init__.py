"""Heads and flows before and after a failure. The return line mirrors the supply, and losses are quadratic."""
