"""What was assumed, what looks wrong in the inventory, and how far the verdict rests on either."""

from itertools import groupby
from typing import Any

import pandas as pd

from heatrel.project.model import Assessed
from heatrel.report.chapters.data import stock
from heatrel.report.compose.view import System, pick, rows

Row = dict[Any, Any]
_NAMED = 4
_MANY_FAILURES, _DENSE_PER_M, _RUN = 5, 0.25, 3
"""So many failures are doubted where they are denser than this, or equal on so many sections in a row."""
_MAIN_M = 0.2


def _length_m(assessed: Assessed, assumed: pd.DataFrame) -> float:
    sections, own = assessed.inputs["sections"], assumed[assumed["table"] == "sections"]
    wanted = list(zip(own["system"], own["name"], strict=True))
    named = pd.MultiIndex.from_frame(sections[["system", "section"]]).isin(wanted)
    return float(sections["length_m"][named].sum()) or float("nan")


def assumptions(assessed: Assessed) -> list[Row]:
    """Each kind of assumption once: its wording, and the length of the sections or the names that it touches."""
    found = []
    for reason, own in assessed.results["assumptions"].groupby("reason_ru", sort=False):
        names = [name for name in own["name"].unique() if name]
        found.append({
            "reason": reason,
            "years": own["value"][(own["column"] == "year_laid") & (own["code"] != "corrected")].dropna().tolist(),
            "length_m": _length_m(assessed, own),
            "count": len(names),
            "names": names if own["table"].isin(["sources", "pumps", "substations"]).all() else [],
        })  # fmt: skip
    return found


def oddities(assessed: Assessed) -> dict[str, list[Any]]:
    """Sections with too `dense` failures, `runs` of equal counts, and `idle` dead-end mains that feed nobody."""
    sections, served = assessed.inputs["sections"], assessed.inputs["consumers"]["system"]
    many = sections["failures"] >= _MANY_FAILURES
    dense = sections[many & (sections["failures"] > _DENSE_PER_M * sections["length_m"])]
    listed = rows(sections.sort_values("row")) if many.any() else []
    runs = (list(run) for _, run in groupby(listed, lambda row: (row["system"], row["failures"])))
    now = stock(assessed)
    idle = now[now["system"].isin(served) & ~now["on_ring"] & (now["cut_off_consumers"] == 0)]
    closed = sections[sections["normally_closed"].fillna(False).astype(bool) | (sections["to_system"] != "")]
    return {
        "dense": rows(dense.loc[(dense["length_m"] / dense["failures"]).sort_values(kind="stable").index]),
        "runs": [run for run in runs if len(run) >= _RUN and run[0]["failures"] >= _MANY_FAILURES],
        "idle": rows(idle[(idle["diameter_m"] >= _MAIN_M) & ~idle["system"].isin(closed["system"])]),
    }


def requests(assessed: Assessed) -> pd.DataFrame:
    """The few sections whose unknown years bear most on a verdict."""
    return pick(assessed.results["data_requests"], decides=True).head(2 * _NAMED)


def fragile(assessed: Assessed) -> dict[str, list[str]]:
    """The `systems` whose verdict on the network another value of one assumption reverses, and those `assumptions`."""
    flips = pick(assessed.results["sensitivity"], flips_verdict=True)
    return {"systems": flips["system"].unique().tolist(), "assumptions": flips["assumption"].unique().tolist()}


def firmness(system: System) -> Row:
    """At the least reliable point: P, its interval by the record, and its range as one assumption changes."""
    swings = system.records("sensitivity")
    if not swings:
        return {"system": system.name}
    values = [row[name] for row in swings for name in ("probability", "probability_at_lower", "probability_at_upper")]
    state = "base", swings[0]["year"]
    interval = next((row for row in system.records("intervals") if (row["scenario"], row["year"]) == state), {})
    return interval | swings[0] | {
        "least": min(values),
        "greatest": max(values),
        "flipping": [row["assumption"] for row in swings if row["flips_verdict"]],
    }  # fmt: skip
