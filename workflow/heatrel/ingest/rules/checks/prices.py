"""Checks of the prices of pipes and of reserves."""

from heatrel.ingest.draft import Drafts
from heatrel.ingest.rules.checks.register import Register, consumers_by_id

# No metre of heating route costs this little or this much, in roubles, in the prices of any year since 1998.
_LEAST_PER_M, _MOST_PER_M = 300, 1e7


def check_prices(drafts: Drafts) -> None:
    prices, reserves = drafts["prices"], drafts["reserve_prices"]
    typical = prices.frame["cost_per_m"].median()
    if typical < _LEAST_PER_M or typical > _MOST_PER_M:
        prices.log.add("price_unit_doubt", prices.header_row, "cost_per_m", value=float(typical))
    if reserves.frame.empty:
        return
    for row in reserves.rows(reserves.blank("cost") & reserves.blank("cost_per_gcal_h")):
        if (row, "cost_per_gcal_h") not in reserves.refused:
            reserves.refuse("missing_value", row, "cost")
    consumers = drafts["consumers"]
    consumers_by_id(reserves, consumers)
    Register("unknown_source", drafts["sources"].each("system", "source")).check(reserves, "source")
    Register("unknown_consumer", consumers.each("system", "consumer")).check(reserves, "consumer")
