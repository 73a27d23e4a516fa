"""Hot-water pipes stay in the inventory, and are no part of the heating network."""

import pandas as pd

from heatrel.ingest.draft import Drafts
from heatrel.ingest.rules.placing import rows_naming

_SUFFIX = "-ГВС"


def _part_ids(drafts: Drafts, hot: pd.Series) -> None:
    """A hot-water row that has the number of the heating row beside it becomes «12-ГВС»."""
    sections, log = drafts["sections"], drafts["failures"]
    shared = {"section": set(sections.nodes("section", hot)) & set(sections.nodes("section", ~hot))}
    log.frame.loc[rows_naming(log, shared) & (log.frame["pipe"] == "hot_water"), "section"] += _SUFFIX
    sections.frame.loc[rows_naming(sections, shared) & hot, "section"] += _SUFFIX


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

    apart = {"node": sections.all_nodes(hot) - sections.all_nodes(~hot), "section": set(sections.nodes("section", hot))}
    heated = rows_naming(consumers, apart) & (consumers.frame["heating_gcal_h"] > 0)
    for row, node in consumers.each("row", "node", where=heated):
        consumers.refuse("heating_on_hot_water", row, "node", name=node)
    for table, draft in drafts.items():
        if table not in ("sections", "failures", "nodes") and (gone := rows_naming(draft, apart)).any():
            draft.log.add_rows("on_hot_water", draft.rows(gone))
            draft.drop(gone & (not keep))
