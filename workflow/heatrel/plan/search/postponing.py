"""Each job as late as the norms allow, and not at all if they allow that. The programme is indifferent to the year."""

from collections.abc import Iterator

import numpy as np

from heatrel.network.graph import Floats, Ints, spans
from heatrel.plan.measures.options import Options
from heatrel.plan.programme.model import Model


def _movable(options: Options, plan: Ints) -> Iterator[Ints]:
    """The sites that change their year as one: a job's, or single sections where jobs cost nothing extra."""
    count = len(options.runs.names) * options.calendar.settings.plan.in_jobs
    yield from np.flatnonzero(plan[count:])[:, None] + count
    jobs, tied = [], np.zeros(count, dtype=bool)
    for _, included in options.seasons():
        if len(sections := np.flatnonzero(included[plan[:count]])):
            label = options.runs.labels(sections)
            for job in np.split(sections[np.argsort(label, kind="stable")], np.bincount(label).cumsum()[:-1]):
                tied[job] |= (plan[job] != plan[job[0]]).any()  # only a part of it is relaid a second time
                jobs.append(job)
    yield from (job for job in jobs if not tied[job].any())


def _later_works(options: Options, work: int, budgeted: bool) -> Ints:
    """No work, and then the same action in later years, the latest first. Under a budget it keeps to its period."""
    own = options.works[work]
    later = [
        number
        for number, other in enumerate(options.works[:work])
        if (other.action, len(other.years)) == (own.action, len(own.years))
        and (not budgeted or (options.spending[number] == options.spending[work]).all())
    ]
    return np.array([0, *later], dtype=np.int64)


def _closes_a_gap(model: Model, plan: Ints, sites: Ints) -> bool:
    """Whether, without the duplicates on some sites, too short a single piece would lie between two others."""
    runs, (lower, upper) = model.options.runs, model.options.runs.short_gaps
    if model.options.actions[plan[sites[0]]] != "duplicate":
        return False
    left = model.duplicated | (model.options.actions == "duplicate")[plan[: len(runs.names)]]
    left[sites] = False
    return bool(np.isin(runs.feeder[lower[left[lower] & left[upper]]], sites).any())


def postponed(model: Model, plan: Ints, limit: Floats, budgeted: bool) -> Ints:
    """The plan with later years, the dearest jobs first. No row passes its limit, or gets worse if it is past it."""
    options, plan = model.options, plan.copy()
    values, failures, opened = model.values(plan), model.failures_under(plan), model.opened_under(plan)
    most, by_site, by_element = np.maximum(limit, values) + 1e-12, np.argsort(model.site), np.argsort(model.element)
    site_starts = np.searchsorted(model.site[by_site], np.arange(len(plan) + 1))
    element_starts = np.searchsorted(model.element[by_element], np.arange(len(failures) + 1))
    later = {work: _later_works(options, work, budgeted) for work in np.unique(plan).tolist()}

    def within(starts: Ints, items: Ints) -> tuple[Ints, Ints]:
        sizes = starts[items + 1] - starts[items]
        return spans(starts[items], sizes), sizes

    def spared(reliefs: Ints, failing: Floats, shares: Floats) -> Floats:
        return np.minimum(failing[model.element[reliefs]], model.failures[model.element[reliefs], 0] * shares)

    for sites in sorted(_movable(options, plan), key=lambda own: -options.cost[own, plan[own]].sum()):
        now, elements = plan[sites[0]], by_site[within(site_starts, sites)[0]]
        opening = within(model.opened_by.indptr, sites)[0]
        reliefs = np.union1d(model.opened_by.indices[opening], by_element[within(element_starts, elements)[0]])
        given = np.bincount(
            np.searchsorted(reliefs, model.opened_by.indices[opening]), model.opened_by.data[opening], len(reliefs)
        )
        (own, own_sizes), (off, off_sizes) = (
            within(model.weights.indptr, elements),
            within(model.relieved.indptr, reliefs),
        )
        rows = np.append(model.weights.indices[own], model.relieved.indices[off])
        weights = np.append(model.weights.data[own], -model.relieved.data[off])
        possible = options.allowed[sites] & (options.cost[sites] <= options.cost[sites, now, None])
        for work in later[now][possible[:, later[now]].all(axis=0)].tolist():
            new = failures.copy()
            new[elements] = model.failures[elements, work]
            fallen = (options.standing[now] & ~options.standing[work])[model.horizon[model.element[reliefs]]]
            shares = opened[reliefs] - given * fallen
            changes = (
                (new - failures)[elements],
                spared(reliefs, new, shares) - spared(reliefs, failures, opened[reliefs]),
            )
            change = np.repeat(np.concatenate(changes), np.append(own_sizes, off_sizes))
            after = values + np.bincount(rows, weights * change, len(values))
            if (after <= most).all() and (work or not _closes_a_gap(model, plan, sites)):
                plan[sites], values, failures, opened[reliefs] = work, after, new, shares
                break
    return plan
