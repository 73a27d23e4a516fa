"""Remarks that contradict their row, or say that it is idle: a dismantled or planned pipe, a cancelled measure."""

import math
import re
from collections.abc import Callable, Sequence

import pandas as pd

from heatrel.ingest.draft import Draft, RawColumn
from heatrel.ingest.formats.grid import Cell, as_text
from heatrel.ingest.reading import GROUP
from heatrel.ingest.words.choices import HOTTEST_TAP_C, only_names_pipe, pipe_named
from heatrel.ingest.words.headings import ONE_PIPE, mapping_line
from heatrel.project.messages import Text
from heatrel.project.messages.log import wording
from heatrel.project.spelling import tidy

_OUT_OF_USE = re.compile(
    r"(?<!\bне )\b(демонтаж$|снес[её]н\w?\b|разобран\w?\b|аннулир\w+|нерабоч\w+|б/действ\w+|не функционир\w+|"
    r"не экспл\b|новое строительство|"
    r"демонтир\w+|ликвидир\w+|(за|от)глуш[её]н\w*|обрезан\w*|отрезан\w*|(за)?консервир\w+|на консервации|списан\w*|"
    r"выведен\w* из (экспл|работ)\w*\.?|выведен\w?$|"
    r"не ?(действ|эксплуатир|использу|работа|построен|введен|в работе|в экспл)\w*|"
    r"^откл(юч[её]н\w?|\.)?( [св] \d{4}\D{0,5})?$|летн\w+ (труб|лини|сет)\w*|"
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
_CANCELLED = re.compile(
    r"(?<!\bне )\b(отмен\w+|исключ\w+|аннулир\w+|не требуется|отказ от|не утвержд\w+|приостанов\w+|cancel\w+|"
    r"снят[оаы]?\b|отложен\w*|перенес[её]н\w* на|не (финансир|выполняет)\w+|(нет|без) финансир\w+)"
)
_RELAID = re.compile(r"(?i)замен|перекла|перелож|реконстр|кап\w*\.? ?ремонт")
_NOT_RELAID = re.compile(r"(?i)изоляц|задвиж|арматур|план|треб|подлеж")
_OTHER_MEASURE = re.compile(rf"(?i){ONE_PIPE}\.? (исчисл|измер)|^однотрубное$")
_IN_PART = re.compile(
    r"(?i)частичн|выборочн|(замен|ремонт)\w* (\w+ )?(изоляц|задвиж|арматур)|(замен|перел|перекл)\D*\d+[ п.]*м\b"
)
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


def is_remarked(draft: Draft) -> pd.Series:
    return draft.frame.get(_COLUMNS[0], pd.Series("", draft.frame.index)).fillna("") != ""


def report_remarks(draft: Draft, code: str, where: pd.Series, column: str) -> None:
    for heading, rows in draft.frame[where].groupby(_COLUMNS[0], sort=False) if where.any() else ():
        line: Text | str = mapping_line(draft.log.table, str(heading), "ignore")
        if heading == GROUP:
            heading, line = wording("group_line"), wording("group_line.off")
        draft.log.add_rows(
            code, rows["row"].tolist(), column, heading=heading, cell=rows[_COLUMNS[1]].iloc[0], line=line
        )


def _last_relaying(text: str) -> int:
    is_of_pipe = _RELAID.search(text) and not _NOT_RELAID.search(text)
    return max(map(int, re.findall(r"(?<!\d)(?:19|20)\d\d(?!\d)", text)), default=0) if is_of_pipe else 0


def _rows_saying(sections: Draft, says: Callable[[str], object]) -> dict[int, str]:
    """By row, the text in an unread column that says something."""
    found: dict[int, str] = {}
    for column in sections.unread:
        if texts := {cell for cell in set(column.cells) if isinstance(cell, str) and says(cell[:500])}:
            found |= {row: str(cell) for row, cell in zip(column.rows, column.cells, strict=True) if cell in texts}
    return found


def question_remarks(sections: Draft) -> None:
    """Ask about the words beside a row that contradict its year or its length. Only the worse is believed."""
    frame = sections.frame

    def report(code: str, column: str, said: dict[int, str], doubted: pd.Series) -> pd.Series:
        if rows := sections.rows(where := doubted & frame["row"].isin(said)):
            sections.log.add_rows(code, rows, column, cell=tidy(said[rows[0]][:200]))
        return where

    has_both = frame["year_relaid"].notna() & frame["year_laid"].notna()
    in_part = report("remark_differs.in_part", "year_relaid", _rows_saying(sections, _IN_PART.search), has_both)
    years, relayings = frame[["year_laid", "year_relaid"]].max(axis=1).fillna(0), _rows_saying(sections, _last_relaying)
    is_later = frame["row"].map({row: _last_relaying(text) for row, text in relayings.items()}) > years
    report("remark_differs", "year_laid", relayings, is_later)
    report("remark_differs", "length_m", _rows_saying(sections, _OTHER_MEASURE.search), frame["length_m"] > 0)
    frame.loc[in_part, "year_relaid"] = math.nan


def take_states_off_ends(sections: Draft) -> None:
    """«ТК-1 – ТК-2 (демонтирован)» may speak of the chamber or of the pipe, so the pipe stays, with a warning."""
    texts = sections.frame["ends"].tolist()
    bare = [re.sub(r" ?\(([^()]*)\)", lambda m: "" if _OUT_OF_USE.search(m[1].lower()) else m[0], t) for t in texts]
    if marked := [place for place, text in enumerate(texts) if text != bare[place]]:
        sections.log.add_rows(
            "state_in_name", sections.frame["row"].iloc[marked].tolist(), "ends", cell=texts[marked[0]]
        )
        sections.frame["ends"] = bare


def drop_cancelled(measures: Draft) -> None:
    report_remarks(measures, "idle_measure", cancelled := is_remarked(measures), "action")
    measures.drop(cancelled)
