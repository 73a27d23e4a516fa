"""The ways in which the work is shared in towns of different sizes, all of which give the same bytes."""

import shutil
import subprocess
import sys

import pandas as pd

from tests.helpers import ENGLISH, published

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
