"""Whole builds on two cores, each as a ratio to a peer timed in the same run. Run it on an idle Linux or macOS machine.

    python -m benchmarks.builds [ROW…] [--repeat N] [--keep FOLDER]

With no rows it runs them all. docs/speed.md describes them.
"""

import argparse
import io
import os
import re
import shutil
import subprocess
import sys
import tarfile
import tempfile
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import psutil

RELEASE = "13e120a"
ROOT = Path(__file__).parents[1]
LIBRARIES = "import snakemake.cli, pandas, scipy.sparse.csgraph, matplotlib.figure, weasyprint"
# An installed program has its bytecode.
USUAL_ENVIRONMENT = {name: value for name, value in os.environ.items() if name != "PYTHONDONTWRITEBYTECODE"}


@dataclass(frozen=True, order=True)
class Cost:
    seconds: float
    cpu_seconds: float
    largest_mib: float
    """The most memory that any one of its processes held."""
    peak_mib: float
    """The most that they all held together, looked at four times a second."""

    def __str__(self) -> str:
        memory = f"{self.largest_mib:.0f} MiB in one process, {self.peak_mib:.0f} in all"
        return f"{self.seconds:.1f} s, {self.cpu_seconds:.1f} s of CPU, {memory}"

    def against(self, peer: "Cost", target: float) -> str:
        clock, cpu = self.seconds / peer.seconds, self.cpu_seconds / peer.cpu_seconds
        return f"{clock:.2f} times by the clock (target: at most {target}), {cpu:.2f} by CPU; {self}; peer: {peer}"


def timed(arguments: Sequence[object], environment: Mapping[str, str] = USUAL_ENVIRONMENT) -> Cost:
    """Run Python with some arguments."""
    with tempfile.TemporaryFile() as log:
        started, peak = time.perf_counter(), 0
        process = psutil.Popen([sys.executable, *map(str, arguments)], stdout=log, stderr=log, env=environment)
        next_look = started
        while not (ended := os.wait4(process.pid, os.WNOHANG))[0]:
            time.sleep(0.01)
            if time.perf_counter() > next_look:
                next_look += 0.25
                with suppress(psutil.Error):
                    peak = max(peak, sum(one.memory_info().rss for one in (process, *process.children(True))))
        seconds, (_, status, usage) = time.perf_counter() - started, ended
        if status:
            log.seek(0)
            sys.exit(log.read().decode())
    largest = usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024)
    return Cost(seconds, usage.ru_utime + usage.ru_stime, largest / 2**20, peak / 2**20)


def module(name: str, *arguments: object) -> str:
    return subprocess.check_output([sys.executable, "-m", f"benchmarks.{name}", *map(str, arguments)], text=True)


def sizes(output: Path) -> str:
    from pypdf import PdfReader

    pages = PdfReader(output / "volume.pdf").root_object["/Pages"]["/Count"]
    return f"{pages} pages, a Word file of {(output / 'volume.docx').stat().st_size / 1e6:.1f} MB"


def lengthen_a_section(config: Path) -> None:
    path = config.with_name("sections.csv")
    headings, first, *others = path.read_text("utf-8").splitlines()
    cells, column = first.split(","), headings.split(",").index("length_m")
    cells[column] = str(float(cells[column]) + 25)
    path.write_text("\n".join([headings, ",".join(cells), *others, ""]), "utf-8")


def reword_in_word(path: Path) -> None:
    """Add a sentence with a figure to every fifth paragraph."""
    import docx

    word = docx.Document(str(path))
    for paragraph in [one for one in word.paragraphs if one.style.name == "Body Text"][::5]:
        paragraph.add_run(" Осмотрено 12,5 км.")
    word.save(str(path))


class Bench:
    """The rows."""

    def __init__(self, folder: Path, repeat: int) -> None:
        self._folder, self._repeat = folder, repeat

    def _in_turns(self, own: Callable[[], Cost], peer: Callable[[], Cost]) -> tuple[Cost, Cost]:
        """The pair with the median ratio. The machine's speed drifts, so each build follows its peer at once."""
        pairs = [(peer(), own()) for _ in range(self._repeat)]
        theirs, ours = sorted(pairs, key=lambda pair: pair[1].seconds / pair[0].seconds)[self._repeat // 2]
        return ours, theirs

    def _project(self, sections: int, systems: int = 1, valves: bool = True) -> Path:
        folder = self._folder / f"{sections}-in-{systems}{'' if valves else '-plain'}"
        if not folder.exists():
            module("city", folder, "--sections", sections, "--systems", systems, *["--valves"] * valves)
        return folder / "config.yaml"

    def _build(self, config: Path, afresh: bool = True, environment: Mapping[str, str] = USUAL_ENVIRONMENT) -> Cost:
        if afresh:
            shutil.rmtree(config.with_name("outputs"), ignore_errors=True)
        return timed(["-m", "heatrel", "build", config, "--cores", 2], environment)

    def _city(self) -> Cost:
        return self._build(self._project(20_000))

    def _against_the_city(self, sections: int, systems: int, target: float) -> str:
        config = self._project(sections, systems)
        cost, city = self._in_turns(lambda: self._build(config), self._city)
        return f"{cost.against(city, target)}; {sizes(config.with_name('outputs'))}"

    def _beside_epanet(self, config: Path, *options: object) -> str:
        return re.sub(r"\s*\n", "; ", module("epanet", config, "--repeat", self._repeat, *options).strip())

    def warm_up(self) -> None:
        """Compile the bytecode and fill the disk's cache."""
        self._build(self._project(60))

    def release(self) -> Iterator[str]:
        source, installed = self._folder / "release-source", self._folder / "release"
        with tarfile.open(fileobj=io.BytesIO(subprocess.check_output(["git", "archive", RELEASE], cwd=ROOT))) as tar:
            for member in tar:
                if member.isfile():
                    (source / member.name).parent.mkdir(parents=True, exist_ok=True)
                    (source / member.name).write_bytes(tar.extractfile(member).read())
        timed(["-m", "pip", "install", "--no-deps", "--no-build-isolation", "--target", installed, source])
        released, config = USUAL_ENVIRONMENT | {"PYTHONPATH": str(installed)}, self._project(20_000)
        self._build(self._project(60), environment=released)
        own, peer = self._in_turns(self._city, lambda: self._build(config, environment=released))
        yield f"the city against release {RELEASE}: {own.against(peer, 1)}; {sizes(config.with_name('outputs'))}"

    def systems(self) -> Iterator[str]:
        yield f"the city as 40 systems: {self._against_the_city(20_000, 40, 1.4)}"

    def boilers(self) -> Iterator[str]:
        yield f"6,000 sections as 150 systems: {self._against_the_city(6000, 150, 1.5)}"

    def town(self) -> Iterator[str]:
        config = self._project(60)
        cost, peer = self._in_turns(lambda: self._build(config), lambda: timed(["-c", LIBRARIES]))
        yield f"60 sections against the imports: {cost.against(peer, 2.2)}; {sizes(config.with_name('outputs'))}"

    def rerun(self) -> Iterator[str]:
        config = self._project(20_000, 40)

        def after_an_edit() -> Cost:
            lengthen_a_section(config)
            return self._build(config, afresh=False)

        cost, full = self._in_turns(after_an_edit, lambda: self._build(config))
        yield f"a rerun after an edit in one of 40 systems: {cost.against(full, 0.25)}"
        yield f"a rerun with nothing changed: {self._build(config, afresh=False)}"

    def edits(self) -> Iterator[str]:
        timed(["-m", "heatrel", "init", self._folder / "district", "--example", "district"])
        long = shutil.copytree(self._project(20_000).parent, self._folder / "in-full") / "config.yaml"
        long.write_text(long.read_text("utf-8") + "report: {detail: full}\n", "utf-8")
        for name, config in {"district": self._folder / "district/config.yaml", "long volume": long}.items():
            build = self._build(config)
            reword_in_word(config.with_name("outputs") / "volume.docx")
            cost = timed(["-m", "heatrel", "edits", config])
            yield f"taking in the {name}'s edits: {cost.against(build, 0.33)}; {sizes(config.with_name('outputs'))}"

    def rings(self) -> Iterator[str]:
        cases = {"40 systems": (40, False), "40 systems with valves": (40, True)}
        cases |= {"the city, plain": (1, False), "the city with valves": (1, True)}
        for name, (systems, valves) in cases.items():
            report = self._beside_epanet(self._project(20_000, systems, valves), *["--sample", 400] * (systems == 1))
            yield f"ring solves of {name}: {report}"

    def stations(self) -> Iterator[str]:
        for name, options in (("plain", []), ("with valves", ["--valves"])):
            folder = self._folder / f"stations-{len(options)}"
            module("city", folder, "--sections", 20_000, "--stations", *options)
            report = self._beside_epanet(folder / "config.yaml", "--sample", 200)
            yield f"ring solves of the city with stations, {name} (target: at least 30 times): {report}"
        yield f"its build with valves: {self._build(folder / 'config.yaml')} (target: at most 2048)"


ROWS = ("release", "systems", "boilers", "town", "rerun", "edits", "rings", "stations")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("rows", nargs="*", metavar="ROW", help=", ".join(ROWS))
    parser.add_argument("--repeat", type=int, default=1, metavar="N", help="take the median of so many pairs of builds")
    parser.add_argument("--keep", type=Path, metavar="FOLDER", help="a new folder in which to leave the projects")
    args = parser.parse_args()
    if unknown := set(args.rows) - set(ROWS):
        parser.error(f"there is no row {', '.join(sorted(unknown))}")
    if args.keep:
        args.keep.mkdir(parents=True)
    with tempfile.TemporaryDirectory() as scratch:
        bench = Bench(args.keep or Path(scratch), args.repeat)
        bench.warm_up()
        for row in args.rows or ROWS:
            for line in getattr(bench, row)():
                print(line, flush=True)


if __name__ == "__main__":
    main()
