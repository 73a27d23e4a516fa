"""The verdict as `heatrel build` prints it: a table, the systems that fail or are in doubt, and the worst consumers."""

import csv
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from decimal import ROUND_FLOOR, Decimal
from pathlib import Path

from rich import box
from rich.console import Console
from rich.table import Table

from heatrel.project.csv_text import unguarded
from heatrel.project.messages import Lang
from heatrel.project.messages.log import wording

Row = dict[str, str]
Checks = dict[str, Row]
"""The rows of `verdicts` for one scenario, year and system, by check."""

_MOST_ROWS, _MOST_SYSTEMS, _MOST_CONSUMERS, _MOST_NAMED = 30, 15, 5, 4
_FIGURES = ("source", "network", "system")
_COLOURS = {"failed": "red", "uncertain": "yellow"}


def read_rows(path: Path) -> list[Row]:
    """A result table as text. The command does not wait for pandas to load."""
    with path.open(encoding="utf-8", newline="") as file:
        return [{name: unguarded(cell) for name, cell in row.items()} for row in csv.DictReader(file)]


def _probability(text: str, failing: bool, lang: Lang) -> str:
    """Four decimals; a figure under its norm is rounded down where rounding could lift it to the norm."""
    shown = Decimal(text).quantize(Decimal("0.0001"))
    if failing and shown % Decimal("0.001") == 0:
        shown = Decimal(text).quantize(Decimal("0.0001"), ROUND_FLOOR)
    return str(shown).replace(".", "," if lang == "ru" else ".")


def _scenario(scenario: str, lang: Lang) -> str:
    kind, _, name = scenario.partition(":")
    return wording(f"scenario_{kind}", name=name)(lang)


def _in_words(states: list[Checks], lang: Lang) -> str:
    """The checks that fail in any of some states, and those that are uncertain."""
    parts = []
    for status in _COLOURS:
        found = (name for checks in states for name, row in checks.items() if row["status"] == status)
        if names := [wording(f"check_{name}")(lang) for name in dict.fromkeys(found) if name != "overall"]:
            parts.append(wording(f"verdict_{status}", checks=", ".join(names))(lang))
    return "; ".join(parts) or wording("verdict_met")(lang)


def _table(states: list[Checks], lang: Lang) -> Table:
    table = Table(box=box.SIMPLE_HEAD, pad_edge=False, collapse_padding=True)
    for heading in wording("verdict_headings")(lang).split("|"):
        table.add_column(heading, overflow="fold")
    for checks in states:
        row = checks["overall"]
        shown = [_probability(checks[name]["value"], checks[name]["status"] == "failed", lang) for name in _FIGURES]
        cells = [row["system"], _scenario(row["scenario"], lang), row["year"], *shown, _in_words([checks], lang)]
        table.add_row(*cells, style=_COLOURS.get(row["status"]))
    return table


def _counts(states: list[Checks], lang: Lang) -> list[str]:
    counts: dict[tuple[str, str], Counter[str]] = defaultdict(Counter)
    for row in (checks["overall"] for checks in states):
        counts[row["scenario"], row["year"]][row["status"]] += 1
    return [
        wording(
            "verdict_counts",
            scenario=_scenario(scenario, lang),
            year=year,
            total=own.total(),
            **{status: own[status] for status in ("met", *_COLOURS)},
        )(lang)
        for (scenario, year), own in counts.items()
    ]


def _troubled_systems(states: list[Checks], lang: Lang) -> list[str]:
    """A line for each system that fails or is in doubt without measures, the worst first."""
    troubled = [own for own in states if own["overall"]["scenario"] == "base" and own["overall"]["status"] != "met"]
    by_system: dict[str, list[Checks]] = defaultdict(list)
    for checks in sorted(troubled, key=lambda own: (own["overall"]["status"], float(own["network"]["value"]))):
        by_system[checks["overall"]["system"]].append(checks)
    lines = []
    for system, own in list(by_system.items())[:_MOST_SYSTEMS]:
        years = ", ".join(sorted(checks["overall"]["year"] for checks in own))
        lines.append(f"  {system} ({years}): {_in_words(own, lang)}")
    if len(by_system) > _MOST_SYSTEMS:
        lines.append("  " + wording("verdict_more", count=len(by_system) - _MOST_SYSTEMS, file="verdicts")(lang))
    return [wording("verdict_systems")(lang), *lines] if lines else []


def _worst_consumers(at_risk: list[Row], lang: Lang) -> list[str]:
    """Each consumer in its worst year without measures. Those of category 1 that are left short come first."""

    def order(row: Row) -> tuple[bool, float]:
        return not (row["category"] == "1" and row["category_meets_norm"] == "false"), float(row["probability"])

    worst: dict[tuple[str, str], Row] = {}
    for row in sorted((row for row in at_risk if row["scenario"] == "base"), key=order):
        worst.setdefault((row["system"], row["consumer"]), row)
    lines = []
    for row in list(worst.values())[:_MOST_CONSUMERS]:
        failed = {
            "network": row["probability_meets_norm"],
            "availability": row["availability_meets_norm"],
            f"category_{row['category']}": row["category_meets_norm"],
        }
        checks = ", ".join(wording(f"check_{name}")(lang) for name, met in failed.items() if met == "false")
        probability = _probability(row["probability"], failed["network"] == "false", lang)
        name = row["name"] or (row["node"] if row["consumer"].isdigit() else row["consumer"])
        said = wording("verdict_failed", checks=checks)(lang)
        lines.append(f"  {name} ({row['system']}, {row['year']}): P = {probability}; {said}")
    if len(worst) > _MOST_CONSUMERS:
        lines.append("  " + wording("verdict_more", count=len(worst) - _MOST_CONSUMERS, file="at_risk")(lang))
    return [wording("verdict_consumers")(lang), *lines] if lines else []


def _named(systems: Iterable[str]) -> str:
    names = list(dict.fromkeys(systems))
    return ", ".join(names[:_MOST_NAMED]) + (", …" if len(names) > _MOST_NAMED else "")


def _to_supply(states: list[Checks], lang: Lang) -> list[str]:
    """A line for each thing that keeps some system from passing, and that the user can supply or settle."""
    systems: dict[str, list[str]] = defaultdict(list)
    for row in (row for checks in states for row in checks.values() if row["status"] == "uncertain"):
        for cause in row["cause"].split():
            systems[wording(f"cause_{cause}")(lang)].append(row["system"])
        if row["names"]:
            systems[f"{wording('check_' + row['check'])(lang)}: {_named(row['names'].splitlines())}"].append(
                row["system"]
            )
    lines = [f"  {what} ({_named(own)})" for what, own in systems.items()]
    return [wording("verdict_supply")(lang), *lines] if lines else []


def _grades(grades: list[Row], lang: Lang) -> Iterator[str]:
    for grade in ("low", "medium", "high"):
        if own := [row for row in grades if row["grade"] == grade]:
            reasons = dict.fromkeys(wording(f"reason_{name}")(lang) for row in own for name in row["reasons"].split())
            said = f"{wording(f'verdict_grade_{grade}')(lang)} ({_named(row['system'] for row in own)})"
            yield ": ".join(filter(None, (said, "; ".join(reasons))))


def print_verdict(console: Console, results: Path, lang: Lang) -> None:
    """Print the verdict that a folder of result tables holds."""
    by_state: dict[tuple[str, str, str], Checks] = defaultdict(dict)
    for row in read_rows(results / "verdicts.csv"):
        by_state[row["scenario"], row["year"], row["system"]][row["check"]] = row
    states, lines = list(by_state.values()), []
    if len(states) <= _MOST_ROWS:
        console.print(_table(states, lang))
    else:
        lines = [*_counts(states, lang), *_troubled_systems(states, lang)]
    lines += [*_to_supply(states, lang), *_grades(read_rows(results / "data_grades.csv"), lang)]
    for line in [*lines, *_worst_consumers(read_rows(results / "at_risk.csv"), lang)]:
        console.print(line, soft_wrap=True)
