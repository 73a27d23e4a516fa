"""Works that the true network can do without, though the programme's estimates ask for them."""

from collections.abc import Callable, Iterator, Sequence

import numpy as np

from heatrel.plan.measures.jobs import ON_RUNS, Job, Jobs
from heatrel.plan.measures.trials import Measure, cost_of
from heatrel.plan.programme.model import Model

Measures = tuple[Measure, ...]


def _pieces(model: Model, job: Job) -> Iterator[Measures]:
    """What might be left out of a job: all of it, or the trench at one of its ends."""
    yield job
    runs, laid = model.options.runs, [own for own in job if own.action == job[0].action]
    sections = runs.of_measures(laid)
    is_end = ~np.isin(sections, runs.feeder[sections]) | ~np.isin(runs.feeder[sections], sections)
    for place in np.flatnonzero(is_end & (len(laid) > 1)).tolist():
        yield tuple(own for own in job if own.trench == laid[place].trench)


def _faults(model: Model, jobs: Sequence[Job]) -> int:
    """How many jobs are too short, and how many short single pieces lie between duplicates."""
    runs, (lower, upper) = model.options.runs, model.options.runs.short_gaps
    doubled, too_short = model.duplicated.copy(), 0
    for job in (job for job in jobs if job[0].action in ON_RUNS):
        sections = runs.of_measures(job)
        doubled[sections] |= job[0].action == "duplicate"
        too_short += runs.length_m[np.unique(sections)].sum() < runs.least_m[sections[0]]
    return too_short + int((doubled[lower] & doubled[upper] & ~doubled[runs.feeder[lower]]).sum())


def pruned(model: Model, rules: Jobs, measures: Measures, will_do: Callable[[Measures], bool], trials: int) -> Measures:
    """The measures less each piece without which the plan `will_do`. The dearest pieces are tried first."""
    jobs, tried = rules.of(measures), set[frozenset[Measure]]()

    def known_by(piece: Measures) -> frozenset[Measure]:
        return frozenset(own._replace(fixed=0) for own in piece)

    while trials > 0:
        pieces = [piece for job in jobs for piece in _pieces(model, job) if known_by(piece) not in tried]
        if not pieces:
            break
        tried.add(known_by(piece := max(pieces, key=cost_of)))
        fewer = rules.of([own for own in measures if own not in piece])
        rest = tuple(own for job in fewer for own in job)
        if cost_of(rest) < cost_of(measures) and _faults(model, fewer) <= _faults(model, jobs):
            trials -= 1
            jobs, measures = (fewer, rest) if will_do(rest) else (jobs, measures)
    return measures
