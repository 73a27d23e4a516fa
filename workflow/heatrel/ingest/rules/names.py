"""Giving each node, system and source one spelling across all the tables."""

import datetime
import re
from collections import Counter, defaultdict
from itertools import chain, groupby

from heatrel.ingest.draft import Draft, Drafts, node_columns
from heatrel.ingest.formats.grid import as_text
from heatrel.ingest.read.cells import DATE_MARK
from heatrel.ingest.read.dates import NO_YEAR
from heatrel.project.spelling import DASHES, best_spelling, blur, fold

Columns = list[tuple[Draft, str]]
_RECENT = 2015
_FEW = 3


def _columns_named(drafts: Drafts, name: str) -> Columns:
    return [(draft, name) for draft in drafts.values() if name in draft.frame]


def _names(columns: Columns) -> Counter[str]:
    cells = chain.from_iterable(draft.frame[column].tolist() for draft, column in columns)
    return Counter(filter(None, cells))


def _rename(draft: Draft, column: str, renamed: dict[str, str]) -> list[tuple[int, str]]:
    """Replace some names in a column, and return the rows and the old names."""
    changed = draft.frame[column].isin(renamed.keys())
    before = list(draft.each("row", column, where=changed))
    if before:
        draft.frame.loc[changed, column] = [renamed[old] for _, old in before]
    return before


def _typed_as(day: datetime.date, typing_year: int) -> tuple[list[str], list[str]]:
    """What a Russian spreadsheet, and what an American one, would have turned into a date."""
    d, m, short = day.day, day.month, day.year % 100
    plain, swapped = [f"{d}{gap}{m}" for gap in "-/."], [f"{m}{gap}{d}" for gap in "-/"]
    month_year = [f"{m}{gap}{short}" for gap in "-/."] * (d == 1 and day.year != NO_YEAR)
    if day.year in (typing_year, NO_YEAR):
        return [*plain, f"{d}.{m:02}", *month_year, f"{d}-{m}-{short}"], swapped
    return [*month_year, f"{d}-{m}-{short}", *plain], [f"{m}-{d}-{short}", *swapped]


def _typing_year(days: list[datetime.date]) -> int:
    """A date typed without a year takes the year of typing; 1-45 takes 1945, and the first of the month."""
    years = Counter(day.year for day in days if day.year >= 2000 and (day.day > 1 or day.year >= _RECENT))
    return max(years, key=lambda year: (years[year], year), default=NO_YEAR)


def _restore_dates(columns: Columns) -> None:
    """Turn dates back into names such as 5-1. The names that stayed text show which reading is right."""
    counts = _names(columns)
    dates = {name: datetime.date.fromisoformat(name[1:]) for name in counts if name[0] == DATE_MARK}
    if not dates:
        return
    known = {fold(name): name for name in sorted(counts) if name not in dates}
    restored: dict[str, str] = {}
    for table, own in groupby(columns, key=lambda pair: pair[0].log.table):
        marks = sorted(dates.keys() & _names(list(own)))
        year, earlier = _typing_year([dates[mark] for mark in marks]), set(restored.values())
        for mark in (mark for mark in marks if mark not in restored):
            russian, american = _typed_as(dates[mark], year)
            matches = [name for name in russian if name in earlier][:1]
            # A node that is a date wherever it stands needs no match, and must not be joined to another.
            if table == "sections" and counts[mark] > 1 and not any(fold(name) in known for name in russian):
                matches = russian[:1]
            matches = matches or sorted({known[fold(name)] for name in russian + american if fold(name) in known})
            restored[mark] = "" if len(matches) > 1 else (matches or russian)[0]
    for draft, column in columns:
        for row, mark in _rename(draft, column, restored):
            shown = as_text(dates[mark]).removesuffix(f".{NO_YEAR}")
            if restored[mark]:
                draft.log.add("name_from_date", row, column, cell=shown, name=restored[mark])
            else:
                draft.refuse("ambiguous_name", row, column, cell=shown)


def _unify(columns: Columns, code: str) -> dict[str, str]:
    """Respell the columns, and return the one spelling of each folded name."""
    counts = _names(columns)
    spellings = defaultdict(list)
    for name in counts:
        spellings[fold(name)].append(name)
    chosen = {key: best_spelling({n: counts[n] for n in own}) if own[1:] else own[0] for key, own in spellings.items()}
    renamed = {name: chosen[key] for key, own in spellings.items() for name in own if name != chosen[key]}
    for draft, column in columns if renamed else ():
        if before := _rename(draft, column, renamed):
            draft.log.add_rows(code, [row for row, _ in before], column, cell=before[0][1], value=renamed[before[0][1]])
    return chosen


def _respell_via(paths: Draft, spelling: dict[str, str]) -> None:
    def parts(name: str) -> list[str]:
        """A name that is no node may be several, with commas or dashes between them."""
        return [name] if fold(name) in spelling else re.split(rf", ?| [-{DASHES}>] ", name)

    lists = [[part for name in via.split("\n") for part in parts(name) if part] for via in paths.frame["via"]]
    paths.frame["via"] = ["\n".join(spelling.get(fold(name), name) for name in names) for names in lists]
    for row, names in zip(paths.frame["row"], lists, strict=True):
        for name in names:
            if spelling.get(fold(name), name) != name:
                paths.log.add("node_respelled", row, "via", cell=name, value=spelling[fold(name)])


def _report_similar(sections: Draft, spelling: dict[str, str]) -> None:
    """Names such as ТК-30 and ТК-3О stay apart, which can open a ring without stranding anything."""
    seen: dict[str, str] = {}
    twins: dict[str, str] = {}
    for key, name in spelling.items():
        if (other := seen.setdefault(blur(key), name)) != name:
            twins[name] = other
    singled_out = {fold(name) for code, name, _ in sections.log.accepted if code == "similar_nodes"}
    habits: dict[frozenset[str], list[tuple[int, str, str, str]]] = defaultdict(list)
    for column in ("from_node", "to_node") if twins else ():
        for row, name in sections.each("row", column, where=sections.frame[column].isin(twins.keys())):
            if name in twins:
                pair = name, twins.pop(name)
                is_apart = not singled_out.isdisjoint(map(fold, pair))
                habit = frozenset(pair if is_apart else (re.sub(r"\d+", "0", own) for own in pair))
                habits[habit].append((row, column, *pair))
    for pairs in habits.values():
        if len(pairs) > _FEW:  # the utility's way of naming, and no slip
            rows, (_, column, name, other) = [row for row, *_ in pairs], pairs[0]
            sections.log.add_rows("similar_nodes.many", rows, column, name=name, other=other, count=len(pairs))
        else:
            for row, column, name, other in pairs:
                sections.log.add("similar_nodes", row, column, name=name, other=other)


def unify_names(drafts: Drafts) -> None:
    nodes = node_columns(drafts)
    _restore_dates(nodes)
    for name in ("system", "section", "source", "consumer", "valve", "path", "to_system", "variant"):
        _restore_dates(_columns_named(drafts, name))
    spelling = _unify(nodes, "node_respelled")
    _respell_via(drafts["paths"], spelling)
    _report_similar(drafts["sections"], spelling)
    _unify(_columns_named(drafts, "system") + _columns_named(drafts, "to_system"), "name_respelled")
    _unify(_columns_named(drafts, "variant"), "name_respelled")
    _unify(_columns_named(drafts, "source"), "name_respelled")
