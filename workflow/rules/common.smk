"""What the rules share. Paths are relative to the output folder's `work`.

Before Snakemake looks there, every file that is damaged, or was made from other inputs or settings, has been deleted
(heatrel/run/work.py). So a rule runs again when a file or a setting that it depends on has changed, whatever the dates.
"""

from heatrel.project.tables.catalogue import result_tables
from heatrel.project.tables.changes import PREFIX
from heatrel.project.tables.inputs import INPUTS
from heatrel.run import stages
from heatrel.run.pool import run_step
from heatrel.run.snakefile import files_given, files_needed, hold_to_stage
from heatrel.run.steps import calculate, render
from heatrel.run.work import ISSUED, MADE, PASSED, RECEIPT, volume_files
from heatrel.run.workers import SHARDS, WORKERS

CORES = (workflow.resource_settings.cores or 1) if workflow.is_main_process else 0

# The checked input tables: inputs/sections.csv, inputs/consumers.csv and so on.
PROJECT = [f"inputs/{name}.csv" for name in INPUTS]

memory = RUN.memory_mb


scattergather:
    shards=SHARDS,


def settings(*keys):
    """The values of some of the config's keys. A stage is given no others, but for those of the stages before it."""
    return RUN.values(keys)


def step(function, rule, input, output, log):
    """Have a worker run a function of heatrel/run/steps on a rule's files."""
    if problem := run_step(RUN, CORES, function, rule, input, output, log):
        raise WorkflowError(problem)
