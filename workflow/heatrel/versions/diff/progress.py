"""What became of the old version's measures and plan, judged by the new inventory."""

from collections.abc import Hashable, Iterator
from typing import Any

from heatrel.project.model import Assessed
from heatrel.versions.diff.matching import Matching, name_of
from heatrel.versions.diff.pairing import Record, ends, grouped, records, rounded, serves

_COLUMNS = ["year", "action", "system", "section", "source", "from_node", "to_node", "length_m"]
_ENOUGH = 0.95
"""A relaying is done once this share of its planned length is."""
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
            row.update({name: section[name] for name in ("from_node", "to_node", "to_system")})
            row["length_m"] = row["length_m"] if is_part else section["length_m"]
    # Fresh files are matched before their corrections are applied, so a year may still be unreadable.
    return sorted((row for row in found if row["year"] is not None), key=lambda row: row["year"])


def target(measure: Record) -> Hashable:
    """What a measure does, and to what, whatever its year."""
    if measure["action"] == "link":
        return "link", frozenset(ends(measure))
    if measure["action"].startswith("backup") or measure["action"] == "close_source":
        return measure["action"], name_of(measure, "source")
    if measure["action"] == "local_reserve":
        return "local_reserve", name_of(measure, "consumer")
    if measure["action"] == "other":
        return "other", measure["system"], measure["name"]
    if measure["action"] == "valve":
        return "valve", name_of(measure, "section"), measure["node"]
    return measure["action"], name_of(measure, "section")


def _extent(measure: Record) -> tuple[Any, ...]:
    """How much pipe a measure lays, and of what kind."""
    return tuple(rounded(measure.get(name)) or None for name in ("length_m", "diameter_m", "laying"))


class Progress:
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
        if far := measure.get("to_system"):
            names["to_system"] = matching.systems.get(far, far)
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
        relaid = [new for old, new in pairs if self._matching.is_relaid(old, new)]
        if not relaid:
            return None
        is_whole = len(relaid) == len(pairs) or sum(new["length_m"] for new in relaid) >= _ENOUGH * measure["length_m"]
        return "done" if is_whole else "partly_done", max(new["year_laid"] for new in relaid)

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
        if measure["action"].startswith("backup"):
            return self._reserve(measure)
        return self._relaying(measure) if measure["action"] == "relay" else self._other_work(measure)

    def _other_work(self, measure: Record) -> _Done | None:
        """A source or a section that left service, a new valve, or a measure that is kept with a past year."""
        new, year, renamed = self._matching.new, self._matching.new.settings.base_year, self.renamed(measure)
        if year > self._matching.old.settings.base_year:
            for kept in self.planned.get(target(renamed), ()):
                if kept["scenario"] == "measures" and kept["year"] <= year:
                    self.planned[target(renamed)].remove(kept)
                    return "done", kept["year"]
        if measure["action"] == "valve":
            places = new.inputs["valves"][["system", "section", "node"]].to_numpy().tolist()
            return ("done", None) if [renamed["system"], renamed["section"], renamed["node"]] in places else None
        if measure["action"] == "local_reserve":
            key = name_of(measure, "consumer")
            own = [m for m in self._matching.consumers if any(name_of(row, "consumer") == key for row in m.old)]
            return ("done", None) if any(row.get("local_reserve") for match in own for row in match.new) else None
        column = "source" if measure["action"] == "close_source" else "section"
        matches = self._matching.sources if column == "source" else self._matching.sections
        key = name_of(measure, column)
        own = [match for match in matches if any(name_of(row, column) == key for row in match.old)]
        rows = [row for match in own for row in match.new]
        if not own or any(serves(row, year) for row in rows):
            return None
        return "done", max((row["until_year"] + 1 for row in rows if row["until_year"]), default=None)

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
    progress = Progress(matching)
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
