"""Sections that a remark shows to carry no heating water: dismantled, planned, or for steam. They close no ring."""

import re
from collections.abc import Sequence

import pandas as pd
from scipy.cluster.hierarchy import DisjointSet

from heatrel.ingest.parse.draft import Drafts, RawColumn
from heatrel.ingest.readers.grid import as_text
from heatrel.ingest.recognise.advice import mapping_line
from heatrel.ingest.recognise.choices import pipe_named
from heatrel.spelling import tidy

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
_IN_USE_HEADING = re.compile(
    r"^(действующ\w+|действует|в (эксплуатации|работе)|эксплуатируется|in.?service|active)\W*$"
)
_ENDED_HEADING = re.compile(r"(год|дата|year).*(вывод|демонтаж|списан|ликвидац|decommission)")
_SCHEDULE_HEADING = re.compile(r"график")
_OTHER_HEADING = re.compile(r"наличи|совмест|рядом|изоляц|потребител|абонент|адрес|источник|владел|организац|схем")
_NO = re.compile(r"нет|no|false|ложь|0")
_HOTTEST_TAP_C = 75
_COLUMNS = ("idle_heading", "idle_cell")


def _tap_water_schedules(texts: set[str]) -> set[str]:
    """Those such as 65/50, where the others are hotter."""
    supply_c = {text: int(found[1]) for text in texts if (found := re.match(r"(\d\d\d?) ?[/-] ?\d\d", text))}
    cool = {text for text, degrees in supply_c.items() if degrees <= _HOTTEST_TAP_C}
    return cool if len(cool) < len(supply_c) else set()


def _idle_texts(heading: str, texts: set[str]) -> set[str]:
    if _IN_USE_HEADING.match(heading):
        return set(filter(_NO.fullmatch, texts))
    if _ENDED_HEADING.search(heading):
        return {text for text in texts if re.search(r"(19|20)\d\d", text)}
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


def read_remarks(frame: pd.DataFrame, unread: Sequence[RawColumn]) -> None:
    """Note beside each section the first unread cell that says it is idle, and that cell's heading."""
    said = [("", "")] * len(frame)
    for column in unread:
        texts = {cell: tidy(as_text(cell)[:200]) for cell in set(column.cells) if cell != ""}
        if idle := _idle_texts(column.heading.lower(), {text.lower() for text in texts.values()}):
            own = {cell: (column.heading, text) for cell, text in texts.items() if text.lower() in idle}
            said = [old if old[0] else own.get(cell, old) for old, cell in zip(said, column.cells, strict=True)]
    for place, name in enumerate(_COLUMNS):
        frame[name] = [pair[place] for pair in said]


def retire_idle(drafts: Drafts, base_year: int) -> None:
    """An idle section goes out of service, unless nothing else feeds what lies beyond it or its years are given."""
    sections = drafts["sections"]
    frame = sections.frame
    if _COLUMNS[0] not in frame:
        return
    dated = (frame["from_year"] > base_year) | frame["until_year"].notna()
    idle = (frame[_COLUMNS[0]].fillna("") != "") & ~dated & (frame["network"] != "hot_water") & (frame["parallel"] != 1)
    if not idle.any():
        return
    ends = list(zip(sections.nodes("from_node"), sections.nodes("to_node"), strict=True))
    outlets = list(drafts["sources"].each("system", "node"))
    joined = DisjointSet([*(node for pair in ends for node in pair), *outlets])
    for outlet in outlets:
        joined.merge(outlet, outlets[0])
    working = ~idle & ~dated & (frame["network"] != "hot_water") & (frame["pipe"] != "return")
    for pair, works in zip(ends, working, strict=True):
        if works:
            joined.merge(*pair)
    retired = pd.Series(
        [is_idle and not joined.merge(*pair) for pair, is_idle in zip(ends, idle, strict=True)], frame.index
    )
    frame.loc[retired, "until_year"] = base_year - 1
    for code, where in (("idle_section", retired), ("idle_section.needed", idle & ~retired)):
        for heading, rows in frame[where].groupby(_COLUMNS[0], sort=False):
            words = {"cell": rows[_COLUMNS[1]].iloc[0], "line": mapping_line("sections", str(heading), "ignore")}
            sections.log.add_rows(code, rows["row"].tolist(), "until_year", heading=heading, **words)
