"""Each section's repair time: its own if it has one, else that of the town's record, else the formula's."""

import numpy as np
import pandas as pd

from heatrel.assess.study import SECTION_KEY, Study, Tables
from heatrel.method import repair as formulas
from heatrel.method.arrays import Floats
from heatrel.project.settings import Repair
from heatrel.project.tables.inputs import LAYINGS

QUICKEST_REPAIR_H = 1.0
"""No pipe is drained, welded and filled again in less."""


def _by_formula(settings: Repair, sections: pd.DataFrame, diameter_m: Floats) -> Floats:
    """A section whose laying is not known takes the slowest of the layings."""
    given_km = np.asarray(sections["length_m" if settings.spacing == "section" else "valve_spacing_m"]) / 1000
    laying, time_h = np.asarray(sections["laying"]), np.full(len(sections), -np.inf)
    for own in {settings.coefficients(name) for name in ("", *LAYINGS)}:
        rows = np.isin(laying, ["", *(name for name in LAYINGS if settings.coefficients(name) == own)])
        spacing_km = formulas.safe_spacing_km(diameter_m[rows], given_km[rows], own.c)
        time_h[rows] = np.maximum(time_h[rows], formulas.repair_h(diameter_m[rows], spacing_km, **own.model_dump()))
    return time_h


def _by_record(settings: Repair, sections: pd.DataFrame, lines: pd.DataFrame) -> Floats:
    """The line of each section's system in `repair_lines`, or NaN. Beyond its diameters it goes on as the formula."""
    own = lines.set_index("system").reindex(sections["system"])
    diameter_m, unspaced = np.asarray(sections["diameter_m"]), sections.assign(valve_spacing_m=np.nan)
    logged_m = diameter_m.clip(own["least_diameter_m"].to_numpy(), own["greatest_diameter_m"].to_numpy())
    growth = _by_formula(settings, unspaced, diameter_m) / _by_formula(settings, unspaced, logged_m)
    return formulas.fitted_repair_h(logged_m, own["repair_a_h"].to_numpy(), own["repair_b_h"].to_numpy()) * growth


def repair_times_h(study: Study, sections: pd.DataFrame) -> Floats:
    """The repair times of some sections. A record too scant to shorten the formula's can still lengthen it."""
    settings, own_h = study.settings.method.repair, np.asarray(sections["repair_h"])
    time_h, lines = (
        _by_formula(settings, sections, np.asarray(sections["diameter_m"])),
        study.tables.get("repair_lines"),
    )
    if settings.fitted and lines is not None and len(lines):
        recorded_h = _by_record(settings, sections, lines)
        own = lines.set_index("system").reindex(sections["system"])
        time_h = np.fmax(recorded_h, np.where(own["from_log"].eq(True).fillna(False), np.nan, time_h))
        time_h = time_h * own["scatter_factor"].fillna(1).to_numpy()
    return np.where(np.isnan(own_h), time_h, own_h)


def repair(study: Study) -> Tables:
    """`repair`: the repair time for each section in service."""
    sections = study.tables["stock"]
    sections = sections.assign(repair_h=repair_times_h(study, sections))
    for section in sections[sections["repair_h"] < QUICKEST_REPAIR_H].head(1).itertuples():
        place, hours = {"table": "sections", "row": section.row}, float(f"{section.repair_h:.3g}")
        study.add("repair_time", place, name=section.section, system=section.system, hours=hours)
    return {"repair": sections[[*SECTION_KEY, "repair_h"]]}
