"""How finding places grows with the failure log, and `heatrel check` beside another checkout.

    python -m benchmarks.places [--against OTHER_CHECKOUT] [--repeats 4]

Times are of the processor, the least of the repeats. The log names each section by its ends, inside a sentence.
"""

import argparse
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.city import write_city
from heatrel.project.places import Places

ROOT = Path(__file__).parents[1]


def finding_s(sections: pd.DataFrame, records: int) -> tuple[float, float]:
    """The time to index a town and the time to place a log on it. Every record must land on its own section."""
    drawn = sections.iloc[np.random.default_rng(1).integers(len(sections), size=records)]
    log = [
        (f"ул. Мира, между {a} и {b}, под дорогой", s)
        for a, b, s in drawn[["from_node", "to_node", "system"]].to_numpy()
    ]
    start, places = time.process_time(), Places({"sections": sections})
    places.find("section", *log[0])
    indexed = time.process_time()
    found = [places.find("section", *record) for record in log]
    end = time.process_time()
    assert [[one.name for one in own] for own in found] == [[name] for name in drawn["section"]]
    return indexed - start, end - indexed


def check_s(checkout: Path, config: Path) -> float:
    before = os.times()
    # Both sides run from compiled files, as an installation does. The first repeat compiles them.
    compiled = {"PYTHONDONTWRITEBYTECODE": "", "PYTHONPYCACHEPREFIX": str(config.with_name(".compiled"))}
    environment = os.environ | compiled | {"PYTHONPATH": str(checkout / "workflow")}
    subprocess.run([sys.executable, "-m", "heatrel", "check", config], env=environment, check=True, capture_output=True)
    after = os.times()
    return after.children_user + after.children_system - before.children_user - before.children_system


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--against", type=Path)
    parser.add_argument("--repeats", type=int, default=4)
    args = parser.parse_args()
    for size in (300, 20_000):
        with tempfile.TemporaryDirectory() as scratch:
            folder = Path(scratch)
            write_city(folder, size, log=True)
            sections = pd.read_csv(next(folder.rglob("sections.csv")), dtype={"section": str, "system": str})
            sections = sections.reindex(
                columns=["system", "section", "from_node", "to_node", "length_m"], fill_value=""
            )
            for records in (1_000, 4_000, 16_000):
                index_s, placing_s = np.min([finding_s(sections, records) for _ in range(args.repeats)], axis=0)
                each_us = 1e6 * placing_s / records
                print(f"{size} sections, {records} records: index {index_s:.2f} s, {each_us:.0f} µs a record")
            if args.against:
                turns = [
                    [check_s(own, folder / "config.yaml") for own in (ROOT, args.against)] for _ in range(args.repeats)
                ]
                own_s, other_s = np.min(turns, axis=0)
                print(
                    f"{size} sections, check: {own_s:.2f} s against {other_s:.2f} s, a ratio of {own_s / other_s:.2f}"
                )


if __name__ == "__main__":
    main()
