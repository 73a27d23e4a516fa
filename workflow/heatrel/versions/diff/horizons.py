"""The systems of two versions side by side, in every scenario and year that both have."""

from collections.abc import Iterator

import pandas as pd

from heatrel.project.model import Assessed
from heatrel.versions.diff.matching import Matching
from heatrel.versions.diff.pairing import Record, records
from heatrel.versions.diff.verdicts import paired_years

_STATE = ["scenario", "year", "system"]
_WORST_FIRST = ("failed", "uncertain", "not_assessed", "met")


def _statuses(version: Assessed) -> pd.DataFrame:
    """The status of each check. A folder of release 0.1.0 has no table of them, only its verdict on the norms."""
    if "verdicts" in version.results:
        return version.results["verdicts"][[*_STATE, "check", "status"]]
    systems = version.results["systems"]
    met = systems.get("meets_norm", pd.Series(index=systems.index, dtype="boolean"))
    status = met.map({True: "met", False: "failed"}).fillna("not_assessed")
    return systems[_STATE].assign(check="overall", status=status)


def _overall(version: Assessed) -> pd.DataFrame:
    statuses = _statuses(version)
    figures = version.results["systems"][[*_STATE, "network_probability"]]
    both = figures.merge(statuses.loc[statuses["check"] == "overall", [*_STATE, "status"]], how="left")
    return both.rename(columns={"network_probability": "probability"})


def _in_new_names(table: pd.DataFrame, matching: Matching) -> pd.DataFrame:
    """An old table with its systems renamed. One that is gone keeps its name, unless another has taken that."""
    kept = table[table["system"].isin(matching.systems) | ~table["system"].isin(matching.systems.values())]
    return kept.assign(system=kept["system"].replace(matching.systems))


def _sided(table: pd.DataFrame, side: str, *columns: str) -> pd.DataFrame:
    return table.rename(columns={name: f"{side}_{name}" for name in columns})


def side_by_side(matching: Matching) -> Iterator[Record]:
    """The rows of `change_horizons`, in the order of the new version's scenarios and years."""
    old = _sided(_in_new_names(_overall(matching.old), matching), "old", "probability", "status")
    new = _sided(_overall(matching.new), "new", "probability", "status")
    common = new[["scenario", "year"]].drop_duplicates().merge(old[["scenario", "year"]].drop_duplicates())
    systems = pd.concat([new[_STATE], old[_STATE]]).drop_duplicates()
    yield from records(common.merge(systems).merge(old, how="left").merge(new, how="left"))


def changed_statuses(matching: Matching) -> Iterator[Record]:
    """The rows of `change_statuses`. A horizon that moved with the base year is compared with its earlier self."""
    old = _sided(_in_new_names(_statuses(matching.old), matching), "old", "year", "status")
    new = _sided(_statuses(matching.new), "new", "year", "status")
    both = new.merge(pd.DataFrame(paired_years(matching), columns=["old_year", "new_year"]))
    both = both.merge(old[["scenario", "old_year", "system"]].drop_duplicates()).merge(old, how="left")
    # A check that the old version's program did not have is named only where it now fails.
    is_added = both["old_status"].isna() & (both["new_status"] == "failed") & ("verdicts" in matching.old.results)
    both = both.assign(old_status=both["old_status"].mask(is_added, "not_assessed")).dropna(subset="old_status")
    changed = records(both[both["old_status"] != both["new_status"]])
    yield from sorted(changed, key=lambda row: _WORST_FIRST.index(row["new_status"]))
