"""The plan for a city with valves, with the norm raised until a tenth of its consumers fail.

    python -m benchmarks.plan [--sections 20000] [--seed 1]

It is made in jobs, three times: with relaying alone, where the bound is proven; with duplicates too; and with valves
and links from the map as well. The exit status is 1 if a plan leaves a consumer failing or takes too long, or if
relaying is over 2 % from its bound.
"""

import argparse
import sys
import tempfile
import time
from dataclasses import replace
from pathlib import Path

import numpy as np

from benchmarks.city import write_city
from heatrel.assess.indicators import INDICATORS
from heatrel.assess.study import Study
from heatrel.ingest.load import load_project
from heatrel.plan.results.outcome import outcome
from heatrel.plan.stage import plan
from heatrel.project.settings import Plan

MOST_GAP = 0.02
# Each plan's settings, and the most seconds that it may take.
PLANS = {
    "relaying": ({"actions": ["relay"]}, 60),
    "and duplicates": ({"actions": ["relay", "duplicate"]}, 120),
    "and valves and found links": ({"links": "nearby"}, 120),
}
# Far above the aim, so that a busy machine shows in the times and not in the plan.
TIME_LIMIT_S = 600


def measure(base: Study, base_s: float, norm: float, name: str) -> bool:
    """Print one plan's figures, and tell whether they meet the aims. Times are of the processor."""
    chosen, most_s = PLANS[name]
    settings = base.settings.model_copy(
        update={
            "norms": base.settings.norms.model_copy(update={"network": norm}),
            "plan": Plan.model_validate(chosen | {"time_limit_s": TIME_LIMIT_S}),
        }
    )
    start = time.process_time()
    study = Study(replace(base.project, settings=settings), store=base.store).run([plan])
    seconds = time.process_time() - start
    search = study.run([*INDICATORS, outcome]).tables["plan_search"].iloc[0]
    effect = study.tables["plan_effect"]
    print(
        f"{name}: {study.tables['jobs']['action'].value_counts().to_dict()}, cost {search['cost']:.0f}, "
        f"{search['optimality_gap']:.2%} over the {'estimated' if search['bound_estimated'] else 'proven'} bound; "
        f"{seconds:.1f} s, {seconds / base_s:.1f} times the assessment; failing consumers "
        f"{effect['failing_consumers_before'].max()} before and {effect['failing_consumers'].max()} after"
    )
    near = search["bound_estimated"] or search["optimality_gap"] <= MOST_GAP
    return near and seconds < most_s and effect["meets_norm"].all()


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--sections", type=int, default=20_000)
    parser.add_argument("--seed", type=int, default=1)
    with tempfile.TemporaryDirectory() as folder:
        project, _ = load_project(write_city(Path(folder), valves=True, **vars(parser.parse_args())))
    start = time.process_time()
    base = Study(project).run(INDICATORS)
    base_s = time.process_time() - start
    consumers = base.tables["consumer_probability"]
    least = consumers[consumers["year"] > project.settings.base_year].groupby("consumer")["probability"].min()
    norm = float(np.quantile(least, 0.1))
    print(f"assessment without a plan: {base_s:.1f} s; {len(least)} consumers; norm {norm:.4f}", flush=True)
    met = [measure(base, base_s, norm, name) for name in PLANS]
    return int(not all(met))


if __name__ == "__main__":
    sys.exit(main())
