"""What the page holds of a network in one year of one scenario: the result tables' figures, worded, and the colours."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from heatrel.assess.columns import as_columns
from heatrel.assess.study import state_rows
from heatrel.assess.systems.map_data import MapState
from heatrel.method.probability import meets
from heatrel.network.graph import Ints
from heatrel.project.model import Assessed
from heatrel.report.compose.view import failed_checks
from heatrel.report.russian import du, fixed, num, prob, sig
from heatrel.report.web.network_columns import PageTables, Words, load_text, printed

_AGES = (40, 25, 17, 3)
_GAPS = (2, 1, 0.5, 0.1)
"""The bounds of an indicator's colours, as multiples of the norm's distance from 1. The second is the norm."""
_DIGITS = {"probability": 4, "availability": 5}


def _whole_rows(sheet: MapState, table: str, rows: dict[tuple[str, int, str], slice]) -> Ints:
    """The row of a result table for each section, node or consumer of a network; −1 where it has none."""
    whole = sheet.whole
    owners = whole.node_systems if table == "nodes" else getattr(whole, table)["system"]
    found = np.full(len(owners), -1)
    for state in sheet.states:
        # A system lists its own nodes first, and then the far ends of its links.
        own, start = np.flatnonzero(owners == state.system), rows.get(state.key, slice(0, 0)).start
        found[own] = start + np.arange(len(own))
    return found


class ResultColumns:
    """Words the results of a town, a network at a time."""

    def __init__(self, assessed: Assessed, words: Words) -> None:
        results, norms = assessed.results, assessed.settings.norms
        self._words = words
        self._tables = {name: as_columns(results[name]) for name in ("sections", "nodes", "consumers")}
        self._rows = {name: state_rows(results[name]) for name in self._tables}
        all_norms = {"probability": norms.network, "availability": norms.availability}
        self.norms = {name: norm for name, norm in all_norms.items() if name in results["nodes"]}
        assumed = results["assumptions"].query("table == 'sections'")
        self._assumed = {
            column: set(zip(own["system"], own["name"], own["value"], strict=True))
            for column, own in assumed.groupby("column")
        }
        self._faults = {
            (row["scenario"], row["year"], row["system"], row["consumer"]): failed_checks(row)
            for row in results["at_risk"].to_dict("records")
        }

    def _bounds(self, indicator: str) -> list[float]:
        return [max(0, round(1 - gap * (1 - self.norms[indicator]), 9)) for gap in _GAPS]

    def legends(self) -> dict[str, list[str]]:
        """For each way to colour the sections, the labels of its five colours, the worst first."""
        words, found = self._words, {}
        for name in self.norms:
            bounds = [num(bound) for bound in self._bounds(name)]
            labels = [f"{words['below']} {bounds[0]}", *(f"{words['from']} {bound}" for bound in bounds)]
            found[name] = [*(f"{label} ({words['below_norm']})" for label in labels[:2]), *labels[2:]]
        ages = [*(f"{words['over']} {age}" for age in _AGES), f"{words['up_to']} {_AGES[-1]}"]
        return found | {"age": [f"{label} {words['years']}" for label in ages]}

    def _read(self, sheet: MapState, table: str) -> Callable[[str], np.ndarray]:
        rows = _whole_rows(sheet, table, self._rows[table])
        columns, empty = self._tables[table], np.empty(0)  # a table with no rows may lack some columns
        return lambda name: np.asarray(pd.api.extensions.take(columns.get(name, empty), rows, allow_fill=True))

    def _indicators(self, column: Callable[[str], np.ndarray]) -> dict[str, list[Any]]:
        found: dict[str, list[Any]] = {}
        for name, norm in self.norms.items():
            values = column(name).astype(float)
            found[name] = printed(values, partial(prob, norm=norm, digits=_DIGITS[name]))
            found[f"{name}Fails"] = (~meets(values, norm)).astype(int).tolist()
        return found

    def _given(self, sheet: MapState, name: str, values: np.ndarray, form: Callable[[Any], str]) -> list[str]:
        """A column of the inventory, marked where the value in force is one that heatrel assumed."""
        texts, sections = printed(values, form), sheet.whole.sections
        if assumed := self._assumed.get(name):
            ids = np.where(sections["part_of"] == "", sections["section"], sections["part_of"])
            for row, key in enumerate(zip(sections["system"], ids, values, strict=True)):
                if key in assumed:
                    texts[row] += f" ({self._words['assumed']})"
        return texts

    def _sections(self, sheet: MapState, at_nodes: Callable[[str], np.ndarray]) -> dict[str, list[Any]]:
        column, ends = self._read(sheet, "sections"), sheet.whole.network.ends
        colours = {
            f"{name}Colour": sum(meets(np.fmin(*at_nodes(name)[ends].T), bound) for bound in self._bounds(name))
            for name in self.norms
        }
        colours["ageColour"] = sum(column("age_years") <= age for age in _AGES)
        return {name: np.asarray(ranks).tolist() for name, ranks in colours.items()} | {
            "length": self._given(sheet, "length_m", column("length_m"), num),
            "du": self._given(sheet, "diameter_m", column("diameter_m"), du),
            "laying": printed(column("laying"), lambda code: self._words["laying"].get(code, "")),
            "laid": self._given(sheet, "year_laid", column("year_laid"), fixed),
            "age": printed(column("age_years").round(1), num),
            "failures": printed(column("failures_per_year"), sig),
            "repair": printed(column("repair_h").round(1), partial(fixed, digits=1)),
            "cutCount": printed(column("cut_off_consumers"), fixed),
            "cutLoad": printed(column("cut_off_load_gcal_h"), load_text),
        }

    def _consumers(self, sheet: MapState) -> dict[str, list[Any]]:
        column, consumers, state = self._read(sheet, "consumers"), sheet.whole.consumers, sheet.states[0]
        keys = zip(consumers["system"], consumers["consumer"], strict=True)
        faults = (self._faults.get((state.scenario, state.year, *key), ()) for key in keys)
        shares = np.rint(sheet.shares * 100).astype(int)
        return self._indicators(column) | {
            "whyFails": [" ".join(self._words["why_fails"][check] for check in failed) for failed in faults],
            "longestCut": printed(column("longest_cut_h").round(1), partial(fixed, digits=1)),
            "heaviest": np.where(shares > 0, sheet.heaviest, -1).tolist(),
            "shares": shares.tolist(),
        }

    def of(self, sheet: MapState) -> PageTables:
        at_nodes = self._read(sheet, "nodes")
        sections = self._sections(sheet, at_nodes)
        return {"nodes": self._indicators(at_nodes), "sections": sections, "consumers": self._consumers(sheet)}
