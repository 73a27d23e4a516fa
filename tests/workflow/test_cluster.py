"""The cluster profile, on a stand-in for Slurm that runs each job at once."""

import os
import shutil
import subprocess

import pytest
import yaml

from heatrel.project import resources
from tests.helpers import heatrel

pytestmark = pytest.mark.skipif(os.name == "nt", reason="the queue's commands are POSIX shell")

# Like Slurm, it accepts a job whose log cannot be opened, and the job then fails without having run.
SBATCH = """
for word; do case "$word" in --output=*) log=${word#--output=} ;; esac; script=$word; done
if [ -e "$QUEUE/node-is-down" ]; then echo NODE_FAIL
elif sh "$script" > "$log" 2>&1; then echo COMPLETED
else echo FAILED; fi > "$QUEUE/state"
echo "7;town"
"""


def queue(folder, **commands):
    folder.mkdir()
    for name, code in commands.items():
        (folder / name).write_text(f"#!/bin/sh\n{code}\n", encoding="utf-8")
        (folder / name).chmod(0o755)
    return {"PATH": f"{folder}{os.pathsep}{os.environ['PATH']}", "QUEUE": str(folder)}


@pytest.mark.parametrize("dies", [False, True])
def test_a_first_run_and_a_job_that_dies(clean_run, tmp_path, dies):
    project = shutil.copytree(clean_run, tmp_path / "town", ignore=shutil.ignore_patterns("outputs"))
    env = queue(tmp_path / "slurm", sbatch=SBATCH, squeue='cat "$QUEUE/state"', sacct="exit 1", scancel="")
    if dies:
        (tmp_path / "slurm" / "node-is-down").touch()
    cluster = ["ingest", "--profile", "cluster", "--seconds-between-status-checks", "1"]
    done = heatrel("build", "--", *cluster, cwd=project, env=env, timeout=300)
    assert done.returncode == int(dies) and "Traceback" not in done.stderr, done.stderr
    assert ("the run stopped" in done.stderr) == dies
    assert (project / "outputs" / "work" / "inputs" / "sections.csv").exists() != dies


@pytest.mark.parametrize(
    ("squeue", "sacct", "status"),
    [
        ("echo PENDING", "exit 1", "running"),
        ("echo OUT_OF_MEMORY", "exit 1", "failed"),
        ("echo 'Unable to contact slurm controller' >&2; exit 1", "exit 1", "running"),
        ("echo 'error: Invalid job id specified' >&2; exit 1", "echo COMPLETED", "success"),
        ("", "echo 'CANCELLED by 0'", "failed"),
        ("echo 'error: Invalid job id specified' >&2; exit 1", "exit 1", "failed"),
    ],
)
def test_the_status_command(tmp_path, squeue, sacct, status):
    profile = yaml.safe_load((resources.PROFILES / "cluster" / "config.yaml").read_bytes())
    env = queue(tmp_path / "slurm", squeue=squeue, sacct=sacct)
    assert subprocess.check_output(f"{profile['cluster-generic-status-cmd']} '7'", shell=True, env=env) == (
        f"{status}\n".encode()
    )
