"""Lines of a map that run along others, as a return pipe does when it is drawn apart from its supply."""

from collections import defaultdict

import numpy as np
import shapely

from heatrel.ingest.maps.topology import Line, near_pairs

_SHARES = np.linspace(0.1, 0.9, 9)
_SHORTEST = 10
"""A line under this many times `mend_m` is near its neighbours all along, whichever way it runs."""


def _same_ends(one: Line, other: Line, join_m: float) -> bool:
    ends = [shapely.get_point(line.geometry, [0, -1]) for line in (one, other)]
    return any(shapely.dwithin(ends[0], own, join_m).all() for own in (ends[1], ends[1][::-1]))


def alongside_others(lines: list[Line], join_m: float, mend_m: float) -> list[Line]:
    """The lines that lie within `mend_m` of others all along. Of two that lie along each other, only the longer.

    Lines between the same two ends are left to be settled as doubled rows.
    """
    lines = sorted((line for line in lines if line.feeds), key=lambda line: -line.geometry.length)
    geometries = np.array([line.geometry for line in lines], dtype=object)
    tree = shapely.STRtree(geometries)
    long = np.flatnonzero(shapely.length(geometries) > _SHORTEST * mend_m)
    middles = shapely.line_interpolate_point(geometries[long], 0.5, normalized=True)
    suspects = sorted({long[own] for own, other in near_pairs(tree, middles, mend_m) if other != long[own]})
    found: set[int] = set()
    for number in suspects:
        line, beside = lines[number], defaultdict(set)
        samples = shapely.line_interpolate_point(line.geometry, _SHARES, normalized=True)
        for sample, other in near_pairs(tree, samples, mend_m):
            if other != number and other not in found and lines[other].system == line.system:
                beside[other].add(sample)
        covered = set().union(*beside.values())
        if len(covered) == len(_SHARES) and not any(_same_ends(line, lines[other], join_m) for other in beside):
            found.add(number)
    return [lines[number] for number in sorted(found)]
