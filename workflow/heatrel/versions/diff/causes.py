"""Each change in probability as a sum of parts, got by recomputing with one kind of change at a time."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from heatrel.assess.collect import collect
from heatrel.assess.indicators import INDICATORS
from heatrel.assess.networks.outage_store import OutageStore
from heatrel.assess.preflight import check_settings
from heatrel.assess.sections.in_service import sections_in_service
from heatrel.assess.sections.rates import alpha, rates
from heatrel.assess.study import Computation, Study, Tables
from heatrel.method.arrays import Floats
from heatrel.project.messages import RunError
from heatrel.project.tables.changes import PARTS
from heatrel.versions.diff.intermediate import Interim, steps
from heatrel.versions.diff.matching import Matching
from heatrel.versions.diff.pairing import Named

# Another order of summing, as after a renumbering, moves a probability by less than this.
_ROUNDING = 1e-12
_PROBABILITIES = ("nodes", "consumer_probability", "network_probability", "system_product")
_INDICATORS = ("source", "network", "system")


def _base_rows(results: Mapping[str, pd.DataFrame], table: str, year: int) -> pd.DataFrame:
    rows = results[table]
    return rows[(np.asarray(rows["scenario"]) == "base") & (np.asarray(rows["year"]) == year)]


@dataclass(frozen=True)
class _Compared:
    """Systems, consumers or nodes (`kind`) under their old and new names, and the column (`figure`) to compare."""

    kind: str
    figure: str
    old: list[Named]
    new: list[Named]

    def figures(self, results: Mapping[str, pd.DataFrame], year: int, new_names: bool) -> Floats:
        known = {}
        if self.old:
            rows = _base_rows(results, f"{self.kind}s", year)
            names = zip(rows["system"].tolist(), rows[self.kind].tolist(), strict=True)
            known = dict(zip(names, rows[self.figure].tolist(), strict=True))
        return np.array([known.get(name, np.nan) for name in (self.new if new_names else self.old)], dtype=float)


def _names(matching: Matching, kind: str, new: bool) -> list[Named]:
    version, year = (matching.new, matching.new_year) if new else (matching.old, matching.old_year)
    if f"{kind}s" not in version.results:
        return []
    rows = _base_rows(version.results, f"{kind}s", year)
    if kind == "node" and new:
        rows = rows[bare_points(rows, version.inputs["consumers"])]
    return list(zip(rows["system"].tolist(), rows[kind].tolist(), strict=True))


def bare_points(nodes: pd.DataFrame, consumers: pd.DataFrame) -> np.ndarray:
    """Which rows of the result table `nodes` are delivery points that have no consumer."""
    places, taken = (pd.MultiIndex.from_frame(table[["system", "node"]]) for table in (nodes, consumers))
    return np.logical_and(~places.isin(taken), np.asarray(nodes.get("delivery_point", False)))


def _compared(matching: Matching, kind: str, figure: str = "probability") -> _Compared:
    renaming = matching.renaming(kind)
    before = {renaming[name]: name for name in _names(matching, kind, False) if name in renaming}
    new = [name for name in _names(matching, kind, True) if name in before]
    return _Compared(kind, figure, [before[name] for name in new], new)


def _relaid_in_part(step: Interim, before: Interim) -> Computation:
    """A stage to follow `rates`: a section relaid in part fails as its old and new pipe do, weighted by length."""

    def blend(study: Study) -> Tables:
        old = Study(before.project, dict(before.fitted), scenarios=("base",)).run([sections_in_service, alpha, rates])
        new = study.tables["rates"]
        share = np.array([step.relaid_shares.get(key, 1) for key in zip(new["system"], new["section"], strict=True)])
        failures = share * new["failures_per_year"] + (1 - share) * old.tables["rates"]["failures_per_year"]
        return {"rates": new.assign(failures_per_year=failures)}

    return blend


def _results(step: Interim, before: Interim, store: OutageStore) -> Tables | None:
    """A step's result tables; None where this mixture of two versions cannot be computed."""
    chain: list[Computation] = [check_settings, *INDICATORS]
    if step.relaid_shares:
        chain.insert(chain.index(rates) + 1, _relaid_in_part(step, before))
    try:
        study = Study(step.project, dict(step.fitted), store, ("base",)).run(chain)
    except RunError:
        return None
    return collect({name: study.tables[name] for name in _PROBABILITIES}, [])


def _parts(old: Floats, levels: list[Floats], new: Floats) -> tuple[Floats, float]:
    """The parts of the change from `old` to `new`, and the most by which a recomputed figure differs from them.

    `levels` are the figures at each step. A step without a figure leaves its change to the next.
    """
    path = [old]
    for level in levels:
        path.append(np.where(np.isnan(level), path[-1], level))
    first, *changes, last = np.diff([*path, new], axis=0)
    parts = np.array(changes)
    parts[-1] += first + last
    parts[np.abs(parts) < _ROUNDING] = 0
    largest = np.abs(parts).argmax(axis=0)
    parts[largest, np.arange(len(old))] += new - old - parts.sum(axis=0)
    shift = float(np.abs(np.concatenate([first, last])).max(initial=0))
    return parts, shift if shift > _ROUNDING else 0.0


def explain(matching: Matching, old_fit: Tables, store: OutageStore) -> Tables:
    """`change_systems`, `change_consumers`, `change_nodes` and `change_summary`."""
    groups = [_compared(matching, "system", f"{name}_probability") for name in _INDICATORS]
    groups += [_compared(matching, "consumer"), _compared(matching, "node")]
    chain, joined, results = steps(matching, old_fit), [], None
    levels: list[list[Floats]] = [[] for _ in groups]
    for part, step, before in zip(("", *PARTS), chain, [chain[0], *chain], strict=False):
        same = bool(part) and step.is_same_as(before)
        if not same:
            results = _results(step, before, store)
            if results is None and part in PARTS[:-1]:
                joined.append(part)
        for group, own in zip(groups, levels, strict=True):
            if same or results is None:
                own.append(np.full(len(group.new), np.nan))
            else:
                own.append(group.figures(results, step.project.settings.horizons[0], step.has_new_names))

    tables, shifts = [], []
    for group, own in zip(groups, levels, strict=True):
        old = group.figures(matching.old.results, matching.old_year, False)
        new = group.figures(matching.new.results, matching.new_year, True)
        parts, shift = _parts(old, own, new)
        shifts.append(shift)
        tables.append(
            _explained(group).assign(old_probability=old, new_probability=new, **dict(zip(PARTS, parts, strict=True)))
        )
    *systems, consumers, nodes = tables
    summary = {"old_year": matching.old_year, "new_year": matching.new_year, "joined_parts": " ".join(joined)}
    names = matching.new.inputs["consumers"][["system", "consumer", "name"]]
    return {
        "change_summary": pd.DataFrame([summary | {"program_shift": max(shifts)}]),
        "change_systems": pd.concat(systems).sort_index(kind="stable"),
        "change_consumers": consumers.merge(names, how="left"),
        "change_nodes": nodes,
    }


def _explained(group: _Compared) -> pd.DataFrame:
    columns = {
        "system": [system for system, _ in group.new],
        group.kind: [name for _, name in group.new],
        f"old_{group.kind}": [name for _, name in group.old],
        "indicator": [group.figure.removesuffix("_probability")] * len(group.new),
    }
    return pd.DataFrame(columns, dtype="str")
