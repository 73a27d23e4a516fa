"""What three variants add to a build of the city of 40 systems, in CPU time.

    python -m benchmarks.variants [SECTIONS] [--only FORMAT]...

Each variant touches two systems: it links them, closes the source of one, and relays some pipes of both.
"""

import resource
import subprocess
import sys
import tempfile
from pathlib import Path

import pandas as pd

from benchmarks.builds import USUAL_ENVIRONMENT
from benchmarks.city import BASE_YEAR, write_city

SYSTEMS = 40
RELAID_IN_EACH = 5


def add_variants(config: Path) -> None:
    sections, sources = (pd.read_csv(config.with_name(f"{name}.csv"), dtype=str) for name in ("sections", "sources"))
    outlets = sources.drop_duplicates("system").to_dict("records")
    measures = []
    for variant, (closed, kept) in enumerate(zip(outlets[0:6:2], outlets[1:6:2], strict=True), 1):
        link = {"from_node": closed["node"], "to_system": kept["system"], "to_node": kept["node"]}
        own = [
            {"action": "link", "system": closed["system"], "length_m": 400, "diameter_m": 0.704} | link,
            {"action": "close_source", "system": closed["system"], "source": closed["source"]},
        ]
        for system in (closed["system"], kept["system"]):
            relaid = sections["section"][sections["system"] == system].head(RELAID_IN_EACH)
            own += [{"action": "relay", "system": system, "section": section} for section in relaid]
        measures += [measure | {"year": BASE_YEAR + 2, "variant": variant} for measure in own]
    pd.DataFrame(measures).to_csv(config.with_name("measures.csv"), index=False)


def cpu_seconds(config: Path, output: Path, options: list[str]) -> float:
    """Of a whole build, with all its processes."""
    command = [sys.executable, "-m", "heatrel", "build", str(config), "-o", str(output), "--cores", "2", *options]
    before = resource.getrusage(resource.RUSAGE_CHILDREN)
    done = subprocess.run(command, env=USUAL_ENVIRONMENT, capture_output=True, encoding="utf-8")
    if done.returncode:
        sys.exit(done.stdout + done.stderr)
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    return after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime


def main(arguments: list[str]) -> None:
    size = int(arguments.pop(0)) if arguments and arguments[0].isdigit() else 20_000
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        config = write_city(folder / "city", size, systems=SYSTEMS)
        without = cpu_seconds(config, folder / "without", arguments)
        add_variants(config)
        with_them = cpu_seconds(config, folder / "with", arguments)
    added = with_them / without - 1
    print(f"{size} sections: {without:.1f} s of CPU, and {with_them:.1f} s with three variants, which add {added:.0%}")


if __name__ == "__main__":
    main(sys.argv[1:])
