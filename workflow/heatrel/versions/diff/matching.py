"""Two versions of a project, with everything in the one matched to its counterpart in the other."""

from collections.abc import Hashable, Sequence
from functools import cached_property

from heatrel.project.model import Assessed
from heatrel.project.settings import Settings
from heatrel.versions.diff.nodes import NodeMatch
from heatrel.versions.diff.pairing import Named, Record, ends, grouped, pair_off, records, rounded
from heatrel.versions.diff.sections import Match, is_relaid, match_sections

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


def _compared_years(old: Settings, new: Settings) -> tuple[int, int]:
    """Each version's first horizon, as a rule its base year. Variants of one year are taken at the same one.

    A later version is not taken at a year before the old one's, which may be a forecast.
    """
    common = sorted(set(old.horizons) & set(new.horizons))
    if old.base_year == new.base_year and common:
        return common[0], common[0]
    later = (year for year in new.horizons if year >= old.horizons[0] and new.base_year > old.base_year)
    return old.horizons[0], next(later, new.horizons[0])


def name_of(row: Record, column: str) -> Named:
    return row["system"], row[column]


class Matching:
    """`sections`, `consumers`, `sources` and `valves` each hold every row of both versions once."""

    def __init__(self, old: Assessed, new: Assessed) -> None:
        self.old, self.new = old, new
        self.old_year, self.new_year = _compared_years(old.settings, new.settings)
        self.node_match = NodeMatch(old, new)
        self.nodes, self.systems = self.node_match.nodes, self.node_match.systems
        self.sections = match_sections(*self._rows("sections"), self.node_match)
        self.consumers = self._by_clues(*self._rows("consumers"), _CONSUMER_CLUES, _CONSUMER_GUESSES)
        self.sources = self._by_clues(*self._rows("sources"), _SOURCE_CLUES)
        self.valves = self._valves()

    def _rows(self, table: str) -> tuple[list[Record], list[Record]]:
        return records(self.old.inputs[table]), records(self.new.inputs[table])

    def is_relaid(self, old: Record, new: Record) -> bool:
        return is_relaid(old, new, self.old.settings.base_year)

    @cached_property
    def of_section(self) -> dict[Named, Match]:
        """The match of each old section."""
        return {name_of(row, "section"): match for match in self.sections for row in match.old}

    def renaming(self, column: str) -> dict[Named, Named]:
        """The new name of each old `consumer`, `source`, `node` or `system` that has one."""
        if column == "node":
            return self.nodes
        if column == "system":
            return {(old, old): (new, new) for old, new in self.systems.items()}
        matches = self.consumers if column == "consumer" else self.sources
        return {name_of(old, column): name_of(new, column) for match in matches for old, new in match.pairs}

    def _key(self, row: Record, columns: Sequence[str], is_old: bool) -> Hashable:
        """A row's values, in the new version's names; None if one of them tells nothing."""
        node = name_of(row, "node")
        special = {
            "node": self.nodes.get(node) if is_old else node,
            "system": self.systems.get(row["system"]) if is_old else row["system"],
            "named": row.get("name") or None,
        }
        if any(special.get(name, "") is None for name in columns):
            return None
        return tuple(special[name] if name in special else rounded(row[name]) for name in columns)

    def _by_clues(
        self,
        old: list[Record],
        new: list[Record],
        clues: Sequence[Sequence[str]],
        guesses: Sequence[Sequence[str]] = (),
    ) -> list[Match]:
        matches = []
        for columns in (*clues, *guesses):
            olds = grouped(old, lambda row: self._key(row, columns, True))  # noqa: B023
            news = grouped(new, lambda row: self._key(row, columns, False))  # noqa: B023
            # Rows that agree in all that is compared first can stand for each other.
            alike = columns in clues[:2]
            pairs = pair_off(olds, news, ties=alike or columns in guesses)
            matches += [Match((first,), (second,), columns in guesses) for first, second, _ in pairs]
            paired = {id(row) for pair in pairs for row in pair[:2]}
            old, new = ([row for row in rows if id(row) not in paired] for rows in (old, new))
        return [*matches, *(Match((row,), ()) for row in old), *(Match((), (row,)) for row in new)]

    def _valves(self) -> list[Match]:
        """Valves match by their place: the node, and the section that now ends there."""
        old, new = self._rows("valves")
        for valve in old:
            node, match = (
                self.nodes.get(name_of(valve, "node")),
                self.of_section.get(name_of(valve, "section")),
            )
            valve["place"] = next((row["section"] for row in match.new if node in ends(row)), "") if match else ""
        for valve in new:
            valve["place"] = valve["section"]
        return self._by_clues(old, new, [("node", "place", "valve"), ("node", "place")])
