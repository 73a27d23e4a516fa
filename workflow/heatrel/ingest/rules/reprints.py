"""A printed volume lists a main once for every path that runs along it, and numbers each table anew."""

from bisect import bisect

from heatrel.ingest.draft import Draft


def drop_reprints(sections: Draft) -> None:
    """Keep one copy of a section that several tables of a document print. Twins within one table stay."""
    if len(sections.table_starts) < 2:
        return
    first_table: dict[tuple[object, ...], int] = {}
    again = []
    columns = ("row", "from_node", "to_node", "system", "length_m", "diameter_m", "year_laid")
    for row, start, end, *rest in sections.each(*columns):
        table = bisect(sections.table_starts, row)
        again.append(first_table.setdefault((frozenset((start, end)), *rest), table) != table)
    sections.log.add_rows("section_reprinted", sections.rows(again))
    sections.drop(again)
    ids = sections.frame[["system", "section"]]
    within_tables = ids.assign(table=[bisect(sections.table_starts, row) for row in sections.frame["row"]])
    if ids.duplicated().any() and not within_tables.duplicated().any():
        sections.frame["section"] = [str(number) for number in range(1, len(ids) + 1)]
        sections.log.add("sections_renumbered", column="section")
