"""A system's description, and the calculations that its chapter lays out for a check by hand."""

import numpy as np
import pandas as pd

from heatrel.method.markov import YEAR_H
from heatrel.project.model import Assessed
from heatrel.report.compose.view import Row, System, pick, rows

_LEAST_COUNTED = 0.9


def _inlets(of: Assessed) -> pd.DataFrame:
    """The nodes of each source that feeds the network at several: the pipes up to them are not computed."""
    outlets = of.inputs["sources"]
    return outlets[outlets.duplicated(["system", "source"], keep=False)]


def without_head_mains(assessed: Assessed) -> list[str]:
    return _inlets(assessed)["system"].unique().tolist()


def description(system: System) -> Row:
    """The system in its first year. `covered` is the share of the passport's length that was computed."""
    state = system.scenarios[0], system.years[0]
    sections, sources = system.at("sections", *state), system.inputs["sources"].drop_duplicates("source")
    length_m, ends = sections["length_m"].sum(), pd.concat([sections["from_node"], sections["to_node"]])
    passport_m = sources["network_length_m"].sum(min_count=max(1, len(sources)))
    covered = min(1, length_m / passport_m) if passport_m > 0 else np.nan
    return {
        "sources": system.at("sources", *state)["source"].tolist() or sources["source"].tolist(),
        "inlets": _inlets(system)["node"].tolist(),
        "sections": len(sections),
        "length_m": length_m,
        "covered": covered,
        "partial": covered < _LEAST_COUNTED,
        "one_line": ends.value_counts().max() <= 2 and ends.nunique() == len(sections) + 1,
        "ring_share": sections["length_m"][sections["on_ring"]].sum() / length_m if length_m else 0,
        "mean_age_years": round(np.average(sections["age_years"], weights=sections["length_m"])) if length_m else 0,
    }


def consumers(system: System, scenario: str, most: int | None = None) -> pd.DataFrame:
    """Every year's rows, with the `title` and the `final` P after all measures; or only the `most` worst."""
    table = pick(system.results["consumers"], scenario=scenario)
    if most is not None:
        table = table.sort_values("probability", kind="stable")
        table = table[table["consumer"].isin(table["consumer"].drop_duplicates().head(most))]
    last = system.at("consumers", system.scenarios[-1], system.years[-1]).set_index("consumer")
    final = {"final": "probability", "final_meets_norm": "probability_meets_norm"}
    by_consumer = {"title": system.titles} | {name: last[column] for name, column in final.items()}
    return table.assign(**{name: table["consumer"].map(values) for name, values in by_consumer.items()})


def worked_consumer(system: System) -> Row | None:
    """If the town's least reliable consumer is in this system: who it is, and the `elements` that weigh on it."""
    elements = rows(system.results["worked_consumer"])
    if not elements:
        return None
    last = elements[-1]
    state = last["scenario"], last["year"]
    sections = system.at("sections", *state).set_index("section")
    working = rows(system.at("systems", *state))[0].get("working_probability", 1)
    for row in elements:
        own = row["element_kind"] == "section" and row["element_system"] == system.name
        row["ends"] = " – ".join(sections.loc[row["element"], ["from_node", "to_node"]]) if own else ""
        row |= {"flow_per_h": row["failures_per_year"] / YEAR_H, "cold_h": row["weight"] * YEAR_H}
        row["product"] = row["term"] / working
    total = sum(row["product"] for row in elements)
    return last | {
        "title": system.titles.get(last["consumer"], ""),
        "elements": elements,
        "working": working,
        "total": total,
    }


def worked_sections(system: System) -> list[tuple[Row, list[Row]]]:
    """By the path method, each section that can chill a building, with its rows of the climate."""
    by_section: dict[str, list[Row]] = {}
    for row in rows(system.results["exposure"]):
        by_section.setdefault(row["section"], []).append(row)
    sections = rows(pick(system.results["sections"], scenario="base").drop_duplicates("section"))
    return [
        (row, by_section[row["section"]]) for row in sections if row["section"] in by_section and row["flow_per_year"]
    ]
