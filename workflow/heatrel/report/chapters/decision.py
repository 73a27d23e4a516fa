"""The town's conclusions. Each is worked out here once, and every sentence about it reads it from here."""

from collections import Counter
from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from heatrel.project.model import Assessed
from heatrel.report.chapters.accidents import Accidents
from heatrel.report.chapters.doubts import narrowest, oddities
from heatrel.report.chapters.standing import WORST_FIRST, Standing, has_unknown_years
from heatrel.report.chapters.statistics import fit
from heatrel.report.chapters.system import without_head_mains
from heatrel.report.chapters.variants import Comparison
from heatrel.report.chapters.works import Works
from heatrel.report.compose.view import SCENARIOS, Row, System, gathered, pick, rows
from heatrel.report.russian import known
from heatrel.report.russian.words import russian_word

_ON_FIRST_PAGE = 6
_UNSEEN = 1e-3


class Decision:
    """What the templates know as `decided`."""

    def __init__(self, assessed: Assessed, systems: Sequence[System]) -> None:
        self._assessed, self._systems = assessed, {system.name: system for system in systems}
        self.of = {system.name: Standing(system) for system in systems}

    @cached_property
    def standings(self) -> list[Standing]:
        """The gravest first."""
        return sorted(self.of.values(), key=lambda standing: standing.gravity)

    @property
    def first_page(self) -> list[Standing]:
        return self.standings[:_ON_FIRST_PAGE]

    @property
    def all_on_first_page(self) -> bool:
        return len(self.of) <= _ON_FIRST_PAGE

    @cached_property
    def count(self) -> dict[str, int]:
        """How many systems have each status without measures."""
        found = Counter(standing.now.status for standing in self.standings)
        return {status: found[status] for status in WORST_FIRST}

    @cached_property
    def in_the_end(self) -> dict[str, list[Standing]]:
        """The systems by their status at the last horizon, with every measure done."""
        return {status: [one for one in self.standings if one.last.status == status] for status in WORST_FIRST}

    @cached_property
    def at_risk(self) -> Row:
        """The consumers that fail a check in some year without measures, and the least reliable point of all."""
        weakest = min((one.now.weakest for one in self.standings), key=lambda row: row["worst_route_probability"])
        sums = {name: sum(one.now.exposed[name] for one in self.standings) for name in ("count", "load", "by_network")}
        return sums | {"weakest": weakest}

    @property
    def fails_from(self) -> int | None:
        """The first horizon at which a system fails without measures, unless one fails from the start."""
        years = [one.now.status_years[0] for one in self.standings if one.now.status == "failed"]
        return min(years) if years and min(years) > self._assessed.settings.horizons[0] else None

    @cached_property
    def to_supply(self) -> list[Row]:
        """What is asked for in order to settle each doubt, with the `systems` that lack the data.

        Unknown years are asked for where they are missing, though they may put `others` in doubt.
        """
        found: dict[str, Row] = {}
        for standing in self.standings:
            for issue in (*standing.now.issues, *standing.final.issues):
                for cause in issue["causes"]:
                    asked = found.setdefault(cause["code"], cause | {"systems": {}, "others": {}})
                    asked["others" if cause["of_others"] else "systems"][standing.name] = None
        if found.get("years", {}).get("others"):
            found["years"]["systems"] = [one.name for one in self.standings if has_unknown_years(one.system)]
        return [cause | {name: list(cause[name]) for name in ("systems", "others")} for cause in found.values()]

    @cached_property
    def gaps(self) -> dict[str, list[str]]:
        """What else the figures lack, though it decides no check, each with the systems that lack it."""
        assessed, everywhere = self._assessed, list(self._systems)
        found = {
            "head_mains": without_head_mains(assessed),
            "record": everywhere * self.preliminary,
            "repairs": everywhere * (not self.has["repairs"] or bool(self.works.doubted)),
            "counts": everywhere * bool(self.oddities["dense"] or self.oddities["runs"]),
            "backup": pick(assessed.results["sources"], scenario=list(SCENARIOS), backed_up=True)["system"]
            .unique()
            .tolist(),
            "valve_spacing": pick(assessed.results["assumptions"], code="valves_too_far")["system"].unique().tolist(),
            "climate": everywhere * (assessed.settings.climate.source.lower() in ("", *russian_word("samples"))),
        }
        asked = {cause["code"] for cause in self.to_supply}
        return {code: systems for code, systems in found.items() if systems and code not in asked}

    @cached_property
    def preliminary(self) -> bool:
        """Whether the failure rate is an assumption that no record confirms."""
        found = fit(self._assessed)
        return found["rate_model"] == "ageing" and not known(found["fitted_per_km_year"])

    @cached_property
    def oddities(self) -> dict[str, list[Any]]:
        return oddities(self._assessed)

    @cached_property
    def narrowest(self) -> Row | None:
        """The pass with the least margin. It is not known while a system comes up to the norms after the horizons."""
        settings = self._assessed.settings
        is_late = any((one.network_met_from or 0) > settings.horizons[-1] for one in self.standings)
        return None if is_late else narrowest(self._systems.values(), settings.norms.network)

    @cached_property
    def by_record(self) -> Row | None:
        """Where a record is too short to use: its λ0, and the least P without measures that this would give."""
        compared = rows(self._assessed.results["record_comparison"])[0]
        ratio = compared["recorded_per_km_year"] / compared["initial_per_km_year"] if self.preliminary else 0
        least, norm = self.at_risk["weakest"]["worst_route_probability"], self._assessed.settings.norms.network
        changed = {"probability": least**ratio, "flips": (least**ratio >= norm) != (least >= norm)}
        return compared | changed | {"times": max(ratio, 1 / ratio), "lower": ratio < 1} if ratio > 0 else None

    @cached_property
    def has(self) -> dict[str, bool]:
        """Which kinds of data the town gave."""
        results, inputs = self._assessed.results, self._assessed.inputs
        described = inputs["sources"][["capacity_gcal_h", "backup_power", "backup_water", "backup_fuel"]]
        return {
            "consumers": not results["consumers"].empty,
            "sources": bool(described.notna().any(axis=None)),
            "failures": not results["history"].empty or bool(inputs["sections"]["failures"].count()),
            "repairs": bool(results["history"]["mean_restore_h"].count()),
            "underdelivery": self.underdelivery is not None,
        }

    @cached_property
    def underdelivery(self) -> Row | None:
        """The town's expected underdelivery at the last horizon, without measures and with all of them."""
        column = (
            "underdelivery_gcal" if self._assessed.settings.method.name == "markov" else "expected_underdelivery_gcal"
        )
        states = gathered(list(self._systems.values()), "systems")
        if column not in states or (states := states.dropna(subset=column)).empty:
            return None
        states = states.reset_index(drop=True)
        changed = ~np.isclose(states[column], states.groupby(["system", "year"])[column].shift(), rtol=_UNSEEN)
        year = int(states["year"].max())
        last = pick(states, year=year)
        top = rows(pick(self._assessed.results["consumers"], scenario="base", year=year).nlargest(1, column))
        named = [{"title": self._systems[row["system"]].titles[row["consumer"]], "gcal": row[column]} for row in top]
        return {
            "column": column,
            "states": states[pd.Series(changed).groupby([states["system"], states["scenario"]]).transform("any")],
            "year": year,
            "base": pick(last, scenario="base")[column].sum(),
            "final": last.drop_duplicates("system", keep="last")[column].sum(),
            "top": named[0] if named and named[0]["gcal"] > 0 else None,
            "without": sorted(self._systems.keys() - set(states["system"])),
        }

    @cached_property
    def works(self) -> Works:
        return Works(self._assessed, self._systems)

    @cached_property
    def accidents(self) -> Accidents | None:
        return Accidents(self._assessed) if len(self._assessed.results["worst_accidents"]) else None

    @cached_property
    def variants(self) -> Comparison | None:
        return Comparison(self._assessed, self._systems) if len(self._assessed.results.get("variants", ())) else None

    @cached_property
    def backing(self) -> dict[str, list[str]]:
        """In the end: the systems with a `sole` source, a `backed_up` one or `several`, and `linked` ones."""
        results, last = self._assessed.results, self._assessed.settings.horizons[-1]
        tables = [self._assessed.inputs["sections"], self._assessed.inputs["measures"], results["plan"]]
        links = pd.concat([table.loc[table["to_system"] != "", ["system", "to_system"]] for table in tables])
        linked = {*links["system"], *links["to_system"]}
        sources = {name: system.at("sources", system.scenarios[-1], last) for name, system in self._systems.items()}
        alone = {name: own for name, own in sources.items() if name not in linked}
        return {
            "linked": [name for name in self._systems if name in linked],
            "several": [name for name, own in alone.items() if len(own) > 1],
            "backed_up": [name for name, own in alone.items() if len(own) == 1 and own["backed_up"].all()],
            "sole": [name for name, own in alone.items() if len(own) == 1 and not own["backed_up"].all()],
        }
