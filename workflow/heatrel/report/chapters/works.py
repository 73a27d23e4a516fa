"""What is to be built: the scheme's own measures, the plan's jobs, their cost, and what they leave unmet."""

import math
from collections.abc import Mapping
from functools import cached_property

import pandas as pd

from heatrel.plan.results.pieces import Pieces
from heatrel.plan.results.schedule import job_sections
from heatrel.project.model import Assessed
from heatrel.project.variants import adopted_variant, is_done
from heatrel.report.compose.view import Row, System, pick, rows

_MOST_JOBS, _ALL_JOBS = 6, 8
"""The first page has room for so many jobs, and for a few more if that leaves none out."""
_ONE_SEASON_M = 2000
"""A town cannot count on laying more than this in one system in one summer."""
_COSTS = ("measures_cost", "build_now_cost", "check_first_cost", "total_cost")


def _is_idle(assessed: Assessed, measure: Row) -> bool:
    """Whether it gives a source a reserve for which the method already counts that source as reliable."""
    sources, factor = assessed.results["sources"], measure["action"].removeprefix("backup_") + "_factor"
    own = pick(sources, scenario="base", system=measure["system"], source=measure["source"])
    return factor in own and len(own) > 0 and bool(((own[factor] == 1) & ~own["source_assumed"]).all())


def described_measures(assessed: Assessed, systems: Mapping[str, System], table: pd.DataFrame) -> list[Row]:
    """Rows of `variant_measures`, each with the `title` of its consumer or source, or its own name.

    A relaying `is_part` of its section or covers it all, and a reserve `is_idle` if it changes no probability.
    """
    given = pick(pd.concat([assessed.inputs["measures"], assessed.inputs["alternatives"]]), action="other")
    given = given[~is_done(given)]
    names: dict[tuple[str, int, str], list[str]] = {}
    found, sections = rows(table), assessed.inputs["sections"]
    length_m = dict(zip(zip(sections["system"], sections["section"], strict=True), sections["length_m"], strict=True))
    for row in found:
        own = []
        if row["action"] == "other":
            alike = pick(given, system=row["system"], year=row["year"], variant=["", row["variant"]])
            own = names.setdefault((row["system"], row["year"], row["variant"]), alike["name"].tolist())
        titles = systems[row["system"]].titles if row["system"] in systems else {}
        row["title"] = (own.pop(0) if own else "") or titles.get(row["consumer"]) or row["node"] or row["source"]
        row["diameters_m"] = [row["diameter_m"]]
        whole_m = length_m.get((row["system"], row["section"]), 0)
        row["is_part"] = row["action"] == "relay" and row["length_m"] < whole_m - 1
        row["is_idle"] = row["action"].startswith("backup_") and _is_idle(assessed, row)
    return found


class Works:
    def __init__(self, assessed: Assessed, systems: Mapping[str, System]) -> None:
        self._assessed, self._results, self._systems = assessed, assessed.results, systems
        self.priced = not assessed.inputs["prices"].empty
        self.confidence = assessed.settings.plan.confidence if len(self._results["intervals"]) else None
        """The chance of meeting the norm that the plan is held to, where a record lets it be told."""
        self.search: Row = rows(self._results["plan_search"])[0]

    @cached_property
    def measures(self) -> list[Row]:
        """The scheme's own, up to the last horizon."""
        table = self._results["measure_costs"].assign(variant=adopted_variant(self._assessed.inputs))
        in_time = table[table["year"] <= self._assessed.settings.horizons[-1]]
        return described_measures(self._assessed, self._systems, in_time)

    @property
    def done(self) -> int:
        """How many of the scheme's measures are done, though the inventory does not show them yet."""
        return int(is_done(self._assessed.inputs["measures"]).sum())

    @cached_property
    def jobs(self) -> list[Row]:
        """The plan's, each with the `title` of its place and of the `weakest` point that it helps.

        That point `is_vital` if it is a consumer of category 1. A valve is on the pipe `towards` another node.
        A route `is_single` if no ring reserves any of it without the plan.
        """
        found = rows(self._results["jobs"])
        pipes = job_sections(self._results)[["job", "system", "section"]].merge(self._assessed.inputs["sections"])
        newest = pipes[pipes["latest_year"].isna()].groupby("job")["year_laid"].max()
        vital = {(row["system"], row["consumer"]) for row in rows(pick(self._assessed.inputs["consumers"], category=1))}
        rings = pick(self._results["sections"], scenario=["base", "measures"], on_ring=True)[["system", "section"]]
        on_rings = set(pipes.merge(rings.drop_duplicates())["job"])
        whole_m = pipes.groupby("job")["length_m"].sum()
        for job in found:
            job["is_part"] = job["stages"] > 1 and job["length_m"] + job["relaid_m"] < whole_m.get(job["job"], 0) - 1
            job["is_single"] = job["job"] not in on_rings
            titles = self._systems[job["system"]].titles
            job["title"] = titles.get(job["consumer"]) or job["node"] or job["source"]
            helped = self._systems[system := job["weakest_system"] or job["system"]].titles
            job["weakest"] = helped.get(job["weakest_consumer"]) or job["weakest_node"]
            job["is_vital"] = (system, job["weakest_consumer"]) in vital
            job["towards"] = job["to_node"] * (job["action"] == "valve")
            job["has_consumers"] = bool(helped)
            job["diameters_m"] = [job["least_diameter_m"], job["diameter_m"]]
            job["years_laid"] = [job["year_laid"], max(job["year_laid"], newest.get(job["job"], 0))]
            job["to_check"] = [name.strip() for name in job["check_data"].split(",") if name.strip()]
            job["cost"] = job["cost"] if self.priced else math.nan
        return found

    @property
    def unfinished(self) -> bool:
        """Whether a budget puts some job off beyond the last horizon, so that no horizon has the whole plan."""
        return any(job["year"] > self._assessed.settings.horizons[-1] for job in self.jobs)

    @property
    def now(self) -> list[Row]:
        return [job for job in self.jobs if not job["check_first"]]

    @property
    def after_check(self) -> list[Row]:
        """The jobs that would not be needed if some assumed datum turned out well."""
        return [job for job in self.jobs if job["check_first"]]

    @property
    def to_check(self) -> list[str]:
        return list(dict.fromkeys(name for job in self.after_check for name in job["to_check"]))

    @cached_property
    def for_wear(self) -> Row | None:
        """The pipe that is relaid because it keeps failing: as `whole` jobs, and `within` duplicates.

        The `others` are all the jobs that are not wholly for wear, and `others_cost` is theirs without such relaying,
        rounded so that the two printed sums add up to the printed total.
        """
        whole = [job["job"] for job in self.jobs if job["purpose"] == "worn"]
        within = [job["job"] for job in self.jobs if job["relaid_m"] > 0 and job["recorded_failures"] > 1]
        relaid = pick(self._results["plan"], job=whole + within, action="relay")
        if relaid.empty:
            return None
        cost = relaid["cost"].sum() if self.priced else math.nan
        return {
            "whole": whole,
            "within": within,
            "others": [job["job"] for job in self.jobs if job["job"] not in whole],
            "length_m": relaid["length_m"].sum(),
            "cost": cost,
            "others_cost": round(self._results["jobs"]["cost"].sum(), -5) - round(cost, -5),
        }

    @property
    def beside_measures(self) -> list[int]:
        """The numbers of the duplicates on a route that the scheme relays, where both are paid for in full."""
        return [job["job"] for job in self.jobs if job["action"] == "duplicate" and job["scheme_year"] > 0]

    @property
    def names_measures(self) -> bool:
        """Whether the first page has room for each of the scheme's measures."""
        return len(self.measures) <= max(1, _MOST_JOBS - len(self.jobs))

    @property
    def first_page(self) -> list[Row]:
        """All the jobs; of many, those to build now that are dearest, first in their system or help the most load."""
        if len(self.jobs) <= _ALL_JOBS or not self.now:
            return self.jobs[:_ALL_JOBS]
        finishing = [job for job in self.now if job["purpose"] != "stage"] or self.now
        ranked = sorted(finishing, key=lambda job: (job["purpose"] != "category", -job["load_helped_gcal_h"]))
        foremost = {job["system"]: job["job"] for job in reversed(ranked)}
        dearest = max(ranked, key=lambda job: job["cost"] if job["cost"] > 0 else 0)
        ranked.sort(key=lambda job: (job is not dearest, job["job"] != foremost[job["system"]]))
        return sorted(ranked[:_MOST_JOBS], key=lambda job: job["job"])

    @cached_property
    def costs(self) -> Row:
        """The town's sums in roubles, and how many measures and jobs they lack for want of a price."""
        table = self._results["plan_costs"]
        sums = {name: table[name].sum(min_count=1) for name in _COSTS}
        return sums | {"unpriced": int(table["unpriced_measures"].sum() + table["unpriced_jobs"].sum())}

    @cached_property
    def by_year(self) -> list[Row]:
        jobs = pd.DataFrame(self.jobs).groupby("year")
        return rows(jobs[["length_m", "cost"]].sum(min_count=1).assign(count=jobs.size()).reset_index())

    def mapped(self, most: int) -> list[System]:
        """The systems in which the plan lays the most pipe."""
        laid = self._results["jobs"].groupby("system", sort=False)["length_m"].sum()
        return [system for name, system in self._systems.items() if name in laid[laid > 0].nlargest(most).index]

    def layer(self, system: System, action: str, own: bool = False) -> list[str]:
        """For a map: the sections with one of the plan's actions, or with `own` all that the scheme's measures lay."""
        pieces = Pieces(system.at("sections", "plan", system.years[-1]), system.inputs["sections"])
        works = pick(system.results["plan"], action=action)
        if own:
            works = system.at("sections", system.settled, system.years[-1]).query("measure != ''")
            wholes = [pieces.whole(system.name, name) for name in works["section"]]
            works = works.assign(section=wholes, action=works["measure"], year=works["year_laid"])
        described = works[["system", "section", "action", "year", "length_m"]].to_numpy()
        return [piece.section for work in described for piece in pieces.under(*work)]

    @cached_property
    def rebuilt(self) -> list[Row]:
        """The systems that the plan lays mostly anew. `needless` names what in their record would pass them as is."""
        found = rows(self._results["plan_alternatives"].merge(self._results["record_comparison"], on="system"))
        for row in found:
            rate_factor = row["recorded_per_km_year"] / row["initial_per_km_year"]
            enough = {
                "repair": row["recorded_repair_h"] <= row["enough_repair_h"],
                "rate": rate_factor <= row["enough_rate_factor"],
            }
            row["needless"] = [name for name, passes in enough.items() if passes]
        return found

    @property
    def doubted(self) -> list[Row]:
        """Those of `rebuilt` whose jobs to build now would be needless if their own record held for all their pipes."""
        building = {job["system"] for job in self.now}
        return [row for row in self.rebuilt if row["needless"] and row["system"] in building]

    @cached_property
    def unstaged(self) -> dict[str, float]:
        """The share of each rebuilt system, where its jobs are too long for their years and no budget spreads them."""
        if self._assessed.settings.plan.budget_per_year is not None or not self.rebuilt:
            return {}
        most_m = self._results["jobs"].groupby(["system", "year"])["length_m"].sum().groupby("system").max()
        return {row["system"]: row["rebuilt_share"] for row in self.rebuilt if most_m[row["system"]] > _ONE_SEASON_M}

    def obstacles(self, system: str) -> Row:
        """Why the plan leaves some of a system's points short at the last horizon, and what would help them."""
        own = self._systems[system]
        table = pick(own.results["plan_shortfall"], year=own.years[-1])
        return {name: [value for value in table[name].unique() if value] for name in ("obstacle", "remedy")}
