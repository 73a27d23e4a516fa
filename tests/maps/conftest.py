import pytest

from tests.ingest.support import Town


@pytest.fixture
def town(tmp_path):
    return Town(tmp_path)
