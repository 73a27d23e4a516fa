"""Selections from the tables of changes, for the chapter on them."""

import re
from collections import Counter
from collections.abc import Mapping, Sequence
from itertools import accumulate
from typing import Any

import pandas as pd

from heatrel.ingest.formats.settings_rows import setting_rows
from heatrel.project.settings import Norms
from heatrel.project.tables.changes import NOISE, PARTS, PREFIX
from heatrel.project.tables.inputs import USER_TABLES
from heatrel.report import russian
from heatrel.report.compose.view import Row

Tables = Mapping[str, pd.DataFrame]

_LISTS = ("sections", "objects", "settings", "methods", "verdicts", "measures", "statuses")
_EDIT = re.compile(r"(\w+): (.*?) → (.*)")
_NUMBER = re.compile(r"-?\d+\.\d+(e-?\d+)?|-\d+")
_OPENING_WORDS = 5
# A chart's axis spans the change alone, so a smaller one would look as large as any.
_WORTH_A_CHART = 1e-3
_MOST_CHARTS = 6
_WORTH_TELLING = 5e-3


def anything_changed(results: Tables) -> bool:
    """Whether anything but noise differs."""
    listed = (results[PREFIX + name] for name in _LISTS)
    shifted = (moved(results[PREFIX + name]) for name in ("systems", "consumers", "nodes"))
    return any(map(len, [*listed, *shifted, moved_horizons(results)]))


def moved_horizons(results: Tables) -> pd.DataFrame:
    """The scenarios and years in which a system's figure or verdict differs, the greatest change first.

    The one whose change is parted into causes is left out.
    """
    rows, versions = results["change_horizons"], results["change_summary"].iloc[0]
    parted = (rows["scenario"] == "base") & (rows["year"] == versions["old_year"])
    parted &= rows["year"] == versions["new_year"]
    size = (rows["new_probability"] - rows["old_probability"]).abs()
    differs = ~parted & ((size >= NOISE) | (rows["old_status"] != rows["new_status"]))
    return rows.loc[size[differs].sort_values(ascending=False, kind="stable").index]


def scenario_words(rows: pd.DataFrame, words: Mapping[str, str], variant: str) -> dict[str, str]:
    """The name of each scenario in some rows. `variant` is the word before a variant's own name."""
    return {
        scenario: words.get(scenario) or f"{variant} {russian.quoted(scenario.partition(':')[2])}"
        for scenario in rows["scenario"].unique()
    }


def signed(value: float, digits: int) -> str:
    """A change with its sign, or 0 if it does not show in these decimals."""
    if not round(value, digits):
        return "0"
    text = russian.fixed(value, digits)
    return f"+{text}" if value > 0 else text


def explained(rows: pd.DataFrame, digits: int) -> pd.DataFrame:
    """Rows of parts, with the parts and their sum `total` as text."""
    rows = rows.assign(total=rows["new_probability"] - rows["old_probability"])
    return rows.assign(**{name: [signed(value, digits) for value in rows[name]] for name in (*PARTS, "total")})


def moved(rows: pd.DataFrame, least: float = NOISE) -> pd.DataFrame:
    """The rows that some cause moved by at least so much, the most moved first."""
    parts = rows[list(PARTS)].abs()
    size = parts.sum(axis=1).round(12)[parts.max(axis=1) >= least]
    return rows.loc[size.sort_values(ascending=False, kind="stable").index]


def charted(systems: pd.DataFrame) -> list[Row]:
    """The networks that moved most, and the systems as a whole where their sources moved."""
    rows = moved(systems, _WORTH_A_CHART)
    by_sources = rows["system"].isin(rows.loc[rows["indicator"] == "source", "system"])
    rows = rows[(rows["indicator"] == "network") | ((rows["indicator"] == "system") & by_sources)]
    return rows.head(_MOST_CHARTS).sort_index().to_dict("records")


def noticeable(systems: pd.DataFrame) -> list[Row]:
    """The same, of those whose whole change is large enough to matter."""
    return charted(systems[(systems["new_probability"] - systems["old_probability"]).abs() >= _WORTH_TELLING])


def lowered_by_relaying(results: Tables) -> tuple[list[str], bool]:
    """The systems whose network's probability relaying lowered, and whether a relaid pipe there has a new diameter."""
    systems, sections = results["change_systems"], results["change_sections"]
    names = systems.loc[(systems["indicator"] == "network") & (systems["by_relaying"] <= -_WORTH_A_CHART), "system"]
    relaid = sections[sections["system"].isin(names) & (sections["change"] == "relaid")]
    return names.tolist(), any("diameter_m:" in edits for edits in relaid["edits"])


def directions(rows: pd.DataFrame) -> tuple[int, int]:
    """How many probabilities fell, and how many rose, by more than noise."""
    change = rows["new_probability"] - rows["old_probability"]
    return int((change <= -NOISE).sum()), int((change >= NOISE).sum())


def main_cause(row: Row) -> str:
    """The greatest part that acts in the direction of the whole change."""
    sign = 1 if row["new_probability"] >= row["old_probability"] else -1
    return max(PARTS, key=lambda part: sign * row[part])


def waterfall(row: Row, digits: int) -> dict[str, list[Any]]:
    """The bars' `starts`, `ends` and `notes`: the parts, and then the whole change."""
    levels = list(accumulate((row[part] for part in PARTS), initial=row["old_probability"]))
    changes = [*(row[part] for part in PARTS), row["new_probability"] - row["old_probability"]]
    return {
        "starts": [*levels[:-1], row["old_probability"]],
        "ends": [*levels[1:], row["new_probability"]],
        "notes": [signed(change, digits) for change in changes],
    }


def as_printed(value: str, words: Mapping[str, str]) -> str:
    """A stored value with a decimal comma, or in Russian if it is one of `words`."""
    return russian.num(float(value), 9) if _NUMBER.fullmatch(value) else words.get(value, value)


def _edits(lines: str, table: str, words: Mapping[str, str]) -> str:
    columns = {column.name: column for column in USER_TABLES[table].columns} if table in USER_TABLES else {}
    said = []
    for found in filter(None, map(_EDIT.fullmatch, lines.split("\n"))):
        name, *values = found.groups()
        column = columns.get(name)
        if column is None or column.kind != "text" or column.choices:
            values = [as_printed(value, {**words, **(column.choices if column else {})}) for value in values]
        heading = column.ru if column else words[name]
        said.append(f"{heading[0].lower()}{heading[1:]}: {values[0] or words['']} → {values[1] or words['']}")
    return "; ".join(said)


def in_words(rows: pd.DataFrame, words: Mapping[str, str]) -> list[Row]:
    """Rows of changed sections or objects, with their edits and the names of tables in Russian."""
    said = rows.to_dict("records")
    for row in said:
        row["edits"] = _edits(row["edits"], f"{row.get('object', 'section')}s", words)
        if row.get("object") == "table":
            row.update(name=USER_TABLES[row["new_id"] or row["old_id"]].ru, old_id="", new_id="")
    return said


def settings_in_words(rows: pd.DataFrame, words: Mapping[str, str]) -> list[Row]:
    """Each row with the setting's Russian `name`. The title page's own text is left as it was typed."""
    found = rows.to_dict("records")
    for row in found:
        key = row["setting"]
        own = next((known for name, known in setting_rows().items() if f"{key}.".startswith(f"{name}.")), None)
        row["name"] = " ".join([own.name, *key.split(".")[own.key.count(".") + 1 :]]) if own else key
        choices = {**(own.choices if own else {}), **words}
        for side in () if key.startswith("title.") else ("old_setting", "new_setting"):
            row[side] = "; ".join(as_printed(value, choices) for value in row[side].split("; "))
    return found


def section_totals(rows: pd.DataFrame, kinds: Sequence[str]) -> list[Row]:
    """The count and length of each kind of change. A section that was split counts once."""
    totals = []
    for kind in kinds:
        own = rows[rows["change"] == kind]
        count = len(own.drop_duplicates(["old_system", "old_section"])) if kind == "split" else len(own)
        if count:
            totals.append({"change": kind, "count": count, "length_m": own["length_m"].sum()})
    return totals


def ordered(rows: pd.DataFrame, column: str, values: Sequence[str]) -> pd.DataFrame:
    """The rows that have one of these values, in the order of the values."""
    rank = rows[column].map({value: place for place, value in enumerate(values)}).dropna()
    return rows.loc[rank.sort_values(kind="stable").index]


def counts(rows: pd.DataFrame, column: str) -> dict[str, int]:
    return dict(Counter(rows[column].tolist()))


def distinct_forecasts(rows: pd.DataFrame) -> pd.DataFrame:
    """A scenario in which nothing was due yet repeats the one before it, and is left out."""
    rows = rows.drop_duplicates(["system", "forecast_probability", "forecast_failures"])
    return ordered(rows, "system", list(rows["system"].unique()))


def _years(row: Row) -> str:
    return " → ".join(map(str, dict.fromkeys((row["old_year"], row["new_year"]))))


def with_years(statuses: pd.DataFrame) -> list[Row]:
    """Changed statuses with `years` as text, and `acceptable` false where the check now fails."""
    rows = statuses.to_dict("records")
    return [row | {"years": _years(row), "acceptable": row["new_status"] != "failed"} for row in rows]


def flipped(rows: pd.DataFrame, objects: Mapping[str, str], norms: Norms, digits: int) -> list[Row]:
    """Flipped verdicts with `subject` and `years`, and each figure printed against its own norm."""
    said = rows.to_dict("records")
    for row in said:
        name = "" if row["object"] == "system" else row["new_id"]
        row["subject"] = " ".join(filter(None, (objects[row["object"]], name, row["name"] and f"({row['name']})")))
        row["years"] = _years(row)
        for key in ("old_figure", "new_figure"):
            norm = getattr(norms, row["indicator"], None)
            row[key] = russian.prob(row[key], norm, digits) if norm else russian.fixed(row[key], 1)
    return said


def placed(measures: pd.DataFrame) -> list[Row]:
    """Measures with `subject`: the section and its ends, or else the source. A new one had no earlier year."""
    said = measures.to_dict("records")
    for row in said:
        ends = " – ".join(filter(None, (row["from_node"], row["to_node"])))
        row["subject"] = ": ".join(filter(None, (row["section"], ends))) or row["source"]
        row["year"] = None if row["progress"] == "new" else row["year"]
    return said


def _opening(passage: str) -> str:
    return russian.quoted(" ".join(passage.split(" ")[:_OPENING_WORDS]).rstrip(",.;:…") + "…")


def _runs(numbers: list[str]) -> str:
    """Numbers with three or more in a row joined: 6.1–6.4, 6.7."""
    runs: list[list[str]] = []
    for number in numbers:
        chapter, _, count = number.rpartition(".")
        if runs and count.isdecimal() and runs[-1][-1] == f"{chapter}.{int(count) - 1}":
            runs[-1].append(number)
        else:
            runs.append([number])
    return ", ".join(f"{run[0]}–{run[-1]}" if len(run) > 2 else ", ".join(run) for run in runs)


def revised_sections(rows: pd.DataFrame, words: Mapping[str, str]) -> list[Row]:
    """A row for each section of the volume, with what changed in it. `words` mark what was added or removed."""
    sections: dict[tuple[str, str], dict[str, list[str]]] = {}
    for row in rows.to_dict("records"):
        own = sections.setdefault((row["heading_number"], row["heading"]), {"table": [], "figure": [], "text": []})
        number, mark = row["new_number"] or row["old_number"], words.get(f"{row['block']} {row['change']}", "{}")
        name = _opening(row["caption"]) if row["block"] == "text" else number
        own.get(row["block"], own["text"]).append(mark.replace("{}", name))
    return [
        {
            "heading": " ".join(filter(None, heading)),
            "table": _runs(own["table"]),
            "figure": _runs(own["figure"]),
            "text": russian.listed(own["text"], limit=3),
        }
        for heading, own in sections.items()
    ]
