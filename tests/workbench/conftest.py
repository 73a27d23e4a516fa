import pytest

from tests.workbench.visitor import Visitor


@pytest.fixture(autouse=True)
def own_recent_list(tmp_path, monkeypatch):
    monkeypatch.setenv("XDG_STATE_HOME", str(tmp_path / "state"))


@pytest.fixture
def visitor(tmp_path):
    return Visitor(tmp_path / "Проекты")


@pytest.fixture
def small(visitor):
    """A visitor with a small town open."""
    return visitor.with_small_town()
