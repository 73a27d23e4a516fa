import shutil

import numpy as np
import pytest
from filelock import FileLock

from tests.helpers import heatrel, random_tables, write_project

SETTINGS = {
    "horizons": [2026, 2031],
    "inputs": "данные",
    "method": {"name": "path"},
    "plan": {},
    "report": {"detail": "summary"},
}


@pytest.fixture(scope="session")
def clean_run(shared_folder):
    """A small project with every format built into `outputs`. Only read it."""
    folder = shared_folder / "clean"
    with FileLock(shared_folder / "clean.lock"):
        if not (folder / "outputs" / "manifest.json").exists():
            tables = random_tables(np.random.default_rng(1), 8)
            tables["measures"] = [{"year": 2028, "action": "relay", "section": "1"}]
            write_project(folder / "данные", SETTINGS, **tables).replace(folder / "config.yaml")
            done = heatrel("build", cwd=folder)
            assert done.returncode == 0, done.stderr
    return folder


@pytest.fixture
def project(clean_run, tmp_path):
    """A copy of it to change, outputs included, under a path that a shell or Snakemake could trip on."""
    return shutil.copytree(clean_run, tmp_path / "Схема 2026 $HOME 'а' & б")
