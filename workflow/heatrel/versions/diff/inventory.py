"""The lists of what was added, removed, relaid and edited."""

from collections import Counter
from collections.abc import Iterator, Mapping
from typing import Any

from heatrel.project.tables.inputs import USER_TABLES
from heatrel.versions.diff.matching import Matching
from heatrel.versions.diff.pairing import Match, Record, differing, ends, name_of, records, rounded, serves
from heatrel.versions.diff.sections import LIFE, PIPE, PROPERTIES, has_assumed_year, total_m

Edits = dict[str, tuple[Any, Any]]
_SHOWN = ("system", "from_node", "to_node", "length_m", "diameter_m")
_LISTED_TABLES = ("sections", "consumers", "sources", "valves", "measures")
# Columns that change with a renumbering alone.
_NAMES = ("system", "section", "source", "consumer", "node", "from_node", "to_node", "via")
_PLACES_OF_FILES = ("inputs", "previous", "columns", "report.templates")


def as_text(value: Any) -> str:
    """A value as it would be typed in a table or a config."""
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, list):
        return "; ".join(map(as_text, value))
    if isinstance(value, dict):
        return " ".join(filter(None, map(as_text, value.values())))
    return "" if value is None else f"{value:.12g}" if isinstance(value, float) else str(value)


def _lines(edits: Edits) -> str:
    return "\n".join(f"{name}: {as_text(old)} → {as_text(new)}" for name, (old, new) in edits.items())


def _in_service(matching: Matching, kind: str) -> Iterator[Match]:
    """The matches, with what came into service between the two years as added, and what left it as removed."""
    for match in matching.of_kind[kind]:
        before = any(serves(row, matching.old_year) for row in match.old)
        after = any(serves(row, matching.new_year) for row in match.new)
        if not match.pairs or before == after:
            yield match
        elif before:
            yield from (Match((row,), ()) for row in match.old)
        else:
            yield from (Match((), (row,)) for row in match.new)


def _moves(matching: Matching, old: Record, new: Record) -> Edits:
    """A change of system, or of the nodes that a row is attached to."""
    edits: Edits = {}
    if matching.systems.get(old["system"]) != new["system"]:
        edits["system"] = old["system"], new["system"]
    if "node" in old:
        if matching.nodes.get(name_of(old, "node")) != name_of(new, "node"):
            edits["node"] = old["node"], new["node"]
    elif set(map(matching.nodes.get, ends(old))) != set(ends(new)):
        edits["ends"] = (f"{old['from_node']} – {old['to_node']}", f"{new['from_node']} – {new['to_node']}")
    return edits


def _section_pair(matching: Matching, match: Match, old: Record, new: Record) -> Record:
    relaid = matching.is_relaid(old, new)
    old, new = (row | {"year_laid": None} if has_assumed_year(row) else row for row in (old, new))
    if len(match.pairs) == 1:
        edits = differing(old, new, (*PROPERTIES, *LIFE)) | _moves(matching, old, new)
        renumbered = old["section"] != new["section"]
        change = "relaid" if relaid else "edited" if edits else "renumbered" if renumbered else ""
    else:
        whole_old, whole_new = old | {"length_m": total_m(match.old)}, new | {"length_m": total_m(match.new)}
        edits = differing(whole_old, whole_new, (*PIPE, "laying"))
        change = "split" if len(match.new) > 1 else "merged"
    shown = old | {"system": new["system"]} if change == "merged" else new
    return {name: shown[name] for name in _SHOWN} | {
        "old_section": old["section"],
        "new_section": new["section"],
        "change": change,
        "uncertain": match.uncertain,
        "relaid": relaid,
        "edits": _lines(edits),
        "old_system": old["system"],
    }


def _alone(matching: Matching, match: Match, old_id: str, new_id: str, column: str) -> tuple[Record, Record]:
    """A row that only one version has, and what to say of it."""
    if match.new:
        return match.new[0], {new_id: match.new[0][column], "change": "added", "uncertain": False}
    row = match.old[0]
    system = matching.systems.get(row["system"], row["system"])
    said = {old_id: row[column], "change": "removed", "uncertain": False}
    return row, said | {"system": system, "old_system": row["system"]}


def section_changes(matching: Matching) -> Iterator[Record]:
    for match in _in_service(matching, "section"):
        if match.pairs:
            rows = (_section_pair(matching, match, old, new) for old, new in match.pairs)
            yield from (row for row in rows if row["change"])
        else:
            row, said = _alone(matching, match, "old_section", "new_section", "section")
            yield {name: row[name] for name in _SHOWN} | said | {"relaid": False}


def _attached_changes(matching: Matching, kind: str) -> Iterator[Record]:
    """Changes of consumers, sources' outlets or valves."""
    compared = [name for name in USER_TABLES[f"{kind}s"].names if name not in (*_NAMES, kind)]
    for match in matching.of_kind[kind] if kind == "valve" else _in_service(matching, kind):
        if match.pairs:
            old, row = match.pairs[0]
            edits = differing(old, row, compared) | _moves(matching, old, row)
            new_name = "renamed" if kind == "source" else "renumbered"
            change = "edited" if edits else new_name if old[kind] != row[kind] else ""
            said = {"old_id": old[kind], "new_id": row[kind], "change": change, "edits": _lines(edits)}
        else:
            row, said = _alone(matching, match, "old_id", "new_id", kind)
        if said["change"]:
            place = {"system": row["system"], "node": row["node"], "name": row.get("name", "")}
            yield {"object": kind, "uncertain": match.uncertain} | place | said


def _renamings(matching: Matching) -> Iterator[Record]:
    """Changes of systems, and nodes that have a new name."""
    olds, news = (version.inputs["sections"]["system"].unique() for version in (matching.old, matching.new))
    systems = [(old, matching.systems.get(old, "")) for old in olds]
    systems += [("", new) for new in news if new not in matching.systems.values()]
    for old, new in (pair for pair in systems if pair[0] != pair[1]):
        ids = {"system": new or old, "old_id": old, "new_id": new}
        yield ids | {"object": "system", "change": _presence(old, new, "renamed"), "uncertain": False}
    for node in filter(matching.node_match.is_renamed, matching.nodes):
        system, name = matching.nodes[node]
        ids = {"system": system, "old_id": node[1], "new_id": name}
        yield ids | {"object": "node", "change": "renamed", "uncertain": node in matching.node_match.uncertain}


def _presence(old: object, new: object, in_both: str) -> str:
    return in_both if old and new else "added" if new else "removed"


def _table_changes(matching: Matching) -> Iterator[Record]:
    """The other tables, each as a whole."""
    for name, table in USER_TABLES.items():
        if name in _LISTED_TABLES or matching.old.inputs[name].equals(matching.new.inputs[name]):
            continue
        columns = [column for column in table.names if column not in _NAMES]
        old, new = (
            Counter(tuple(map(rounded, row.values())) for row in records(version.inputs[name][columns]))
            for version in (matching.old, matching.new)
        )
        if old != new:
            edits: Edits = {"rows": (old.total(), new.total())} if old.total() != new.total() else {}
            ids = {"old_id": name if old else "", "new_id": name if new else ""}
            change = _presence(old, new, "edited")
            yield {"object": "table", "change": change, "uncertain": False, "edits": _lines(edits)} | ids


def object_changes(matching: Matching) -> Iterator[Record]:
    yield from _renamings(matching)
    for kind in ("source", "consumer", "valve"):
        yield from _attached_changes(matching, kind)
    yield from _table_changes(matching)


def _flat(settings: Mapping[str, Any], above: str = "") -> Iterator[tuple[str, str]]:
    for name, value in settings.items():
        if f"{above}{name}" in _PLACES_OF_FILES:
            continue
        if isinstance(value, dict):
            yield from _flat(value, f"{above}{name}.")
        else:
            yield f"{above}{name}", as_text(value)


def setting_changes(matching: Matching) -> Iterator[Record]:
    old, new = (dict(_flat(version.settings.as_data())) for version in (matching.old, matching.new))
    for name in new | old:
        if old.get(name, "") != new.get(name, ""):
            yield {"setting": name, "old_setting": old.get(name, ""), "new_setting": new.get(name, "")}
