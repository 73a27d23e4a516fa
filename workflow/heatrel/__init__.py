"""The reliability volume of a heat-supply scheme."""

__version__ = "0.1.0"
