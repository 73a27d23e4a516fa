"""What this year's objects are called in the fresh files. They are matched as `heatrel diff` matches them."""

from collections import defaultdict

from heatrel.ingest.draft import Drafts
from heatrel.ingest.rules.objects import Objects, is_row_number, names_of
from heatrel.ingest.rules.programme import place_measures
from heatrel.ingest.words.headings import IGNORE
from heatrel.project.model import Assessed
from heatrel.project.places import within
from heatrel.project.settings import Settings
from heatrel.project.spelling import fold
from heatrel.project.tables.store import typed
from heatrel.versions.diff.matching import Matching
from heatrel.versions.diff.pairing import Match, Record, ends
from heatrel.versions.next_year.carried import OF_THE_PIPE, Carried

KINDS = ("node", "source", "consumer")
REFERENCES = ("system", "to_system", "section", "from_node", "to_node", *KINDS)
"""The columns that name an object."""
# What holds for each piece of a section that the utility has divided.
_OF_EVERY_PIECE = (
    *OF_THE_PIPE,
    IGNORE,
    "year_laid",
    "age_years",
    "year_relaid",
    "network",
    "repair_h",
    "valve_spacing_m",
)


def as_version(settings: Settings, named: Drafts) -> Assessed:
    """Tables that may still have faults, in the form that `Matching` takes."""
    inputs = {name: typed(draft.frame.reindex(columns=[*draft.table.names, "row"])) for name, draft in named.items()}
    inputs["sections"] = inputs["sections"].fillna({"length_m": 1, "diameter_m": 0, "year_laid": 0})
    return Assessed(settings, inputs, {})


class Renaming:
    """Unless the fresh network `is_sound`, the matching is not relied on: nothing is renamed, and each object goes by
    its ends or its name, which will find it once the errors are mended.
    """

    def __init__(self, carried: Carried, settings: Settings, fresh: Drafts, is_sound: bool) -> None:
        self._old, self.objects, self.is_sound = carried.objects, Objects(fresh), is_sound
        placed = {name: draft.scratch_copy() for name, draft in fresh.items()}
        place_measures(placed)
        self.matching = Matching(as_version(carried.settings, carried.named), as_version(settings, placed))
        self._nodes = self.matching.nodes if is_sound else {}
        self._matches: dict[tuple[str, int], list[Match]] = defaultdict(list)
        for kind, matches in self.matching.of_kind.items() if is_sound else ():
            for match in matches:
                for row in match.old:
                    self._matches[f"{kind}s", row["row"]].append(match)

    def system(self, name: str) -> str:
        return self.matching.systems.get(name, name) if self.is_sound else name

    def row(self, row: Record) -> Record:
        """A row of this year's, in the fresh names. An object that has no one counterpart goes by its ends or its
        name, since its id may be another's by now.
        """
        if "system" not in row:
            return row
        matching = self.matching
        now = matching.renamed(row) if self.is_sound else dict(row)
        is_matched = self.is_sound and matching.pairs("consumer", row)
        if row.get("consumer") and "heating_gcal_h" not in row and not is_matched:
            for rows in self._old.find("consumers", row["consumer"], row["system"])[:1]:
                own = self._old.records("consumers")[rows[0]]
                now["consumer"] = own["name"] or own["node"]
        for match in matching.matches("section", row)[:1]:
            if not self.is_sound or match.old[1:] or len({piece["section"] for piece in matching.pieces(row)}) != 1:
                own = next(one for one in match.old if one["section"] == row["section"])
                now["section"] = " – ".join((self._nodes.get(end) or end)[1] for end in ends(own))
        return now

    def reference(self, text: str, column: str, system: str) -> str:
        """A cell that names another object, such as a record's section, as it must be written in the fresh files."""
        kind = column.rpartition("_")[2]
        found = within(self._old.places.find(kind, text, system), "" if kind == "system" else system)
        if len(found) != 1:
            return text
        row = self.row({"system": found[0].system, column: found[0].name})
        now = [one.name for one in self.objects.places.find(kind, text, row["system"])]
        return text if self.is_sound and now == [row[column]] else str(row[column])

    def with_fresh_ids(self, text: str, row: Record) -> str:
        """A row's name that is made of its cells, as «12.01.2024; 15» is, with the fresh ids among those."""
        ids = {fold(row[name]): name for name in ("section", "consumer") if row.get(name)}
        parts = ((part, ids.get(fold(part.strip()))) for part in text.split(";"))
        return ";".join(self.reference(row[name], name, row["system"]) if name else part for part, name in parts)

    def counterparts(self, table: str, row: int, column: str, called: str) -> list[int]:
        """The fresh rows for which a correction of one column holds. `called` is the old row's name in it."""
        if table.removesuffix("s") in self.matching.of_kind:
            matches = self._matches[table, row]  # several, for a line of a map that its branches split
            rows = list(dict.fromkeys(new["row"] for match in matches for new in match.new))
            is_merged = any(old["row"] != row for match in matches for old in match.old)
            is_guess = column == IGNORE and any(match.uncertain and len(match.new) == 1 for match in matches)
            return [] if is_merged or is_guess or (rows[1:] and column not in _OF_EVERY_PIECE) else rows
        own = self._old.records(table)[row]
        system, names = own.get("system", ""), names_of(table, own)
        tried = (called, *names, *(";".join(name.split(";")[:2]) for name in names))
        found = {name: self._old.find(table, name, system) for name in tried if not is_row_number(name)}
        for name, then in ({name: rows for name, rows in found.items() if rows == [[row]]} or found).items():
            now = self.objects.find(table, self.with_fresh_ids(name, own), self.system(system))
            if [row] in then and len(now) == len(then):  # rows that are alike go by their order
                return now[then.index([row])]
        return []
