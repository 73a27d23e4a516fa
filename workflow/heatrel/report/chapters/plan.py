"""The plan's tables, arranged for the volume."""

from dataclasses import dataclass
from typing import Any

import pandas as pd

from heatrel.project.model import Assessed
from heatrel.report.compose.view import System, pick

_ON_NETWORK = ["relay", "duplicate", "link"]
_POINT = ["system", "node", "consumer"]


@dataclass(frozen=True)
class Facts:
    search: dict[Any, Any]
    """The row of `plan_search`."""
    works: pd.DataFrame
    """The measures that lay pipes."""
    reserves: pd.DataFrame
    """All the others. For a valve or a consumer's reserve, `source` holds its node or its consumer."""
    effect: pd.DataFrame
    """The rows of `plan_effect`."""
    unmet: pd.DataFrame
    """Those of them that fail a norm."""
    points: pd.DataFrame
    """Each point that still fails, in its worst year; the least reliable first."""
    priced: bool


def facts(assessed: Assessed) -> Facts:
    plan, effect = assessed.results["plan"], assessed.results["plan_effect"]
    on_network = plan["action"].isin(_ON_NETWORK)
    worst_first = assessed.results["plan_shortfall"].sort_values("probability", kind="stable")
    names = assessed.inputs["consumers"][["system", "consumer", "name"]].drop_duplicates(["system", "consumer"])
    points = worst_first.drop_duplicates(_POINT).merge(names, how="left", on=["system", "consumer"])
    return Facts(
        search=assessed.results["plan_search"].to_dict("records")[0],
        works=plan[on_network],
        reserves=plan.assign(source=plan["source"] + plan["node"] + plan["consumer"])[~on_network],
        effect=effect,
        unmet=effect[~effect["meets_norm"]],
        points=points.assign(name=points["name"].where(points["name"].fillna("") != "", points["consumer"])),
        priced=not assessed.inputs["prices"].empty,
    )


def totals(works: pd.DataFrame, by: list[str]) -> pd.DataFrame:
    """The count, length and cost of the measures in each group."""
    sums = {"count": ("cost", "size"), "length_m": ("length_m", "sum"), "cost": ("cost", "sum")}
    return works.groupby(by, sort=False).agg(**sums).reset_index()


def with_total(table: pd.DataFrame, title: str) -> pd.DataFrame:
    """The table with its years as text, and a last row of sums."""
    sums = {name: table[name].sum() for name in ("count", "length_m", "cost") if name in table}
    texts = dict.fromkeys(table.select_dtypes(exclude="number").columns, "")
    return pd.concat([table.astype({"year": str}), pd.DataFrame([texts | sums | {"year": title}])], ignore_index=True)


def comparison(effect: pd.DataFrame) -> pd.DataFrame:
    """The rows of the systems whose consumers fail without the plan."""
    failing = effect.loc[effect["failing_consumers_before"] > 0, "system"]
    return effect[effect["system"].isin(failing)].sort_values("system", key=_in_order, kind="stable")


def _in_order(names: pd.Series) -> pd.Series:
    return pd.Series(pd.factorize(names)[0], index=names.index)


def raised_targets(assessed: Assessed, effect: pd.DataFrame) -> pd.DataFrame:
    """Each system whose own norm asks more of its network than the network's does, with the most that it asks."""
    raised = effect[effect["network_target"] > assessed.settings.norms.network]
    return raised.groupby("system", sort=False)["network_target"].max().reset_index()


def unmet_besides(found: Facts) -> pd.DataFrame:
    """The systems and years that fail a norm although every delivery point is reliable enough."""
    return found.unmet[found.unmet["failing_points"] == 0]


def mapped(systems: list[System], most: int) -> list[System]:
    """The systems with the dearest measures on their networks, in their usual order."""
    cost = {
        system.name: pick(system.results["plan"], action=[*_ON_NETWORK, "valve"])["cost"].sum() for system in systems
    }
    dearest = sorted((name for name in cost if cost[name] > 0), key=lambda name: -cost[name])[:most]
    return [system for system in systems if system.name in dearest]


def layer(system: System, action: str) -> list[str]:
    return pick(system.results["plan"], action=action)["section"].tolist()
