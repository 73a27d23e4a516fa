"""Order 212's form П18.1 and its like: indicators down the rows, and years across the columns."""

import re
from dataclasses import replace

from heatrel.ingest.formats.grid import Cell, Grid, as_text
from heatrel.project.spelling import one_alphabet, tidy

_SEARCHED_ROWS = 30
# A heating season, «2020/2021», counts under the year in which it ends.
_YEAR = re.compile(r"(?:факт )?(?:(?:19|20)\d\d ?[-/] ?)?((?:19|20)\d\d)(?: ?(?:гг?|год\w*)\.?)?(?: \(?факт\)?)?")
_NETWORKS = {
    "total": r"магистральн\w+ и распредел|всего повреж|^(всего|итого)\b(?!.*(магистр|распред|гвс|горяч))|все сети",
    "hot_water": r"гвс|горяч",
    "main": r"магистр",
    "distribution": r"распредел|квартальн",
    "source": r"прекращен|(на|отказ\w*) источник",
}
_FAILURES = re.compile(r"повре[жд]|отказ|авари|инцидент|прекращен|порыв")
_COLUMNS = [
    *("year", "network", "failures_per_km", "heating_failures_per_km", "test_failures_per_km"),
    *("failures", "heating_failures", "test_failures", "mean_restore_h", "underdelivery_gcal_per_failure"),
]


def _text(cell: Cell) -> str:
    return one_alphabet(tidy(as_text(cell)))


def _years(row: list[Cell]) -> dict[int, float]:
    """The year of each column, if the row is the form's heading."""
    years = {i: float(found[1]) for i, cell in enumerate(row) if (found := _YEAR.fullmatch(_text(cell)))}
    after = [cell for cell in row[min(years, default=0) :] if cell != ""]
    rising = len(set(years.values())) == len(years) and len(after) <= len(years) + 2
    named = any("показател" in _text(cell) for cell in row)
    return years if years and min(years) > 0 and rising and len(years) + named > 1 else {}


def _indicator(label: str, per_km: bool) -> str:
    """The column of `history` that a row's label stands for, or ""."""
    if "недоотпуск" in label:
        return "underdelivery_gcal_per_failure" if "средн" in label else ""
    if re.search(r"восстановлен|устранени", label):
        return "mean_restore_h"
    if re.search(r"(меж|не) ?отопит|летн", label):
        return ""
    period = "test_" if re.search(r"испытан|опрессов", label) else "heating_" if "отопительн" in label else ""
    if period or _FAILURES.search(label) or any(re.search(words, label) for words in _NETWORKS.values()):
        return f"{period}failures{'_per_km' * per_km}"
    return ""


def _is_per_km(label: str, above: bool) -> bool:
    """Whether a row holds rates or counts. One that does not say is like the row above."""
    if re.search(r"\bкм\b|удельн|повреждаем", label):
        return True
    return above and not re.search(r"\b(шт|ед|числ\w|количеств\w|кол-во)\b", label)


def is_yearly_form(grid: Grid) -> bool:
    """Whether a row of years stands over labels that speak of failures."""
    rows = [] if grid.shapes else grid.rows
    first = next((i for i, row in enumerate(rows[:_SEARCHED_ROWS]) if _years(row)), None)
    if first is None:
        return False
    start = min(_years(rows[first]))
    labels = (_text(cell) for row in rows[first + 1 : first + _SEARCHED_ROWS] for cell in row[:start])
    return any(re.search(r"повре[жд]|отказ|прекращен|недоотпуск|время восстановл", label) for label in labels)


def unfold_yearly_form(grid: Grid) -> Grid:
    """A form as rows of `history`, one for each figure, under the form's row numbers.

    A row that holds no indicator stays as a line of text, which may name the system of the rows below it.
    """
    rows: list[list[Cell]] = [list(_COLUMNS)]
    numbers, years, network, per_km = [1], {}, "total", True
    for index, row in enumerate(grid.rows):
        if heading := _years(row):
            years, network = heading, "total"
            continue
        words = [as_text(cell) for cell in row[: min(years, default=len(row))] if re.search(r"[^\W\d]", as_text(cell))]
        figures = {year: row[i] for i, year in years.items() if i < len(row) and row[i] != ""}
        label = _text(" ".join(words))
        if not label or (not figures and re.match(r"наименование показател|показател|в том числе|год", label)):
            continue
        per_km = _is_per_km(label, per_km)
        column = _indicator(label, per_km) if years and not label.startswith("таблица") else ""
        named = next((name for name, pattern in _NETWORKS.items() if re.search(pattern, label)), None)
        network = named or ("total" if re.search(r"в (тепловых сетях|системе)", label) else network)
        if column:
            cells = [{"year": year, "network": network, column: figure} for year, figure in figures.items()]
            rows += [[own.get(name, "") for name in _COLUMNS] for own in cells]
        else:
            rows.append([" ".join(words)])
        numbers += [grid.number(index)] * (len(rows) - len(numbers))
    return replace(grid, rows=rows, numbers=numbers, table="history", merged=[], captions=set(), is_unfolded=True)
