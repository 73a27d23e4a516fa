"""How failures that name no section still count against their system and their Ду."""

import numpy as np
import pandas as pd

from heatrel.assess.statistics.evidence import Evidence
from heatrel.method.arrays import Floats
from heatrel.method.estimation import record_factor
from heatrel.method.sizes import nominal_mm

_GROUP_SHAPE = 1.0
"""Groups are taken to differ widely: a group's own record outweighs the town's after a few failures."""


def _factors(group: pd.Series, exposure: Floats, counts: pd.Series) -> Floats:
    """By section: its group's failures over those that the group's exposure would get, drawn towards 1."""
    of_group = pd.Series(exposure, group.index).groupby(group).sum()
    counts = counts.reindex(of_group.index[of_group > 0], fill_value=0).reindex(of_group.index, fill_value=0)
    expected = counts.sum() * of_group / (of_group.sum() or 1)
    return group.map(record_factor(_GROUP_SHAPE, counts, expected)).to_numpy(dtype=float, copy=True)


def group_factors(sections: pd.DataFrame, evidence: Evidence, by_section: bool) -> Floats:
    """What each section's rate is multiplied by for its system, and within that for its Ду.

    With `by_section`, the failures that name a section give it a factor of its own, and so stay out of this one.
    """
    loose, exposure = evidence.loose, evidence.exposure_km_years
    if not by_section:
        loose = pd.concat([loose, sections[["system"]].assign(count=evidence.counts)[evidence.counts > 0]])
    if not loose["count"].sum():
        return np.ones(len(sections))
    factor = _factors(sections["system"], exposure, loose.groupby("system")["count"].sum().astype(float))
    for system, own in loose.dropna(subset="diameter_m").groupby("system"):
        rows, counts = (sections["system"] == system).to_numpy(), own["diameter_m"].map(nominal_mm).value_counts()
        by_size = _factors(sections["diameter_m"][rows].map(nominal_mm), exposure[rows], counts)
        factor[rows] *= 1 + (by_size - 1) * len(own) / loose["count"][loose["system"] == system].sum()
    return 1 + (factor - 1) * loose["count"].sum() / evidence.failures
