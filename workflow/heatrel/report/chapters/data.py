"""The inventory, summed by system, age and diameter, and the balance of capacity."""

from collections.abc import Sequence
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd

from heatrel.assess.columns import as_columns
from heatrel.assess.networks.joining import is_normally_closed
from heatrel.project.model import Assessed
from heatrel.project.settings import Buildings
from heatrel.report.compose.view import System, pick

_AGE_BOUNDS_YEARS = (0, 10, 17, 25, 40)
_FEW_SYSTEMS = 10
_DIAMETER_BOUNDS_MM = (0, 100, 200, 350, 550, 750, 1050)
# Steel pipes by ГОСТ 10704. No bore in common use has one of these sizes.
_OUTER_DIAMETERS_MM = (57, 76, 89, 108, 133, 159, 219, 273, 325, 377, 426, 530, 630, 720, 820, 920, 1020, 1220, 1420)


def with_known_loads(assessed: Assessed, sections: pd.DataFrame) -> pd.DataFrame:
    """What a section cuts off is blank, and not zero, in a system with no list of consumers."""
    listed = sections["system"].isin(assessed.results["consumers"]["system"])
    return sections.assign(cut_off_load_gcal_h=sections["cut_off_load_gcal_h"].where(listed))


def stock(assessed: Assessed) -> pd.DataFrame:
    """The sections in service at the first horizon that has any."""
    sections = pick(assessed.results["sections"], scenario="base")
    return sections[sections["year"] == sections["year"].min()]


def _with_total(table: pd.DataFrame, summed: Sequence[str], **labels: str) -> pd.DataFrame:
    total = {name: table[name].sum(min_count=1) for name in summed}
    return pd.concat([table.astype(object), pd.DataFrame([total | labels], dtype=object)], ignore_index=True)


def overview(systems: Sequence[System], total: str) -> pd.DataFrame:
    """Each system at its first horizon, and a row named `total` if there are several."""
    records = []
    for system in systems:
        state = system.results["systems"].iloc[0]
        sections = system.at("sections", state["scenario"], state["year"])
        served = system.at("consumers", state["scenario"], state["year"])["consumer"]
        consumers = system.inputs["consumers"].drop_duplicates("consumer")
        loads = consumers[consumers["consumer"].isin(served)][["heating_gcal_h", "hot_water_gcal_h"]].sum(min_count=1)
        records.append({
            "system": system.name,
            "sections": len(sections),
            "length_m": sections["length_m"].sum(),
            "material_m2": sections["material_m2"].sum(),
            "consumers": state["consumers"] or np.nan,
            **loads.to_dict(),
        })  # fmt: skip
    table = pd.DataFrame(records)
    return _with_total(table, list(table.columns[1:]), system=total) if len(table) > 1 else table


def sources(assessed: Assessed) -> pd.DataFrame:
    """A row for each source, whatever the number of its outlets."""
    return assessed.inputs["sources"].groupby(["system", "source"], sort=False).first().reset_index()


def own_buildings(assessed: Assessed) -> bool:
    """Whether any consumer has a β or a temperature of its own."""
    return bool(assessed.inputs["consumers"][list(Buildings.model_fields)].notna().any(axis=None))


def _breakdown(sections: pd.DataFrame, groups: Any, names: Any, total: str) -> pd.DataFrame:
    sums = sections.groupby(groups).agg(
        sections=("section", "size"), length_m=("length_m", "sum"), material_m2=("material_m2", "sum")
    )
    sums["percent"] = 100 * sums["length_m"] / sums["length_m"].sum()
    return _with_total(sums.assign(group=[names[key] for key in sums.index]), list(sums.columns), group=total)


def _by_bounds(sections: pd.DataFrame, values: pd.Series, bounds: Sequence[int], words: dict[str, str]) -> pd.DataFrame:
    """Classes that include their upper bound."""
    names = [f"{words['up_to']} {bounds[1]}"]
    names += [f"{words['over']} {low} {words['up_to']} {high}" for low, high in pairwise(bounds[1:])]
    names.append(f"{words['over']} {bounds[-1]}")
    return _breakdown(sections, np.searchsorted(bounds[1:], values.round(6)), names, words["total"])


def by_age(sections: pd.DataFrame, words: dict[str, str]) -> pd.DataFrame:
    return _by_bounds(sections, sections["age_years"], _AGE_BOUNDS_YEARS, words)


def by_diameter(sections: pd.DataFrame, words: dict[str, str]) -> pd.DataFrame:
    return _by_bounds(sections, 1000 * sections["diameter_m"], _DIAMETER_BOUNDS_MM, words)


def outer_sizes(sections: pd.DataFrame) -> list[int]:
    """The diameters in the inventory, mm, that are the outer sizes of standard pipes."""
    return sorted(set((1000 * sections["diameter_m"]).round().astype(int).tolist()) & set(_OUTER_DIAMETERS_MM))


def climate(assessed: Assessed) -> pd.DataFrame:
    """The climate rows, with an endless cooling time left blank."""
    return assessed.results["cooling"].replace(np.inf, np.nan)


def balances(assessed: Assessed) -> pd.DataFrame:
    """Where load and capacity are both known: without measures, and with the user's where they change the balance.

    Of many systems, only those with a deficit or with several sources are kept.
    """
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
    table = table.assign(spare_gcal_h=spare, suffices=~(table["deficit_gcal_h"] > 0))
    return table.sort_values("system", kind="stable")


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
