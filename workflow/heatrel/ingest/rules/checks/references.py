"""Checks of what one table says about another."""

from heatrel.ingest.draft import Draft, Drafts
from heatrel.ingest.formats.grid import as_text
from heatrel.ingest.guess.advice import mapping_line, may_be_ids
from heatrel.ingest.rules.checks.measures import check_measures
from heatrel.ingest.rules.checks.prices import check_prices
from heatrel.ingest.rules.checks.register import Register
from heatrel.ingest.rules.checks.stations import check_stations, place_pumps
from heatrel.project.messages import Text
from heatrel.project.messages.log import Log
from heatrel.project.settings import Settings
from heatrel.project.spelling import fold, tidy


def _check_nodes(drafts: Drafts, exclude: bool) -> None:
    ends = (node for column in ("from_node", "to_node") for node in drafts["sections"].nodes(column))
    nodes = Register("unknown_node", ends)
    for table, column in (
        ("sources", "node"),
        ("substations", "node"),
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


def _check_section_ends(valves: Draft, sections: Draft, ids: Register) -> None:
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


def check_ids_are_read(drafts: Drafts) -> None:
    """Row numbers must not stand in for the ids that other tables use, while a column of those ids lies unread."""
    sections = drafts["sections"]
    if not sections.numbered:
        return
    ids = {row: fold(name) for row, name in sections.each("row", "section")}
    for raw in sections.unread:
        cells = {row: fold(tidy(as_text(cell))) for row, cell in zip(raw.rows, raw.cells, strict=True) if cell != ""}
        if not may_be_ids(raw) or all(ids.get(row, cell) == cell for row, cell in cells.items()):
            continue
        for name, draft in drafts.items():
            used = (
                set(map(fold, draft.distinct("section"))) if draft is not sections and "section" in draft.frame else ()
            )
            if used and 2 * len(used & set(cells.values())) >= len(used):
                line, table = mapping_line("sections", raw.heading, "section"), Text(name, draft.table.ru)
                sections.log.add("id_column_unread", sections.header_row, table=table, heading=raw.heading, line=line)
                return


def check_references(drafts: Drafts, settings: Settings, config_log: Log) -> None:
    ids = Register("unknown_section", drafts["sections"].each("system", "section"), drafts["sections"])
    sources = Register("unknown_source", drafts["sources"].each("system", "source"))
    check_measures(drafts, ids, sources, settings)
    _check_nodes(drafts, exclude=settings.on_disconnected == "exclude")
    _check_section_ends(drafts["valves"], drafts["sections"], ids)
    place_pumps(drafts["pumps"], drafts["sections"], drafts["sources"])
    _check_section_ends(drafts["pumps"], drafts["sections"], ids)
    check_stations(drafts)
    check_prices(drafts)
    _check_log(drafts["failures"], ids, sources)
    _check_scenarios(settings, ids, config_log)
