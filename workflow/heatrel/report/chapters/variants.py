"""The variants of development side by side, and the closures and transfers of load in each."""

from typing import Any

import pandas as pd

from heatrel.project.model import Assessed
from heatrel.project.variants import VARIANT_PREFIX, described_measures, joined_groups, sources_in
from heatrel.report.compose.view import pick, rows

_WORST_FIRST = ["failed", "uncertain", "met"]


def _worst(statuses: pd.Series) -> str:
    return next((status for status in _WORST_FIRST if status in statuses.tolist()), "not_assessed")


def names(assessed: Assessed) -> list[str]:
    return assessed.results["variants"]["variant"].unique().tolist() if "variants" in assessed.results else []


def differing_systems(assessed: Assessed) -> list[str]:
    """The systems that are not the same in all the variants."""
    variants = assessed.results["variants"]
    computed_in = variants["same_as"].where(variants["same_as"] != "", VARIANT_PREFIX + variants["variant"])
    count = computed_in.groupby(variants["system"], sort=False).nunique()
    return count.index[count > 1].tolist() or count.index.tolist()


def compared_years(assessed: Assessed) -> list[int]:
    """The horizons by which the variants have begun to differ; the last one at least."""
    measures = pd.concat([assessed.inputs["measures"], assessed.inputs["alternatives"]])
    first, horizons = measures["year"][measures["variant"] != ""].min(), assessed.settings.horizons
    return [year for year in horizons if year >= first] or horizons[-1:]


def totals(assessed: Assessed) -> pd.DataFrame:
    """A row for each year and variant, over the systems in which the variants differ."""
    own = pick(assessed.results["variants"], system=differing_systems(assessed), year=compared_years(assessed))
    groups = own.assign(failed=own["status"] == "failed").groupby(["year", "variant"], sort=False)
    table = groups[["failed", "failing_consumers", "failing_load_gcal_h", "unpriced_measures"]].sum()
    table = table.join(groups[["underdelivery_gcal", "cost"]].sum(min_count=1))
    table = table.assign(
        network_probability=groups["network_probability"].min(),
        status=groups["status"].agg(_worst),
        adopted=groups["adopted"].first(),
        no_worse=groups["no_worse"].all(),
        systems=groups.size(),
        cost_millions=table["cost"] / 1e6,
    )
    return table.assign(sound=table["status"] != "failed").reset_index().sort_values("year", kind="stable")


def failed_checks(assessed: Assessed, variant: str, year: int) -> dict[str, list[str]]:
    """For each check that a variant fails in a year, the systems that fail it, among those compared."""
    state = {"scenario": VARIANT_PREFIX + variant, "year": year, "system": differing_systems(assessed)}
    failed = pick(assessed.results["verdicts"], status="failed", **state)
    return {
        str(check): own["system"].tolist() for check, own in failed.groupby("check", sort=False) if check != "overall"
    }


def measures(assessed: Assessed, scenario: str) -> pd.DataFrame:
    """A scenario's measures, each with its `subject`: the section, source or consumer that it is done to."""
    found = described_measures(assessed.inputs, scenario)
    consumers = found[["system", "consumer"]].merge(
        assessed.inputs["consumers"].drop_duplicates(["system", "consumer"]), how="left"
    )
    subject = consumers["name"].fillna("").mask(found["action"] == "other", found["name"])
    for column in ("consumer", "section", "source"):
        subject = subject.where(subject != "", found[column])
    return found.assign(subject=subject, diameter_mm=1000 * found["diameter_m"], cost_millions=found["cost"] / 1e6)


def own_measures(assessed: Assessed) -> pd.DataFrame:
    """The measures that belong to one variant only, variant by variant."""
    own = pd.concat([pick(measures(assessed, VARIANT_PREFIX + name), variant=name) for name in names(assessed)])
    with_ends = own["subject"] + " (" + own["from_node"] + " – " + own["to_node"] + ")"
    return own.assign(subject=with_ends.str.strip().where(own["from_node"] != "", own["subject"]))


def _serving(table: pd.DataFrame, year: int) -> pd.DataFrame:
    return table[~((table["from_year"] > year) | (table["until_year"] < year))]


def closures(assessed: Assessed, scenario: str) -> list[dict[str, Any]]:
    """Each closure of a source, with the sources that take its place and the links that bring their heat.

    `whole_system` says that the system has no source left, so that all its `consumers` and their load are moved.
    """
    inputs, every = assessed.inputs, described_measures(assessed.inputs, scenario)
    found = []
    for closure in rows(pick(every, action="close_source")):
        system, year = closure["system"], closure["year"]
        links = every[(every["to_system"] != "") & (every["year"] <= year)]
        laid = _serving(inputs["sections"][inputs["sections"]["to_system"] != ""], year)
        groups = joined_groups(inputs["sections"]["system"].unique(), laid, links)
        sources = _serving(sources_in(inputs, scenario), year)
        whole = pick(sources, system=system).empty
        feeders = pick(sources, system=next(group for group in groups if system in group) if whole else system)
        consumers = _serving(pick(inputs["consumers"], system=system), year)
        closure |= {
            "whole_system": whole,
            "feeders": feeders["source"].unique().tolist(),
            "links": rows(links[(links["system"] == system) | (links["to_system"] == system)]),
            "old_links": laid["section"][(laid["system"] == system) | (laid["to_system"] == system)].tolist(),
            "consumers": len(consumers),
            "load_gcal_h": consumers["heating_gcal_h"].sum() + consumers["hot_water_gcal_h"].sum(),
        }
        found.append(closure)
    return found


def reserve_links(assessed: Assessed, scenario: str) -> list[dict[str, Any]]:
    """The links between systems that serve no closure."""
    used = {link["row"] for closure in closures(assessed, scenario) for link in closure["links"]}
    every = described_measures(assessed.inputs, scenario)
    return [link for link in rows(every[every["to_system"] != ""]) if link["row"] not in used]


def more_reliable(year_totals: pd.DataFrame) -> list[str]:
    """The other variants, if the adopted one is worse in some system."""
    adopted = year_totals["adopted"]
    return [] if year_totals["no_worse"][adopted].all() else year_totals["variant"][~adopted].tolist()
