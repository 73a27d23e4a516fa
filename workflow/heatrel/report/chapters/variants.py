"""The variants of development, system by system, each with the plan that it would still need."""

from collections.abc import Mapping
from functools import cached_property
from operator import itemgetter

from heatrel.project.model import Assessed
from heatrel.project.variants import computed_scenarios
from heatrel.report.chapters.works import described_measures
from heatrel.report.compose.view import Row, System, pick, rows

_CLOSE = 0.05
"""Estimates of cost that differ by less than this share cannot be told apart."""


class Comparison:
    def __init__(self, assessed: Assessed, systems: Mapping[str, System]) -> None:
        self._assessed, self._results, self._systems = assessed, assessed.results, systems
        self.year: int = assessed.settings.horizons[-1]
        self.totals = [row | self._harm(row["variant"]) for row in rows(self._results["variant_totals"])]
        self.adopted = next(row for row in self.totals if row["adopted"])
        self.cheapest = next((row for row in self.totals if row["cheapest"]), None)
        self.failing = [row["variant"] for row in self.totals if row["failing_systems"]]
        """Those in which some system fails at the last horizon, even with their plans."""
        self.budget_set_aside = bool(self._results["plan_search"]["budget_limits"].any())
        """A budget holds the plan back, and the variants are compared without it."""

    @property
    def better(self) -> Row | None:
        """A variant that is clearly cheaper than the adopted one and worse than none, each with its own plan."""
        cheapest = self.cheapest
        return cheapest if cheapest and not (cheapest["adopted"] or cheapest["worse_in"] or self.costs_alike) else None

    @property
    def drawbacks(self) -> list[Row]:
        """Each `harm` in which the cheapest variant, or else the adopted one, is beaten: its `own`, and the `best`."""
        one = self.cheapest or self.adopted
        return [
            {"harm": harm, "own": one[harm], "best": min(row[harm] for row in self.totals)}
            for harm in one["worse_in"].split()
        ]

    @property
    def costs_alike(self) -> bool:
        """Whether the adopted variant is dearer than the cheapest by less than an estimate can tell."""
        return bool(self.cheapest and self.adopted["total_cost"] < (1 + _CLOSE) * self.cheapest["total_cost"])

    @cached_property
    def other_jobs(self) -> list[Row]:
        """The jobs that the variants which were not adopted would need."""
        found = [job for job in rows(self._results["variant_jobs"]) if job["variant"] != self.adopted["variant"]]
        found.sort(key=itemgetter("variant", "year"))
        for job in found:
            job["title"] = self._systems[job["system"]].titles.get(job["consumer"]) or job["node"] or job["source"]
            job["towards"] = job["to_node"] * (job["action"] == "valve")
            job["diameters_m"] = [job["least_diameter_m"], job["diameter_m"]]
        return found

    def _harm(self, variant: str) -> Row:
        """Each system that a variant makes less reliable, in the year of the greatest fall, and who falls most."""
        lowered = pick(self._results["variants"], variant=variant, lowers_system=True)
        fall = lowered["network_probability"] - lowered["network_probability_before"]
        worst = lowered.loc[fall.sort_values(kind="stable").index].drop_duplicates("system")
        people = pick(self._results["variant_consumers"], variant=variant).drop_duplicates(["system", "consumer"])
        titles = [self._systems[row["system"]].titles[row["consumer"]] for row in rows(people)]
        return {"lowered": rows(worst), "worse_off": titles}

    @cached_property
    def measures(self) -> list[Row]:
        """The measures that are not common to all the variants; or all, if none differ."""
        table = self._results["variant_measures"]
        substance = [name for name in table.columns if name != "variant"]
        own = table.groupby(substance, dropna=False)["variant"].transform("nunique") < len(self.totals)
        return described_measures(self._assessed, self._systems, table[own] if own.any() else table)

    @cached_property
    def by_system(self) -> list[Row]:
        """At the last horizon, the systems that are not the same in all the variants."""
        table = self._results["variants"]
        computed_in = computed_scenarios(table)
        differs = computed_in.groupby(table["system"]).transform("nunique") > 1
        own = pick(table[differs] if differs.any() else table, year=self.year).sort_values("system", kind="stable")
        return rows(own.assign(sound=own["status"] != "failed"))
