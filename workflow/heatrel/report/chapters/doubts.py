"""What the volume prints of the assumptions, and of how far they matter."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from heatrel.project.model import Assessed

_NAMED = 8


def _length_m(assessed: Assessed, rows: pd.DataFrame) -> float:
    sections = assessed.inputs["sections"]
    own = rows[rows["table"] == "sections"]
    wanted = list(zip(own["system"], own["name"], strict=True))
    named = pd.MultiIndex.from_frame(sections[["system", "section"]]).isin(wanted)
    return float(sections["length_m"][named].sum()) or float("nan")


def assumptions(assessed: Assessed) -> list[dict[str, Any]]:
    """Each kind of assumption once: its wording, how many objects it touches, their length and the first names."""
    total_m = assessed.inputs["sections"]["length_m"].sum()
    found = []
    for reason, rows in assessed.results["assumptions"].groupby("reason_ru", sort=False):
        names, length_m = [name for name in rows["name"].unique() if name], _length_m(assessed, rows)
        years = rows["value"][(rows["column"] == "year_laid") & (rows["code"] != "corrected")].dropna()
        found.append(
            {
                "reason": reason,
                "about_years": bool(len(years)),
                "count": len(rows) if rows["row"].notna().any() else float("nan"),
                "length_m": length_m,
                "percent": 100 * length_m / total_m,
                "names": names[:_NAMED],
                "more": max(0, len(names) - _NAMED),
                "years": sorted({int(years.min()), int(years.max())}) if len(years) else [],
            }
        )
    return found


def year_extremes(assessed: Assessed) -> list[Mapping[Any, Any]]:
    """The rows of `year_extremes` without measures."""
    table = assessed.results["year_extremes"]
    return list(table[table["scenario"] == "base"].to_dict("records"))


def assumed_years_share(assessed: Assessed) -> float:
    """The share of the heating networks' length whose year of laying is assumed."""
    sections = assessed.inputs["sections"]
    sections = sections[sections["network"] != "hot_water"]
    return float(sections["length_m"][sections["latest_year"].notna()].sum() / sections["length_m"].sum())
