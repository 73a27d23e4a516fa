import gc
import os
from collections import defaultdict
from functools import cache

import pytest
from filelock import FileLock

from heatrel.assess.pipeline import assess
from heatrel.ingest.load import load_project
from heatrel.project.resources import examples
from tests.helpers import heatrel, program


def pytest_addoption(parser):
    parser.addoption("--all-seeds", action="store_true", help="run every seed of the property tests, not a third")


def pytest_collection_modifyitems(config, items):
    if config.getoption("--all-seeds"):
        return
    seeded = {item: item.callspec.params["seed"] for item in items if "seed" in getattr(item, "fixturenames", ())}
    seeds = defaultdict(set)
    for item, seed in seeded.items():
        seeds[item.function].add(seed)
    left = [item for item, seed in seeded.items() if seed not in sorted(seeds[item.function])[::3]]
    config.hook.pytest_deselected(items=left)
    items[:] = [item for item in items if item not in left]


def pytest_collection_finish():
    """As in the program's own workers, the collector need not go over every library again and again."""
    gc.freeze()
    gc.set_threshold(50_000, 10)


@pytest.fixture(scope="session")
def assessed():
    """An example by name, computed in memory."""
    return cache(lambda name: assess(*load_project(examples()[name])))


@pytest.fixture(scope="session")
def shared_folder(tmp_path_factory):
    """A folder that parallel workers share."""
    root = tmp_path_factory.getbasetemp()
    return root.parent if "PYTEST_XDIST_WORKER" in os.environ else root


@pytest.fixture(scope="session")
def built(shared_folder):
    """An example by name, as an output folder with every format. Only read it."""

    def build(name):
        folder = shared_folder / f"built-{name}"
        with FileLock(shared_folder / f"built-{name}.lock"):
            if not (folder / "manifest.json").exists():
                done = heatrel("build", examples()[name], "-o", folder)
                assert done.returncode == 0, done.stderr
        return folder

    return build


@pytest.fixture(scope="module")
def browser():
    from playwright.sync_api import sync_playwright

    quiet = ["--disable-background-networking", "--disable-component-update", "--disable-sync", "--disable-quic"]
    with sync_playwright() as playwright:
        path = program("chromium", "chromium-browser", "google-chrome")
        launched = playwright.chromium.launch(executable_path=path, args=quiet)
        yield launched
        launched.close()
