"""Trying some measures or a yearly budget: the project is read and computed with them, and nothing is written to it."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import count
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import pandas as pd

from heatrel.assess.pipeline import studied
from heatrel.assess.study import Study
from heatrel.ingest.load import read_project
from heatrel.ingest.locate import InputFile
from heatrel.ingest.rules.corrections import typed_number
from heatrel.plan.measures.prices import Prices
from heatrel.plan.results.costs import measure_costs
from heatrel.plan.results.reasons import NOTICED
from heatrel.project.messages import Finding
from heatrel.project.model import Assessed, Project
from heatrel.project.spelling import fold
from heatrel.project.tables.inputs import ACTIONS, USER_TABLES
from heatrel.project.variants import described_measures, variant_names
from heatrel.workbench.edition import Edition, without_plan
from heatrel.workbench.own_tables import Cells, OwnTable
from heatrel.workbench.remarks import Declined

TRIED = "проба"
"""The name of the variant that is being tried, and of its table in messages."""
_PRINTED = 5e-5
_JUDGED = ["verdicts", "at_risk"]


def variant_rows(project: Project, name: str, tried: Sequence[Cells], on_adopted: bool) -> list[Cells]:
    """A new variant's measures, as its table holds them: those tried, perhaps after the adopted variant's own."""
    measures = project.inputs["measures"]
    own = measures[(measures["variant"] != "") & on_adopted][USER_TABLES["measures"].names].drop(columns="job")
    copied = [
        {str(key): _as_typed(key, value) for key, value in row.items() if pd.notna(value) and value != ""}
        for row in own.to_dict("records")
    ]
    return [{**row, "action": ACTIONS[row["action"]], "variant": name} for row in (*copied, *tried)]


def _as_typed(column: Any, value: Any) -> str:
    if USER_TABLES["measures"][column].kind == "flag":
        return "да" if value else "нет"
    return value if isinstance(value, str) else typed_number(value)


def _state(assessed: Assessed, table: str, year: int, scenarios: Sequence[str]) -> pd.DataFrame:
    """A table's rows for one year of the first of some scenarios that was computed."""
    rows, computed = assessed.results[table], set(assessed.results["verdicts"]["scenario"])
    return rows[(rows["scenario"] == next(name for name in scenarios if name in computed)) & (rows["year"] == year)]


@dataclass(frozen=True)
class TriedOut:
    """One year with what is tried, beside the same year with only the scheme's own measures."""

    before: Assessed
    after: Assessed
    year: int
    cost: float
    """Of the measures that are tried, roubles."""
    unpriced: list[str]
    """The actions of those that have no price."""
    sections: pd.DataFrame
    """The `system` and the `section` of each that they work on."""
    warnings: list[Finding]
    """Those that the project does not have without them."""

    def _both(self, table: str, key: list[str]) -> pd.DataFrame:
        old = _state(self.before, table, self.year, ("measures", "base"))
        new = _state(self.after, table, self.year, ("plan", "measures", "base"))
        return old.merge(new, on=key, how="outer", suffixes=("_before", ""))

    def systems(self) -> pd.DataFrame:
        """Each system's `status` and its network's P, `value`, with and without `_before`; and its `unmet` checks
        with their causes.
        """
        checks = self._both("verdicts", ["system", "check"])
        overall, network = (checks[checks["check"] == name].set_index("system") for name in ("overall", "network"))
        is_changed = (
            (checks["status"] != checks["status_before"])
            | (checks["cause"] != checks["cause_before"])
            | ((checks["check"] == "network") & ((checks["value"] - checks["value_before"]).abs() >= _PRINTED))
        )
        unmet = checks[checks["status"].isin(["failed", "uncertain"]) & (checks["check"] != "overall")]
        table = overall[["status_before", "status"]].join(network[["value_before", "value"]])
        return table.assign(
            is_changed=is_changed.groupby(checks["system"]).any(),
            unmet=[
                unmet.loc[unmet["system"] == system, ["check", "cause"]].to_numpy().tolist() for system in table.index
            ],
        ).reset_index()

    def jobs(self) -> pd.DataFrame:
        """Those that a budget buys, with the `place` of each. The stages of one job are numbered in `part`."""
        jobs, names = self.after.results["jobs"], self.after.inputs["consumers"][["system", "consumer", "name"]]
        places = [
            row["name"] or row["consumer"] or row["source"] or row["node"] or f"{row['from_node']} – {row['to_node']}"
            for row in jobs.merge(names, how="left").fillna({"name": ""}).to_dict("records")
        ]
        alike = jobs.assign(place=places).groupby(["system", "action", "place"])
        return jobs.assign(place=places, part=(alike.cumcount() + 1) * (alike["year"].transform("size") > 1))

    def obstacles(self, system: str) -> list[str]:
        """Why the plan that a budget buys leaves a system short in the last year."""
        short = self.after.results["plan_shortfall"]
        return list(short["obstacle"][(short["system"] == system) & (short["year"] == short["year"].max())].unique())

    def consumers(self) -> tuple[pd.DataFrame, pd.DataFrame]:
        """Those who gain and those who lose, by the variants' own measure; the most affected first."""
        both, failing = self._both("consumers", ["system", "consumer"]), self._both("at_risk", ["system", "consumer"])
        marks = {f"fails{when}": failing[f"scenario{when}"].notna() for when in ("_before", "")}
        both = both.merge(failing[["system", "consumer"]].assign(**marks), how="left")
        was, now = (both[name].eq(True) for name in marks)
        rise = both["probability"] - both["probability_before"]
        both = both.assign(fails_before=was, fails=now, crosses=was != now, size=rise.abs())
        both = both.sort_values(["crosses", "size"], ascending=False, kind="stable")
        loses = ((rise <= -NOTICED) & ~(was & ~now)) | (now & ~was)
        gains = ((rise >= NOTICED) | (was & ~now)) & ~loses
        return both[gains[both.index]], both[loses[both.index]]


def _free_name(project: Project) -> str:
    taken = set(map(fold, variant_names(project.inputs)))
    return next(name for name in (f"{TRIED} {number or ''}".strip() for number in count()) if fold(name) not in taken)


def try_out(edition: Edition, tried: Sequence[Cells], on_adopted: bool, budget: float | None, year: int) -> TriedOut:
    """Raises InputError if the measures cannot be carried out. A `budget` is in roubles a year."""
    if budget and edition.project.inputs["prices"].empty:
        raise Declined(
            "Для расчёта по бюджету нужны цены. Добавьте на странице «Проект» файл «Цены» со столбцами «Ду, мм» "
            "и «Стоимость метра трассы, руб./м» или заполните лист «Цены» в пустой книге."
        )
    changes: dict[str, Any] = {"plan.budget_per_year": budget} if budget else {}
    with TemporaryDirectory() as folder:
        path, name = Path(folder, f"{TRIED}.csv"), _free_name(edition.project)
        if tried:
            path.write_bytes(
                OwnTable(path, "measures").edited(variant_rows(edition.project, name, tried, on_adopted)) or b""
            )
            changes["variant"] = name
        more = [InputFile(path, path.name, TRIED, "measures")] * bool(tried)
        project, findings = read_project(edition.config, edition.settings.changed(changes), more=more)
    measures, now = (described_measures(own.inputs, "measures") for own in (project, edition.project))
    added = measures[
        (measures["variant"] == name) & ~_keys(measures).isin(_keys(now[now["variant"] != ""]) if on_adopted else [])
    ]
    study = Study(project)
    costs = measure_costs(study, Prices(study), added)
    # The other variants are not computed.
    plain = {
        "measures": project.inputs["measures"].assign(variant=""),
        "alternatives": project.inputs["alternatives"][:0],
    }
    project = replace(project, inputs={**project.inputs, **plain})
    if not budget:
        project = without_plan(replace(project, settings=project.settings.changed({"horizons": [year]})))
    after, study = studied(project, tables=[*_JUDGED, *(["jobs", "plan_systems", "plan_shortfall"] if budget else [])])
    # The whole of `consumers` would need the intervals and the underdelivery, which are not shown.
    after = replace(after, results={**after.results, "consumers": study.tables["consumer_probability"]})
    before = edition.outcome()[0].assessed
    found, known = after.results["findings"], before.results["findings"]["message"]
    computed = map(Finding.from_record, found[~found["message"].isin(known)].to_dict("records"))
    warnings = [
        one for one in (*computed, *(own for own in findings if own.file == TRIED)) if one.severity == "warning"
    ]
    return TriedOut(
        before,
        after,
        year,
        costs.sum(),
        list(added["action"][costs.isna()].unique()),
        added[["system", "section"]],
        warnings,
    )


def _keys(measures: pd.DataFrame) -> pd.MultiIndex:
    return pd.MultiIndex.from_frame(measures[[*USER_TABLES["measures"].order, "consumer"]])
