"""What `heatrel diff` says in the terminal: the verdicts that flipped, and then what lies behind them."""

from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

import pandas as pd

from heatrel.project.messages import Lang
from heatrel.project.messages.log import wording
from heatrel.project.tables.changes import NOISE, PARTS
from heatrel.report.chapters.changes import anything_changed, moved, moved_horizons

Tables = Mapping[str, pd.DataFrame]

_MOST_LINES = 10
_OBJECTS = ("system", "source", "consumer", "valve", "node", "table")
_CHANGES = (
    *("added", "removed", "relaid", "edited", "renumbered", "renamed", "split", "merged", "uncertain"),
    *("done", "partly_done", "not_done", "moved", "revised", "pending", "dropped", "new"),
)


def _said(key: str, lang: Lang, **values: Any) -> str:
    return wording(f"diff.{key}", **values)(lang)


def _figures(text: str, lang: Lang) -> str:
    return text.replace(".", ",") if lang == "ru" else text


def _first(lines: Sequence[str], lang: Lang, indent: str = "") -> Iterator[str]:
    yield from (indent + line for line in lines[:_MOST_LINES])
    if len(lines) > _MOST_LINES:
        yield indent + _said("more", lang, count=len(lines) - _MOST_LINES)


def _state(row: Mapping[Any, Any], years: Sequence[int], lang: Lang) -> str:
    """A row's system, scenario and years."""
    kind, _, variant = row["scenario"].partition(":")
    scenario = _said(f"scenario_{kind}", lang, name=variant)
    return f"{row['system']}, {scenario}, {' → '.join(map(str, dict.fromkeys(years)))}"


def _checks_behind(statuses: pd.DataFrame, overall: Any, lang: Lang) -> str:
    """The checks whose status changed along with a system's."""
    state = ["scenario", "system", "old_year", "new_year"]
    own = statuses[
        (statuses[state] == [overall[name] for name in state]).all(axis=1) & (statuses["check"] != "overall")
    ]
    return f" ({', '.join(wording(f'check_{name}')(lang) for name in own['check'])})" if len(own) else ""


def _verdicts(tables: Tables, lang: Lang) -> Iterator[str]:
    statuses, within = tables["change_statuses"], tables["change_verdicts"]["meets_norm"]
    lines = [
        f"{_state(row, (row['old_year'], row['new_year']), lang)}: "
        + " → ".join(_said(f"status_{row[side]}", lang) for side in ("old_status", "new_status"))
        + _checks_behind(statuses, row, lang)
        for row in statuses[statuses["check"] == "overall"].to_dict("records")
    ]
    if len(within):
        yield _said("flipped", lang, lost=int((~within).sum()), gained=int(within.sum()))
    elif lines:
        yield _said("systems_flipped", lang)
    elif statuses.empty:
        yield _said("none_flipped", lang)
    yield from _first(lines, lang, "  ")


def _counts(title: str, changes: pd.Series, lang: Lang, uncertain: int = 0) -> Iterator[str]:
    counts = {**changes.value_counts().to_dict(), "uncertain": uncertain}
    if said := [f"{_said(change, lang)} {counts[change]}" for change in _CHANGES if counts.get(change)]:
        yield f"{_said(title, lang)}: {', '.join(said)}"


def _inventory(tables: Tables, lang: Lang) -> Iterator[str]:
    sections, objects = tables["change_sections"], tables["change_objects"]
    sections = sections[(sections["change"] != "split") | ~sections.duplicated(["old_system", "old_section"])]
    yield from _counts("sections", sections["change"], lang, sections["uncertain"].sum())
    for kind in _OBJECTS:
        own = objects[objects["object"] == kind]
        yield from _counts(f"object_{kind}", own["change"], lang, own["uncertain"].sum())
    if keys := ", ".join(tables["change_settings"]["setting"]):
        yield f"{_said('settings', lang)}: {keys}"
    switches = tables["change_methods"].drop(columns="system").drop_duplicates()
    for part, old, new in switches.itertuples(index=False):
        yield f"{_said(part, lang)}: {_said(f'method_{old}', lang)} → {_said(f'method_{new}', lang)}"
    yield from _counts("measures", tables["change_measures"]["progress"], lang)


def _old_and_new(row: Mapping[Any, Any]) -> str:
    return f"{row['old_probability']:.4f} → {row['new_probability']:.4f}"


def _causes(systems: pd.DataFrame, lang: Lang) -> Iterator[str]:
    """The networks that moved, the most moved first, with the parts of each change."""
    for row in moved(systems[systems["indicator"] == "network"]).to_dict("records"):
        parts = ", ".join(f"{_said(part, lang)} {row[part]:+.4f}" for part in PARTS if abs(row[part]) >= NOISE)
        yield f"{row['system']}, {_said('network', lang)}: {_figures(f'{_old_and_new(row)} ({parts})', lang)}"


def _horizons(tables: Tables, lang: Lang) -> Iterator[str]:
    rows = moved_horizons(tables).dropna(subset=["old_probability", "new_probability"]).to_dict("records")
    if lines := [f"{_state(row, [row['year']], lang)}: {_figures(_old_and_new(row), lang)}" for row in rows]:
        yield _said("other_years", lang)
        yield from _first(lines, lang, "  ")


def _figures_and_data(tables: Tables, lang: Lang) -> Iterator[str]:
    summary = tables["change_summary"].iloc[0]
    yield from _verdicts(tables, lang)
    yield f"{summary['old_year']} → {summary['new_year']}"
    yield from _inventory(tables, lang)
    yield from _first(list(_causes(tables["change_systems"], lang)), lang)
    if joined := summary["joined_parts"]:
        yield _said("joined", lang, parts=joined)
    yield from _horizons(tables, lang)


def summary_lines(tables: Tables, lang: Lang, unread: Path | None = None) -> Iterator[str]:
    """`unread` is the Word file for want of which the texts were not compared."""
    revised = len(tables["change_volume"])
    if anything_changed(tables):
        yield from _figures_and_data(tables, lang)
    elif revised or unread:
        yield _said("same_figures", lang)
    else:
        yield _said("no_change", lang)
        return
    yield _said("text_unread", lang, file=str(unread)) if unread else _said("volume", lang, count=revised)
