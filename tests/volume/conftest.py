from functools import cache

import pytest

from heatrel.report.compose.volume import compose


@pytest.fixture(scope="session")
def volume(assessed):
    """An example's document, by name."""
    return cache(lambda name: compose(assessed(name)))
