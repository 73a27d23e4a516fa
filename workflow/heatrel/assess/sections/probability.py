"""Each section's own probability, and what its failure cuts off."""

import numpy as np
import pandas as pd

from heatrel.assess.climate import conditions_of
from heatrel.assess.columns import Columns, once, take, together
from heatrel.assess.networks.layout import Layout
from heatrel.assess.networks.loads import loads_of
from heatrel.assess.study import SECTION_KEY, State, Study, Tables
from heatrel.method import markov, path
from heatrel.method.arrays import YEAR_H, Floats


def exposure(study: Study, repair_h: Floats) -> Floats:
    """The share of failures that chill the default building, for some repair times."""
    return path.exposure(repair_h, conditions_of(study.project))


def elements(study: Study, state: State) -> tuple[Floats, Floats]:
    """Failures a year and repair times of `state.layout.elements`. A valve is repaired as its section is."""
    whole, listed = state.layout.whole, state.layout.elements
    on_section, valve_rate = whole.network.valves[:, 0], study.settings.method.rate.valve_per_year
    failures = {"section": study.column("rates", "failures_per_year")[state.network_rows]}
    repair_h = {"section": study.column("repair", "repair_h")[state.network_rows]}
    failures["valve"], repair_h["valve"] = np.full(len(on_section), valve_rate), repair_h["section"][on_section]
    for kind in ("pump", "substation"):
        failures[kind], repair_h[kind] = whole.listed(kind)["failures_per_year"], whole.listed(kind)["repair_h"]
    return listed.values(failures), listed.values(repair_h)


def working(study: Study, state: State) -> float:
    """p0 of a state; 1 in the path method."""
    return working_with(study, *elements(study, state))


def working_with(study: Study, failures_per_year: Floats, repair_h: Floats) -> float:
    """p0 of a system whose elements have these figures."""
    return float(study.method.all_working(study.method.downtime(failures_per_year, repair_h).sum()))


@once
def _consequences(study: Study, layout: Layout) -> Columns:
    """For each section, whether it is on a ring, and whom its failure cuts off."""
    whole = layout.whole
    load, outages = loads_of(whole).drawn_gcal_h, study.store.get(study.project, whole)
    of_whole = {
        "on_ring": whole.network.on_ring,
        "cut_off_consumers": outages.cut_off(whole.at_nodes(np.ones(len(load)))),
        "cut_off_load_gcal_h": outages.cut_off(whole.at_nodes(load)),
    }
    return take(of_whole, layout.sections_in_whole)


def _row_by_row(study: Study) -> pd.DataFrame:
    """The exposure of each section in its first year, with a row for each outdoor temperature that counts."""
    sections = study.tables["stock"]
    first = np.flatnonzero((sections["scenario"] == "base") & ~sections.duplicated(["scenario", "system", "section"]))
    shares = path.exposure_by_temperature(study.column("repair", "repair_h")[first], conditions_of(study.project))
    section, row = np.nonzero(shares)
    flow = shares[section, row] * study.column("rates", "failures_per_year")[first[section]]
    keys = sections[SECTION_KEY[1:]].iloc[first[section]].reset_index(drop=True)
    climate = study.tables["cooling"].iloc[row].reset_index(drop=True)
    return keys.join(climate).assign(share=shares[section, row], flow_per_year=flow, probability=path.probability(flow))


def section_probability(study: Study) -> Tables:
    """`section_probability` for each section in service, in the columns that the method in force prints.

    The path method also gives `exposure`, with a row for each section and outdoor temperature.
    """
    failures, repair_h = study.column("rates", "failures_per_year"), study.column("repair", "repair_h")
    table = {name: study.column("stock", name) for name in SECTION_KEY}
    table |= together([_consequences(study, state.layout) for state in study.states])
    if study.method is markov:
        p0 = study.each_section(working(study, state) for state in study.states)
        table |= {"rate_per_km_h": study.column("rates", "rate_per_km_year") / YEAR_H, "flow_per_h": failures / YEAR_H}
        table |= {
            "restoration_per_h": 1 / repair_h,
            "state_probability": markov.state_probability(failures, repair_h, p0),
        }
        return {"section_probability": pd.DataFrame(table)}
    share = exposure(study, repair_h)
    table |= {"exposure": share, "flow_per_year": failures * share, "probability": path.probability(failures * share)}
    return {"section_probability": pd.DataFrame(table), "exposure": _row_by_row(study)}
