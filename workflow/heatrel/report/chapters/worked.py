"""The least reliable consumer's probability, laid out for a check by hand."""

from typing import Any

from heatrel.method.markov import YEAR_H
from heatrel.report.chapters.summary import titles
from heatrel.report.compose.view import System, pick, rows


def calculation(system: System) -> dict[str, Any] | None:
    """If the town's least reliable consumer is in this system: who it is, and the `elements` that weigh on it."""
    table = system.results.get("worked_consumer")
    if table is None or table.empty:
        return None
    last = rows(table)[-1]
    state = last["scenario"], last["year"]
    in_service = system.at("sections", *state)
    sections = {row["section"]: row for row in rows(in_service[in_service["section"].isin(table["element"])])}
    elements = []
    for row in rows(table):
        own = row["element_kind"] == "section" and row["element_system"] == system.name
        hourly = {"flow_per_h": row["failures_per_year"] / YEAR_H, "cold_h": row["weight"] * YEAR_H}
        elements.append(row | hourly | {"section": sections.get(row["element"]) if own else None})
    consumer = pick(system.at("consumers", *state), consumer=last["consumer"])
    return last | {
        "title": titles(consumer).iloc[0] if len(consumer) else "",
        "elements": elements,
        "working": rows(system.at("systems", *state))[0].get("working_probability", 1),
        "total": table["term"].sum(),
    }
