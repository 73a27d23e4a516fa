"""Two versions of a project, with everything in the one matched to its counterpart in the other."""

from collections import defaultdict
from collections.abc import Sequence
from functools import cache

from heatrel.project.model import Assessed
from heatrel.project.settings import Settings
from heatrel.versions.diff.nodes import NodeMatch
from heatrel.versions.diff.pairing import Match, Named, Pairing, Record, ends, name_of, records
from heatrel.versions.diff.sections import is_relaid, match_sections

# What two rows must share to be the same thing, the strongest evidence first. The rows may have been
# renumbered, so an id alone is never enough.
_CONSUMER_CLUES = (
    ("node", "consumer", "name", "heating_gcal_h", "hot_water_gcal_h"),
    ("node", "name", "heating_gcal_h", "hot_water_gcal_h"),
    ("node", "named"),
    ("node", "consumer", "name"),
    ("system", "named", "heating_gcal_h"),
    ("node", "heating_gcal_h"),
    ("system", "consumer", "named"),
    ("system", "consumer", "heating_gcal_h"),
)
_CONSUMER_GUESSES = (("node", "consumer"), ("node", "name"))
_SOURCE_CLUES = (("node", "source"), ("system", "source"), ("node",))
_VALVE_CLUES = (("node", "pipe", "valve"), ("node", "pipe"))


def _compared_years(old: Settings, new: Settings) -> tuple[int, int]:
    """Each version's first horizon, as a rule its base year. Variants of one year are taken at the same one.

    A later version is not taken at a year before the old one's, which may be a forecast.
    """
    common = sorted(set(old.horizons) & set(new.horizons))
    if old.base_year == new.base_year and common:
        return common[0], common[0]
    later = (year for year in new.horizons if year >= old.horizons[0] and new.base_year > old.base_year)
    return old.horizons[0], next(later, new.horizons[0])


class Matching:
    """`nodes` and `systems` map old names to new. `of_kind` has, for a `section`, `consumer`, `source` and `valve`,
    the matches that hold every row of both versions once.
    """

    def __init__(self, old: Assessed, new: Assessed) -> None:
        self.old, self.new = old, new
        self.old_year, self.new_year = _compared_years(old.settings, new.settings)
        self.node_match = NodeMatch(old, new)
        self.nodes, self.systems = self.node_match.nodes, self.node_match.systems
        self._by_old_name, self.renaming = cache(self._index), cache(self._renaming)
        self.of_kind = {"section": match_sections(*self._rows("section"), self.node_match)}
        self.of_kind["consumer"] = self._by_clues("consumer", _CONSUMER_CLUES, _CONSUMER_GUESSES)
        self.of_kind["source"] = self._by_clues("source", _SOURCE_CLUES)
        self.of_kind["valve"] = self._by_clues("valve", _VALVE_CLUES)

    def is_relaid(self, old: Record, new: Record) -> bool:
        return is_relaid(old, new, self.old.settings.base_year)

    def matches(self, kind: str, row: Record) -> list[Match]:
        """Those of the old section, consumer or source that a row names. A source has one for each outlet."""
        return self._by_old_name(kind).get((row["system"], row.get(kind, "")), [])

    def pairs(self, kind: str, row: Record) -> list[tuple[Record, Record]]:
        """The old rows of that object, each with every new row that it became."""
        pairs = (pair for match in self.matches(kind, row) for pair in match.pairs)
        return [(old, new) for old, new in pairs if name_of(old, kind) == name_of(row, kind)]

    def pieces(self, row: Record) -> list[Record]:
        """What the section that an old row names has become. For a valve or a pump, the piece that ends at it."""
        pieces = [new for _, new in self.pairs("section", row)]
        node = self.nodes.get((row["system"], row.get("node", "")))
        return [piece for piece in pieces if node in ends(piece)] or pieces

    def renamed(self, row: Record) -> Record:
        """An old row of any table in the new version's names, as far as it has them.

        It goes to the system of the object that it names, so that it follows a network that has joined another.
        """
        system, far = row["system"], row.get("to_system", "")
        found = {"section": name_of(pieces[0], "section")} if (pieces := self.pieces(row)) else {}
        for column in ("source", "consumer", "node", "from_node", "to_node"):
            named = (far if column == "to_node" and far else system), row.get(column, "")
            if now := self.renaming(column.rpartition("_")[2]).get(named):
                found[column] = now
        homes = (now[0] for column, now in found.items() if column != "to_node" or not far)
        names = {column: now[1] for column, now in found.items()}
        names["system"] = next(homes, "") or self.systems.get(system) or system
        if far or ("to_node" in found and found["to_node"][0] != names["system"]):
            names["to_system"] = found["to_node"][0] if "to_node" in found else self.systems.get(far) or far
        if "via" in row:
            names["via"] = "\n".join(self.nodes.get((system, node), ("", node))[1] for node in row["via"].split("\n"))
        return row | names

    def _renaming(self, kind: str) -> dict[Named, Named]:
        """The new name of each old `consumer`, `source`, `node` or `system` that has one."""
        if kind == "node":
            return self.nodes
        if kind == "system":
            return {(old, old): (new, new) for old, new in self.systems.items()}
        return {name_of(old, kind): name_of(new, kind) for match in self.of_kind[kind] for old, new in match.pairs}

    def _index(self, kind: str) -> dict[Named, list[Match]]:
        index = defaultdict(list)
        for match in self.of_kind[kind]:
            for row in match.old:
                index[name_of(row, kind)].append(match)
        return index

    def _rows(self, kind: str) -> tuple[list[Record], list[Record]]:
        return records(self.old.inputs[f"{kind}s"]), records(self.new.inputs[f"{kind}s"])

    def _clues(self, row: Record, is_old: bool) -> Record:
        """Where a row stands, and its name if it has one. A valve's `pipe` is the section that now ends at it."""
        node, named = name_of(row, "node"), row.get("name") or None
        if not is_old:
            return {"node": node, "system": row["system"], "pipe": row.get("section"), "named": named}
        pipe = next((piece["section"] for piece in self.pieces(row)), "") if "section" in row else ""
        return {"node": self.nodes.get(node), "system": self.systems.get(row["system"]), "pipe": pipe, "named": named}

    def _by_clues(
        self, kind: str, clues: Sequence[Sequence[str]], guesses: Sequence[Sequence[str]] = ()
    ) -> list[Match]:
        left = Pairing(*self._rows(kind), self._clues)
        for columns in (*clues, *guesses):
            # Rows that agree in all that is compared first can stand for each other.
            for old, new in left.sharing(columns, columns, ties=columns in (*clues[:2], *guesses)):
                left.add(Match((old,), (new,), columns in guesses))
        return left.matches()
