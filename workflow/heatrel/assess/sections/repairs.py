"""Each section's repair time."""

import numpy as np
import pandas as pd

from heatrel.assess.study import SECTION_KEY, Study, Tables
from heatrel.method import repair as formulas
from heatrel.method.arrays import Floats


def _by_formula(study: Study, sections: pd.DataFrame) -> Floats:
    settings = study.settings.method.repair
    diameter_m = np.asarray(sections["diameter_m"])
    if settings.fitted and "fit" in study.tables:
        a_h, b_h = (float(study.column("fit", name)[0]) for name in ("repair_a_h", "repair_b_h"))
        if not np.isnan(a_h):
            return formulas.fitted_repair_h(diameter_m, a_h, b_h)
    if settings.spacing == "section":
        spacing_km = np.asarray(sections["length_m"]) / 1000
    else:
        given_km = np.asarray(sections["valve_spacing_m"]) / 1000
        spacing_km = np.where(np.isnan(given_km), formulas.usual_valve_spacing_km(diameter_m), given_km)
    codes, layings = pd.factorize(sections["laying"])
    by_laying = [settings.coefficients(laying) for laying in layings]
    a, b, c, offset_h = np.array([[k.a, k.b, k.c, k.offset_h] for k in by_laying]).reshape(-1, 4)[codes].T
    return formulas.repair_h(diameter_m, spacing_km, a, b, c, offset_h)


def repair_times_h(study: Study, sections: pd.DataFrame) -> Floats:
    """The repair times of some sections. A section's own `repair_h` wins over the formula."""
    own_h = np.asarray(sections["repair_h"])
    return np.where(np.isnan(own_h), _by_formula(study, sections), own_h)


def repair(study: Study) -> Tables:
    """`repair`: the repair time for each section in service."""
    sections = study.tables["stock"]
    sections = sections.assign(repair_h=repair_times_h(study, sections))
    for section in sections[sections["repair_h"] <= 0].drop_duplicates(["system", "section"]).itertuples():
        place, hours = {"table": "sections", "row": section.row}, float(f"{section.repair_h:.3g}")
        study.add("repair_time", place, name=section.section, system=section.system, hours=hours)
    return {"repair": sections[[*SECTION_KEY, "repair_h"]]}
