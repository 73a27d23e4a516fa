"""The sheet that the workbook opens on: the verdict on each system, and the consumers that fail."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from heatrel.project.model import Assessed
from heatrel.project.tables.verdicts import AT_RISK
from heatrel.report.chapters.summary import at_risk
from heatrel.report.compose.view import SCENARIOS, Row, consumer_titles, failed_checks, pick, rows
from heatrel.report.excel.wording import Words

_MOST_CONSUMERS = 500
_WIDTHS = (32, 30, 7, 26, 36, 30, 30, 11, 11, 12, 14, 12)
_CHARACTERS_A_LINE, _LINE_POINTS = 28, 15
Line = tuple[str, Sequence[Any]]
"""A row's status, which colours it, and its cells."""


def _verdict_lines(assessed: Assessed, words: Words) -> Iterator[Line]:
    """Each system in each year. The variants of development have a sheet of their own."""
    grades, states = assessed.results["data_grades"].set_index("system")["grade"], defaultdict[Any, Row](dict)
    for row in rows(pick(assessed.results["verdicts"], scenario=list(SCENARIOS))):
        states[row["system"], words["scenario"][row["scenario"]], row["year"]][row["check"]] = row
    for state, checks in states.items():
        overall, unmet = checks.pop("overall"), defaultdict[str, list[str]](list)
        for check, row in checks.items():
            causes = [words["cause"][cause] for cause in row["cause"].split() if row["status"] == "uncertain"]
            unmet[row["status"]] += causes or [words["check"][check]]
        yield overall["status"], [
            *state,
            words["opening"]["overall"][overall["status"]],
            *("; ".join(unmet[status]) for status in ("failed", "uncertain", "not_assessed")),
            *(checks[check]["value"] for check in ("source", "network", "system")),
            overall["count"],
            words["grade"][grades[overall["system"]]],
        ]  # fmt: skip


def _consumer_lines(assessed: Assessed, words: Words) -> Iterator[Line]:
    titles = consumer_titles(assessed)
    for row in rows(at_risk(assessed).head(_MOST_CONSUMERS)):
        failed = "; ".join(words["check"][check] for check in failed_checks(row))
        figures = [row["category"], row["load_gcal_h"], row["probability"], round(row["longest_cut_h"], 1)]
        yield "", [titles[row["system"], row["consumer"]], row["system"], row["year"], row["node"], failed, *figures]


def _write_block(page: Any, top: int, headings: Sequence[str], lines: list[Line], formats: Mapping[str, Any]) -> int:
    """Write headings and lines from a row, and return the next free one."""
    page.set_row(top, 3 * _LINE_POINTS)
    page.write_row(top, 0, headings, formats["header"])
    for row, (status, cells) in enumerate(lines, top + 1):
        longest = max(len(cell) for cell in cells if isinstance(cell, str))
        page.set_row(row, _LINE_POINTS * (1 + longest // _CHARACTERS_A_LINE))
        for column, cell in enumerate(cells):
            if isinstance(cell, str):
                page.write_string(row, column, cell, formats[f"cell_{status}" if status and column == 3 else "cell"])
            else:
                is_probability = isinstance(cell, float) and headings[column] in formats["probability_headings"]
                page.write_number(row, column, cell, formats["cell_probability" if is_probability else "cell"])
    return top + 1 + len(lines)


def write_opening_sheet(book: Any, assessed: Assessed, formats: Mapping[str, Any], words: Words) -> None:
    """Add the sheet to a workbook."""
    own, title, cell = words["opening"], assessed.settings.title, {"text_wrap": True, "valign": "top", "border": 1}
    formats = {
        **formats,
        "cell": book.add_format(cell),
        "cell_probability": book.add_format(cell | {"num_format": "0.0000"}),
        "cell_met": book.add_format(cell | {"bg_color": "#C6EFCE"}),
        "cell_failed": book.add_format(cell | {"bg_color": "#FFC7CE", "bold": True}),
        "cell_uncertain": book.add_format(cell | {"bg_color": "#FFEB9C", "bold": True}),
        "probability_headings": [*own["headings"][7:10], own["consumer_headings"][7]],
    }
    page = book.add_worksheet(own["tab"])
    page.set_landscape()
    page.fit_to_pages(1, 0)
    for column, width in enumerate(_WIDTHS):
        page.set_column(column, column, width)
    page.write_string(0, 0, ". ".join(filter(None, (title.place, own["title"]))), formats["title"])
    row = _write_block(page, 2, own["headings"], list(_verdict_lines(assessed, words)), formats) + 1
    if not (consumers := list(_consumer_lines(assessed, words))):
        page.write_string(row, 0, own["nobody"] if len(assessed.results["consumers"]) else "")
        return
    page.write_string(row, 0, own["consumers"], formats["title"])
    row = _write_block(page, row + 1, own["consumer_headings"], consumers, formats)
    page.write_url(row + 1, 0, f"internal:'{AT_RISK.ru}'!A1", string=own["more"])
