"""The plan for three hard networks: its distance from the bound, and what it adds to `build --only results`.

    python -m benchmarks.plan [worn] [chain] [city]

`worn` has 3,000 sections with valves and 3 failures a km and year, so that nearly every consumer fails. `chain` is
3,000 sections of 10 m in a row. `city` has 20,000 sections with valves, and a norm that a tenth of its consumers fail.
Times are of the processor. The exit status is 1 if a plan leaves a consumer failing or misses an aim.
"""

import resource
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any

import pandas as pd
import yaml

from benchmarks.city import write_city
from heatrel.assess.indicators import INDICATORS
from heatrel.assess.study import Study
from heatrel.ingest.load import load_project

MOST_GAP, MOST_RATIO, MOST_MIB = 0.1, 4, 1536


def worn(folder: Path) -> dict[str, Any]:
    write_city(folder, 3000, valves=True)
    return {"method": {"name": "markov", "rate": {"initial_per_km_year": 3}}}


def chain(folder: Path) -> dict[str, Any]:
    write_city(folder, 100)
    for table in folder.glob("*.csv"):
        table.unlink()
    pipes = "".join(f"{n},n{n},n{n + 1},10,0.3,{1970 + n * 7 % 40}\n" for n in range(3000))
    (folder / "sections.csv").write_text("section,from_node,to_node,length_m,diameter_m,year_laid\n" + pipes, "utf-8")
    (folder / "sources.csv").write_text("source,node\nS,n0\n", "utf-8")
    (folder / "consumers.csv").write_text("consumer,node,heating_gcal_h\nC,n3000,1\n", "utf-8")
    return {}


def city(folder: Path) -> dict[str, Any]:
    project, _ = load_project(write_city(folder, valves=True))
    consumers = Study(project).run(INDICATORS).tables["consumer_probability"]
    return {"norms": {"network": float(consumers.groupby("consumer")["probability"].min().quantile(0.1))}}


def build_s(folder: Path, name: str, settings: dict[str, Any]) -> float:
    config = folder / f"{name}.yaml"
    config.write_text(yaml.safe_dump(yaml.safe_load((folder / "config.yaml").read_text("utf-8")) | settings), "utf-8")
    before = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])
    command = ["build", str(config), "--only", "results", "--output", str(folder.parent / name)]
    subprocess.run([sys.executable, "-m", "heatrel", *command], check=True, capture_output=True)
    return float(sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]) - before)


def measure(name: str) -> bool:
    """Print one network's figures, and tell whether they meet the aims."""
    with tempfile.TemporaryDirectory() as temporary:
        (folder := Path(temporary, "inputs")).mkdir()
        settings = {"worn": worn, "chain": chain, "city": city}[name](folder)
        off_s, on_s = (
            build_s(folder, key, settings | {"plan": own}) for key, own in (("off", {"actions": []}), ("on", {}))
        )
        search, left = (
            pd.read_csv(Path(temporary, "on", "results", f"plan_{own}.csv")) for own in ("search", "shortfall")
        )
    gap, mib = search["optimality_gap"].iloc[0], resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss / 1024
    print(
        f"{name}: {gap:.1%} from the bound, {len(left)} points left failing; {on_s:.1f} s against {off_s:.1f} s "
        f"with no plan, {on_s / off_s:.1f} times; the largest process so far {mib:.0f} MiB",
        flush=True,
    )
    return bool(left.empty and gap <= MOST_GAP and on_s <= MOST_RATIO * off_s and mib < MOST_MIB)


if __name__ == "__main__":
    met = [measure(name) for name in sys.argv[1:] or ("worn", "chain", "city")]
    sys.exit(not all(met))
