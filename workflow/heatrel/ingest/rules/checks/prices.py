"""Checks of the prices of pipes and of reserves."""

from heatrel.ingest.draft import Drafts
from heatrel.ingest.rules.placing import require_known
from heatrel.project.places import Places

# A metre of route costs about in proportion to its diameter plus 0.1 m, which stands for the trench. For each metre of
# that, no route costs this little or this much, in roubles, in the prices of any year since 1998.
_TRENCH_M, _LEAST_RUB, _MOST_RUB = 0.1, 2_000, 2_500_000


def check_prices(drafts: Drafts, places: Places) -> None:
    prices, reserves = drafts["prices"], drafts["reserve_prices"]
    by_size = prices.frame["cost_per_m"] / (prices.frame["diameter_m"] + _TRENCH_M)
    unlikely = (by_size < _LEAST_RUB) | (by_size > _MOST_RUB)
    for cost, diameter in list(prices.each("cost_per_m", "diameter_m", where=unlikely))[:1]:
        prices.log.add_rows(
            "price_unit_doubt", prices.rows(unlikely), "cost_per_m", value=cost, mm=round(diameter * 1000)
        )
    if reserves.frame.empty:
        return
    for row in reserves.rows(reserves.blank("cost") & reserves.blank("cost_per_gcal_h")):
        if (row, "cost_per_gcal_h") not in reserves.refused:
            reserves.refuse("missing_value", row, "cost")
    for kind in ("source", "consumer"):
        require_known(reserves, kind, kind, places)
