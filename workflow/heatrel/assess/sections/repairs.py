"""Each section's repair time: its own if it has one, else that of the town's record, else the formula's."""

import numpy as np
import pandas as pd

from heatrel.assess.columns import Columns, as_columns, as_floats, filled, take
from heatrel.assess.networks.layout import whole_ids
from heatrel.assess.study import SECTION_KEY, Study, Tables
from heatrel.method import repair as formulas
from heatrel.method.arrays import Floats
from heatrel.project.settings import Repair
from heatrel.project.tables.inputs import LAYINGS

QUICKEST_REPAIR_H = 1.0
"""No pipe is drained, welded and filled again in less."""


def _by_formula(settings: Repair, sections: Columns, diameter_m: Floats) -> Floats:
    """A section whose laying is not known takes the slowest of the layings."""
    given_km = sections["length_m" if settings.spacing == "section" else "valve_spacing_m"] / 1000
    time_h = np.full(len(diameter_m), -np.inf)
    for own in {settings.coefficients(name) for name in ("", *LAYINGS)}:
        rows = np.isin(sections["laying"], ["", *(name for name in LAYINGS if settings.coefficients(name) == own)])
        spacing_km = formulas.safe_spacing_km(diameter_m[rows], given_km[rows], own.c)
        time_h[rows] = np.maximum(time_h[rows], formulas.repair_h(diameter_m[rows], spacing_km, **own.model_dump()))
    return time_h


def _by_record(settings: Repair, sections: Columns, lines: Columns) -> Floats:
    """The time on each section's row of `repair_lines`, or NaN. Beyond the line's diameters it grows as the formula."""
    diameter_m, unspaced = sections["diameter_m"], sections | {"valve_spacing_m": sections["diameter_m"] * np.nan}
    logged_m = diameter_m.clip(lines["least_diameter_m"], lines["greatest_diameter_m"])
    growth = _by_formula(settings, unspaced, diameter_m) / _by_formula(settings, unspaced, logged_m)
    return formulas.fitted_repair_h(logged_m, lines["repair_a_h"], lines["repair_b_h"]) * growth


def repair_times_h(study: Study, table: pd.DataFrame) -> Floats:
    """The repair times of some sections. A record too scant to shorten the formula's can still lengthen it."""
    settings, sections = study.settings.method.repair, as_columns(table)
    if settings.spacing == "section":  # a part is drained with the rest of its section
        keys = [sections[name] for name in ("scenario", "year", "system") if name in sections]
        wholes = table["length_m"].groupby([*keys, whole_ids(sections["section"])])
        sections = sections | {"length_m": wholes.transform("sum").to_numpy(dtype=float)}
    time_h = _by_formula(settings, sections, sections["diameter_m"])
    if settings.fitted and len(study.tables.get("repair_lines", ())):
        lines = study.columns("repair_lines")
        rows = pd.Index(lines["system"]).get_indexer(pd.Index(sections["system"]))
        # A system that has no line gets the blank row that is put last.
        own = {name: np.append(as_floats(lines[name]), np.nan)[rows] for name in lines if name != "system"}
        time_h = np.fmax(_by_record(settings, sections, own), np.where(own["from_log"] == 1, np.nan, time_h))
        time_h = time_h * filled(own["scatter_factor"], 1)
    return filled(sections["repair_h"], time_h)


def repair(study: Study) -> Tables:
    """`repair`: the repair time for each section in service."""
    repair_h = repair_times_h(study, study.tables["stock"])
    for row in np.flatnonzero(repair_h < QUICKEST_REPAIR_H)[:1]:
        own, hours = take(study.columns("stock"), row), float(f"{repair_h[row]:.3g}")
        place = {"table": "sections", "row": own["row"]}
        study.add("repair_time", place, name=own["section"], system=own["system"], hours=hours)
    return {"repair": study.tables["stock"][SECTION_KEY].assign(repair_h=repair_h)}
