"""Checks of the prices of pipes and of reserves."""

from heatrel.ingest.draft import Drafts
from heatrel.ingest.rules.placing import require_known
from heatrel.project.places import Places

# No metre of heating route costs this little or this much, in roubles, in the prices of any year since 1998.
_LEAST_PER_M, _MOST_PER_M = 300, 1e7


def check_prices(drafts: Drafts, places: Places) -> None:
    prices, reserves = drafts["prices"], drafts["reserve_prices"]
    typical = prices.frame["cost_per_m"].median()
    if typical < _LEAST_PER_M or typical > _MOST_PER_M:
        prices.log.add("price_unit_doubt", prices.header_row, "cost_per_m", value=float(typical))
    if reserves.frame.empty:
        return
    for row in reserves.rows(reserves.blank("cost") & reserves.blank("cost_per_gcal_h")):
        if (row, "cost_per_gcal_h") not in reserves.refused:
            reserves.refuse("missing_value", row, "cost")
    for kind in ("source", "consumer"):
        require_known(reserves, kind, kind, places)
