"""What changed between two versions of a project, and what each kind of change did to the probabilities."""

import pandas as pd

from heatrel.assess.networks.outage_store import OutageStore
from heatrel.project.model import Assessed
from heatrel.project.tables.catalogue import result_tables
from heatrel.project.tables.store import in_natural_order, table_of
from heatrel.versions.diff.causes import explain
from heatrel.versions.diff.forecast import forecasts
from heatrel.versions.diff.horizons import changed_statuses, side_by_side
from heatrel.versions.diff.intermediate import fit_of, steps
from heatrel.versions.diff.inventory import object_changes, section_changes, setting_changes
from heatrel.versions.diff.matching import Matching
from heatrel.versions.diff.methods import switched_methods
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
    old_fit, new_fit = fit_of(old), fit_of(new)
    listed = {
        "change_sections": section_changes(matching),
        "change_objects": object_changes(matching),
        "change_settings": setting_changes(matching),
        "change_methods": switched_methods(matching, old_fit, new_fit),
        "change_verdicts": flipped_verdicts(matching),
        "change_statuses": changed_statuses(matching),
        "change_horizons": side_by_side(matching),
        "change_forecast": forecasts(matching, old_fit, store),
        "change_measures": measure_progress(matching),
    }
    tables = explain(matching, steps(matching, old_fit, new_fit), store)
    tables |= {name: pd.DataFrame(list(rows)) for name, rows in listed.items()}
    tables = {name: table_of(result_tables()[name], rows) for name, rows in tables.items()}
    return tables | {name: in_natural_order(tables[name], order) for name, order in _ORDERS.items()}
