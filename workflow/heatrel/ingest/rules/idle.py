"""What a remark shows to be idle: a section or a source that is dismantled or only planned, a pipe for steam, a
cancelled measure. None of them earns a reserve.
"""

import re
from collections.abc import Sequence
from itertools import compress

import pandas as pd

from heatrel.ingest.draft import Draft, Drafts, RawColumn
from heatrel.ingest.formats.grid import Cell, as_text
from heatrel.ingest.guess.advice import mapping_line
from heatrel.ingest.read.choices import only_names_pipe, pipe_named
from heatrel.ingest.rules.parts import connected_parts
from heatrel.ingest.rules.schedules import HOTTEST_TAP_C
from heatrel.project.spelling import tidy

_OUT_OF_USE = re.compile(
    r"\b(демонтир\w+|ликвидир\w+|(за|от)глуш[её]н\w*|обрезан\w*|отрезан\w*|(за)?консервир\w+|на консервации|списан\w*|"
    r"выведен\w* из (экспл|работ)\w*\.?|выведен\w?$|"
    r"не ?(действ|эксплуатир|использу|работа|построен|введен|в работе|в экспл)\w*|"
    r"бездейств\w+|проект(ируем\w+|н\w+)?$|проектируем\w+|перспектив\w+|планируе\w+$|строящ\w+|строится|"
    r"planned|proposed|abandoned|dismantled|decommissioned|inactive|out of service|not in (use|service))"
)
_SHUT = re.compile(r"отключ|перекры|закры|closed|\boff\b")
_OTHER_MEDIUM = re.compile(
    r"^(пар|паров\w+( сет\w+)?|паропровод\w*|конденсат\w*|хвс|гв|водопровод\w*|steam|condensate)\b"
)
_STATE_HEADING = re.compile(r"состояни|статус|status|state")
_REMARK_HEADING = re.compile(r"примеч|коммент|note|comment|remark")
_IN_USE_HEADING = re.compile(
    r"^(действующ\w+|действует|в (эксплуатации|работе)|эксплуатируется|in.?service|active)\W*$"
)
_ENDED_HEADING = re.compile(r"(год|дата|year).*(вывод|демонтаж|списан|ликвидац|decommission)")
_MODE_HEADING = re.compile(r"z?mode(_?num)?|(номер )?режима?( работы)?")
_MODES_OFF = ("2", "3", "4")
"""ZuluThermo's modes: switched off wholly, or on the return or the supply pipe."""
_SCHEDULE_HEADING = re.compile(r"график")
_OTHER_HEADING = re.compile(r"наличи|совмест|рядом|изоляц|потребител|абонент|адрес|источник|владел|организац|схем")
_NO = re.compile(r"нет|no|false|ложь|0")
_CANCELLED = re.compile(r"\b(отмен\w+|исключ\w+|аннулир\w+|не требуется|отказ от|cancel\w+)")
_COLUMNS = ("idle_heading", "idle_cell")


def _tap_water_schedules(texts: set[str]) -> set[str]:
    """Those such as 65/50, where the others are hotter."""
    supply_c = {text: int(found[1]) for text in texts if (found := re.match(r"(\d\d\d?) ?[/-] ?\d\d", text))}
    cool = {text for text, degrees in supply_c.items() if degrees <= HOTTEST_TAP_C}
    return cool if len(cool) < len(supply_c) else set()


def _idle_texts(table: str, heading: str, texts: set[str]) -> set[str]:
    if table == "measures":
        one_pipe = {text for text in texts if only_names_pipe(text) and pipe_named(text) in ("hot_water", "return")}
        return set(filter(_CANCELLED.search, texts)) | one_pipe
    if _MODE_HEADING.fullmatch(heading):
        return {text for text in texts if text in _MODES_OFF or _SHUT.search(text)}
    if _IN_USE_HEADING.match(heading):
        return set(filter(_NO.fullmatch, texts))
    if _ENDED_HEADING.search(heading):
        return {text for text in texts if re.search(r"(19|20)\d\d", text)}
    if table == "sources":
        is_remark = _STATE_HEADING.search(heading) or _REMARK_HEADING.search(heading)
        return set(filter(_OUT_OF_USE.match, texts)) if is_remark else set()
    if _SCHEDULE_HEADING.search(heading):
        return _tap_water_schedules(texts)
    if _OTHER_HEADING.search(heading):
        return set()
    is_state = bool(_STATE_HEADING.search(heading))
    return {
        text
        for text in texts
        if _OUT_OF_USE.search(text)
        or _OTHER_MEDIUM.match(text)
        or (is_state and _SHUT.search(text))
        or ("гвс" in text and pipe_named(text, codes=False) == "hot_water")
    }


def _idle_cells(column: RawColumn, table: str) -> dict[Cell, str]:
    texts = {cell: tidy(as_text(cell)[:200]) for cell in set(column.cells) if cell != ""}
    idle = _idle_texts(table, column.heading.lower(), {text.lower() for text in texts.values()})
    return {cell: text for cell, text in texts.items() if text.lower() in idle}


def may_say_idle(column: RawColumn, table: str) -> bool:
    return bool(_MODE_HEADING.fullmatch(column.heading.lower()) or _idle_cells(column, table))


def tells_state(heading: str) -> bool:
    """Whether a column is where a file would say that a row is idle."""
    return any(
        words.search(heading.lower()) for words in (_STATE_HEADING, _REMARK_HEADING, _IN_USE_HEADING, _ENDED_HEADING)
    )


def read_remarks(frame: pd.DataFrame, remarks: Sequence[RawColumn], table: str) -> None:
    """Note beside each row the first remark that says it is idle, and that cell's heading."""
    said = [("", "")] * len(frame)
    for column in remarks:
        if own := {cell: (column.heading, text) for cell, text in _idle_cells(column, table).items()}:
            said = [old if old[0] else own.get(cell, old) for old, cell in zip(said, column.cells, strict=True)]
    for place, name in enumerate(_COLUMNS):
        frame[name] = [pair[place] for pair in said]


def _remarked(draft: Draft) -> pd.Series:
    return draft.frame.get(_COLUMNS[0], pd.Series("", draft.frame.index)).fillna("") != ""


def _report(draft: Draft, code: str, where: pd.Series, column: str) -> None:
    for heading, rows in draft.frame[where].groupby(_COLUMNS[0], sort=False) if where.any() else ():
        words = {"cell": rows[_COLUMNS[1]].iloc[0], "line": mapping_line(draft.log.table, str(heading), "ignore")}
        draft.log.add_rows(code, rows["row"].tolist(), column, heading=heading, **words)


def _is_dated(draft: Draft, base_year: int) -> pd.Series:
    """Where the user has said when a row is in service, a remark changes nothing."""
    return (draft.frame["from_year"] > base_year) | draft.frame["until_year"].notna()


def _retire_sources(drafts: Drafts, base_year: int) -> None:
    """An idle source goes out of service where another feeds its network."""
    sections, sources = drafts["sections"], drafts["sources"]
    dated = _is_dated(sources, base_year)
    if not (idle := _remarked(sources) & ~dated).any():
        return
    part = connected_parts(list(zip(sections.nodes("from_node"), sections.nodes("to_node"), strict=True)))
    parts = pd.Series([part.get(node, -1) for node in sources.nodes("node")], sources.frame.index)
    retired = idle & parts.isin(parts[~idle & ~dated])
    sources.frame.loc[retired, "until_year"] = base_year - 1
    _report(sources, "idle_source", retired, "until_year")


def _retire_sections(drafts: Drafts, base_year: int) -> None:
    """An idle section goes out of service, unless nothing else feeds what lies beyond it."""
    sections, sources = drafts["sections"], drafts["sources"]
    frame, remarked = sections.frame, _remarked(sections)
    heating = ~_is_dated(sections, base_year) & (frame["network"] != "hot_water")
    idle = (remarked | frame.get("alongside", False)) & heating & (frame["parallel"] != 1)
    if not idle.any():
        return
    from scipy.cluster.hierarchy import DisjointSet  # slow to import, and seldom needed

    ends = list(zip(sections.nodes("from_node"), sections.nodes("to_node"), strict=True))
    outlets = list(sources.nodes("node", ~_is_dated(sources, base_year)))
    joined = DisjointSet([*(node for pair in ends for node in pair), *outlets])
    for outlet in outlets:
        joined.merge(outlet, outlets[0])
    for pair in compress(ends, heating & ~idle & (frame["pipe"] != "return")):
        joined.merge(*pair)
    closes = [is_idle and not joined.merge(*pair) for pair, is_idle in zip(ends, idle, strict=True)]
    retired = pd.Series(closes, frame.index)
    frame.loc[retired, "until_year"] = base_year - 1
    _report(sections, "idle_section", retired & remarked, "until_year")
    _report(sections, "idle_section.needed", idle & ~retired & remarked, "until_year")
    sections.log.add_rows("line_alongside", sections.rows(retired & ~remarked), "until_year")


def retire_idle(drafts: Drafts, base_year: int) -> None:
    """Call it once each row has its system, and before doubled rows are merged."""
    _retire_sources(drafts, base_year)
    _retire_sections(drafts, base_year)


def drop_cancelled(measures: Draft) -> None:
    _report(measures, "idle_measure", cancelled := _remarked(measures), "action")
    measures.drop(cancelled)
