"""Where one system stands: its status, what causes it, and when the measures bring it up to the norms."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property

import pandas as pd

from heatrel.project.messages.checks import blocks
from heatrel.project.tables.verdicts import NORMS
from heatrel.report.compose.view import Row, System, pick, rows
from heatrel.report.russian import known

WORST_FIRST = ("failed", "uncertain", "met")
_MAIN_SHARE = 0.5
"""The sections that are named as the cause give at least this share of a point's failures, where ten can."""
_MOST_NAMED = 10
_SAME, _VISIBLE, _NOTABLE = 1e-9, 5e-5, 0.005
"""Differences of probability: mere rounding, one that shows in a table, and one that is worth a sentence."""
_SUPPLIES = ("power", "water", "fuel")


def worst_status(statuses: Iterable[str]) -> str:
    present = set(statuses)
    return next((status for status in WORST_FIRST if status in present), "not_assessed")


def has_unknown_years(system: System) -> bool:
    return bool(system.inputs["sections"]["latest_year"].notna().any())


def _margin(row: Row) -> float:
    """A key that sorts a check's rows worst first: by distance from the norm, or else by how many objects fail."""
    margin = -abs(row["value"] - row["norm"]) if known(row["value"] - row["norm"]) else -row["count"]
    return margin if known(margin) else 0


@dataclass(frozen=True)
class Phase:
    """A system's verdict in one scenario, over some years."""

    system: System
    scenario: str
    years: list[int]

    def _own(self, table: str) -> list[Row]:
        records = self.system.records(table)
        return [row for row in records if row["scenario"] == self.scenario and row["year"] in self.years]

    @cached_property
    def _checks(self) -> list[Row]:
        return self._own("verdicts")

    @cached_property
    def by_year(self) -> dict[int, str]:
        return {row["year"]: row["status"] for row in self._checks if row["check"] == "overall"}

    @cached_property
    def status(self) -> str:
        """The worst of the years."""
        return worst_status(self.by_year.values())

    @property
    def status_years(self) -> list[int]:
        return [year for year, status in self.by_year.items() if status == self.status]

    @cached_property
    def _titles(self) -> dict[str, str]:
        """The consumers' titles by the names that the verdict gives them."""
        own = self.at_risk.drop_duplicates("name", keep=False)
        return {name: self.system.titles[key] for name, key in zip(own["name"], own["consumer"], strict=True)}

    @cached_property
    def issues(self) -> list[Row]:
        """Each check that is not passed, those that fail first: its worst row, with all its `years` and `causes`."""
        found = []
        for status in ("failed", "uncertain"):
            for check, words in blocks("check").items():
                if own := [row for row in self._checks if (row["check"], row["status"]) == (check, status)]:
                    worst = min(own, key=_margin)
                    names = worst["names"].splitlines()
                    if check.startswith("category"):
                        names = [self._titles.get(name, name) for name in names]
                    found.append(worst | {
                        "years": [row["year"] for row in own],
                        "steady": len({f"{row['value']:.3f}" for row in own}) == 1,
                        "causes": [self._doubt(name, own) for name in _causes(own)],
                        "names": names,
                        "more": int(worst["count"]) - len(names) if worst["count"] > len(names) >= 5 else 0,
                        "words": words,
                        "is_probability": check in NORMS,
                        "lacking": self._lacking(worst["year"]) if check == "source" else [],
                    })  # fmt: skip
        return found

    def _doubt(self, code: str, checks: list[Row]) -> Row:
        """A doubt's words. Unknown years are `of_others` in a system whose own are all known.

        They put only some `norms` in doubt, and move the network's P over a `range`.
        """
        words = blocks("cause")[code]
        of_others = code == "years" and not has_unknown_years(self.system)
        found = {"code": code, "of_others": of_others, "says": words["says_of_others" if of_others else "says"]}
        if code != "years":
            return words | found | {"norms": []}
        years = [row["year"] for row in checks]
        tried = pick(self.system.results["year_extremes"], scenario=self.scenario, year=years, decides=True)
        norms = list(dict.fromkeys(" ".join(tried["norms_in_doubt"]).split()))
        span = tried["least_probability"].min(), tried["greatest_probability"].max()
        return words | found | {"norms": norms, "range": span}

    @cached_property
    def main_issues(self) -> list[Row]:
        """Those that decide the status. The product of the probabilities is left out where a factor of it fails."""
        own = [issue for issue in self.issues if issue["status"] == self.status]
        by_factor = any(issue["check"] in ("source", "network") for issue in own)
        return [issue for issue in own if not (by_factor and issue["check"] == "system")]

    @property
    def failing_paths(self) -> list[str]:
        """Those of the user's own paths that end under the norm in some year."""
        paths = pick(self.system.results["paths"], scenario=self.scenario, year=self.years, chosen_as="given")
        return pick(paths, probability_meets_norm=False)["path"].unique().tolist()

    def _lacking(self, year: int) -> list[Row]:
        sources = rows(pick(self.system.at("sources", self.scenario, year), meets_norm=False))
        found = (row | {"supplies": [name for name in _SUPPLIES if row[f"{name}_factor"] < 1]} for row in sources)
        return [row for row in found if row["supplies"]]

    @cached_property
    def states(self) -> list[Row]:
        """The rows of `systems`."""
        return self._own("systems")

    @cached_property
    def weakest(self) -> Row:
        """The state with the least reliable point, and that point's `title`."""
        state = min(self.states, key=lambda row: row["worst_route_probability"])
        there = pick(self.system.at("consumers", self.scenario, state["year"]), node=state["worst_node"])
        least = there["consumer"].iloc[there["probability"].argmin()] if len(there) else None
        return state | {"title": self.system.titles.get(str(least), state["worst_node"]), "is_consumer": len(there) > 0}

    @property
    def sources(self) -> list[str]:
        """Those that feed the system in the last of the years."""
        return self.system.at("sources", self.scenario, self.years[-1])["source"].tolist()

    @property
    def backed_up(self) -> bool:
        """Whether, in the last of the years, a source counts as reliable because another would take its load."""
        return bool(self.system.at("sources", self.scenario, self.years[-1])["backed_up"].any())

    @cached_property
    def at_risk(self) -> pd.DataFrame:
        """Each consumer that the network fails in some year, once."""
        table = pick(self.system.results["at_risk"], scenario=self.scenario, year=self.years)
        return table.sort_values("probability", kind="stable").drop_duplicates("consumer")

    def exposed_in(self, year: int) -> pd.DataFrame:
        """The consumers that lack the required reliability. A source that fails a check fails all of its system's."""
        served = self.system.at("consumers", self.scenario, year)
        failed = {row["check"] for row in self._checks if (row["year"], row["status"]) == (year, "failed")}
        if served.empty or not failed:
            return served.head(0)
        if failed & {"source", "capacity"}:
            return served
        short = served["consumer"].isin(self.system.at("at_risk", self.scenario, year)["consumer"])
        if "system" in failed:
            norms, state = self.system.settings.norms, next(row for row in self.states if row["year"] == year)
            short |= served["probability"] * state["source_probability"] * norms.consumer < norms.system
        return served[short]

    @cached_property
    def exposed(self) -> Row:
        """The `count` and `load` of those that lack it in some year, and how many of them do `by_network`."""
        found = pd.concat([self.exposed_in(year) for year in self.years]).drop_duplicates("consumer")
        return {"count": len(found), "load": found["load_gcal_h"].sum(), "by_network": len(self.at_risk)}

    def _shares(self) -> pd.DataFrame:
        """Each section's `share` of the failures at the least reliable point, in the worst year that a table holds.

        `weak_sections` is of the network with the scheme's measures, and holds where those have not changed the point.
        """
        weak, worked = self.system.results["weak_sections"], self.system.results["worked_consumer"]
        if len(own := pick(worked, scenario=self.scenario)):
            own = own.assign(section=own["element"], share=own["term"] / own["term"].sum())
            return pick(own, element_kind="section", element_system=self.system.name).head(_MOST_NAMED)
        for state in sorted(self.states, key=lambda row: row["worst_route_probability"]):
            same = (weak["probability"] - state["worst_route_probability"]).abs() < _SAME
            if len(alike := weak[same & (weak["year"] == state["year"])]):
                return pick(alike, scenario=alike["scenario"].iloc[0], node=alike["node"].iloc[0])
        return weak.head(0)

    @cached_property
    def cause(self) -> Row | None:
        """The sections that give most of the failures at the least reliable point, where the network fails its norm."""
        if not any(issue["check"] == "network" for issue in self.issues) or (route := self._shares()).empty:
            return None
        system, first = self.system, rows(route)[0]
        route = route[route["share"].cumsum() - route["share"] < _MAIN_SHARE][["section", "share"]]
        pipes = route.merge(system.at("sections", self.scenario, first["year"]))
        if pipes.empty:
            return None
        inventory, records = system.inputs["sections"], system.results["section_records"]
        assumed = pipes["section"].isin(inventory["section"][inventory["latest_year"].notna()])
        new = pipes["measure"] != ""
        return {
            "year": first["year"],
            "node": first["node"],
            "sections": rows(pipes),
            "share": pipes["share"].sum(),
            "length_m": pipes["length_m"].sum(),
            "diameters_m": pipes["diameter_m"].tolist(),
            "years_laid": sorted(set(pipes["year_laid"][~assumed & ~new].astype(int).tolist())),
            "some_assumed": bool((assumed & ~new).any()),
            "some_new": bool(new.any()),
            "single": not pipes["on_ring"].any(),
            "repair_h": pipes["repair_h"].tolist(),
            "failures": records["failures"][records["section"].isin(pipes["section"][~new])].sum(),
        }


def _causes(checks: list[Row]) -> list[str]:
    return list(dict.fromkeys(cause for row in checks for cause in row["cause"].split()))


class Standing:
    """`now` is without measures. `settled` is with the scheme's, and `final` with the plan too.

    No measure can change the base year, so it counts in those two only where there is no later one.
    """

    def __init__(self, system: System) -> None:
        self.system, self.name, self.key = system, system.name, system.key
        ahead = [year for year in system.years if year > system.settings.base_year] or system.years
        self.now = Phase(system, system.scenarios[0], system.years)
        self.settled = Phase(system, system.settled, ahead)
        self.final = Phase(system, system.scenarios[-1], ahead)
        self.last = Phase(system, system.scenarios[-1], system.years[-1:])
        graded = system.records("data_grades")[0]
        self.grade: str = graded["grade"]
        self.grade_reasons: list[str] = graded["reasons"].split()

    @cached_property
    def sound_from(self) -> Phase | None:
        """With all the measures, the years from which no check fails any more; none if one fails at the last."""
        whole = Phase(self.system, self.final.scenario, self.system.years)
        failing = [year for year, status in whole.by_year.items() if status == "failed"]
        years = [year for year in whole.by_year if year > max(failing, default=0)]
        return Phase(self.system, whole.scenario, years) if years else None

    @cached_property
    def _met_for_good(self) -> int | None:
        years = [row["norms_met_from"] for row in self.system.records("plan_systems") if known(row["norms_met_from"])]
        return int(years[0]) if years else None

    @property
    def network_met_from(self) -> int | None:
        """Under a yearly budget, the first year from which the plan leaves no point under a norm."""
        return self._met_for_good if self.system.settings.plan.budget_per_year is not None else None

    @property
    def lapses_until(self) -> int | None:
        """Where the norms are met at a horizon and broken before the next, the year from which they hold for good."""
        year = self._met_for_good
        return year if year and self.sound_from and year > self.sound_from.years[0] else None

    @property
    def sound_year(self) -> int | None:
        """The year by which the last failure is mended: a horizon, or the plan's own year unless capacity failed."""
        if self.sound_from is None or self.sound_from.years == self.system.years:
            return None
        horizon = self.sound_from.years[0]
        before = Phase(self.system, self.final.scenario, [max(year for year in self.system.years if year < horizon)])
        lacks_heat = any(issue["check"] == "capacity" for issue in before.main_issues)
        exact = self.network_met_from
        return exact if exact and before.years[0] < exact < horizon and not lacks_heat else horizon

    @cached_property
    def later(self) -> list[Phase]:
        """The scenarios with measures that change this system."""
        return [phase for name, phase in (("measures", self.settled), ("plan", self.final)) if phase.scenario == name]

    @cached_property
    def lowered_by_measures(self) -> Row | None:
        """The year in which the scheme's own measures lower the network's probability most, if they do."""
        before = {row["year"]: row["network_probability"] for row in self.now.states}
        pairs = [
            (row["year"], before[row["year"]], row["network_probability"])
            for row in self.settled.states
            if row["year"] in before
        ]
        year, old, new = max(pairs, key=lambda pair: pair[1] - pair[2], default=(0, 0, 0))
        return {"year": year, "before": old, "after": new} if old - new > _NOTABLE else None

    @cached_property
    def lowered_consumers(self) -> Row | None:
        """How many consumers the scheme's measures leave worse off, and their greatest `fall` of P.

        `slower` tells that some relaid pipe takes longer to repair than the old one did, and `lost_record` that one
        which has run in fails more often, since the old one had a better record than the town's.
        """

        def compared(table: str, key: str) -> pd.DataFrame:
            before, after = (pick(self.system.results[table], scenario=name) for name in ("base", "measures"))
            return after.merge(before, on=["year", key], suffixes=("", "_before"))

        both = compared("consumers", "consumer")
        fall = both["probability_before"] - both["probability"]
        if not (count := both["consumer"][fall >= _VISIBLE].nunique()):
            return None
        pipes = compared("sections", "section")
        slower = ((pipes["measure"] != "") & (pipes["repair_h"] > pipes["repair_h_before"])).any()
        settled = (pipes["measure"] == "relay") & (pipes["alpha"] >= 1)
        lost_record = (settled & (pipes["rate_per_km_year"] > pipes["rate_per_km_year_before"])).any()
        return {"count": count, "fall": fall.max(), "slower": bool(slower), "lost_record": bool(lost_record)}

    @property
    def runs_in(self) -> bool:
        """Whether P rises without measures, in a network that has pipes still in their first years."""
        first, *later = (row["worst_route_probability"] for row in self.now.states)
        rises = max(later, default=0) - first > _NOTABLE
        return rises and bool((self.system.at("sections", self.now.scenario, self.now.years[0])["alpha"] < 1).any())

    @property
    def availability_falls(self) -> bool:
        """Whether the measures visibly lower the least availability in the last year."""
        before, after = (phase.states[-1].get("availability", 1) for phase in (self.now, self.final))
        return round(after, 4) < round(before, 4)

    @property
    def bypasses_hold(self) -> bool:
        """Whether the path method counts on rings here, and the hydraulics confirm them in every state."""
        checked = {row["status"] for row in self.system.records("verdicts") if row["check"] == "reserve"}
        return checked == {"met"} and bool(self.system.results["sections"]["on_ring"].any())

    @cached_property
    def gravity(self) -> tuple[float, ...]:
        """The gravest system has the least."""
        rank = WORST_FIRST.index(self.now.status)
        least = min(row["system_probability"] for row in self.now.states)
        return rank, -self.now.at_risk["load_gcal_h"].sum() if rank == 0 else 0, least

    @cached_property
    def indicators(self) -> list[Row]:
        """The rows of `systems` with the verdict. The base year stands only once."""
        whole = {(row["scenario"], row["year"]): row["availability"] for row in self.system.records("restoration")}
        found = []
        for phase in (self.now, *(one for one in self.later if one.scenario != self.now.scenario)):
            for row in phase.states:
                status, exposed = phase.by_year[row["year"]], phase.exposed_in(row["year"])
                verdict = {"status": status, "sound": status != "failed", "at_risk": len(exposed)}
                found.append(row | verdict | {"whole_availability": whole.get((phase.scenario, row["year"]))})
        return found
