"""How failures that name no section still count against their system and their Ду."""

from collections import defaultdict
from collections.abc import Iterable
from typing import Any

import numpy as np

from heatrel.assess.columns import Columns
from heatrel.assess.statistics.evidence import Evidence
from heatrel.method.arrays import Floats
from heatrel.method.estimation import record_factor
from heatrel.method.sizes import nominal_mm

_GROUP_SHAPE = 1.0
"""Groups are taken to differ widely: a group's own record outweighs the town's after a few failures."""


def _factors(group: np.ndarray, exposure: Floats, failures: Iterable[tuple[Any, float]]) -> Floats:
    """By section: its group's failures over those that the group's exposure would get, drawn towards 1.

    `failures` are pairs of a group and a count. Those of a group that has no exposure are left out.
    """
    labels, of_section = np.unique(group, return_inverse=True)
    of_group, counts = np.bincount(of_section, exposure, len(labels)), np.zeros(len(labels))
    for label, count in failures:
        counts[(labels == label) & (of_group > 0)] += count
    return record_factor(_GROUP_SHAPE, counts, counts.sum() * of_group / (of_group.sum() or 1))[of_section]


def group_factors(sections: Columns, evidence: Evidence, by_section: bool) -> Floats:
    """What each section's rate is multiplied by for its system, and within that for its Ду.

    With `by_section`, the failures that name a section give it a factor of its own, and so stay out of this one.
    """
    exposure, counts = evidence.exposure_km_years, defaultdict[str, float](float)
    named = () if by_section else zip(sections["system"], evidence.counts, strict=True)
    for system, count in (*((one.system, one.failures) for one in evidence.loose), *named):
        counts[system] += count
    if not (total := sum(counts.values())):
        return np.ones(len(exposure))
    factor = _factors(sections["system"], exposure, counts.items())
    sized = [one for one in evidence.loose if not np.isnan(one.diameter_m)]
    for system in {one.system for one in sized}:
        rows, own = (
            sections["system"] == system,
            [(nominal_mm(one.diameter_m), 1) for one in sized if one.system == system],
        )
        by_size = _factors(np.array([nominal_mm(size) for size in sections["diameter_m"][rows]]), exposure[rows], own)
        factor[rows] *= 1 + (by_size - 1) * len(own) / counts[system]
    return 1 + (factor - 1) * total / evidence.failures
