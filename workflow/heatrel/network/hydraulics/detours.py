"""Failures that are seen to be harmless with no solve, since the water has only a short way round.

Keep the normal heads, and send the flow of the shut pipes through the other pipes of their block (see `Blocks`). None
of those gains more than that flow, x, so its loss S·G·|G| changes by at most S·(2·|G|·x + x²). As `batch` explains, no
head falls by more than the sum of these changes. So a line of many small rings is not solved whole for each of them.
"""

from collections.abc import Sequence

import numpy as np

from heatrel.network.graph import Blocks, Flags, Ints, least, sums
from heatrel.network.hydraulics.normal import Normal


def harmless_by_detour(normal: Normal, blocks: Blocks, idle: Sequence[Ints], full_supply: float) -> tuple[Ints, Flags]:
    """For some sets of shut sections: the first block that each touches, and whether all that it leaves fed is full.

    Any later block that a set touches is cut off whole.
    """
    network, count, every = normal.circuit.network, len(idle), len(blocks.parent_in)
    sizes = np.array([len(sections) for sections in idle])
    case, shut = np.repeat(np.arange(count), sizes), np.concatenate(idle)
    block = np.where(sizes > 0, every, -1)
    np.minimum.at(block, case, blocks.of_section[shut])
    within = blocks.of_section[shut] == block[case]
    case, shut, pipes = case[within], shut[within], np.flatnonzero(blocks.of_section >= 0)

    flow_t_h, resistance = normal.flow_t_h, normal.circuit.resistance
    moved_t_h = sums(case, flow_t_h[shut], count)
    by_flow, by_square = (
        sums(blocks.of_section[pipes], each[pipes], every)[block] - sums(case, each[shut], count)
        for each in (2 * resistance * flow_t_h, resistance)
    )
    least_m = least(blocks.of_section[pipes], normal.head_m[network.ends[pipes]].min(axis=1), every)
    least_m[-1] = 0
    fall_m = (by_flow + by_square * moved_t_h) * moved_t_h
    return block, (block >= 0) & (fall_m < (1 - full_supply**2) * least_m[block])
