"""Checks of what one table says about another."""

from collections import defaultdict
from collections.abc import Iterable
from functools import cached_property

from heatrel.ingest.parse.draft import Draft, Drafts
from heatrel.messages import Text
from heatrel.messages.log import Log, perhaps
from heatrel.settings import Settings
from heatrel.spelling import Speller, fold
from heatrel.tables.inputs import DUPLICATE_SUFFIX

_LINK_COLUMNS = ("from_node", "to_node", "length_m", "diameter_m")


class Register:
    """The names of one kind that each system has."""

    def __init__(self, code: str, names: Iterable[tuple[str, str]], sections: Draft | None = None) -> None:
        """With `sections`, a section can also be named by its ends, as «ТК-1 – ТК-2»."""
        self.code, self.names, self.sections = code, set(names), sections
        self._spellers: dict[str, Speller] = {}
        self._hints: dict[tuple[str, str], Text] = {}

    @cached_property
    def _by_fold(self) -> dict[str, list[tuple[str, str]]]:
        found = defaultdict(list)
        for system, name in sorted(self.names):
            found[fold(name)].append((system, name))
        return found

    @cached_property
    def _by_ends(self) -> dict[str, list[tuple[str, str]]]:
        found = defaultdict(list)
        for system, name, a, b in (
            self.sections.each("system", "section", "from_node", "to_node") if self.sections else ()
        ):
            for key in {fold(f"{a}-{b}"), fold(f"{b}-{a}")}:
                found[key].append((system, name))
        return found

    def find(self, system: str, name: str) -> str | None:
        """The name as the system has it, if it has just one such."""
        if (system, name) in self.names:
            return name
        same = [other for owner, other in self._by_fold.get(fold(name), ()) if owner == system]
        # An unknown id such as 1-5 must not pass for the section between the nodes 1 and 5.
        if not same and (" " in name or "–" in name or sum(map(str.isalpha, name)) > 3):
            same = [other for owner, other in self._by_ends.get(fold(name), ()) if owner == system]
        return same[0] if len(same) == 1 else None

    def hint(self, system: str, name: str) -> Text:
        if (system, name) not in self._hints:
            if system not in self._spellers:
                self._spellers[system] = Speller(other for owner, other in self.names if system in ("", owner))
            owners = [owner for owner, _ in self._by_fold.get(fold(name), ()) if owner != system]
            elsewhere = owners and Text(
                f"; the system “{owners[0]}” has one", f"; такое имя есть в системе «{owners[0]}»"
            )
            self._hints[system, name] = elsewhere or perhaps(self._spellers[system].nearest(name))
        return self._hints[system, name]

    def unknown(self, draft: Draft, column: str, where: object = slice(None)) -> list[tuple[int, str, str]]:
        """The row, system and name of each cell that names nothing. Other spellings are put right."""
        strangers, respelled = [], {}
        for row, system, name in draft.each("row", "system", column, where=where):
            if name and (system, name) not in self.names and (row, "system") not in draft.refused:
                if found := self.find(system, name):
                    respelled[row] = (name, found)
                else:
                    strangers.append((row, system, name))
        if respelled:
            draft.frame.loc[draft.frame["row"].isin(respelled.keys()), column] = [new for _, new in respelled.values()]
            cell, value = next(iter(respelled.values()))
            draft.log.add_rows("name_respelled", list(respelled), column, cell=cell, value=value)
        return strangers

    def check(self, draft: Draft, column: str, where: object = slice(None)) -> None:
        for row, system, name in self.unknown(draft, column, where):
            draft.refuse(self.code, row, column, name=name, hint=self.hint(system, name))


def _check_nodes(drafts: Drafts, exclude: bool) -> None:
    ends = ((s, node) for s, *pair in drafts["sections"].each("system", "from_node", "to_node") for node in pair)
    nodes = Register("unknown_node", ends)
    for table, column in (
        ("sources", "node"),
        ("paths", "to_node"),
        *((t, c) for t in ("measures", "candidates") for c in ("from_node", "to_node")),
    ):
        nodes.check(drafts[table], column)
    paths, consumers, places = drafts["paths"], drafts["consumers"], drafts["nodes"]
    for row, system, via in paths.each("row", "system", "via", where=~paths.blank("via") & ~paths.blank("system")):
        for name in via.split("\n"):
            if (system, name) not in nodes.names:
                paths.log.add("unknown_node", row, "via", name=name, hint=nodes.hint(system, name))
    if exclude:
        for row, system, name in nodes.unknown(consumers, "node"):
            consumers.log.add("node_absent", row, "node", name=name, hint=nodes.hint(system, name))
    else:
        nodes.check(consumers, "node")
    if spare := nodes.unknown(places, "node"):
        rows = [row for row, _, _ in spare]
        places.log.add_rows("node_unused", rows, "node", name=spare[0][2], hint=nodes.hint(*spare[0][1:]))
        places.drop(places.frame["row"].isin(rows))


def _check_valves(valves: Draft, sections: Draft, ids: Register) -> None:
    if valves.frame.empty:
        return
    ids.check(valves, "section")
    ends = {
        (system, section): pair for system, section, *pair in sections.each("system", "section", "from_node", "to_node")
    }
    for row, system, section, node in valves.each("row", "system", "section", "node"):
        pair = ends.get((system, section))
        if pair and node and all(pair) and node not in pair:
            valves.refuse("valve_off_section", row, "node", name=node, section=section, start=pair[0], end=pair[1])


def _sections_built(measures: Draft, ids: Register) -> dict[tuple[str, str], float]:
    """The year in which each link and duplicate appears, by the id that later measures know it by."""
    built: dict[tuple[str, str], float] = {}
    columns = ("row", "system", "year", "action", "section", "from_node", "to_node")
    for row, system, year, action, section, *ends in measures.each(*columns):
        if action == "link" and section and ((system, section) in ids.names or (system, section) in built):
            measures.refuse("link_id_taken", row, "section", name=section)
        elif action in ("link", "duplicate"):
            original = ids.find(system, section) or section
            name = original + DUPLICATE_SUFFIX if action == "duplicate" else section or " – ".join(sorted(ends))
            if (system, name) not in ids.names:
                built[system, name] = min(year, built.get((system, name), year))
    return built


def _check_measures(measures: Draft, ids: Register, sources: Register, base_year: int) -> None:
    if measures.frame.empty:
        return
    action = measures.frame["action"]
    is_link, on_section, on_source = (
        action == "link",
        action.isin(["relay", "duplicate"]),
        action.str.startswith("backup"),
    )
    by_ends = on_section & measures.blank("section") & ~measures.blank("from_node") & ~measures.blank("to_node")
    measures.frame.loc[by_ends, "section"] = (measures.frame["from_node"] + " – " + measures.frame["to_node"])[by_ends]
    for where, columns in ((is_link, _LINK_COLUMNS), (on_section, ("section",))):
        for column in columns:
            for row in measures.rows(where & measures.blank(column)):
                measures.refuse("missing_value", row, column)
    built = _sections_built(measures, ids)
    Register(ids.code, ids.names | built.keys(), ids.sections).check(measures, "section", on_section)
    for row, system, section, year in measures.each("row", "system", "section", "year", where=on_section):
        if year < built.get((system, section), 0):
            measures.refuse("before_link", row, "year", name=section, year=built[system, section])
    sources.check(measures, "source", on_source)
    measures.log.add_rows(
        "measure_in_past", measures.rows(measures.frame["year"] < base_year), "year", base_year=base_year
    )


def _check_log(failures: Draft, ids: Register, sources: Register) -> None:
    """A log outlives the sections that it names, so an unknown one does not stop the run."""
    strangers = ids.unknown(failures, "section")
    for row, system, name in strangers:
        if system:
            failures.log.add("record_unmatched", row, "section", name=name, hint=ids.hint(system, name))
        else:
            failures.refuse(ids.code, row, "section", name=name, hint=ids.hint(system, name))
    failures.frame.loc[failures.frame["row"].isin([row for row, _, _ in strangers]), "section"] = ""
    sources.check(failures, "source")


def _check_scenarios(settings: Settings, ids: Register, log: Log) -> None:
    for scenario in settings.failure_scenarios:
        owners = sorted(s for s, name in ids.names if name == scenario.section and scenario.system in ("", s))
        if not owners:
            log.add(
                "unknown_section",
                column="failure_scenarios",
                name=scenario.section,
                hint=ids.hint(scenario.system, scenario.section),
            )
        elif len(owners) > 1:
            log.add("system_unsettled", column="failure_scenarios", names=", ".join(owners))


def check_references(drafts: Drafts, settings: Settings, config_log: Log) -> None:
    ids = Register("unknown_section", drafts["sections"].each("system", "section"), drafts["sections"])
    sources = Register("unknown_source", drafts["sources"].each("system", "source"))
    _check_measures(drafts["measures"], ids, sources, settings.base_year)
    _check_nodes(drafts, exclude=settings.on_disconnected == "exclude")
    _check_valves(drafts["valves"], drafts["sections"], ids)
    _check_log(drafts["failures"], ids, sources)
    _check_scenarios(settings, ids, config_log)
