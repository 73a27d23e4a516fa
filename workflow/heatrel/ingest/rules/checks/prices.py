"""Checks of the prices of pipes and of reserves."""

from heatrel.ingest.draft import Drafts
from heatrel.ingest.rules.placing import require_known
from heatrel.project.messages import Text
from heatrel.project.messages.log import Log
from heatrel.project.places import Places

# A metre of route costs about in proportion to its diameter plus 0.1 m, which stands for the trench. For each metre of
# that, no route costs this little or this much, in roubles, in the prices of any year since 1998.
_TRENCH_M, _LEAST_RUB, _MOST_RUB = 0.1, 2_000, 2_500_000


def is_unlikely(cost_per_m: float, diameter_m: float) -> bool:
    by_size = cost_per_m / (diameter_m + _TRENCH_M)
    return by_size < _LEAST_RUB or by_size > _MOST_RUB


def _unit_line(log: Log, row: int) -> str:
    """The entry of reading.yaml that states a unit for each column of prices in a row's sheet."""
    file, sheet, _ = log.place_of(row)
    read = (one for one in log.readings if (one.table, one.file, one.sheet) == (log.table, file, sheet))
    return next((one.stating("cost_per_m", "тыс. руб./100 м") for one in read), "")


def check_prices(drafts: Drafts, places: Places) -> None:
    prices, reserves = drafts["prices"], drafts["reserve_prices"]
    unlikely = [one for one in prices.each("row", "cost_per_m", "diameter_m") if is_unlikely(*one[1:])]
    for row, cost, diameter in unlikely[:1]:
        said = {"value": cost, "mm": round(diameter * 1000), "line": Text(*[_unit_line(prices.log, row)] * 2)}
        prices.log.add("price_unit_doubt", row, "cost_per_m", count=len(unlikely), **said)
    if reserves.frame.empty:
        return
    for row in reserves.rows(reserves.blank("cost") & reserves.blank("cost_per_gcal_h")):
        if (row, "cost_per_gcal_h") not in reserves.refused:
            reserves.refuse("missing_value", row, "cost")
    for kind in ("source", "consumer"):
        require_known(reserves, kind, kind, places)
