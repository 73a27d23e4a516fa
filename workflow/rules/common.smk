"""What the rules share. Paths are relative to the output folder's `work`.

A rule of the calculation takes its files and `params` from its stage, in heatrel/run/stages.py. For `rates`:

    needs   inputs, steps/stock/stock.csv, steps/alpha/alpha.csv, …
    gives   steps/rates/rates.csv, steps/rates/ageing.csv, steps/rates/record-HASH.json
    reads   {"method.rate": {"model": "ageing", …}}
"""

from heatrel.run import stages
from heatrel.run.runner import Runner
from heatrel.run.steps import calculate, pages, publish, render

RUNNER = Runner(RUN, workers=(workflow.resource_settings.cores or 1) if workflow.is_main_process else 0)

memory = RUN.memory_mb

PROJECT = ["inputs", RUN.ingested]
CHECKED = "steps/check/passed"
OUTAGES = RUN.outages + "/{scatteritem}.json"


scattergather:
    shards=RUN.shards,


def tables(names):
    """The files of some stages' tables, and those stages' records."""
    givers = dict.fromkeys(map(stages.giver, names))
    return [f"steps/{stages.giver(name).name}/{name}.csv" for name in names] + list(map(RUN.record, givers))


def needs(stage):
    """A stage waits for the check of the settings, but is not rerun just because that was."""
    return [*PROJECT, *tables(stage.needs), ancient(CHECKED)]


def gives(stage):
    return [f"steps/{stage.name}/{name}.csv" for name in stage.gives] + [RUN.record(stage)]


def reads(stage):
    return RUN.values(stage.settings)


def step(function, rule, input, output, params, log, threads=1):
    """Have a worker run a function of heatrel.run.steps on a rule's files."""
    if problem := RUNNER(function, rule, input, output, params, str(log), threads):
        raise WorkflowError(problem)
