"""Ring solves that one layout hands on to another with the same pipes. New valves change only a few shutdowns."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from heatrel.network.graph import Ints, spans
from heatrel.network.hydraulics import failures
from heatrel.network.isolation import Shutdown
from heatrel.network.outages import Reduced
from heatrel.project.files import digest


def _mark(one: Shutdown) -> str:
    arrays = (own.astype(np.int64).tobytes() for own in (one.idle, one.cut, one.opened, one.off))
    return digest(*arrays, f"{one.pump} {one.touches_ring}")


def marks_of(shutdowns: Sequence[Shutdown]) -> np.ndarray:
    """A hash of all that each one's flows depend on."""
    return np.array(list(map(_mark, shutdowns)), dtype=bytes)


@dataclass(frozen=True)
class Solved:
    """The shutdowns of a layout, by their marks, and the nodes that each leaves short."""

    marks: np.ndarray
    reduced: Reduced

    def places_of(self, shutdowns: Sequence[Shutdown], marks: np.ndarray) -> Ints:
        """The number here of each of another layout's shutdowns, or −1 if it is to be solved.

        A batch's worth are solved again, since the last bit of a result depends on the batch's width.
        """
        known = {mark: number for number, mark in enumerate(self.marks.tolist())}
        places = np.array([known.get(mark, -1) for mark in marks.tolist()], dtype=np.int64)
        places[np.flatnonzero([one.touches_ring for one in shutdowns])[: failures.COLUMNS]] = -1
        return places

    def with_new(self, places: Ints, new: Reduced) -> Reduced:
        """The other layout's effects: those that are known here, and the new ones."""
        starts, stops = (np.searchsorted(self.reduced[0], places, side) for side in ("left", "right"))
        kept = spans(starts, stops - starts)
        numbers = np.append(np.repeat(np.arange(len(places)), stops - starts), new[0])
        order = np.argsort(numbers, kind="stable")
        _, node, supply = self.reduced
        return numbers[order], np.append(node[kept], new[1])[order], np.append(supply[kept], new[2])[order]


def still_to_solve(shutdowns: Sequence[Shutdown], places: Ints) -> list[Shutdown]:
    """The shutdowns under the same numbers, with those that are known marked as needing no solve."""
    return [
        replace(one, touches_ring=False) if place >= 0 else one for one, place in zip(shutdowns, places, strict=True)
    ]
