"""The indicators computed again with one doubt settled the other way."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np
import pandas as pd

from heatrel.assess.study import Stage, Study, Tables
from heatrel.network.graph import Flags
from heatrel.project.model import Project
from heatrel.run import stages


def what_if(study: Study, project: Project, tables: Tables, redone: Iterable[Stage] = ()) -> Study:
    """A study of the same networks with another project and some other tables. Its findings go nowhere.

    `redone` are the stages up to the failure rates and repair times that the change affects.
    """
    changed = replace(study, project=project, tables={**study.tables, **tables}, findings=[])
    vars(changed)["states"] = study.states
    final: list[Stage] = [stages.section_probability, stages.point_probability, stages.system_product]
    for stage in (*redone, *final):
        changed.tables.update(stage(changed))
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
