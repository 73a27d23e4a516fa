"""The indicators computed again with one doubt settled the other way."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np
import pandas as pd

from heatrel.assess.consumers.points import point_probability
from heatrel.assess.sections.probability import section_probability
from heatrel.assess.study import Computation, Study, Tables
from heatrel.assess.systems.sources import system_product
from heatrel.network.graph import Flags
from heatrel.project.model import Project


def what_if(study: Study, project: Project, tables: Tables, redone: Iterable[Computation] = ()) -> Study:
    """A study of the same sections with another project and some other tables. Its findings go nowhere.

    `redone` are the steps up to the failure rates and repair times that the change affects.
    """
    changed = replace(study, project=project, tables={**study.tables, **tables}, findings=[])
    if project.settings.method.isolation == study.settings.method.isolation:
        vars(changed)["states"] = study.states
    for step in (*redone, section_probability, point_probability, system_product):
        changed.tables.update(step(changed))
    return changed


def norms_met(study: Study) -> Flags:
    """Whether the norms of the network, of the system and of availability are met; shape (states, 3)."""
    networks = study.tables["network_probability"]
    ready = networks.get("availability_meets_norm", pd.Series(True, networks.index))
    met = [networks["network_meets_norm"], study.tables["system_product"]["system_meets_norm"], ready]
    return np.column_stack(met).astype(bool)


def changes_verdict(study: Study, other: Study) -> Flags:
    """For each state, whether any of those norms is met in one study and not in the other."""
    return (norms_met(study) != norms_met(other)).any(axis=1)
