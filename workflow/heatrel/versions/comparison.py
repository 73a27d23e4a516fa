"""The whole comparison of two versions: their figures, and the volumes that are composed from them."""

from dataclasses import replace
from pathlib import Path

import jinja2
import pandas as pd

from heatrel.assess.networks.outage_store import OutageStore
from heatrel.project.messages import InputError
from heatrel.project.model import Assessed
from heatrel.project.tables.changes import PREFIX
from heatrel.report.compose.volume import compose
from heatrel.report.document import Document
from heatrel.report.document.revisions import revisions
from heatrel.versions.diff import compare


def _without_changes(version: Assessed) -> Assessed:
    results = {name: table for name, table in version.results.items() if not name.startswith(PREFIX)}
    return replace(version, results=results)


def _volume(version: Assessed, templates: Path | None) -> Document:
    """A version's volume, in today's templates. What they need and an earlier release did not store is computed."""
    try:
        return compose(version, templates)
    except (LookupError, AttributeError, jinja2.UndefinedError, InputError):  # the last under a firm's template
        from heatrel.assess.pipeline import assess

        fresh = assess(version).results
    stored = {name: table for name, table in version.results.items() if set(fresh.get(name, ())) <= set(table)}
    return compose(replace(version, results={**fresh, **stored}), templates)


def all_changes(
    old: Assessed, new: Assessed, templates: Path | None = None, store: OutageStore | None = None
) -> dict[str, pd.DataFrame]:
    """Every table of `tables.changes`."""
    old, new = _without_changes(old), _without_changes(new)
    tables = compare(old, new, store)
    renamed = dict(zip(tables["change_systems"]["old_system"], tables["change_systems"]["system"], strict=True))
    return tables | {"change_volume": revisions(_volume(old, templates), _volume(new, templates), renamed)}
