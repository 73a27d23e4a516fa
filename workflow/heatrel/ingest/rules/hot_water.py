"""Hot-water pipes stay in the inventory, and are no part of the heating network."""

import pandas as pd

from heatrel.ingest.draft import Draft, Drafts

_SUFFIX = "-ГВС"


def _among(draft: Draft, column: str, names: set[tuple[str, str]]) -> pd.Series:
    return pd.Series([key in names for key in draft.nodes(column)], draft.frame.index, dtype=bool)


def _part_ids(drafts: Drafts, hot: pd.Series) -> None:
    """A hot-water row that has the number of the heating row beside it becomes «12-ГВС»."""
    sections, log = drafts["sections"], drafts["failures"]
    shared = hot & _among(sections, "section", set(sections.each("system", "section", where=~hot)))
    if shared.any():
        on_hot = _among(log, "section", set(sections.each("system", "section", where=shared)))
        log.frame.loc[on_hot & (log.frame["pipe"] == "hot_water"), "section"] += _SUFFIX
        sections.frame.loc[shared, "section"] += _SUFFIX


def set_hot_water_apart(drafts: Drafts, keep: bool) -> None:
    """Report the hot-water pipes, and leave out what stands on them alone. With `keep` those rows stay."""
    sections, consumers = drafts["sections"], drafts["consumers"]
    hot = sections.frame["network"] == "hot_water"
    if not hot.any():
        return
    if hot.all():
        sections.log.add("no_heating_sections")
        return
    length = round(float(sections.frame["length_m"][hot].sum()), 1)
    sections.log.add_rows("hot_water_pipes", sections.rows(hot), "network", length=length)
    _part_ids(drafts, hot)

    apart, ids = sections.all_nodes(hot) - sections.all_nodes(~hot), set(sections.each("system", "section", where=hot))
    unheated = _among(consumers, "node", apart)
    for row, node in consumers.each("row", "node", where=unheated & (consumers.frame["heating_gcal_h"] > 0)):
        consumers.refuse("heating_on_hot_water", row, "node", name=node)
    for name, draft in drafts.items():
        if name in ("sections", "failures", "nodes") or draft.frame.empty:
            continue
        gone = pd.Series(False, draft.frame.index)
        for column in draft.table.columns:
            if column.form == "node" or column.name == "section":
                gone |= _among(draft, column.name, ids if column.name == "section" else apart)
        draft.log.add_rows("on_hot_water", draft.rows(gone))
        if not keep:
            draft.drop(gone)
