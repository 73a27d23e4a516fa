from functools import cache

import pytest

from heatrel.report.compose.volume import compose
from tests.volume.proofreading import with_report


@pytest.fixture(scope="session")
def volume(assessed):
    """An example's document, by name, as its config has it or with another `detail`."""
    return cache(
        lambda name, detail="": compose(with_report(assessed(name), detail=detail) if detail else assessed(name))
    )
