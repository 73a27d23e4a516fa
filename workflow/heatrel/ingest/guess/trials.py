"""What a heading seems to mean is tried on the values under it.

A trial looks at one column, and gives its true meaning, or None if the heading's holds. A blank meaning leaves the
column unread, to be named in a warning. A meaning that the user has stated is never tried.
"""

import datetime
import re
from collections.abc import Callable, Sequence
from typing import NamedTuple

from heatrel.ingest.formats.grid import Cell, as_text
from heatrel.ingest.guess.columns import (
    OWN_NAME,
    PLAIN,
    TRIED_ROWS,
    VAGUE,
    ColumnGuess,
    counts_rows,
    filled,
    has_houses,
    mostly,
)
from heatrel.ingest.read.columns import Source
from heatrel.ingest.read.numbers import rough_number
from heatrel.ingest.read.outage_times import CLOCK_SPAN, holds_date, is_later_clock
from heatrel.ingest.read.pipe_kinds import may_name_pipes
from heatrel.ingest.read.remarks import may_say_idle
from heatrel.ingest.rules.records import ON_A_PIPE
from heatrel.ingest.words.choices import meanings, only_names_pipe
from heatrel.ingest.words.headings import IGNORE, ONE_PIPE, STATED_RANK, TWO_PIPES
from heatrel.ingest.words.units import money_unit
from heatrel.ingest.words.vocabulary import REMARK
from heatrel.project.spelling import fold, tidy

_MANY_FRACTIONS = 8
_EVERY = "*"
_TWO_NAMES = re.compile(r"\w\W*[–—→]|\w\s+[-/]|\sдо\s|[^\W\d].*[-/].*[^\W\d]")
_DESIGN_LIVES = {str(years) for years in (10, 12, 15, 20, 25, 30, 35, 40, 50)}
_OUTER_MM = {38, 45, 48, 57, 76, 89, 108, 114, 133, 159, 219, 273, 325, 377, 426, 530, 630, 720, 820, 920, 1020, 1220}
_OF_A_PIPE = ("section", "from_node", "address", "pipe", "diameter_m", "nominal_diameter_m", "outer_diameter_m")
_EXTENT_OF_RELAYING = r"(?i)(объ[её]м|длин|протяж|доля|процент|%).*(замен|перекл|перелож|реконстр)|заменено"

Meaning = Callable[[Source, ColumnGuess], str | None]


class Trial(NamedTuple):
    table: str
    column: str
    """What the heading seems to mean; blank for one that means nothing."""
    meaning: Meaning
    least_rank: int
    """Surer headings are not tried."""
    code: str
    """The warning that says what was done, if it needs one."""


_TRIALS: list[Trial] = []


def _tries(table: str, *columns: str, least_rank: int = PLAIN, code: str = "") -> Callable[[Meaning], Meaning]:
    """A trial of some columns in one table, or in `_EVERY` table that has them. Trials run in this file's order."""

    def register(meaning: Meaning) -> Meaning:
        _TRIALS.extend(Trial(table, column, meaning, least_rank, code) for column in columns)
        return meaning

    return register


def try_meanings(sheet: ColumnGuess) -> None:
    for trial in (trial for trial in _TRIALS if trial.table in (sheet.table, _EVERY)):
        code = trial.code
        for source in list(sheet.found.get(trial.column, ()) if trial.column else sheet.unread):
            heading = source.heading
            if heading.rank >= trial.least_rank and (meant := trial.meaning(source, sheet)) is not None:
                sheet.take(source, meant)
                if code:
                    line = sheet.line(heading.text, trial.column)
                    sheet.log.add(code, column="" if meant == IGNORE else meant, heading=heading.text, line=line)
                    code = "" if heading.is_part else code  # once for all the parts


def find_nodes(sheet: ColumnGuess) -> None:
    """Where no heading says «Узел», the nodes stand in whichever column holds the names of the network's own."""
    if sheet.table not in ("consumers", "sources", "pumps", "substations"):
        return
    ids = sheet.first("consumer")
    is_vague = ids and ids.heading.rank == VAGUE and sheet.lacks("name")
    names = ids if ids and is_vague and not mostly([*map(rough_number, ids.cells[:TRIED_ROWS])]) else None
    if names and len(set(names.cells)) < len(names.cells):  # ids would not repeat
        sheet.take(names, "name")
    if "node" in sheet.found:
        return
    # Off a map, a later rule finds a source's node by its name, whatever the spelling.
    naming = ("name", sheet.table.removesuffix("s")) if sheet.is_drawn or sheet.table != "sources" else ()
    worded = [source for source in sheet.unread if not all(map(rough_number, source.cells[:TRIED_ROWS]))]
    for source in (*filter(None, map(sheet.first, naming)), *worded):
        texts = (fold(tidy(as_text(cell))) for cell in source.cells[:TRIED_ROWS])
        if not counts_rows(sheet.raw(source)) and mostly([text in sheet.nodes() for text in texts]):
            is_spare = source is sheet.first("name") and source.heading.rank > STATED_RANK and "address" in sheet.found
            if source in worded or is_spare:
                sheet.take(source, "node")
            else:
                sheet.found["node"] = [source.meaning("node")]
            return
    if names and sheet.lacks("name"):  # the building is then looked for by that name
        sheet.found["name"] = [names.meaning("name")]


def find_remarks(sheet: ColumnGuess) -> None:
    """An unread column is read as remarks if it has words such as «демонтирован» or «обратка»."""
    for source in list(sheet.unread) if REMARK in sheet.recognise.columns else ():
        raw = sheet.raw(source)
        if may_say_idle(raw, sheet.table) or (sheet.table == "sections" and may_name_pipes(raw)):
            sheet.take(source, REMARK)


def _texts(source: Source) -> set[str]:
    return {as_text(cell) for cell in set(source.cells)} - {"", "0", "-", "–"}


def holds_ends(cells: Sequence[Cell]) -> bool:
    """Whether most of a column's cells are like «ТК-1 – ТК-2», and not ids."""
    return mostly([_TWO_NAMES.search(as_text(cell)[:200]) for cell in cells])


@_tries("sections", "pipe", least_rank=OWN_NAME)
def _names_or_materials(own: Source, _: ColumnGuess) -> str | None:
    return None if all(meanings("pipe", text) for text in _texts(own)) else ""


@_tries("sections", "normally_closed", least_rank=VAGUE)
def _state_of_wear(own: Source, _: ColumnGuess) -> str | None:
    """«Состояние» may as well say how worn the pipe is."""
    return None if _texts(own) and all(meanings("state", text) for text in _texts(own)) else ""


@_tries(_EVERY, "diameter_m")
def _supply_or_return(own: Source, _: ColumnGuess) -> str | None:
    """«Тр-д» is short for the pipe."""
    return "" if _texts(own) and all(text.isalpha() and meanings("pipe", text) for text in _texts(own)) else None


@_tries(_EVERY, "diameter_m", least_rank=VAGUE)
def _outer_sizes(own: Source, sheet: ColumnGuess) -> str | None:
    """57, 108 and 219 mm are how wide steel pipes are outside."""
    sizes = [round(size * 1000 if size < 2 else size) for size in map(rough_number, filled(own))]
    is_outer = mostly([size in _OUTER_MM for size in sizes]) and sheet.lacks("outer_diameter_m")
    return "outer_diameter_m" if is_outer else None


@_tries("sections", "year_laid", least_rank=VAGUE, code="report_year")
def _year_of_the_report(own: Source, _: ColumnGuess) -> str | None:
    return IGNORE if len(own.cells) > 2 and re.fullmatch(r"20[2-9]\d", " ".join(_texts(own))) else None


@_tries("sections", "age_years", least_rank=VAGUE, code="design_life")
def _design_life(own: Source, _: ColumnGuess) -> str | None:
    return IGNORE if 0 < len(_texts(own)) <= 3 and _texts(own) <= _DESIGN_LIVES else None


@_tries("sections", "year_relaid", code="relaid_in_part")
def _partial_relaying(own: Source, sheet: ColumnGuess) -> str | None:
    """Beside «Объём замены, м» the year is that of a repair, after which most of the pipe is as old as before."""
    has_extent = any(re.search(_EXTENT_OF_RELAYING, other.heading.text) for other in sheet.unread)
    return IGNORE if has_extent and not own.is_blank and not sheet.lacks("year_laid") else None


@_tries("measures", "length_m", code="one_pipe_by_title")
@_tries("sections", "length_m", code="one_pipe_by_title")
def _one_pipe_by_title(own: Source, sheet: ColumnGuess) -> str | None:
    """A title or a footnote may say how the lengths are counted. One that gives a total speaks of that alone."""
    said = [text for text in sheet.asides if not re.search(r"(?i)итог|всего|общ|сумм|\d ?(п\.? ?)?к?м\b", text)]
    if re.search(f"(?i){TWO_PIPES}|трасс|подающ", own.heading.text) or re.search(f"(?i){TWO_PIPES}", " ".join(said)):
        return None
    is_single = any(re.search(rf"(?i){ONE_PIPE}\.? (исч|изм)|исчисл\w+\W+однотруб", text) for text in said)
    return "single_length_m" if is_single and (own.heading.is_part or sheet.lacks("single_length_m")) else None


@_tries("sections", "section", least_rank=OWN_NAME)
def _both_ends(own: Source, sheet: ColumnGuess) -> str | None:
    is_free = own.heading.rank <= PLAIN and sheet.lacks("from_node", "to_node", "ends")
    return "ends" if is_free and holds_ends(filled(own)) else None


@_tries("sections", "ends", least_rank=OWN_NAME)
def _name_beside_ends(own: Source, sheet: ColumnGuess) -> str | None:
    """Beside the two ends, «Наименование участка» is an id."""
    names = [cell for cell in own.cells if cell != ""]
    is_free = sheet.found.keys() >= {"from_node", "to_node"} and sheet.lacks("section")
    return "section" if is_free and len(set(names)) == len(names) else None


@_tries("measures", "cost")
def _ticks_by_year(own: Source, sheet: ColumnGuess) -> str | None:
    """What stands under the years of a programme is money only if something says so."""
    is_money = any(money_unit(text) and "руб" in text for text in sheet.asides)
    has_figures = mostly([rough_number(cell) or as_text(cell) in "0-–—" for cell in filled(own)]) or own.is_blank
    return IGNORE if own.heading.is_part and not (own.heading.unit or (is_money and has_figures)) else None


@_tries("consumers", "category")
def _tariff_group(own: Source, _: ColumnGuess) -> str | None:
    """«Категория» may be «население» or «бюджет»."""
    has_ranks = any(re.search(r"(?i)\d|\bi+\b|перв|втор|трет", text) for text in _texts(own))
    return "" if _texts(own) and not has_ranks else None


@_tries("consumers", "consumer")
def _house_number(own: Source, sheet: ColumnGuess) -> str | None:
    """A bare «№» after a column of streets is the house."""
    street, *others = sheet.found.get("address", [None])
    is_house = street and not others and street.place == own.place - 1 and own.heading.text == "№"
    return "address" if street and is_house and not has_houses(street) else None


@_tries("history", "failures", "heating_failures", "test_failures", code="counts_are_rates")
def _failures_a_km(own: Source, sheet: ColumnGuess) -> str | None:
    """Failures are counted in whole numbers."""
    rate = f"{own.heading.column}_per_km"
    return rate if sheet.lacks(rate) and mostly([rough_number(cell) % 1 for cell in filled(own)]) else None


@_tries("failures", "from_node", "to_node", least_rank=OWN_NAME)
def _moment(own: Source, sheet: ColumnGuess) -> str | None:
    """«Начало» and «Конец» may be nodes or moments."""
    day, clock = ("date", "off_time") if own.heading.column == "from_node" else ("on_date", "on_time")
    if not mostly([holds_date(cell) or ":" in as_text(cell) for cell in filled(own)]):
        return None
    return day if sheet.lacks(day) and holds_date(filled(own)[0]) else clock


@_tries("failures", "", "system")
def _heating_or_hot_water(own: Source, sheet: ColumnGuess) -> str | None:
    """«Система» or «Вид сети» may be «ЦО» or «ГВС»."""
    texts = _texts(own)
    return "pipe" if sheet.lacks("pipe") and 0 < len(texts) < 20 and all(map(only_names_pipe, texts)) else None


@_tries("failures", "")
def _damage(own: Source, sheet: ColumnGuess) -> str | None:
    is_damage = mostly([ON_A_PIPE.search(as_text(cell)) for cell in own.cells[:TRIED_ROWS]])
    return "cause" if is_damage and sheet.lacks("cause") else None


@_tries("failures", "restore_h", "on_time")
def _from_and_to(own: Source, sheet: ColumnGuess) -> str | None:
    is_span = mostly([CLOCK_SPAN.fullmatch(as_text(cell)) for cell in filled(own)])
    return "off_time" if is_span and sheet.lacks("off_time") else None


@_tries("failures", "restore_h", least_rank=OWN_NAME)
def _moment_of_restoring(own: Source, sheet: ColumnGuess) -> str | None:
    """«Время восстановления» may be how long it took, or when it was done."""
    if own.heading.unit or not sheet.lacks("on_time"):
        return None
    off, on = sheet.first("off_time"), sheet.first("on_date")
    is_bare_day = on and not any(isinstance(cell, datetime.datetime) or ":" in as_text(cell) for cell in on.cells)
    is_later = (start := sheet.first("off_time", "date")) and is_later_clock(own.cells, start.cells)
    return "on_time" if any(map(holds_date, own.cells)) or (off and is_bare_day) or is_later else None


@_tries("failures", "restore_h", code="clock_as_duration")
def _clock_with_no_start(own: Source, _: ColumnGuess) -> str | None:
    """If every cell is like 14:30 and in working hours, they may be times of day. The duration is the worse reading."""
    hours = [re.fullmatch(r"(\d\d?)[:.][0-5]\d(:00)?", as_text(cell)) for cell in filled(own)]
    return "restore_h" if not own.heading.unit and all(hours) and mostly([int(h[1]) > 8 for h in hours if h]) else None


@_tries("failures", "restore_h", code="minutes_as_fraction")
def _minutes_after_the_point(own: Source, _: ColumnGuess) -> str | None:
    """Among many fractions such as 2.15 and 3.45 none reaches .60, if they are minutes."""
    parts = [part for cell in filled(own) if (part := round(rough_number(cell) % 1 * 100))]
    is_clock = len(parts) >= _MANY_FRACTIONS and max(parts) < 60 and not set(parts) <= {25, 50}
    return "restore_h" if is_clock else None


@_tries("failures", "off_time", least_rank=OWN_NAME)
def _length_of_outage(own: Source, sheet: ColumnGuess) -> str | None:
    """«Время отключения, ч» with nothing on the supply's return is how long it was off."""
    return "restore_h" if own.heading.unit and sheet.lacks("restore_h", "on_date", "on_time") else None


@_tries("failures", "source")
def _whose_network(own: Source, sheet: ColumnGuess) -> str | None:
    """«Источник» may be the plant that failed. Beside every record, or beside a pipe, it says whose network did."""
    signs = [other.cells for name in _OF_A_PIPE if (other := sheet.first(name))]
    of_pipes = any(cell != "" and any(others) for cell, *others in zip(own.cells, *signs, strict=True))
    return "fed_by" if (of_pipes or "" not in own.cells) and sheet.lacks("fed_by") else None
