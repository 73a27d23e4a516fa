"""The ways in which the work is shared in towns of different sizes, all of which give the same bytes."""

import shutil
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest

from heatrel.project.tables.store import as_read_back, read_table, write_table
from heatrel.run import copies
from tests.helpers import AWKWARD_NAMES, ENGLISH, published

AS_IF_LARGER = """
import sys
from heatrel.cli import main
from heatrel.run import run

usual = run.plan_run
run.plan_run = lambda *arguments: usual(*arguments).model_copy(update={"input_bytes": int(sys.argv[1])})
sys.exit(main(["build", "--cores", "2"]))
"""


def build_as_if(input_bytes, project):
    command = [sys.executable, "-c", AS_IF_LARGER, str(input_bytes)]
    done = subprocess.run(command, cwd=project, env=ENGLISH, capture_output=True, encoding="utf-8")
    assert done.returncode == 0, done.stderr
    return published(project / "outputs")


def test_a_city_after_an_edit_and_a_very_large_one_afresh(clean_run, project):
    sections = project / "данные" / "sections.csv"
    table = pd.read_csv(sections, dtype=str)
    table.assign(length_m=["777", *table["length_m"][1:]]).to_csv(sections, index=False)
    edited = build_as_if(1_000_000, project)
    assert edited["volume.pdf"] != published(clean_run / "outputs")["volume.pdf"]
    shutil.rmtree(project / "outputs")
    assert build_as_if(20_000_000, project) == edited


@pytest.fixture
def long_table():
    rng, rows = np.random.default_rng(0), 12_000
    columns = {
        "consumer": rng.choice([*AWKWARD_NAMES, "", "nan", "a\r\nb"], rows),
        "section": np.arange(rows) % 128,
        "probability": rng.choice([*rng.random(200), np.nan, np.inf, -0.0], rows),
        "availability": np.nan,
        "year": 2026,
        "row": rng.choice([np.nan, 7], rows),
        "meets_norm": rng.random(rows) > 0.5,
        "on_ring": rng.choice([True, False, None], rows),
    }
    return as_read_back(pd.DataFrame(columns))


def test_a_copy_gives_what_the_csv_file_does(long_table, tmp_path, monkeypatch):
    path, copy = tmp_path / "table.csv", tmp_path / "table.npz"
    copies.write_with_copy(long_table, path, copy)
    monkeypatch.delattr(copies, "read_table")
    pd.testing.assert_frame_equal(copies.read_by_copy(path, copy), read_table(path), check_exact=True)


@pytest.mark.parametrize("harm", ["edited", "cut short", "emptied", "deleted"])
def test_a_copy_that_is_stale_or_broken_is_passed_over(long_table, tmp_path, harm):
    path, copy = tmp_path / "table.csv", tmp_path / "table.npz"
    copies.write_with_copy(long_table, path, copy)
    if harm == "edited":
        write_table(long_table.assign(year=2031), path)
    elif harm == "deleted":
        copy.unlink()
    else:
        copy.write_bytes(copy.read_bytes()[: 50_000 * (harm == "cut short")])
    pd.testing.assert_frame_equal(copies.read_by_copy(path, copy), read_table(path), check_exact=True)
