"""The projects that lie between two versions. Each adds one kind of change to the one before it."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from heatrel.assess.columns import as_columns, in_service
from heatrel.assess.sections.rates import renewed_factor
from heatrel.assess.statistics.fit import fit
from heatrel.assess.study import Study, Tables
from heatrel.project.model import Project
from heatrel.project.settings import PRESENTATION, Settings
from heatrel.project.tables.inputs import INPUTS
from heatrel.project.tables.store import from_records, typed
from heatrel.versions.diff.matching import Matching
from heatrel.versions.diff.pairing import Match, Named, Record, name_of, records, serves
from heatrel.versions.diff.sections import LIFE, PROPERTIES, total_m

_RENEWED_BY_RELAYING = ("year_laid", "diameter_m", "laying", "failures", "repair_h")
_WITH_YEARS_OF_SERVICE = ("sections", "consumers", "sources")
_STATIONS = ("pumps", "substations")
_USED = (*_WITH_YEARS_OF_SERVICE, *_STATIONS, "valves", "paths", "climate")
_UNUSED_COLUMNS = ["row", "from_year", "until_year", "age_years", "parallel"]
_PLACE = ("system", "node", "source", "consumer", "from_year", "until_year")


@dataclass(frozen=True)
class Interim:
    """A project of one year, with the fit to the failure record that it is to be computed with."""

    project: Project
    fitted: Tables
    has_new_names: bool = False
    relaid_shares: Mapping[Named, float] = field(default_factory=dict)
    """For a section that was relaid in part, the share of its length that has the new year."""

    def is_same_as(self, other: "Interim") -> bool:
        def are_same(own: pd.DataFrame, theirs: pd.DataFrame) -> bool:
            used = (table.drop(columns=_UNUSED_COLUMNS, errors="ignore") for table in (own, theirs))
            return own is theirs or next(used).equals(next(used))

        tables = ([*(step.project.inputs[name] for name in _USED), *step.fitted.values()] for step in (self, other))
        return _computing(self.project.settings) == _computing(other.project.settings) and all(map(are_same, *tables))


def _computing(settings: Settings) -> dict[str, Any]:
    return settings.model_dump(exclude=set(PRESENTATION))


def at_years(settings: Settings, years: Iterable[int], **changes: Any) -> Settings:
    """The settings for other horizons. Disconnected parts are allowed, as a mixture of two versions may have some."""
    return settings.model_copy(update={"horizons": list(years), "on_disconnected": "exclude", **changes})


def fit_of(project: Project) -> Tables:
    """What the rates and repair times take from the failure record."""
    return fit(Study(project))


def _table(name: str, rows: Iterable[Record]) -> pd.DataFrame:
    return from_records(rows, [*INPUTS[name].names, "row"])


def _in_service_only(inputs: Mapping[str, pd.DataFrame], year: int) -> Tables:
    """What is in service in one year, with its years of service cleared, so that a later year only ages it."""
    frozen = dict(inputs)
    for name in (*_WITH_YEARS_OF_SERVICE, *_STATIONS):
        table = inputs[name]
        if not np.isnan((life := table[list(LIFE)]).to_numpy(float)).all():
            serving = table[in_service(as_columns(life), year)]
            frozen[name] = typed(serving.assign(from_year=np.nan, until_year=np.nan).reset_index(drop=True))
    return frozen


def _with_factors(fitted: Tables, factors: Iterable[tuple[Named, float]]) -> Tables:
    if fitted["section_records"].empty:
        return fitted
    rows = [(*section, factor) for section, factor in factors]
    return fitted | {"section_records": from_records(rows, ["system", "section", "record_factor"])}


def _factors(fitted: Tables) -> dict[Named, float]:
    return {name_of(row, "section"): row["record_factor"] for row in records(fitted["section_records"])}


def _renewed(step: Interim) -> dict[str, float]:
    """By system, the factor of a pipe that is relaid."""
    systems = np.asarray(step.project.inputs["sections"]["system"].unique())
    return dict(zip(systems, renewed_factor(Study(step.project, dict(step.fitted)), systems), strict=True))


def _relaid(matching: Matching, aged: Interim) -> Interim:
    """The old network with its new pipes. A new pipe brings its own diameter and a clean record."""
    if not any(matching.is_relaid(*pair) for match in matching.of_kind["section"] for pair in match.pairs):
        return aged
    sections, shares, factors = records(aged.project.inputs["sections"]), {}, _factors(aged.fitted)
    renewed = _renewed(aged)
    for row in sections:
        key, pairs = name_of(row, "section"), matching.pairs("section", row)
        pieces = [new for old, new in pairs if matching.is_relaid(old, new)]
        if not pieces:
            continue
        longest = max(pieces, key=lambda piece: piece["length_m"])
        if len(pieces) == len(pairs):
            row.update({name: longest[name] for name in _RENEWED_BY_RELAYING})
        else:
            row.update(year_laid=longest["year_laid"], failures=longest["failures"])
            shares[key] = total_m(pieces) / total_m(new for _, new in pairs)
        factors[key] = renewed[row["system"]]
    project = Project(aged.project.settings, {**aged.project.inputs, "sections": _table("sections", sections)})
    return Interim(project, _with_factors(aged.fitted, factors.items()), relaid_shares=shares)


def _as_known_before(matching: Matching, match: Match, new: Record) -> Record:
    """A new section with its old figures. The pieces of a split section share its length and failures."""
    share = new["length_m"] / total_m(match.new)
    known = {name: match.old[0][name] for name in PROPERTIES if len({old[name] for old in match.old}) == 1}
    known["length_m"] = total_m(match.old) * share
    counts = [old["failures"] for old in match.old]
    counted = sum(piece["failures"] or 0 for piece in match.new)
    if None not in counts:
        known["failures"] = sum(counts) * ((new["failures"] or 0) / counted if counted else share)
    if any(matching.is_relaid(old, new) for old in match.old):
        known |= {name: new[name] for name in _RENEWED_BY_RELAYING}
    return new | known


def _identity(row: Record) -> tuple[str, ...]:
    return tuple(row.get(name, "") for name in ("system", "section", "consumer", "source", "node"))


def _rebuilt_rows(matching: Matching, table: str, inputs: Tables) -> Iterator[Record]:
    """The new version's rows, with the old figures where the old version had the thing."""
    matches = {
        _identity(new): match
        for match in matching.of_kind[table.removesuffix("s")]
        if any(serves(old, matching.old_year) for old in match.old)
        for new in match.new
    }
    for new in records(inputs[table]):
        if (match := matches.get(_identity(new))) is None:
            yield new
        elif table == "sections":
            yield _as_known_before(matching, match, new)
        else:
            old = match.old[0]
            # A reserve that was known to be lacking, or was blank where that means none, has been built.
            reserves = [name for name in old if name.startswith("backup")]
            is_described = any(old[name] is not None for name in reserves)
            built = [name for name in reserves if new[name] and (is_described or name == "backup_source")]
            yield new | {name: value for name, value in old.items() if name not in (*_PLACE, *built)}


def _rebuilt_paths(matching: Matching) -> pd.DataFrame:
    """The old paths' ends under their new names, and the new paths that lead to new nodes."""
    old, new = (records(version.inputs["paths"]) for version in (matching.old, matching.new))
    kept = ((row, matching.nodes.get(name_of(row, "to_node"))) for row in old)
    known = set(matching.nodes.values())
    rows = [row | {"system": node[0], "to_node": node[1]} for row, node in kept if node]
    return _table("paths", [*rows, *(row for row in new if name_of(row, "to_node") not in known)])


def _rebuilt(matching: Matching, aged: Interim, end: Interim) -> Interim:
    """The new network with the old figures. Valves that are listed for the first time count as data, not as work."""
    old, inputs = matching.old.inputs, dict(end.project.inputs)
    inputs |= {name: _table(name, _rebuilt_rows(matching, name, inputs)) for name in _WITH_YEARS_OF_SERVICE}
    inputs |= {"paths": _rebuilt_paths(matching), "climate": old["climate"]}
    if old["valves"].empty:
        inputs["valves"] = old["valves"]
    before, renewed = _factors(aged.fitted), _renewed(aged)
    factors = {
        name_of(new, "section"): renewed.get(old_row["system"], 1.0)
        if matching.is_relaid(old_row, new)
        else before.get(name_of(old_row, "section"), 1.0)
        for match in matching.of_kind["section"]
        for old_row, new in match.pairs
    }
    return Interim(Project(aged.project.settings, inputs), _with_factors(aged.fitted, factors.items()), True)


def _corrected(matching: Matching, aged: Interim, end: Interim) -> Interim:
    """The new tables under the old settings, except for the years that the new failure log covers."""
    old, new = matching.old, matching.new
    years = new.settings.statistics.model_dump(include={"first_year", "last_year"})
    settings = aged.project.settings.model_copy(update={"statistics": old.settings.statistics.model_copy(update=years)})
    # Where only one version has the table, the other has its climate in the settings.
    is_in_settings = old.inputs["climate"].empty != new.inputs["climate"].empty
    climate = {"climate": old.inputs["climate"]} if is_in_settings else {}
    if not climate and _computing(settings) == _computing(end.project.settings):
        return end
    fitted = fit_of(Project(settings, {**new.inputs, **climate}))
    return Interim(Project(settings, {**end.project.inputs, **climate}), fitted, True)


def steps(matching: Matching, old_fit: Tables, new_fit: Tables) -> list[Interim]:
    """The old version, and then one step for each of `tables.changes.PARTS`. The last is the new version."""
    old, new, years = matching.old, matching.new, [matching.new_year]
    before, after = _in_service_only(old.inputs, matching.old_year), _in_service_only(new.inputs, matching.new_year)
    later = at_years(old.settings, years, base_year=new.settings.base_year)
    start = Interim(Project(at_years(old.settings, [matching.old_year]), before), old_fit)
    aged = Interim(Project(later, before), fit_of(Project(later, old.inputs)))
    end = Interim(Project(at_years(new.settings, years), after), new_fit, True)
    return [start, aged, _relaid(matching, aged), _rebuilt(matching, aged, end), _corrected(matching, aged, end), end]
