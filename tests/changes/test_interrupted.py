"""An `actualise` that fails or is killed leaves nothing behind."""

import os
import signal
import subprocess
import sys

import pytest

from tests.changes.test_actualise import actualise, town

KILLED_HALFWAY = """
import os, sys
from heatrel.assess import pipeline
from heatrel.cli import main
pipeline.assess = lambda *_: os.kill(os.getpid(), int(sys.argv[1]))
main(["actualise", *sys.argv[2:], "--year", "2028"])
"""


def names(folder):
    return sorted(path.name for path in folder.iterdir())


@pytest.mark.skipif(os.name == "nt", reason="Windows has no such signals")
def test_a_killed_run(tmp_path):
    config = town(tmp_path / "old")
    subprocess.run([sys.executable, "-c", KILLED_HALFWAY, str(signal.SIGTERM), config, tmp_path / "a" / "b"])
    assert names(tmp_path) == ["old"]
    subprocess.run([sys.executable, "-c", KILLED_HALFWAY, str(signal.SIGKILL), config, tmp_path / "new"])
    (draft,) = tmp_path.glob(".new.*")
    assert not list(draft.rglob("*.yaml"))
    (tmp_path / f".other.{os.getppid()}.draft").mkdir()
    assert actualise(config, tmp_path / "newer") == 0
    assert names(tmp_path) == [f".other.{os.getppid()}.draft", "newer", "old"]


def test_a_failed_run_leaves_no_folder_above_the_new_one(tmp_path):
    config = town(tmp_path / "old", {"report": {"templates": "absent"}})
    assert actualise(config, tmp_path / "a" / "b" / "new") == 2
    assert names(tmp_path) == ["old"]


KILLED_WHILE_MOVING = """
import os, sys
from heatrel.cli import main
from heatrel.versions.next_year import new_folder
move = new_folder.rename
new_folder.rename = lambda source, target: os._exit(9) if source.name == "previous" else move(source, target)
main(["actualise", sys.argv[1], ".", "--year", "2028"])
"""


def test_a_run_that_is_killed_while_it_fills_the_current_folder(tmp_path):
    config, folder = town(tmp_path / "old"), tmp_path / "new"
    folder.mkdir()
    subprocess.run([sys.executable, "-c", KILLED_WHILE_MOVING, config], cwd=folder)
    assert "inputs" in names(folder) and "config.yaml" not in names(folder)
    assert actualise(config, folder) == 0
    assert names(folder) == ["actualisation.txt", "config.yaml", "inputs"]
