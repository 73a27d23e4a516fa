"""Solves a network's failures, a batch at a time, until each is known well enough."""

from collections.abc import Iterator, Sequence

import numpy as np

from heatrel.network.graph import Floats
from heatrel.network.hydraulics.batch import Batch
from heatrel.network.hydraulics.circuit import MOST_STEPS, NotConvergedError
from heatrel.network.hydraulics.normal import Normal
from heatrel.network.isolation import Shutdown

COLUMNS = 128
_MOST_TERMS = 40_000_000
"""Bounds a batch's memory, at about 15 bytes a term."""


def kept_heads(normal: Normal, shutdowns: Sequence[Shutdown], full_supply: float) -> Iterator[tuple[int, Floats]]:
    """For each shutdown that leaves someone short: its number, and H/H_normal, which is q², at the free nodes.

    The nodes that it cuts off have 1. A shutdown is dropped as soon as every q is sure to be above `full_supply`. The
    others come in the order in which they are solved, since a column that is done takes the next shutdown at once.
    """
    columns = min(len(shutdowns), COLUMNS, 1 + _MOST_TERMS // (1 + normal.circuit.linear.term_count))
    # Those that stop most water take most steps. They go first, so that the last ones keep few columns waiting.
    flow_t_h = normal.flow_t_h.tolist()
    stopped_t_h = [flow_t_h[shutdown.section] for shutdown in shutdowns]
    batch, waiting = Batch(normal, columns), iter(np.argsort(stopped_t_h)[::-1].tolist())
    running: dict[int, int] = {}
    while True:
        for column, number in zip(sorted(set(range(columns)) - running.keys()), waiting, strict=False):
            batch.start(column, shutdowns[number])
            running[column] = number
        if not running:
            return
        harmless, solved = batch.judge(batch.step(), full_supply)
        for column, number in list(running.items()):
            if solved[column] and not harmless[column]:
                yield number, batch.kept_head(column)
            if solved[column] or harmless[column]:
                del running[column]
            elif batch.steps[column] >= MOST_STEPS:
                raise NotConvergedError(shutdowns[number].section)


def solve_one(normal: Normal, shutdown: Shutdown, lost: int = -1) -> tuple[Floats, Floats]:
    """The heads at the circuit's nodes and the flows in its pipes, in one outage. `lost` is a source's number."""
    batch = Batch(normal, 1, lost)
    batch.start(0, shutdown)
    for _ in range(MOST_STEPS):
        if batch.judge(batch.step(), full_supply=np.inf)[1][0]:
            return batch.solution(0)
    raise NotConvergedError(shutdown.section)
