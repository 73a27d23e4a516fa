"""What changed between two versions of a project, and what each kind of change did to the probabilities."""

import pandas as pd

from heatrel.assess.networks.outage_store import OutageStore
from heatrel.project.model import Assessed
from heatrel.project.tables.catalogue import result_tables
from heatrel.project.tables.store import in_natural_order, typed
from heatrel.versions.diff.causes import explain
from heatrel.versions.diff.forecast import forecasts
from heatrel.versions.diff.horizons import changed_statuses, side_by_side
from heatrel.versions.diff.intermediate import fit_of
from heatrel.versions.diff.inventory import object_changes, section_changes, setting_changes
from heatrel.versions.diff.matching import Matching
from heatrel.versions.diff.progress import measure_progress
from heatrel.versions.diff.verdicts import flipped_verdicts

_ORDERS = {
    "change_sections": ["system", "change", "old_section", "new_section"],
    "change_objects": ["object", "system", "change", "old_id", "new_id"],
    "change_measures": ["system", "scenario", "year", "action", "section", "source"],
}


def compare(old: Assessed, new: Assessed, store: OutageStore | None = None) -> dict[str, pd.DataFrame]:
    """The tables of `tables.changes`, all but `change_volume`, which comes from the Word files."""
    matching, store = Matching(old, new), store or OutageStore()
    old_fit = fit_of(old)
    listed = {
        "change_sections": section_changes(matching),
        "change_objects": object_changes(matching),
        "change_settings": setting_changes(matching),
        "change_verdicts": flipped_verdicts(matching),
        "change_statuses": changed_statuses(matching),
        "change_horizons": side_by_side(matching),
        "change_forecast": forecasts(matching, old_fit, store),
        "change_measures": measure_progress(matching),
    }
    tables = explain(matching, old_fit, store) | {name: pd.DataFrame(list(rows)) for name, rows in listed.items()}
    for name, table in tables.items():
        columns = [column.name for column in result_tables()[name].columns]
        table = typed(table.reindex(columns=columns).reset_index(drop=True))
        tables[name] = in_natural_order(table, _ORDERS[name]) if name in _ORDERS else table
    return tables
