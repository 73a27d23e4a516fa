"""Checks of what one table says about another."""

from itertools import groupby

from heatrel.ingest.draft import Draft, Drafts
from heatrel.ingest.formats.grid import as_text
from heatrel.ingest.rules.checks.measures import check_measures
from heatrel.ingest.rules.checks.prices import check_prices
from heatrel.ingest.rules.checks.stations import check_stations, place_pumps
from heatrel.ingest.rules.placing import places_of, require_known, respell
from heatrel.ingest.words.headings import mapping_line
from heatrel.project.messages import Text, split_row
from heatrel.project.places import Places
from heatrel.project.settings import Settings
from heatrel.project.spelling import fold, tidy


def _check_nodes(drafts: Drafts, places: Places, exclude: bool) -> None:
    for table, column in (
        ("sources", "node"),
        ("substations", "node"),
        ("paths", "to_node"),
        *((t, c) for t in ("measures", "candidates") for c in ("from_node", "to_node")),
    ):
        require_known(drafts[table], column, "node", places)
    paths, consumers, points = drafts["paths"], drafts["consumers"], drafts["nodes"]
    for row, system, via in paths.each("row", "system", "via", where=~paths.blank("via") & ~paths.blank("system")):
        for name in via.split("\n"):
            if [one.name for one in places.find_in("node", name, system)] != [name]:
                paths.log.add("unknown_node", row, "via", name=name, hint=places.hint("node", name, system))
    if exclude:
        for row, system, name in respell(consumers, "node", "node", places):
            consumers.log.add("node_absent", row, "node", name=name, hint=places.hint("node", name, system))
    else:
        require_known(consumers, "node", "node", places)
    unused = sorted(respell(points, "node", "node", places))
    for _, of_one_file in groupby(unused, key=lambda one: split_row(one[0])[0]):
        spare = list(of_one_file)
        rows, (_, system, name) = [row for row, _, _ in spare], spare[0]
        points.log.add_rows("node_unused", rows, "node", name=name, hint=places.hint("node", name, system))
        points.drop(points.frame["row"].isin(rows))


def _check_section_ends(valves: Draft, sections: Draft, places: Places) -> None:
    if valves.frame.empty:
        return
    require_known(valves, "section", "section", places)
    ends = {
        (system, section): pair for system, section, *pair in sections.each("system", "section", "from_node", "to_node")
    }
    for row, system, section, node in valves.each("row", "system", "section", "node"):
        pair = ends.get((system, section))
        if pair and node and all(pair) and node not in pair:
            valves.refuse("valve_off_section", row, "node", name=node, section=section, start=pair[0], end=pair[1])


def check_ids_are_read(drafts: Drafts, corrections: Draft) -> None:
    """Row numbers must not stand in for the ids that other tables use, while a column of those ids lies unread."""
    sections = drafts["sections"]
    if not sections.possible_ids:
        return
    ids = {row: fold(name) for row, name in sections.each("row", "section")}
    corrected = set(map(fold, corrections.distinct("value")))  # a correction gives an id as the results do
    for raw in sections.possible_ids:
        cells = {row: fold(tidy(as_text(cell))) for row, cell in zip(raw.rows, raw.cells, strict=True) if cell != ""}
        if all(ids.get(row, cell) == cell for row, cell in cells.items()):
            continue
        for name, draft in drafts.items():
            cites = draft is not sections and "section" in draft.frame
            used = set(map(fold, draft.distinct("section"))) - corrected if cites else set()
            if used and 2 * len(used & set(cells.values())) >= len(used):
                line, table = mapping_line("sections", raw.heading, "section"), Text(name, draft.table.ru)
                sections.log.add("id_column_unread", sections.header_row, table=table, heading=raw.heading, line=line)
                return


def check_references(drafts: Drafts, settings: Settings) -> None:
    places = places_of(drafts)
    check_measures(drafts, places, settings)
    _check_nodes(drafts, places, exclude=settings.on_disconnected == "exclude")
    _check_section_ends(drafts["valves"], drafts["sections"], places)
    place_pumps(drafts["pumps"], drafts["sections"], drafts["sources"])
    _check_section_ends(drafts["pumps"], drafts["sections"], places)
    check_stations(drafts)
    check_prices(drafts, places)
    require_known(drafts["failures"], "source", "source", places)
