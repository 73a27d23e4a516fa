"""Filling a table's columns from its helpers: ends in one cell, other diameters, ventilation."""

import re
from collections.abc import Collection, Iterator

import numpy as np
import pandas as pd

from heatrel.ingest.draft import Draft, Drafts, node_columns
from heatrel.ingest.read.outage_times import hours_off
from heatrel.ingest.rules.schedules import settle_schedules
from heatrel.ingest.words.vocabulary import stand_ins
from heatrel.method.sizes import nominal_mm
from heatrel.project.messages import split_row
from heatrel.project.spelling import DASHES, fold

_SLACK_H = 1.0
"""A stated duration may be rounded, or typed as hours.minutes. One that is further off is a different figure."""
# From the surest separator to the least sure.
_BETWEEN_ENDS = [
    re.compile(pattern, re.IGNORECASE)
    for pattern in (
        r" ?(?:→|[-=]+>|÷|…|;| до ) ?",
        f" [{DASHES}] ",
        " -+ ",
        f" ?(?:[{DASHES}]|--) ?",
        r" ?[/,] ?",
        r" ?- ?",
    )
]


def _splits(text: str) -> Iterator[list[tuple[str, str]]]:
    """For each kind of separator that a cell holds, the ways of parting the cell at it."""
    text = re.sub(r"(?i)^с (.+) по ", r"\1 до ", re.sub(r"(?i)^(участок )?(от )?", "", text))
    for separator in _BETWEEN_ENDS:
        halves = [(text[: gap.start()], text[gap.end() :]) for gap in separator.finditer(text)]
        if halves := [pair for pair in halves if all(pair)]:
            yield halves


def _plain_split(text: str) -> tuple[str, str] | None:
    """The two ends, where the cell alone settles them."""
    halves = next(_splits(text), [])
    spaced = len(halves) == 1 and len(text) - sum(map(len, halves[0])) > 2
    return halves[0] if spaced and not re.fullmatch(r"\D{1,3}", halves[0][0]) else None


def _informed_split(text: str, known: set[str]) -> tuple[str, str] | None:
    """The two ends, by the names that other cells give, else by where a new name plainly starts."""
    kinds = list(_splits(text))
    every = [pair for halves in kinds for pair in halves]
    guesses = [
        [pair for pair in every if all(fold(end) in known for end in pair)],
        *([(a, b) for a, b in halves if b[0].isalpha() and len(b) > 1 and len(a) > 2] for halves in kinds),
        *(
            halves
            for halves in kinds[:1]
            if not re.fullmatch(r"\D{1,3}", halves[0][0]) or (len(text) < 8 and not any(map(str.isdigit, text)))
        ),
    ]
    distinct = ({(fold(a), fold(b)): (a, b) for a, b in pairs} for pairs in guesses)
    return next((next(iter(pairs.values())) for pairs in distinct if len(pairs) == 1), None)


def possible_ends(sections: Draft) -> set[str]:
    """The names that the sections' nodes may have, before the cells that hold both ends are parted."""
    texts = sections.distinct("ends") if "ends" in sections.frame else ()
    kinds = ([[pair]] if (pair := _plain_split(text)) else _splits(text) for text in texts)
    halves = (end for own in kinds for kind in own for ends in kind for end in ends)
    return {*sections.node_names(), *halves}


def split_ends(drafts: Drafts) -> None:
    """Take both ends from one cell, such as «ТК-1 – ТК-2», in the rows that name neither."""
    for draft in drafts.values():
        if "ends" not in draft.frame:
            continue
        wanted = draft.blank("from_node") & draft.blank("to_node") & ~draft.blank("ends")
        if "action" in draft.frame:  # only a link has ends of its own; any other measure names a section
            named = wanted & (draft.frame["action"] != "link")
            _fill(draft, "section", draft.frame["ends"].where(named))
            wanted &= ~named
        if draft.shapes or not wanted.any():
            continue
        texts = draft.frame["ends"][wanted].tolist()
        plain = list(map(_plain_split, texts))
        known = {fold(end) for pair in plain if pair for end in pair}
        known.update(fold(name) for other, column in node_columns(drafts) for name in other.frame[column].unique())
        pairs = [pair or _informed_split(text, known) for text, pair in zip(texts, plain, strict=True)]
        rows = draft.rows(wanted)
        for row, text, pair in zip(rows, texts, pairs, strict=True):
            if pair is None:
                draft.refuse("bad_ends", row, "ends", cell=text)
        draft.frame.loc[wanted, ["from_node", "to_node"]] = [pair or ("", "") for pair in pairs]
        done = [(row, text, pair) for row, text, pair in zip(rows, texts, pairs, strict=True) if pair]
        for _, text, (start, end) in done[:1]:
            draft.log.add_rows("ends_split", [row for row, *_ in done], "from_node", cell=text, start=start, end=end)


def _fill(draft: Draft, column: str, values: pd.Series, code: str = "") -> None:
    """Put values into a column's blank cells."""
    refused = [row for row, name in draft.refused if name == column]
    wanted = draft.blank(column) & values.notna() & ~draft.frame["row"].isin(refused)
    draft.frame.loc[wanted, column] = values[wanted]
    if code:
        draft.log.add_rows(code, draft.rows(wanted), column)


def _diameters(draft: Draft) -> None:
    """A blank bore is the outer diameter less the walls; else the Ду that is given; else the Ду of that outer size."""
    frame, is_pipe = draft.frame, draft.log.table not in ("prices", "failures", "measures")
    if "wall_m" in frame:
        inner = (frame["outer_diameter_m"] - 2 * frame["wall_m"]).round(9)
        _fill(draft, "diameter_m", inner.where(inner > 0), "walls_subtracted")
        supply = frame[["diameter_m", "nominal_diameter_m", "outer_diameter_m"]]
        differs = supply.sub(frame["return_diameter_m"], axis=0).abs().min(axis=1) > 1e-9
        draft.log.add_rows("return_diameter", draft.rows(differs), "diameter_m")
    _fill(draft, "diameter_m", frame["nominal_diameter_m"], "nominal_diameter" * is_pipe)
    outer_m = frame["outer_diameter_m"]
    bore_m = np.fmin(outer_m, outer_m.map(nominal_mm, na_action="ignore") / 1000)
    _fill(draft, "diameter_m", bore_m, "outer_diameter" * (draft.log.table != "failures"))


def _loads(draft: Draft) -> None:
    frame = draft.frame
    added = frame["ventilation_gcal_h"] > 0
    total = frame["heating_gcal_h"].fillna(0) + frame["ventilation_gcal_h"]
    frame.loc[added, "heating_gcal_h"] = np.round(total[added], 12)
    draft.log.add_rows("ventilation_added", draft.rows(added), "heating_gcal_h")
    _fill(draft, "heating_gcal_h", 0 * frame["hot_water_gcal_h"].where(frame["hot_water_gcal_h"] > 0), "hot_water_only")
    _fill(draft, "name", frame["address"])


def _return_pumps(draft: Draft) -> None:
    """ZuluThermo has one row for a station's two pumps. They stop together, so they become one with both heads."""
    frame = draft.frame
    on_return = frame["return_pump_head_m"] > 0
    frame.loc[on_return & draft.blank("head_m"), "line"] = "return"
    draft.log.add_rows("pump_heads_added", draft.rows(on_return & ~draft.blank("head_m")), "head_m")
    frame.loc[on_return, "head_m"] = (frame["head_m"].fillna(0) + frame["return_pump_head_m"])[on_return]


def _durations(log: Draft) -> None:
    """The time from off to on is a record's duration. Where a stated one is far from it, the longer counts."""
    frame, given = log.frame, ~(log.blank("on_date") & log.blank("on_time"))
    if not given.any():
        return
    moments = log.each("date", "off_time", "on_date", "on_time")
    hours, stated = pd.Series([hours_off(*cells) for cells in moments], frame.index, float), frame["restore_h"]
    conflicts = (stated > 0) & ((stated - hours).abs() > _SLACK_H)
    log.withdraw(log.rows(hours.notna()), ["restore_h"])
    log.log.add_rows("duration_from_times", log.rows(hours.notna() & ~conflicts), "restore_h")
    log.log.add_rows("duration_conflict", log.rows(conflicts), "restore_h")
    log.log.add_rows("times_unusable", log.rows(given & hours.isna() & stated.isna()), "restore_h")
    frame["restore_h"] = hours.mask(conflicts, np.fmax(hours, stated)).fillna(stated)


def derive(draft: Draft) -> None:
    """Fill a table's own columns from those that only stand in for them."""
    if "nominal_diameter_m" in draft.frame:
        _diameters(draft)
    if "single_length_m" in draft.frame:
        _fill(draft, "length_m", draft.frame["single_length_m"] / 2, "length_halved")
    if "ventilation_gcal_h" in draft.frame:
        _loads(draft)
    if "return_pump_head_m" in draft.frame:
        _return_pumps(draft)
    if "on_time" in draft.frame:
        _durations(draft)
    if "schedule" in draft.frame:
        settle_schedules(draft)
    if draft.log.table in ("pumps", "substations"):
        _fill(draft, draft.log.table.removesuffix("s"), draft.frame["node"])


def require_values(draft: Draft, but: Collection[str] = ()) -> None:
    """Report the blank cells of the columns that need a value."""
    for column in draft.table.columns:
        if column.required and column.name not in but:
            for row in draft.rows(draft.blank(column.name)):
                if not any((row, other) in draft.refused for other in stand_ins(draft.log.table, column.name)):
                    may_assume = (draft.log.table, column.name) == ("sections", "diameter_m")
                    draft.refuse("missing_value.diameter" if may_assume else "missing_value", row, column.name)


def number_rows(draft: Draft, column: str) -> None:
    """A row without an id takes its number among the data rows."""
    blank = draft.blank(column)
    if not blank.any():
        return
    numbers = pd.Series([str(i + 1) for i in range(len(blank))], index=draft.frame.index, dtype="str")
    taken = blank & numbers.isin(draft.frame[column])
    if draft.log.parts:  # one file may number its rows, and another not
        numbers = numbers.mask(taken, numbers + [f"/{split_row(row)[0] + 1}" for row in draft.frame["row"]])
        taken = blank & numbers.isin(draft.frame[column])
    for row in draft.rows(taken):
        draft.refuse("missing_value", row, column)
    draft.frame.loc[blank & ~taken, column] = numbers[blank & ~taken]
    if not blank.all():
        draft.log.add_rows("id_assigned", draft.rows(blank & ~taken), column)
