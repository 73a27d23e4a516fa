"""Whole builds, timed by the clock beside their peers. Run it on an idle Linux or macOS machine.

    python -m benchmarks.builds [kyshtym] [plain] [valves] [systems] [growth] [huge]

With no names it runs all but `huge`, the city of 200,000 sections.
"""

import os
import re
import shutil
import subprocess
import sys
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path

import pandas as pd
from pypdf import PdfReader

from benchmarks.city import write_city
from heatrel.resources import examples

CITIES = {"plain": {}, "valves": {"valves": True}, "systems": {"systems": 40}}
# An installed program has its bytecode.
USUAL_ENVIRONMENT = {name: value for name, value in os.environ.items() if name != "PYTHONDONTWRITEBYTECODE"}


@dataclass(frozen=True, order=True)
class Cost:
    seconds: float
    peak_mib: float
    """The most memory that any one process held."""

    def __str__(self) -> str:
        return f"{self.seconds:.1f} s, {self.peak_mib:.0f} MiB"


def build(config: Path, output: Path, *only: str) -> Cost:
    command = [sys.executable, "-m", "heatrel", "build", str(config), "-o", str(output), "--cores", "2"]
    command += [word for name in only for word in ("--only", name)]
    with tempfile.TemporaryFile() as log:
        started = time.perf_counter()
        process = subprocess.Popen(command, stdout=log, stderr=log, env=USUAL_ENVIRONMENT)
        _, status, usage = os.wait4(process.pid, 0)
        seconds = time.perf_counter() - started
        if status:
            log.seek(0)
            sys.exit(log.read().decode())
    return Cost(seconds, usage.ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10))


def peer(module: str, *arguments: object) -> str:
    """A peer's report. It runs in a process of its own, since a child starts with its parent's peak memory."""
    return subprocess.check_output([sys.executable, "-m", f"benchmarks.{module}", *map(str, arguments)], text=True)


def figure(pattern: str, report: str) -> float:
    found = re.search(pattern, report)
    assert found, report
    return float(found[1])


def pages_of(output: Path) -> int:
    return int(PdfReader(output / "volume.pdf").root_object["/Pages"]["/Count"])


def lengthen_a_section(config: Path) -> None:
    path = config.with_name("sections.csv")
    sections = pd.read_csv(path, dtype=str)
    sections.loc[0, "length_m"] = str(float(sections.loc[0, "length_m"]) + 25)
    sections.to_csv(path, index=False)


def as_one_system(config: Path, folder: Path) -> Path:
    """The same city with no systems told apart, so that EPANET holds all of it in one model."""
    shutil.copytree(config.parent, folder)
    for path in folder.glob("*.csv"):
        pd.read_csv(path, dtype=str).assign(system="Город").to_csv(path, index=False)
    return folder / config.name


def city(name: str, folder: Path) -> None:
    config = write_city(folder / "city", **CITIES[name])
    hydraulics = peer("epanet", config)
    epanet_s = figure(r"EPANET ([\d.]+) s", hydraulics)
    print(hydraulics, end="")
    if name == "systems":
        own_s = figure(r"heatrel ([\d.]+) s", hydraulics)
        epanet_s = figure(r"EPANET ([\d.]+) s", peer("epanet", as_one_system(config, folder / "one")))
        print(f"with all the systems in one model, EPANET takes {epanet_s:.1f} s, {epanet_s / own_s:.0f} times as long")
    # So short a build is easily disturbed, so the median of three is taken.
    results = sorted(build(config, folder / output, "results") for output in ("first", "second", "pdf"))[1]
    print(f"--only results: {results}; {epanet_s / results.seconds:.1f} times faster than EPANET's solves")
    pdf, pages = build(config, folder / "pdf", "pdf"), pages_of(folder / "pdf")
    typst = figure(r"Typst, 2000 rows: ([\d.]+)", peer("pages"))
    rate = pages / pdf.seconds
    print(f"then the PDF: {pdf}; {pages} pages, {rate:.1f} a second, {rate / typst:.2f} of Typst's {typst:.1f}")
    full = build(config, folder / "all")
    print(f"all five files: {full}")
    print(f"again, with nothing changed: {build(config, folder / 'all')}")
    if name == "systems":
        lengthen_a_section(config)
        edited = build(config, folder / "all")
        print(f"after an edit in one system: {edited}; {edited.seconds / full.seconds:.2f} of a full build")


def growth(folder: Path) -> None:
    small, large = (build(write_city(folder / str(n), n, valves=True), folder / f"out{n}") for n in (2000, 20_000))
    print(f"2,000 sections: {small}; 20,000: {large}; {large.seconds / small.seconds:.1f} times as long")


def main(names: list[str]) -> None:
    for name in names or ["kyshtym", *CITIES, "growth"]:
        print(f"== {name}")
        with tempfile.TemporaryDirectory() as scratch:
            folder = Path(scratch)
            if name in CITIES:
                city(name, folder)
            elif name == "growth":
                growth(folder)
            else:
                config = write_city(folder / "city", 200_000, valves=True) if name == "huge" else examples()[name]
                print(f"all files: {build(config, folder / 'out')}; {pages_of(folder / 'out')} pages")


if __name__ == "__main__":
    main(sys.argv[1:])
