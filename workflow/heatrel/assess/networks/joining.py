"""Sections between systems, and sections that are normally closed."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from heatrel.network.graph import Flags, Ints, reached


def far_end_name(node: str, system: str) -> str:
    """What a system calls a node of another, at the far end of one of its sections."""
    return f"{node} ({system})"


def to_systems(sections: Mapping[str, np.ndarray]) -> np.ndarray:
    """The system that each section's `to_node` lies in."""
    return np.where(sections["to_system"] == "", sections["system"], sections["to_system"])


def is_normally_closed(sections: Mapping[str, np.ndarray]) -> Flags:
    """A section between two systems is normally closed unless its row says otherwise."""
    said = sections["normally_closed"]
    return np.where(pd.isna(said), to_systems(sections) != sections["system"], said).astype(bool)


def shut_sections(node_count: int, ends: Ints, sources: Ints, closed: Flags, marked: Flags) -> Ints:
    """Of the sections that are normally `closed`, those that stay so: the rest feed a part that has no other feed.

    One that its row has `marked` as closed is opened only if no other will do.
    """
    closed = closed.copy()
    while closed.any():
        fed = reached(node_count, ends[~closed], sources)[ends]
        needed = closed & (fed[:, 0] != fed[:, 1])
        if not needed.any():
            break
        closed &= ~(needed & ~marked if (needed & ~marked).any() else needed)
    return np.flatnonzero(closed)
