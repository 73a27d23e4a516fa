"""The inventory, summed by system, age, diameter and laying."""

from collections.abc import Sequence
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd

from heatrel.method.probability import failure_free
from heatrel.project.model import Assessed
from heatrel.project.settings import Buildings
from heatrel.report.compose.view import System, pick

_AGE_STEP_YEARS = 5
_OLDEST_GROUP_YEARS = 40
_DIAMETER_BOUNDS_MM = (0, 50, 100, 150, 200, 300, 400, 500, 700, 1000)
# Steel pipes by ГОСТ 10704. No bore in common use has one of these sizes.
_OUTER_DIAMETERS_MM = (57, 76, 89, 108, 133, 159, 219, 273, 325, 377, 426, 530, 630, 720, 820, 920, 1020, 1220, 1420)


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
            "sources": len(system.at("sources", state["scenario"], state["year"])),
            "sections": len(sections),
            "length_m": sections["length_m"].sum(),
            "material_m2": sections["material_m2"].sum(),
            "consumers": state["consumers"] or np.nan,
            "load_gcal_h": state["load_gcal_h"],
            **loads.to_dict(),
        })  # fmt: skip
    table = pd.DataFrame(records)
    return _with_total(table, list(table.columns[1:]), system=total) if len(table) > 1 else table


def sources(assessed: Assessed) -> pd.DataFrame:
    """A row for each source, whatever the number of its outlets."""
    return assessed.inputs["sources"].groupby(["system", "source"], sort=False).first().reset_index()


def described(sources: pd.DataFrame) -> bool:
    """Whether anything is known of any source but its name."""
    figures = ["capacity_gcal_h", "load_gcal_h", "backup_power", "backup_water", "backup_fuel"]
    return bool(sources[figures].notna().any(axis=None))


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
    return _by_bounds(sections, sections["age_years"], range(0, _OLDEST_GROUP_YEARS + 1, _AGE_STEP_YEARS), words)


def by_diameter(sections: pd.DataFrame, words: dict[str, str]) -> pd.DataFrame:
    return _by_bounds(sections, 1000 * sections["diameter_m"], _DIAMETER_BOUNDS_MM, words)


def by_laying(sections: pd.DataFrame, layings: dict[str, str], words: dict[str, str]) -> pd.DataFrame:
    return _breakdown(sections, sections["laying"], layings | {"": words["unknown"]}, words["total"])


def length_older_than(sections: pd.DataFrame, age_years: float) -> float:
    return float(sections["length_m"][sections["age_years"] > age_years].sum())


def outer_sizes(sections: pd.DataFrame) -> list[int]:
    """The diameters in the inventory, mm, that are the outer sizes of standard pipes."""
    return sorted(set((1000 * sections["diameter_m"]).round().astype(int).tolist()) & set(_OUTER_DIAMETERS_MM))


def life_by_age(assessed: Assessed) -> pd.DataFrame:
    """The ageing law as the mean years between failures of a kilometre, and its chance of a year without one."""
    law = assessed.results["ageing"]
    rate = law["rate_per_km_year"]
    return law.assign(between_failures_years=1 / rate, probability=failure_free(rate.to_numpy(dtype=float)))


def climate(assessed: Assessed) -> pd.DataFrame:
    """The climate rows, with an endless cooling time left blank."""
    return assessed.results["cooling"].replace(np.inf, np.nan)


def quickest_cooling(assessed: Assessed) -> dict[Any, Any]:
    """The row of the coldest temperature that occurs."""
    cooling = climate(assessed)
    return cooling[cooling["hours"] > 0].sort_values("outdoor_temp_c").iloc[0].to_dict()
