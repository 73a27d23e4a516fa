"""A network's failures, taken through a batch until each is solved or is sure to be harmless."""

from collections.abc import Iterator, Sequence

import numpy as np

from heatrel.network.graph import Floats
from heatrel.network.hydraulics.batch import Batch
from heatrel.network.hydraulics.circuit import MOST_STEPS, NotConvergedError
from heatrel.network.hydraulics.normal import Normal
from heatrel.network.isolation import Shutdown

COLUMNS = 64
_MOST_TERMS = 25_000_000
"""Bounds a batch's memory, at about 25 bytes a term."""


def kept_heads(normal: Normal, shutdowns: Sequence[Shutdown], full_supply: float) -> Iterator[tuple[int, Floats]]:
    """A shutdown's number, and H/H_normal at the circuit's free nodes, with 1 where it cuts them off.

    They come as they are solved, and the next shutdown takes the column. Those that are sure to leave every q
    above `full_supply` are left out.
    """
    columns = min(len(shutdowns), COLUMNS, 1 + _MOST_TERMS // (1 + normal.circuit.linear.term_count))
    batch, waiting = Batch(normal, columns), iter(range(len(shutdowns)))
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
