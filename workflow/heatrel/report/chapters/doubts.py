"""What was assumed, what looks wrong in the inventory, and how far the verdict rests on either."""

import math
from collections.abc import Iterable
from itertools import groupby
from operator import itemgetter
from typing import Any

import pandas as pd

from heatrel.project.model import Assessed
from heatrel.report.chapters.data import stock
from heatrel.report.compose.view import Row, System, pick, rows

_NAMED = 4
_MANY_FAILURES, _DENSE_PER_M, _RUN = 5, 0.25, 3
"""So many failures are doubted where they are denser than this, or equal on so many sections in a row."""
_MAIN_M = 0.2
_SENSITIVITIES = ("sensitivity", "final_sensitivity")
"""Without measures, and with all of them."""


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
    flips = pd.concat([pick(assessed.results[name], flips_verdict=True) for name in _SENSITIVITIES])
    return {"systems": flips["system"].unique().tolist(), "assumptions": flips["assumption"].unique().tolist()}


def _spread(system: System, swings: list[Row]) -> Row:
    state = {"scenario": "base"} | swings[0]
    key = state["scenario"], state["year"]
    interval = next((row for row in system.records("intervals") if (row["scenario"], row["year"]) == key), {})
    values = [row[name] for row in swings for name in ("probability", "probability_at_lower", "probability_at_upper")]
    flipping = [row["assumption"] for row in swings if row["flips_verdict"]]
    return interval | state | {"least": min(values), "greatest": max(values), "flipping": flipping}


def firmness(system: System) -> list[Row]:
    """At the least reliable point: P, its interval by the record, and its range as one assumption changes.

    There is a row without measures, and one with all of them if they change P visibly.
    """
    found = [_spread(system, swings) for name in _SENSITIVITIES if (swings := system.records(name))]
    return found[: len({round(row["probability"], 3) for row in found})]


def narrowest(systems: Iterable[System], norm: float) -> Row | None:
    """With every measure done, the network that meets its norm with least to spare.

    It would do so with up to about `margin` times as many failures, since ln P is proportional to their number.
    """
    final = (row for system in systems for row in firmness(system)[-1:])
    least = min((row for row in final if norm <= row["probability"] < 1), key=itemgetter("probability"), default=None)
    return least and least | {"margin": math.floor(10 * math.log(norm) / math.log(least["probability"])) / 10}
