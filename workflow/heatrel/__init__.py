"""The reliability volume of a heat-supply scheme."""

__version__ = "0.3.0"
