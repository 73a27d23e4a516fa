"""The reliability volume of a heat-supply scheme."""

from heatrel import released

__version__ = "0.2.0"

released.install()
