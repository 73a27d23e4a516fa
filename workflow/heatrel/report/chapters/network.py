"""The sources' capacity, the stations and the normally closed sections of a town."""

import pandas as pd

from heatrel.assess.networks.joining import is_normally_closed
from heatrel.assess.networks.layout import as_columns
from heatrel.project.model import Assessed
from heatrel.report.compose.view import pick

_FEW_SYSTEMS = 10


def balances(assessed: Assessed) -> pd.DataFrame:
    """Where load and capacity are both known: without measures, and with the user's where they change the balance.

    Of many systems, only those with a deficit or with several sources are kept.
    """
    if "capacity" not in assessed.results:
        return pd.DataFrame()
    table = pick(assessed.results["capacity"], scenario=["base", "measures"])
    table = table[table["capacity_gcal_h"].notna() & (table["load_gcal_h"] > 0)]
    own = table.drop_duplicates(["year", "system", "source_names", "capacity_gcal_h", "load_gcal_h"])
    keys = ["scenario", "system", "source_names"]
    table = table.merge(own[keys].drop_duplicates())
    if table["system"].nunique() > _FEW_SYSTEMS:
        sources = assessed.inputs["sources"].groupby("system")["source"].nunique()
        notable = {*table["system"][table["deficit_gcal_h"] > 0], *sources.index[sources > 1]}
        table = table[table["system"].isin(notable)]
    spare = table["capacity_gcal_h"] - table["load_gcal_h"]
    return table.assign(spare_gcal_h=spare, suffices=~(table["deficit_gcal_h"] > 0)).sort_values(
        "system", kind="stable"
    )


def closed_sections(assessed: Assessed) -> pd.DataFrame:
    """The sections of the inventory that are normally closed."""
    sections = assessed.inputs["sections"]
    return sections[is_normally_closed(as_columns(sections[["system", "to_system", "normally_closed"]]))]


def has_links(assessed: Assessed) -> bool:
    """Whether any section is normally closed or joins two systems, now or after a measure."""
    tables = (assessed.inputs[name] for name in ("sections", "measures", "alternatives"))
    return any((table["to_system"] != "").any() or table["normally_closed"].any() for table in tables)


def sources_share(assessed: Assessed) -> bool:
    """Whether a source may have to take over from another."""
    return has_links(assessed) or bool((assessed.inputs["sources"].groupby("system")["source"].nunique() > 1).any())
