"""Each change in probability as a sum of parts, got by recomputing with one kind of change at a time."""

from collections.abc import Iterable, Mapping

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
from heatrel.versions.diff.intermediate import Interim
from heatrel.versions.diff.matching import Matching
from heatrel.versions.diff.pairing import Named

# Another order of summing, as after a renumbering, moves a probability by less than this.
_ROUNDING = 1e-12
_PROBABILITIES = ("nodes", "consumer_probability", "network_probability", "system_product")
_COLUMNS = {
    "system": ("source_probability", "network_probability", "system_probability"),
    "consumer": ("probability",),
    "node": ("probability",),
}
_Figure = tuple[str, str, Named]
"""Whether it is of a `system`, a `consumer` or a `node`; its column; and the name of that object."""


def _figures(results: Mapping[str, pd.DataFrame], year: int) -> dict[_Figure, float]:
    """The probabilities of one year, without measures."""
    found: dict[_Figure, float] = {}
    for kind in (kind for kind in _COLUMNS if f"{kind}s" in results):
        rows = results[f"{kind}s"]
        rows = rows[(np.asarray(rows["scenario"]) == "base") & (np.asarray(rows["year"]) == year)]
        for system, name, *values in rows[["system", kind, *_COLUMNS[kind]]].to_numpy().tolist():
            for column, value in zip(_COLUMNS[kind], values, strict=True):
                found[kind, column, (system, name)] = value
    return found


def bare_points(nodes: pd.DataFrame, consumers: pd.DataFrame) -> np.ndarray:
    """Which rows of the result table `nodes` are delivery points that have no consumer."""
    places, taken = (pd.MultiIndex.from_frame(table[["system", "node"]]) for table in (nodes, consumers))
    return np.logical_and(~places.isin(taken), np.asarray(nodes.get("delivery_point", False)))


def _compared(matching: Matching, old: Iterable[_Figure], new: Iterable[_Figure]) -> dict[_Figure, _Figure]:
    """For each new figure that is to be explained, the old one. A node that has a consumer goes by that."""
    nodes, bare = matching.new.results.get("nodes"), set()
    if nodes is not None:
        points = nodes[bare_points(nodes, matching.new.inputs["consumers"])]
        points = points[(points["scenario"] == "base") & (points["year"] == matching.new_year)]
        bare = set(zip(points["system"], points["node"], strict=True))
    before = {(kind, column, matching.renaming(kind).get(name)): (kind, column, name) for kind, column, name in old}
    return {key: before[key] for key in new if key in before and (key[0] != "node" or key[2] in bare)}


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


def explain(matching: Matching, steps: list[Interim], store: OutageStore) -> Tables:
    """`change_systems`, `change_consumers`, `change_nodes` and `change_summary`."""
    then, now = _figures(matching.old.results, matching.old_year), _figures(matching.new.results, matching.new_year)
    compared, levels, joined = _compared(matching, then, now), [], []

    def listed(figures: Mapping[_Figure, float], has_new_names: bool) -> Floats:
        keys = compared.keys() if has_new_names else compared.values()
        return np.array([figures.get(key, np.nan) for key in keys], dtype=float)

    for part, step, before in zip(("", *PARTS), steps, [steps[0], *steps], strict=False):
        results = {} if part and step.is_same_as(before) else _results(step, before, store)
        if results is None and part in PARTS[:-1]:
            joined.append(part)
        levels.append(listed(_figures(results or {}, step.project.settings.horizons[0]), step.has_new_names))

    old, new = listed(then, False), listed(now, True)
    parts, shift = _parts(old, levels, new)
    rows = [
        (kind, column.removesuffix("_probability"), *name, was[2][1]) for (kind, column, name), was in compared.items()
    ]
    table = pd.DataFrame(rows, columns=["kind", "indicator", "system", "id", "old_id"], dtype="str")
    table = table.assign(old_probability=old, new_probability=new, **dict(zip(PARTS, parts, strict=True)))
    tables = {
        f"change_{kind}s": table.assign(**{kind: table["id"], f"old_{kind}": table["old_id"]})[table["kind"] == kind]
        for kind in _COLUMNS
    }
    names = matching.new.inputs["consumers"][["system", "consumer", "name"]]
    summary = {"old_year": matching.old_year, "new_year": matching.new_year, "joined_parts": " ".join(joined)}
    tables["change_consumers"] = tables["change_consumers"].merge(names, how="left")
    return {"change_summary": pd.DataFrame([summary | {"program_shift": shift}]), **tables}
