"""Variants of development: which measures each scenario has, and where two scenarios are the same town.

A measure with no `variant` belongs to every variant. The input table `measures` holds those and the adopted
variant's; `alternatives` holds the rest.
"""

from collections.abc import Iterable, Mapping

import numpy as np
import pandas as pd

from heatrel.network.graph import Flags, components
from heatrel.project.spelling import fold
from heatrel.project.tables.inputs import ALTERNATIVES, DUPLICATE_SUFFIX
from heatrel.project.tables.store import in_natural_order, typed

Inputs = Mapping[str, pd.DataFrame]

VARIANT_PREFIX = "variant:"
_PIPE = ("from_node", "to_node", "length_m", "diameter_m", "laying")
# What a measure does, whoever lists it and whatever it costs.
_SUBSTANCE = [name for name in ALTERNATIVES.names if name not in ("variant", "cost", "job", "done")]


def variant_of(scenario: str) -> str:
    """The name in `variant:NAME`; empty for any other scenario."""
    return scenario.removeprefix(VARIANT_PREFIX) if scenario.startswith(VARIANT_PREFIX) else ""


def names_in(*tables: pd.DataFrame) -> list[str]:
    """The variants that some tables of measures name, in the order in which the user first wrote them."""
    rows = sorted(
        pair for table in tables for pair in zip(table["row"].tolist(), table["variant"].tolist(), strict=True)
    )
    return [name for name in dict.fromkeys(name for _, name in rows) if name]


def listed_measures(inputs: Inputs) -> list[pd.DataFrame]:
    """The tables that hold the user's measures: `measures`, and `alternatives` if it has any."""
    return [inputs["measures"], *([inputs["alternatives"]] if len(inputs.get("alternatives", ())) else ())]


def every_measure(inputs: Inputs) -> pd.DataFrame:
    """The table of measures as the user gave it, with the rows of all the variants."""
    return in_natural_order(typed(pd.concat(listed_measures(inputs)).sort_values("row")), ALTERNATIVES.order)


def variant_names(inputs: Inputs) -> list[str]:
    return names_in(*listed_measures(inputs))


def adopted_variant(inputs: Inputs) -> str:
    """The adopted variant's name; empty where there are no variants."""
    return next(iter(names_in(inputs["measures"])), "")


def split_by_adoption(measures: pd.DataFrame, adopted: str | None) -> dict[str, pd.DataFrame]:
    """The tables `measures` and `alternatives`. With no variant named, the first is adopted."""
    names = [name for name in names_in(measures) if adopted is None or fold(name) == fold(adopted)]
    kept = measures["variant"].isin(["", *names[:1]])
    parts = {"measures": measures[kept], "alternatives": measures[~kept]}
    return {name: typed(part.reset_index(drop=True)) for name, part in parts.items()}


def own_measures(inputs: Inputs, scenario: str) -> pd.DataFrame:
    """The user's measures in a scenario. Under `plan` they are the adopted variant's, which the plan adds to."""
    if name := variant_of(scenario):
        return pd.concat(
            [table[table["variant"].isin(["", name])] for table in listed_measures(inputs)], ignore_index=True
        )
    return inputs["measures"].iloc[:0] if scenario == "base" else inputs["measures"]


def is_done(measures: pd.DataFrame) -> Flags:
    """Which measures are confirmed as done, and stand in the table only because no other shows them."""
    return np.asarray(measures["done"].astype(float) == 1)


def described_measures(inputs: Inputs, scenario: str) -> pd.DataFrame:
    """The user's measures that are still to be done in a scenario, by year, each with its pipe's ends and size.

    A measure's own figures stand, and those that it leaves blank are its section's. Only a relaying or a link has
    a length of its own.
    """
    measures = own_measures(inputs, scenario).sort_values("year", kind="stable", ignore_index=True)
    is_link = measures["action"] == "link"
    pipes = pd.concat([inputs["sections"][["system", "section", *_PIPE]], measures[is_link]])
    pipes = pipes[pipes["section"] != ""].drop_duplicates(["system", "section"])
    ids = measures[["system"]].assign(section=measures["section"].str.removesuffix(DUPLICATE_SUFFIX))
    known = typed(ids.merge(pipes[["system", "section", *_PIPE]], how="left"))
    lays = measures["action"].isin(["relay", "duplicate"])
    shorter = (measures["action"] == "relay") & ~(measures["length_m"].fillna(np.inf) >= known["length_m"])
    own = {
        "length_m": shorter,
        "diameter_m": lays & measures["diameter_m"].notna(),
        "laying": lays & (measures["laying"] != ""),
    }
    pipe = {name: measures[name].where(is_link | own.get(name, False), known[name]) for name in _PIPE}
    return measures.assign(**pipe)[~is_done(measures)].reset_index(drop=True)


def computed_scenarios(table: pd.DataFrame) -> pd.Series:
    """For each row of `variants`, the scenario in which its figures were computed."""
    return table["same_as"].where(table["same_as"] != "", VARIANT_PREFIX + table["variant"])


def sources_in(inputs: Inputs, scenario: str) -> pd.DataFrame:
    """The table of sources in a scenario: a closed source's `until_year` is the year before its closure."""
    sources, measures = inputs["sources"], own_measures(inputs, scenario)
    if not (closes := np.asarray(measures["action"]) == "close_source").any():
        return sources
    closures = measures[closes].groupby(["system", "source"])["year"].min()
    closed_in = closures.reindex(pd.MultiIndex.from_frame(sources[["system", "source"]])).to_numpy(dtype=float)
    return sources.assign(until_year=np.fmin(sources["until_year"], closed_in - 1))


def joined_groups(systems: Iterable[str], *tables: pd.DataFrame | Mapping[str, np.ndarray]) -> list[list[str]]:
    """Systems in groups, two being in one group where a row of some table has them as `system` and `to_system`."""
    number = {name: position for position, name in enumerate(systems)}
    pairs = [
        (number[first], number[second])
        for table in tables
        for first, second in set(zip(table["system"].tolist(), table["to_system"].tolist(), strict=True))
        if first in number and second in number
    ]
    groups: dict[int, list[str]] = {}
    for name, label in zip(number, components(len(number), np.array(pairs, dtype=int).reshape(-1, 2)), strict=True):
        groups.setdefault(label, []).append(name)
    return list(groups.values())


def repeated_systems(inputs: Inputs) -> dict[tuple[str, str], str]:
    """For a variant's scenario and a system, the earlier scenario in which that system is exactly the same.

    That is so where the system, and all that are joined to it, have the same measures in both. It is then computed
    once. A system in which a variant does something of its own is not listed.
    """
    scenarios = [VARIANT_PREFIX + name for name in variant_names(inputs)]
    first_with: dict[tuple[str, frozenset[str]], str] = {}
    repeated = {}
    for scenario in ["base", "measures", *scenarios] if scenarios else ():
        measures = own_measures(inputs, scenario)
        for group in joined_groups(inputs["sections"]["system"].unique(), inputs["sections"], measures):
            done = frozenset(map(repr, measures.loc[measures["system"].isin(group), _SUBSTANCE].to_numpy().tolist()))
            for system in group:
                if (first := first_with.setdefault((system, done), scenario)) != scenario and variant_of(scenario):
                    repeated[scenario, system] = first
    return repeated
