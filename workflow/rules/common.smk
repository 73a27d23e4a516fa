"""What the rules share. Paths are relative to the output folder's `work`."""

import sys

from heatrel.folder import FORMATS
from heatrel.run import usual_shards

PYTHON = sys.executable

# The checked tables, and a file named by the hash of all that the calculation depends on.
PROJECT = ["inputs", f"ingest-{RUN.calculation}.json"]


scattergather:
    shards=usual_shards(),


def step(name):
    """The command that runs `module:function` of heatrel.steps on a rule's files."""
    return "{PYTHON:q} -P -m heatrel.steps " + name + " --input {input:q} --output {output:q} --log {log:q}"


def stages(*names):
    """The command that runs `module.function` stages of heatrel.assess."""
    return step("calculate:stages " + " ".join(names))


def tables(*rules):
    """The project, and the folders of tables that some rules leave."""
    return PROJECT + [f"steps/{rule}" for rule in rules]


def memory(base_mb, per_input_mb):
    """Megabytes for a job: a fixed part, and a part for each megabyte of the user's tables."""
    return round(base_mb + per_input_mb * RUN.input_bytes / 1e6)
