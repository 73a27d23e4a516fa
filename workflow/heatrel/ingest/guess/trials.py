"""What a heading seems to mean is tried on the values under it.

A trial looks at one column, and gives its true meaning, or None if the heading's holds. A blank meaning leaves the
column unread, to be named in a warning. A meaning that the user has stated is never tried.
"""

import datetime
import re
from collections import defaultdict
from collections.abc import Callable, Sequence
from typing import NamedTuple, Protocol

from heatrel.ingest.formats.grid import Cell, as_text
from heatrel.ingest.guess.advice import mostly
from heatrel.ingest.read.columns import Source
from heatrel.ingest.read.numbers import rough_number
from heatrel.ingest.read.outage_times import CLOCK_SPAN, holds_date, is_later_clock
from heatrel.ingest.rules.outlets import ON_A_PIPE
from heatrel.ingest.words.choices import meanings, only_names_pipe
from heatrel.ingest.words.headings import IGNORE, ONE_PIPE, TWO_PIPES
from heatrel.ingest.words.units import money_unit
from heatrel.project.tables.inputs import READ_TABLES

_TRIED_ROWS = 1000
_MANY_FRACTIONS = 8
_EVERY = "*"
_TWO_NAMES = re.compile(r"\w\W*[–—→]|\w\s+[-/]|\sдо\s|[^\W\d].*[-/].*[^\W\d]")
_DESIGN_LIVES = {str(years) for years in (10, 12, 15, 20, 25, 30, 35, 40, 50)}
_OUTER_MM = {38, 45, 48, 57, 76, 89, 108, 114, 133, 159, 219, 273, 325, 377, 426, 530, 630, 720, 820, 920, 1020, 1220}
_OF_A_PIPE = ("section", "from_node", "address", "pipe", "diameter_m", "nominal_diameter_m", "outer_diameter_m")
_EXTENT_OF_RELAYING = r"(?i)(объ[её]м|длин|протяж|доля|процент|%).*(замен|перекл|перелож|реконстр)|заменено"


class Columns(Protocol):
    """The other columns of the sheet, as far as they are guessed."""

    found: dict[str, list[Source]]
    unread: list[Source]
    asides: list[str]

    def first(self, column: str) -> Source | None: ...


Meaning = Callable[[Source, Columns], str | None]


class Trial(NamedTuple):
    column: str
    """What the heading seems to mean; blank for one that means nothing."""
    meaning: Meaning
    least_rank: int
    """Surer headings are not tried: -1 is our own name for the column, 0 a plain heading, and 1 a vague one."""
    code: str
    """The warning that says what was done, if it needs one."""


TRIALS: dict[str, list[Trial]] = defaultdict(list)


def _tries(table: str, *columns: str, least_rank: int = 0, code: str = "") -> Callable[[Meaning], Meaning]:
    """A trial of some columns in one table, or in `_EVERY` table that has them."""

    def register(meaning: Meaning) -> Meaning:
        for name in READ_TABLES if table == _EVERY else [table]:
            TRIALS[name] += [Trial(column, meaning, least_rank, code) for column in columns]
        return meaning

    return register


def _filled(source: Source) -> list[Cell]:
    return [cell for cell in source.cells[:_TRIED_ROWS] if cell != ""]


def _texts(source: Source) -> set[str]:
    return {as_text(cell) for cell in set(source.cells)} - {"", "0", "-", "–"}


def _lacks(sheet: Columns, *columns: str) -> bool:
    return sheet.found.keys().isdisjoint(columns)


def holds_ends(cells: Sequence[Cell]) -> bool:
    """Whether most of a column's cells are like «ТК-1 – ТК-2», and not ids."""
    return mostly([_TWO_NAMES.search(as_text(cell)[:200]) for cell in cells])


def has_houses(addresses: Source) -> bool:
    """Whether most addresses end in a house's number, and so are more than streets."""
    return mostly([re.search(r"\d.{0,3}$", as_text(cell)) for cell in _filled(addresses)])


@_tries("sections", "pipe", least_rank=-1)
def _names_or_materials(own: Source, _: Columns) -> str | None:
    return None if all(meanings("pipe", text) for text in _texts(own)) else ""


@_tries("sections", "normally_closed", least_rank=1)
def _state_of_wear(own: Source, _: Columns) -> str | None:
    """«Состояние» may as well say how worn the pipe is."""
    return None if _texts(own) and all(meanings("state", text) for text in _texts(own)) else ""


@_tries(_EVERY, "diameter_m")
def _supply_or_return(own: Source, _: Columns) -> str | None:
    """«Тр-д» is short for the pipe."""
    return "" if _texts(own) and all(text.isalpha() and meanings("pipe", text) for text in _texts(own)) else None


@_tries(_EVERY, "diameter_m", least_rank=1)
def _outer_sizes(own: Source, sheet: Columns) -> str | None:
    """57, 108 and 219 mm are how wide steel pipes are outside."""
    sizes = [round(size * 1000 if size < 2 else size) for size in map(rough_number, _filled(own))]
    is_outer = mostly([size in _OUTER_MM for size in sizes]) and _lacks(sheet, "outer_diameter_m")
    return "outer_diameter_m" if is_outer else None


@_tries("sections", "year_laid", least_rank=1, code="report_year")
def _year_of_the_report(own: Source, _: Columns) -> str | None:
    return IGNORE if len(own.cells) > 2 and re.fullmatch(r"20[2-9]\d", " ".join(_texts(own))) else None


@_tries("sections", "age_years", least_rank=1, code="design_life")
def _design_life(own: Source, _: Columns) -> str | None:
    return IGNORE if 0 < len(_texts(own)) <= 3 and _texts(own) <= _DESIGN_LIVES else None


@_tries("sections", "year_relaid", code="relaid_in_part")
def _partial_relaying(own: Source, sheet: Columns) -> str | None:
    """Beside «Объём замены, м» the year is that of a repair, after which most of the pipe is as old as before."""
    has_extent = any(re.search(_EXTENT_OF_RELAYING, other.heading.text) for other in sheet.unread)
    return IGNORE if has_extent and not own.is_blank and not _lacks(sheet, "year_laid") else None


@_tries("measures", "length_m", code="one_pipe_by_title")
@_tries("sections", "length_m", code="one_pipe_by_title")
def _one_pipe_by_title(own: Source, sheet: Columns) -> str | None:
    """A title or a footnote may say how the lengths are counted. One that gives a total speaks of that alone."""
    said = [text for text in sheet.asides if not re.search(r"(?i)итог|всего|общ|сумм|\d ?(п\.? ?)?к?м\b", text)]
    is_route = re.search(f"(?i){TWO_PIPES}|трасс|подающ", own.heading.text) or re.search(
        f"(?i){TWO_PIPES}", " ".join(said)
    )
    is_single = any(re.search(rf"(?i){ONE_PIPE}\.? (исч|изм)|исчисл\w+\W+однотруб", text) for text in said)
    return (
        "single_length_m"
        if is_single and not is_route and (own.heading.is_part or _lacks(sheet, "single_length_m"))
        else None
    )


@_tries("sections", "section", least_rank=-1)
def _both_ends(own: Source, sheet: Columns) -> str | None:
    is_free = own.heading.rank <= 0 and _lacks(sheet, "from_node", "to_node", "ends")
    return "ends" if is_free and holds_ends(_filled(own)) else None


@_tries("sections", "ends", least_rank=-1)
def _name_beside_ends(own: Source, sheet: Columns) -> str | None:
    """Beside the two ends, «Наименование участка» is an id."""
    names = [cell for cell in own.cells if cell != ""]
    is_free = sheet.found.keys() >= {"from_node", "to_node"} and _lacks(sheet, "section")
    return "section" if is_free and len(set(names)) == len(names) else None


@_tries("measures", "cost")
def _ticks_by_year(own: Source, sheet: Columns) -> str | None:
    """What stands under the years of a programme is money only if something says so."""
    is_money = any(money_unit(text) and "руб" in text for text in sheet.asides)
    has_figures = mostly([rough_number(cell) or as_text(cell) in "0-–—" for cell in _filled(own)]) or own.is_blank
    return IGNORE if own.heading.is_part and not (own.heading.unit or (is_money and has_figures)) else None


@_tries("consumers", "category")
def _tariff_group(own: Source, _: Columns) -> str | None:
    """«Категория» may be «население» or «бюджет»."""
    has_ranks = any(re.search(r"(?i)\d|\bi+\b|перв|втор|трет", text) for text in _texts(own))
    return "" if _texts(own) and not has_ranks else None


@_tries("consumers", "consumer")
def _house_number(own: Source, sheet: Columns) -> str | None:
    """A bare «№» after a column of streets is the house."""
    street, *others = sheet.found.get("address", [None])
    is_house = street and not others and street.place == own.place - 1 and own.heading.text == "№"
    return "address" if street and is_house and not has_houses(street) else None


@_tries("history", "failures", "heating_failures", "test_failures", code="counts_are_rates")
def _failures_a_km(own: Source, sheet: Columns) -> str | None:
    """Failures are counted in whole numbers."""
    rate = f"{own.heading.column}_per_km"
    return rate if _lacks(sheet, rate) and mostly([rough_number(cell) % 1 for cell in _filled(own)]) else None


@_tries("failures", "from_node", "to_node", least_rank=-1)
def _moment(own: Source, sheet: Columns) -> str | None:
    """«Начало» and «Конец» may be nodes or moments."""
    day, clock = ("date", "off_time") if own.heading.column == "from_node" else ("on_date", "on_time")
    if not mostly([holds_date(cell) or ":" in as_text(cell) for cell in _filled(own)]):
        return None
    return day if _lacks(sheet, day) and holds_date(_filled(own)[0]) else clock


@_tries("failures", "", "system")
def _heating_or_hot_water(own: Source, sheet: Columns) -> str | None:
    """«Система» or «Вид сети» may be «ЦО» or «ГВС»."""
    texts = _texts(own)
    return "pipe" if _lacks(sheet, "pipe") and 0 < len(texts) < 20 and all(map(only_names_pipe, texts)) else None


@_tries("failures", "")
def _damage(own: Source, sheet: Columns) -> str | None:
    is_damage = mostly([ON_A_PIPE.search(as_text(cell)) for cell in own.cells[:_TRIED_ROWS]])
    return "cause" if is_damage and _lacks(sheet, "cause") else None


@_tries("failures", "restore_h", "on_time")
def _from_and_to(own: Source, sheet: Columns) -> str | None:
    is_span = mostly([CLOCK_SPAN.fullmatch(as_text(cell)) for cell in _filled(own)])
    return "off_time" if is_span and _lacks(sheet, "off_time") else None


@_tries("failures", "restore_h", least_rank=-1)
def _moment_of_restoring(own: Source, sheet: Columns) -> str | None:
    """«Время восстановления» may be how long it took, or when it was done."""
    if own.heading.unit or not _lacks(sheet, "on_time"):
        return None
    off, on = sheet.first("off_time"), sheet.first("on_date")
    is_bare_day = on and not any(isinstance(cell, datetime.datetime) or ":" in as_text(cell) for cell in on.cells)
    is_later = (start := off or sheet.first("date")) and is_later_clock(own.cells, start.cells)
    return "on_time" if any(map(holds_date, own.cells)) or (off and is_bare_day) or is_later else None


@_tries("failures", "restore_h", code="clock_as_duration")
def _clock_with_no_start(own: Source, _: Columns) -> str | None:
    """If every cell is like 14:30 and in working hours, they may be times of day. The duration is the worse reading."""
    hours = [re.fullmatch(r"(\d\d?)[:.][0-5]\d(:00)?", as_text(cell)) for cell in _filled(own)]
    return "restore_h" if not own.heading.unit and all(hours) and mostly([int(h[1]) > 8 for h in hours if h]) else None


@_tries("failures", "restore_h", code="minutes_as_fraction")
def _minutes_after_the_point(own: Source, _: Columns) -> str | None:
    """Among many fractions such as 2.15 and 3.45 none reaches .60, if they are minutes."""
    parts = [part for cell in _filled(own) if (part := round(rough_number(cell) % 1 * 100))]
    is_clock = len(parts) >= _MANY_FRACTIONS and max(parts) < 60 and not set(parts) <= {25, 50}
    return "restore_h" if is_clock else None


@_tries("failures", "off_time", least_rank=-1)
def _length_of_outage(own: Source, sheet: Columns) -> str | None:
    """«Время отключения, ч» with nothing on the supply's return is how long it was off."""
    return "restore_h" if own.heading.unit and _lacks(sheet, "restore_h", "on_date", "on_time") else None


@_tries("failures", "source")
def _whose_network(own: Source, sheet: Columns) -> str | None:
    """«Источник» may be the plant that failed. Beside every record, or beside a pipe, it says whose network did."""
    signs = [other.cells for name in _OF_A_PIPE if (other := sheet.first(name))]
    of_pipes = any(cell != "" and any(others) for cell, *others in zip(own.cells, *signs, strict=True))
    return "fed_by" if (of_pipes or "" not in own.cells) and _lacks(sheet, "fed_by") else None
