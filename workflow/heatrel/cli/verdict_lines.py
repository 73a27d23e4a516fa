"""The verdict as `heatrel build` prints it: the systems, the grade of their data, and the worst consumers."""

from collections import Counter, defaultdict
from collections.abc import Iterable
from decimal import ROUND_FLOOR, Decimal
from functools import cache, partial
from pathlib import Path

from heatrel.cli.listing import CutList, Row, read_rows
from heatrel.project.messages import Lang
from heatrel.project.messages.log import wording
from heatrel.project.tables.verdicts import AT_RISK, DATA_GRADES, VERDICTS

Checks = dict[str, Row]
"""The rows of `verdicts` for one scenario, year and system, by check."""
Years = list[Checks]
"""One system in one scenario, year by year."""

_MOST_NAMED = 3
_STATUSES = ("failed", "uncertain", "met")


def _probability(text: str, norm: str, lang: Lang) -> str:
    """Four decimals; a figure under its norm is rounded down where rounding could lift it to the norm."""
    shown = Decimal(text).quantize(Decimal("0.0001"))
    if Decimal(text) < Decimal(norm) <= shown:
        shown = Decimal(text).quantize(Decimal("0.0001"), ROUND_FLOOR)
    return str(shown).replace(".", "," if lang == "ru" else ".")


def _status(years: Years) -> str:
    return min((checks["overall"]["status"] for checks in years), key=_STATUSES.index)


def _weakest(years: Years) -> Row:
    return min((checks["network"] for checks in years), key=lambda row: float(row["value"]))


def _in_words(years: Years, lang: Lang) -> str:
    """The checks that fail in any of some years, and those that are uncertain."""
    parts = []
    for status in _STATUSES[:2]:
        found = (name for checks in years for name, row in checks.items() if row["status"] == status)
        if names := [wording(f"check_{name}")(lang) for name in dict.fromkeys(found) if name != "overall"]:
            parts.append(wording(f"verdict_{status}", checks=", ".join(names))(lang))
    return "; ".join(parts) or wording("verdict_met")(lang)


def _systems(by_system: dict[str, Years], heading: str, lang: Lang, with_sound: bool = True) -> CutList:
    """How many systems have each status, and a line for each system, the worst first."""
    counts, lines = Counter(map(_status, by_system.values())), []
    for years in sorted(
        by_system.values(), key=lambda own: (_STATUSES.index(_status(own)), float(_weakest(own)["value"]))
    ):
        if with_sound or _status(years) != "met":
            row = _weakest(years)
            least = _probability(row["value"], row["norm"], lang)
            values = {"name": row["system"], "words": _in_words(years, lang), "least": least, "year": row["year"]}
            lines.append(wording("verdict_system", **values)(lang))
    totals = wording("verdict_counts", total=len(by_system), **{status: counts[status] for status in _STATUSES})
    return CutList(f"{heading} {totals(lang)}", lines, VERDICTS)


def _worst_consumers(at_risk: list[Row], norm: str, lang: Lang) -> CutList:
    """Each consumer in its worst year without measures. Those of category 1 that are left short come first."""

    def order(row: Row) -> tuple[bool, float]:
        return not (row["category"] == "1" and row["category_meets_norm"] == "false"), float(row["probability"])

    worst: dict[tuple[str, str], Row] = {}
    for row in sorted((row for row in at_risk if row["scenario"] == "base"), key=order):
        worst.setdefault((row["system"], row["consumer"]), row)
    lines = []
    for row in worst.values():
        failed = {
            "network": row["probability_meets_norm"],
            "availability": row["availability_meets_norm"],
            f"category_{row['category']}": row["category_meets_norm"],
        }
        checks = ", ".join(wording(f"check_{name}")(lang) for name, met in failed.items() if met == "false")
        probability = _probability(row["probability"], norm, lang)
        name = row["name"] or (row["node"] if row["consumer"].isdigit() else row["consumer"])
        said = wording("verdict_failed", checks=checks)(lang)
        lines.append(f"{name} ({row['system']}, {row['year']}): P = {probability}; {said}")
    return CutList(wording("verdict_consumers")(lang), lines, AT_RISK)


def _named(systems: Iterable[str]) -> str:
    names = list(dict.fromkeys(systems))
    return ", ".join(names[:_MOST_NAMED]) + (", …" if len(names) > _MOST_NAMED else "")


def _undated(results: Path, system: str) -> list[str]:
    """The systems whose unknown years put one in doubt: itself, or if its own are all known those that decide."""
    undated = [row for row in read_rows(results / "data_requests.csv") if row["column"] == "year_laid"]
    if not undated or any(row["system"] == system for row in undated):
        return [system]
    return [row["system"] for row in [row for row in undated if row["decides"] == "true"] or undated]


def _to_supply(results: Path, verdicts: list[Row], lang: Lang) -> CutList:
    """A line for each thing that keeps some system from passing, and that the user can supply or settle."""
    undated = cache(partial(_undated, results))
    systems: dict[str, list[str]] = defaultdict(list)
    for row in (row for row in verdicts if row["status"] == "uncertain"):
        for cause in row["cause"].split():
            systems[wording(f"cause_{cause}")(lang)] += undated(row["system"]) if cause == "years" else [row["system"]]
        if row["names"]:
            what = f"{wording('check_' + row['check'])(lang)}: {_named(row['names'].splitlines())}"
            systems[what].append(row["system"])
    lines = [f"{what} ({_named(own)})" for what, own in systems.items()]
    return CutList(wording("verdict_supply")(lang), lines, VERDICTS)


def _grades(grades: list[Row], lang: Lang) -> str:
    counts = Counter(row["grade"] for row in grades)
    parts = [
        wording(f"verdict_grade_{grade}")(lang) + f" ({counts[grade]})" * (len(grades) > 1)
        for grade in ("low", "medium", "high")
        if counts[grade]
    ]
    return wording("verdict_grades", grades=", ".join(parts), sheet=DATA_GRADES.ru)(lang)


def verdict_parts(results: Path, lang: Lang) -> list[str | CutList]:
    """The verdict that a folder of result tables holds: without measures, and with all of them in the last year."""
    verdicts = read_rows(results / "verdicts.csv")
    states: dict[tuple[str, str, str], Checks] = defaultdict(dict)
    for row in verdicts:
        states[row["scenario"], row["year"], row["system"]][row["check"]] = row
    scenarios = {scenario for scenario, _, _ in states}
    final, last = next((name for name in ("plan", "measures") if name in scenarios), ""), max(key[1] for key in states)
    before: dict[str, Years] = defaultdict(list)
    after: dict[str, Years] = {}
    for (scenario, year, system), checks in states.items():
        if scenario == "base":
            before[system].append(checks)
        elif (scenario, year) == (final, last):
            after[system] = [checks]
    parts: list[str | CutList] = [_systems(before, wording("verdict_base")(lang), lang)]
    if after:
        left = _systems(after, wording(f"verdict_{final}", year=last)(lang), lang, with_sound=False)
        parts.append(left if left.lines else left.heading)
    grades, at_risk = (read_rows(results / f"{name}.csv") for name in ("data_grades", "at_risk"))
    norm = next(row["norm"] for row in verdicts if row["check"] == "network")
    return [*parts, _grades(grades, lang), _to_supply(results, verdicts, lang), _worst_consumers(at_risk, norm, lang)]
