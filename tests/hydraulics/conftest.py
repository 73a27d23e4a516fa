import pytest

from heatrel.assess.networks import supply
from heatrel.network.hydraulics import failures


@pytest.fixture(params=["numpy", "compiled"])
def either_batch(request, monkeypatch):
    """Small networks go through the loops that are meant for large ones, too."""
    if request.param == "compiled":
        monkeypatch.setattr(failures, "_FEWEST_PIPES_TO_COMPILE", 0)
        monkeypatch.setattr(supply, "is_small_and_plain", lambda network: False)
