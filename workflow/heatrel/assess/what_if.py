"""The same town computed again with other settings or other figures, to see whether its verdict stands."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from heatrel.assess.consumers.points import point_probability
from heatrel.assess.study import Computation, Study
from heatrel.assess.systems.sources import system_product
from heatrel.network.graph import Flags

PROBABILITIES = (point_probability, system_product)
"""The steps that follow once the failure rates and the repair times are known."""
NORMS_MET = ("network", "system", "availability")
"""The checks that the columns of `norms_met` stand for."""


def what_if(
    study: Study, redone: Iterable[Computation], settings: Mapping[str, Any] | None = None, **tables: pd.DataFrame
) -> Study:
    """A copy of a study in which some settings and tables are others, and some steps have been run again.

    It has the same sections in service. Its findings are not reported.
    """
    project = replace(study.project, settings=study.settings.changed(settings := settings or {}))
    changed = replace(study, project=project, tables={**study.tables, **tables}, findings=[])
    if "method.isolation" not in settings:
        changed.states = study.states
    for step in redone:
        changed.tables.update(step(changed))
    return changed


def norms_met(study: Study) -> Flags:
    """Whether the norms of the network, of the system and of availability are met; shape (states, 3)."""
    figures = study.columns("network_probability") | study.columns("system_product")
    network, system = figures["network_meets_norm"], figures["system_meets_norm"]
    return np.column_stack([network, system, figures.get("availability_meets_norm", np.ones(len(network)))]).astype(
        bool
    )
