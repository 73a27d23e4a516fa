"""What the rules share. Paths are relative to the output folder's `work`."""

from heatrel.folder import FORMATS
from heatrel.engine.run import usual_shards
from heatrel.engine.runner import Runner

RUNNER = Runner(RUN, workers=(workflow.resource_settings.cores or 1) if workflow.is_main_process else 0)

# The checked tables, and a file named by the hash of all that the calculation depends on.
PROJECT = ["inputs", RUN.ingested]


scattergather:
    shards=usual_shards(),


def step(command, input, output, log):
    """Run `module:function` of heatrel.engine.steps on a rule's files."""
    if problem := RUNNER(command, input, output, str(log)):
        raise WorkflowError(problem)


def stages(names, input, output, log):
    """Run some `module.function` stages of heatrel.assess."""
    step(f"calculate:stages {names}", input, output, log)


def tables(*rules):
    """The project, and the folders of tables that some rules leave."""
    return PROJECT + [f"steps/{rule}" for rule in rules]


def memory(base_mb, per_input_mb):
    """Megabytes for a job: a fixed part, and a part for each megabyte of the user's tables."""
    return round(base_mb + per_input_mb * RUN.input_bytes / 1e6)
