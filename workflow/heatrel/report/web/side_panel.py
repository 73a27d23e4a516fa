"""What the page says of whole systems: their verdicts, their sources and stations, and the variants of development."""

from collections import defaultdict

import pandas as pd

from heatrel.assess.study import STATE_KEY
from heatrel.assess.systems.map_data import MapState
from heatrel.project.model import Assessed
from heatrel.project.money import HALF_UP
from heatrel.project.tables.verdicts import NORMS
from heatrel.project.variants import VARIANT_PREFIX, computed_scenarios
from heatrel.report.compose.view import Row
from heatrel.report.russian import fixed, known, num, prob
from heatrel.report.web.network_columns import Words
from heatrel.report.web.places import node_keys

StateKey = tuple[str, int, str]
STATUSES = ("failed", "uncertain", "met", "not_assessed")


def money(roubles: float, words: Words) -> str:
    return f"{num(round(roubles * HALF_UP / 1e6, 2))} {words['millions']}"


def _by_state(table: pd.DataFrame) -> dict[StateKey, list[Row]]:
    found = defaultdict(list)
    for row in table.to_dict("records"):
        found[row["scenario"], int(row["year"]), row["system"]].append(row)
    return found


class SystemCards:
    """Words each system's verdict."""

    def __init__(self, assessed: Assessed, words: Words) -> None:
        self._words, self._source_norm = words, assessed.settings.norms.source
        self.checks = _by_state(assessed.results["verdicts"])
        self._sources, self._at_risk = (_by_state(assessed.results[name]) for name in ("sources", "at_risk"))

    def _figures(self, row: Row) -> str:
        words, value, norm = self._words, row["value"], row["norm"]
        if row["cause"]:
            return ", ".join(words["cause"][cause] for cause in row["cause"].split())
        if row["check"] in NORMS and known(value):
            return f"{prob(value, norm)}, {words['norm'].lower()} {num(norm)}"
        if row["check"] == "capacity" and known(value - norm):
            return str(words["load_of_capacity"].replace("{}", fixed(value, 2), 1).replace("{}", fixed(norm, 2)))
        return ", ".join(row["names"].splitlines()) if row["status"] != "met" else ""

    def _source_faults(self, key: StateKey, source: str) -> list[str]:
        """A source fails by its own probability, or with its system when the load exceeds the capacity."""
        words = self._words
        faults = [
            f"{words['measures']['probability']} {prob(row['probability'], self._source_norm)} — {words['below_norm']}"
            for row in self._sources[key]
            if row["source"] == source and not row["meets_norm"]
        ]
        overloaded = any((row["check"], row["status"]) == ("capacity", "failed") for row in self.checks[key])
        return faults + [words["overloaded"]] * overloaded

    def _symbols(self, sheet: MapState, key: StateKey) -> list[tuple[str, str, int]]:
        """The kind, the title and the node of each of a system's sources and stations."""
        whole, found = sheet.whole, []
        number = {name: node for node, (system, name) in enumerate(node_keys(whole)) if system == key[2]}
        for kind, own in (("source", whole.outlets), ("pump", whole.pumps), ("substation", whole.substations)):
            for system, name, node in zip(*(own.get(column, ()) for column in ("system", kind, "node")), strict=True):
                if system == key[2] and node in number:
                    faults = self._source_faults(key, name) if kind == "source" else []
                    title = "; ".join([f"{self._words[kind]}: {name}", *faults])
                    found.append((kind + " failed" * bool(faults), title, number[node]))
        return list(dict.fromkeys(found))

    def of(self, sheet: MapState, key: StateKey) -> Row:
        """One system's card. Its `atRisk` are rows of the network's consumers, the worst first."""
        rows, consumers = [row for row in self.checks[key] if row["check"] != "overall"], sheet.whole.consumers
        number = {own: row for row, own in enumerate(zip(consumers["system"], consumers["consumer"], strict=True))}
        unmet = {
            lead: [self._words["check"][row["check"]] for row in rows if row["status"] == status]
            for status, lead in self._words["unmet"].items()
        }
        return {
            "status": next(row["status"] for row in self.checks[key] if row["check"] == "overall"),
            "unmet": "; ".join(f"{lead}: {', '.join(names)}" for lead, names in unmet.items() if names),
            "checks": [(row["check"], row["status"], self._figures(row)) for row in rows],
            "atRisk": [number[key[2], row["consumer"]] for row in self._at_risk[key]],
            "symbols": self._symbols(sheet, key),
        }


def grades(assessed: Assessed, words: Words) -> dict[str, Row]:
    """Each system's grade of the data, and its reasons."""
    return {
        row["system"]: {
            "grade": words["grade"][row["grade"]],
            "reasons": [words["reason"][reason] for reason in row["reasons"].split()],
        }
        for row in assessed.results["data_grades"].to_dict("records")
    }


def _price(roubles: float, is_partial: bool, words: Words) -> str:
    if is_partial:
        return f"{words['at_least']} {money(roubles, words)}" if roubles else str(words["unpriced"])
    return money(roubles, words) if roubles else ""


def _variant(rows: pd.DataFrame, words: Words) -> Row:
    """Its status is that with its own measures. The total adds the jobs that it would still need."""
    first, totals = rows.iloc[0], rows[["cost", "plan_cost", "total_cost"]].sum()
    unpriced, worse_off = rows["unpriced_measures"].any(), rows["consumers_worse_off"].sum()
    notes = [f"{words['at_risk'].lower()}: {fixed(rows['at_risk'].sum())}"]
    notes += [f"{words['worse_off']}: {fixed(worse_off)}"] if worse_off else []
    notes.append(_price(totals["cost"], unpriced, words))
    if totals["plan_cost"]:
        notes.append(
            f"{words['with_jobs']} {_price(totals['total_cost'], unpriced or rows['unpriced_jobs'].any(), words)}"
        )
    return {
        "scenario": VARIANT_PREFIX + first["variant"],
        "year": int(first["year"]),
        "title": first["variant"] + f" ({words['adopted']})" * bool(first["adopted"]),
        "note": "; ".join(filter(None, notes)),
        "status": min(rows["status"], key=STATUSES.index),
    }


def variant_lines(assessed: Assessed, words: Words) -> list[Row]:
    """A line for each variant and year: for the town, where `system` is blank, and for each system."""
    table, counts = assessed.results["variants"], assessed.results["at_risk"].value_counts(STATE_KEY).to_dict()
    scenarios = computed_scenarios(table)
    states = zip(scenarios, table["year"], table["system"], strict=True)
    table = table.assign(at_risk=[counts.get(state, 0) for state in states])
    table = pd.concat([table.assign(system=""), table])
    groups = table.groupby(["variant", "year", "system"], sort=False)
    return [_variant(rows, words) | {"system": rows["system"].iloc[0]} for _, rows in groups]
