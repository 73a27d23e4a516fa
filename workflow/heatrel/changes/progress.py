"""What became of the old version's measures and plan, judged by the new inventory."""

from collections.abc import Hashable, Iterator
from typing import Any

from heatrel.changes.matching import Matching, name_of
from heatrel.changes.pairing import Record, ends, grouped, records, rounded, serves
from heatrel.project import Assessed

_COLUMNS = ["year", "action", "system", "section", "source", "from_node", "to_node", "length_m"]
_Done = tuple[str, float | None]
"""`done` or `partly_done`, and the year if the inventory tells it."""


def measures_of(version: Assessed) -> list[Record]:
    """The user's measures and the computed ones by year, each with its `scenario` and its section's ends."""
    tables = {"measures": version.inputs["measures"], "plan": version.results.get("plan")}
    found: list[Record] = [
        dict.fromkeys(_COLUMNS[3:-1], "") | {"length_m": None, "scenario": scenario} | row
        for scenario, table in tables.items()
        if table is not None
        for row in records(table)
    ]
    sections = version.inputs["sections"]
    named = sections[sections["section"].isin([row["section"] for row in found])]
    known = {name_of(row, "section"): row for row in records(named)}
    for row in found:
        if row["action"] != "link" and (section := known.get(name_of(row, "section"))):
            is_part = row["action"] == "relay" and 0 < (row["length_m"] or 0) < section["length_m"]
            row.update({name: section[name] for name in ("from_node", "to_node")})
            row["length_m"] = row["length_m"] if is_part else section["length_m"]
    return sorted(found, key=lambda row: row["year"])


def target(measure: Record) -> Hashable:
    """What a measure does, and to what, whatever its year."""
    if measure["action"] == "link":
        return "link", frozenset(ends(measure))
    if measure["action"].startswith("backup"):
        return measure["action"], name_of(measure, "source")
    return measure["action"], name_of(measure, "section")


def _extent(measure: Record) -> tuple[Any, ...]:
    """How much pipe a measure lays, and of what kind."""
    return tuple(rounded(measure.get(name)) or None for name in ("length_m", "diameter_m", "laying"))


class _Progress:
    """Finds what became of old measures. No new section or new measure is credited to two of them."""

    def __init__(self, matching: Matching) -> None:
        self._matching = matching
        self._sources = matching.renaming("source")
        added = (row for match in matching.sections if not match.old for row in match.new)
        self._built = grouped(
            (row for row in added if serves(row, matching.new_year)), lambda row: frozenset(ends(row))
        )
        self._credited: set[Hashable] = set()
        self.planned = grouped(measures_of(matching.new), target)

    def renamed(self, measure: Record) -> Record:
        """An old measure in the new version's names, as far as it has them."""
        matching = self._matching
        names = {"system": matching.systems.get(measure["system"], measure["system"])}
        for column, node in zip(("from_node", "to_node"), ends(measure), strict=True):
            names[column] = matching.nodes.get(node, node)[1]
        if source := self._sources.get(name_of(measure, "source")):
            names["system"], names["source"] = source
        match = matching.of_section.get(name_of(measure, "section"))
        if match and match.new:
            names["system"], names["section"] = name_of(match.new[0], "section")
        return measure | names

    def _relaying(self, measure: Record) -> _Done | None:
        key = name_of(measure, "section")
        match = self._matching.of_section.get(key)
        pairs = [(old, new) for old, new in match.pairs if name_of(old, "section") == key] if match else []
        years = [new["year_laid"] for old, new in pairs if self._matching.is_relaid(old, new)]
        return ("done" if len(years) == len(pairs) else "partly_done", max(years)) if years else None

    def _reserve(self, measure: Record) -> _Done | None:
        pairs = (pair for match in self._matching.sources for pair in match.pairs)
        own = [(old, new) for old, new in pairs if name_of(old, "source") == name_of(measure, "source")]
        before, after = (any(pair[side].get(measure["action"]) for pair in own) for side in (0, 1))
        return ("done", None) if after and not before else None

    def _done(self, measure: Record) -> _Done | None:
        if measure["action"] in ("link", "duplicate"):
            built = self._built.get(frozenset(map(self._matching.nodes.get, ends(measure))))
            return ("done", built.pop()["year_laid"]) if built else None
        if target(measure) in self._credited:
            return None
        self._credited.add(target(measure))
        return self._relaying(measure) if measure["action"] == "relay" else self._reserve(measure)

    def of(self, measure: Record) -> tuple[str, float | None]:
        """An old measure's progress, and the year it was done in or is planned for now."""
        base_year = self._matching.new.settings.base_year
        done = self._done(measure)
        match = self._matching.of_section.get(name_of(measure, "section"))
        gone = match is not None and not match.new  # its id may be another section's by now
        again = [] if gone else self.planned.get(target(self.renamed(measure)), [])
        if done:
            again[:] = [later for later in again if later["year"] != measure["year"]]
            return done
        year = again.pop(0)["year"] if again else None
        if measure["year"] <= base_year:
            return "not_done", year if year and year > base_year else None
        return "dropped" if year is None else "pending" if year == measure["year"] else "moved", year


def measure_progress(matching: Matching) -> Iterator[Record]:
    """Between variants of one year, only the user's measures that differ are listed."""
    progress = _Progress(matching)
    later = matching.new.settings.base_year > matching.old.settings.base_year
    for measure in measures_of(matching.old):
        if later or measure["scenario"] == "measures":
            renamed = progress.renamed(measure)
            same_year = [row for row in progress.planned.get(target(renamed), ()) if row["year"] == measure["year"]]
            stays = any(_extent(row) == _extent(measure) for row in same_year)
            state, year = progress.of(measure)
            if same_year and not stays and measure["scenario"] == "measures" and state == "pending":
                state = "revised"
            if later or not stays or state in ("done", "partly_done"):
                yield renamed | {"progress": state, "new_year": year and int(year)}
    for measure in (row for rows in progress.planned.values() for row in rows if row["scenario"] == "measures"):
        yield measure | {"progress": "new", "new_year": measure["year"]}
