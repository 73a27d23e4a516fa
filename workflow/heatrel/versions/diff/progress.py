"""What became of the old version's measures and plan, judged by the new inventory."""

from collections.abc import Hashable, Iterator
from typing import Any

from heatrel.project.model import Assessed
from heatrel.project.tables.inputs import OTHER_WORK
from heatrel.versions.diff.matching import Matching
from heatrel.versions.diff.pairing import Record, ends, grouped, name_of, records, rounded, serves
from heatrel.versions.diff.sections import total_m

_BLANK = {"section": "", "source": "", "consumer": "", "from_node": "", "to_node": "", "length_m": None}
_ENOUGH = 0.95
"""A relaying is done once this share of its planned length is."""
_Done = tuple[str, float | None]
"""`done` or `partly_done`, and the year if the inventory tells it."""


def measures_of(version: Assessed) -> list[Record]:
    """The user's measures and the computed ones by year, each with its `scenario` and its section's ends."""
    tables = {"measures": version.inputs["measures"], "plan": version.results.get("plan")}
    found: list[Record] = [
        _BLANK | {"scenario": scenario} | row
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


def acts_on(action: str) -> str:
    """Whether a kind of work is done to a `source`, a `consumer` or a `section`."""
    return (
        "source" if action.startswith(("backup", "close")) else "consumer" if action == "local_reserve" else "section"
    )


def target(measure: Record) -> Hashable:
    """What a measure does, and to what, whatever its year."""
    action = measure["action"]
    if action == "link":
        return action, frozenset(ends(measure))
    if action == OTHER_WORK:
        return action, name_of(measure, "name")
    return action, name_of(measure, acts_on(action)), measure["node"] if action == "valve" else ""


def _extent(measure: Record) -> tuple[Any, ...]:
    """How much pipe a measure lays, and of what kind."""
    return tuple(rounded(measure.get(name)) or None for name in ("length_m", "diameter_m", "laying"))


class Progress:
    """Finds what became of old measures. No new section or new measure is credited to two of them."""

    def __init__(self, matching: Matching) -> None:
        self._matching = matching
        added = (row for match in matching.of_kind["section"] if not match.old for row in match.new)
        serving = (row for row in added if serves(row, matching.new_year))
        self._built = grouped(serving, lambda row: frozenset(ends(row)))
        self._credited: set[Hashable] = set()
        self.planned = grouped(measures_of(matching.new), target)

    def _in_inventory(self, measure: Record) -> _Done | None:
        """Whether the new tables show the work on an object that the old ones had."""
        matching, action = self._matching, measure["action"]
        pairs = matching.pairs(acts_on(action), measure)
        if action == "relay":
            relaid = [new for old, new in pairs if matching.is_relaid(old, new)]
            if not relaid:
                return None
            pipes = len(matching.matches("section", measure))  # two, in files whose return pipes are not paired yet
            is_whole = len(relaid) == len(pairs) or total_m(relaid) >= _ENOUGH * pipes * measure["length_m"]
            return "done" if is_whole else "partly_done", max(new["year_laid"] for new in relaid)
        if action in ("remove", "close_source"):
            is_known = bool(matching.matches(acts_on(action), measure))
            if not is_known or any(serves(new, matching.new.settings.base_year) for _, new in pairs):
                return None
            return "done", max((new["until_year"] + 1 for _, new in pairs if new["until_year"]), default=None)
        if action == "valve":
            place, now = ["system", "section", "node"], matching.renamed(measure)
            is_done = [now[name] for name in place] in matching.new.inputs["valves"][place].to_numpy().tolist()
        else:  # a reserve is a flag, which has the name of the work
            before, after = (any(pair[side].get(action) for pair in pairs) for side in (0, 1))
            is_done = after and (not before or action == "local_reserve")
        return ("done", None) if is_done else None

    def _done(self, measure: Record) -> _Done | None:
        matching, action = self._matching, measure["action"]
        if action in ("link", "duplicate"):
            built = self._built.get(frozenset(map(matching.nodes.get, ends(measure))))
            return ("done", built.pop()["year_laid"]) if built else None
        if target(measure) in self._credited:
            return None
        self._credited.add(target(measure))
        year, again = matching.new.settings.base_year, self.again(measure)
        # Work that no table may be able to hold stays among the measures, with its past year.
        if year > matching.old.settings.base_year and not action.startswith(("relay", "backup")):
            for kept in (row for row in again if row["scenario"] == "measures" and row["year"] <= year):
                again.remove(kept)
                return "done", kept["year"]
        return self._in_inventory(measure)

    def again(self, measure: Record) -> list[Record]:
        """The new version's measures that do the same, and that no old one has taken yet."""
        is_gone = any(not match.new for match in self._matching.matches("section", measure))
        # The id of a section that is gone may be another's by now.
        return [] if is_gone else self.planned.get(target(self._matching.renamed(measure)), [])

    def of(self, measure: Record) -> tuple[str, float | None]:
        """An old measure's progress, and the year it was done in or is planned for now."""
        base_year = self._matching.new.settings.base_year
        done, again = self._done(measure), self.again(measure)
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
            same_year = [row for row in progress.again(measure) if row["year"] == measure["year"]]
            stays = any(_extent(row) == _extent(measure) for row in same_year)
            state, year = progress.of(measure)
            if same_year and not stays and measure["scenario"] == "measures" and state == "pending":
                state = "revised"
            if later or not stays or state in ("done", "partly_done"):
                yield matching.renamed(measure) | {"progress": state, "new_year": year and int(year)}
    for measure in (row for rows in progress.planned.values() for row in rows if row["scenario"] == "measures"):
        yield measure | {"progress": "new", "new_year": measure["year"]}
