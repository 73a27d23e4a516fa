"""The verdicts that flipped, in every scenario and at every horizon that both versions have."""

from collections.abc import Iterator
from typing import NamedTuple

import pandas as pd

from heatrel.project.model import Assessed
from heatrel.versions.diff.causes import bare_points
from heatrel.versions.diff.matching import Matching
from heatrel.versions.diff.pairing import Record, records


class _Verdict(NamedTuple):
    kind: str
    indicator: str
    figure: str
    flag: str
    """The column of the verdict. It is true where the norm is met, `breaks_category` apart."""


_VERDICTS = (
    _Verdict("system", "source", "source_probability", "source_meets_norm"),
    _Verdict("system", "network", "network_probability", "network_meets_norm"),
    _Verdict("system", "system", "system_probability", "system_meets_norm"),
    _Verdict("system", "availability", "availability", "availability_meets_norm"),
    _Verdict("source", "source", "probability", "meets_norm"),
    _Verdict("consumer", "network", "probability", "probability_meets_norm"),
    _Verdict("consumer", "availability", "availability", "availability_meets_norm"),
    _Verdict("consumer", "category", "longest_cut_h", "breaks_category"),
    _Verdict("node", "network", "probability", "meets_norm"),
)


def paired_years(matching: Matching) -> list[tuple[int, int]]:
    """The compared years, the common horizons, and the horizons that moved along with the base year."""
    old, new = matching.old.settings, matching.new.settings
    moved = new.base_year - old.base_year
    pairs = {(matching.old_year, matching.new_year)}
    for year in new.horizons:
        if year in old.horizons:
            pairs.add((year, year))
        elif year - moved in old.horizons:
            pairs.add((year - moved, year))
    return sorted(pairs)


def _judged(version: Assessed, kind: str) -> pd.DataFrame:
    rows = version.results[f"{kind}s"]
    rows = rows[bare_points(rows, version.inputs["consumers"])] if kind == "node" else rows
    return rows.assign(new_id=rows[kind])


def _side_by_side(matching: Matching, kind: str) -> pd.DataFrame:
    """A row for each thing, scenario and pair of years. The old version's columns end in `_old`."""
    key = ["system", "new_id"]
    names = [(*old, *new) for old, new in matching.renaming(kind).items()]
    names_table = pd.DataFrame(names, columns=[*(f"{name}_old" for name in key), *key], dtype="str")
    years = pd.DataFrame(paired_years(matching), columns=["year_old", "year"])
    old = _judged(matching.old, kind).add_suffix("_old").rename(columns={"scenario_old": "scenario"})
    both = _judged(matching.new, kind).merge(names_table).merge(years).merge(old)
    return both.sort_values(["year", "year_old"], kind="stable")


def flipped_verdicts(matching: Matching) -> Iterator[Record]:
    for kind in dict.fromkeys(verdict.kind for verdict in _VERDICTS):
        if not all(len(version.results.get(f"{kind}s", ())) for version in (matching.old, matching.new)):
            continue
        both = _side_by_side(matching, kind)
        for verdict in _VERDICTS:
            if verdict.kind != kind or not {verdict.flag, f"{verdict.flag}_old"} <= set(both):
                continue
            flipped = (both[verdict.flag] != both[f"{verdict.flag}_old"]).fillna(False)
            for row in records(both[flipped]):
                yield {name: row.get(name) for name in ("scenario", "system", "new_id", "name")} | {
                    "old_year": row["year_old"],
                    "new_year": row["year"],
                    "object": kind,
                    "indicator": verdict.indicator,
                    "old_figure": row.get(f"{verdict.figure}_old"),
                    "new_figure": row.get(verdict.figure),
                    "meets_norm": row[verdict.flag] != (verdict.indicator == "category"),
                }
