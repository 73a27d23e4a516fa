"""What happened between two versions, each thing once, for the short chapter on changes."""

from collections.abc import Mapping

import pandas as pd

from heatrel.report.chapters.changes import in_words
from heatrel.report.compose.view import Row

_RESERVES = ("backup_power", "backup_water", "backup_fuel", "backup_source")
_NO_EVENT = ("base_year", "horizons", "title.", "report.", "actualise.")
"""Settings that move with every year, or bear on no figure."""


def _count_and_names(rows: pd.DataFrame, names: pd.Series) -> Row:
    return {"count": len(rows), "names": list(dict.fromkeys(names))}


def of_sections(rows: pd.DataFrame) -> dict[str, Row]:
    """The count, the length and the ends, longest first, of the sections `relaid`, `added`, `removed` and `edited`."""
    rows = rows.sort_values("length_m", ascending=False, kind="stable")
    is_edited = rows["change"].isin(["edited", "split", "merged"]) & (rows["edits"] != "")
    kinds = rows["change"].mask(is_edited, "edited").mask(rows["relaid"].astype(bool), "relaid")
    return {
        kind: _count_and_names(own, own["from_node"] + " – " + own["to_node"]) | {"length_m": own["length_m"].sum()}
        for kind in ("relaid", "added", "removed", "edited")
        if len(own := rows[kinds == kind])
    }


def of_objects(rows: pd.DataFrame, kind: str) -> dict[str, Row]:
    """The count and the names of the objects of one kind that were `added`, `removed` or `edited`."""
    rows = rows[rows["object"] == kind]
    names = rows["new_id"].mask(rows["new_id"] == "", rows["old_id"])
    if kind == "consumer":
        is_telling = (rows["name"] != "") & (rows["name"] != rows["node"])
        names = (rows["name"] + " (" + rows["node"] + ")").where(is_telling, rows["node"])
    return {
        change: _count_and_names(own, names[own.index])
        for change in ("added", "removed", "edited")
        if len(own := rows[rows["change"] == change])
    }


def of_sources(rows: pd.DataFrame, words: Mapping[str, str]) -> list[Row]:
    """Each edited source, with the reserves that it `gained` and its other `edits`. Its outlets count as one."""
    told = []
    for name, own in rows[(rows["object"] == "source") & (rows["change"] == "edited")].groupby("new_id", sort=False):
        lines = dict.fromkeys("\n".join(own["edits"]).split("\n"))
        gains = {line: line.partition(":")[0] for line in lines if line.startswith(_RESERVES) and line.endswith("true")}
        others = own.head(1).assign(edits="\n".join(line for line in lines if line not in gains))
        told.append({"name": name, "gained": list(gains.values()), "edits": in_words(others, words)[0]["edits"]})
    return told


def of_settings(rows: pd.DataFrame) -> pd.DataFrame:
    return rows[~rows["setting"].str.startswith(_NO_EVENT)]


def of_statuses(rows: pd.DataFrame) -> list[Row]:
    """Each system's change of status once, with the `years` of each scenario in which it shows."""
    told, overall = [], rows[rows["check"] == "overall"]
    for (system, old, new), own in overall.groupby(["system", "old_status", "new_status"], sort=False):
        years = {scenario: sorted(set(years)) for scenario, years in own.groupby("scenario", sort=False)["new_year"]}
        told.append({"system": system, "old": old, "new": new, "years": years})
    return told


def consumers_lost(verdicts: pd.DataFrame) -> int:
    """How many consumers no longer meet some norm, in any scenario and year."""
    lost = verdicts[(verdicts["object"] == "consumer") & ~verdicts["meets_norm"].astype(bool)]
    return len(lost.drop_duplicates(["system", "new_id"]))
