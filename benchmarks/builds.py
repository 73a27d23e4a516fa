"""The commands on two cores, each as a ratio to a peer that is timed in the same run.

    python -m benchmarks.builds [ROW…] [--repeat N] [--size SECTIONS] [--commands NAME…] [--keep FOLDER]

Run it in a git checkout, on an idle Linux or macOS machine. With no rows it runs them all, and `shapes` stands for the
eight shapes. docs/speed.md describes them. The exit status is 1 if a row misses its mark.
"""

import argparse
import io
import json
import shutil
import subprocess
import sys
import tempfile
import zipfile
from collections.abc import Callable, Iterator, Mapping, Sequence
from concurrent.futures import ProcessPoolExecutor
from functools import cached_property, partial
from importlib.util import find_spec
from pathlib import Path

from benchmarks.timing import USUAL_ENVIRONMENT, Cost, timed

RELEASE = "7d6b094"
ROOT = Path(__file__).parents[1]
SHAPES = ("mesh", "chain", "joined", "horizons", "variants", "log", "xlsx", "shapefile")
ROWS = ("district", "city", "region", "diff", "rings", "rerun", "edits", *SHAPES)
COMMANDS = ("check", "outage", "build", "edits", "actualise", "diff")
NEXT_YEAR = 2027

Lines = Iterator[tuple[bool, str]]
"""Whether each measurement meets its mark, and its figures."""


def module(name: str, *arguments: object) -> str:
    """Run another benchmark in a process of its own, so that this one stays small."""
    return subprocess.check_output([sys.executable, "-m", f"benchmarks.{name}", *map(str, arguments)], text=True)


def heatrel(*arguments: object, environment: Mapping[str, str] = USUAL_ENVIRONMENT) -> Cost:
    return timed(["-m", "heatrel", *arguments], environment)


def build(config: Path, *options: str, environment: Mapping[str, str] = USUAL_ENVIRONMENT) -> Cost:
    """Into an empty folder."""
    shutil.rmtree(config.with_name("outputs"), ignore_errors=True)
    return heatrel("build", config, "--cores", 2, *options, environment=environment)


def actualise(config: Path) -> Cost:
    shutil.rmtree(next_year(config).parent, ignore_errors=True)
    return heatrel("actualise", config, next_year(config).parent, "--year", NEXT_YEAR)


def next_year(config: Path) -> Path:
    return config.parent.with_name(f"{config.parent.name}-next") / config.name


def diff(config: Path, *options: str) -> Cost:
    return heatrel("diff", config.with_name("outputs"), next_year(config).with_name("outputs"), *options)


def _edit_in_word(volume: Path, edited: Path) -> None:
    import docx

    word = docx.Document(str(volume))
    for paragraph in [one for one in word.paragraphs if one.style.name == "Body Text"][::5]:
        paragraph.add_run(" Осмотрено 12,5 км.")
    word.save(str(edited))


def take_edits(config: Path) -> Cost:
    """After a sentence with a figure has been added to every fifth paragraph of the Word file."""
    edited = config.parent.with_suffix(".docx")
    with ProcessPoolExecutor(1) as apart:  # this process must stay small
        apart.submit(_edit_in_word, config.with_name("outputs") / "volume.docx", edited).result()
    cost = heatrel("edits", config, edited)
    shutil.rmtree(config.with_name("edits"))
    return cost


def lengthen_a_section(config: Path) -> None:
    path = config.with_name("sections.csv")
    headings, first, *others = path.read_text("utf-8").splitlines()
    cells, column = first.split(","), headings.split(",").index("length_m")
    cells[column] = str(float(cells[column]) + 25)
    path.write_text("\n".join([headings, ",".join(cells), *others, ""]), "utf-8")


def each_command(config: Path, wanted: Sequence[str]) -> Iterator[tuple[str, Callable[[], Cost]]]:
    """The commands that are wanted, in the order of a year's work. Each comes once what it needs has been made."""
    commands = {
        "check": partial(heatrel, "check", config),
        "outage": partial(heatrel, "outage", config, "1-1"),
        "build": partial(build, config),
        "edits": partial(take_edits, config),
        "actualise": partial(actualise, config),
        "diff": partial(diff, config),
    }
    for name in (name for name in COMMANDS if name in wanted):
        if name in ("edits", "actualise", "diff") and not config.with_name("outputs").exists():
            build(config)
        if name == "diff":
            actualise(config)
            build(next_year(config), "--only", "docx")
        yield name, commands[name]


class Bench:
    """A method for each row."""

    def __init__(self, folder: Path, repeat: int) -> None:
        self._folder, self._repeat = folder, repeat

    def _pair(self, own: Callable[[], Cost], peer: Callable[[], Cost]) -> tuple[Cost, Cost]:
        """The pair with the median ratio. The machine's speed drifts, so each run follows its peer at once."""
        pairs = [(peer(), own()) for _ in range(self._repeat)]
        theirs, ours = sorted(pairs, key=lambda pair: pair[1].seconds / pair[0].seconds)[self._repeat // 2]
        return ours, theirs

    def _timed(
        self, what: str, own: Callable[[], Cost], peer: Callable[[], Cost], most: float, gib: float = 0
    ) -> Lines:
        """`most` is the greatest ratio by the clock that meets the mark, and `gib` the most memory."""
        ours, theirs = self._pair(own, peer)
        yield ours.seconds <= most * theirs.seconds, f"{what}: {ours.against(theirs, most)}"
        if gib:
            yield ours.mib <= gib * 1024, f"its memory: {ours.mib / 1024:.2f} GiB (at most {gib:g})"

    def _city(self, sections: int, systems: int = 1, valves: bool = True) -> Path:
        folder = self._folder / f"{sections}-in-{systems}{'' if valves else '-plain'}"
        if not folder.exists():
            module("city", folder, "--sections", sections, "--systems", systems, *["--valves"] * valves)
        return folder / "config.yaml"

    def _district(self, name: str, environment: Mapping[str, str] = USUAL_ENVIRONMENT) -> Path:
        if not (self._folder / name).exists():
            heatrel("init", self._folder / name, "--example", "district", environment=environment)
        return self._folder / name / "config.yaml"

    @cached_property
    def _released(self) -> dict[str, str]:
        """The environment in which `heatrel` is the release: its wheel, unpacked, on today's libraries."""
        source, installed = self._folder / "release-source", self._folder / "release"
        archive = subprocess.check_output(["git", "archive", "--format=zip", RELEASE], cwd=ROOT)
        zipfile.ZipFile(io.BytesIO(archive)).extractall(source)
        subprocess.run([sys.executable, "-m", "hatchling", "build", "-t", "wheel"], cwd=source, capture_output=True)
        zipfile.ZipFile(next(source.glob("dist/*.whl"))).extractall(installed)
        environment = USUAL_ENVIRONMENT | {"PYTHONPATH": str(installed)}
        timed(["-m", "compileall", "-q", installed])
        return environment

    def warm_up(self) -> None:
        """Compile the bytecode and fill the disk's cache."""
        build(self._city(60))

    def district(self) -> Lines:
        own, old = self._district("district"), self._district("district-released", self._released)
        peer = partial(build, old, environment=self._released)
        peer()
        yield from self._timed(f"the district against release {RELEASE}", partial(build, own), peer, 0.6)

    def city(self) -> Lines:
        """The release would compile its solver with Numba for a core of 2,000 pipes. These cores have about 220."""
        config = self._city(20_000, 10)
        what = f"20,000 sections as 10 systems against release {RELEASE} (Numba: {bool(find_spec('numba'))})"
        peer = partial(build, config, environment=self._released)
        yield from self._timed(what, partial(build, config), peer, 1, gib=1.5)

    def region(self) -> Lines:
        own, peer = (partial(build, self._city(2000 * systems, systems)) for systems in (100, 10))
        yield from self._timed("200,000 sections as 100 systems against 20,000 as 10", own, peer, 12, gib=6)

    def diff(self) -> Lines:
        build(config := self._city(2000))
        actualise(config)
        build(next_year(config), "--only", "docx")
        own, peer = partial(diff, config, "--no-pdf"), partial(heatrel, "check", config)
        yield from self._timed("diff --no-pdf of 2,000 sections, a year apart, against check", own, peer, 2)

    def rings(self) -> Lines:
        for systems, valves in ((1, True), (1, False), (40, True), (40, False)):
            options = ["--json", "--repeat", self._repeat, *["--sample", 400] * (systems == 1)]
            found = json.loads(module("epanet", self._city(20_000, systems, valves), *options))
            what = f"ring solves of 20,000 sections as {systems}, {'with' if valves else 'without'} valves"
            ratio, least = found["epanet_s"] / found["own_s"], 50 if systems == 1 else 1
            figures = f"{found['failures']} outages in {found['own_s']:.2f} s; q differs by {found['difference']:.1e}"
            yield ratio >= least, f"{what}: {ratio:.1f} times as fast as EPANET (at least {least}); {figures}"

    def rerun(self) -> Lines:
        config = self._city(2000, 10)
        again = partial(heatrel, "build", config, "--cores", 2)

        def after_an_edit() -> Cost:
            lengthen_a_section(config)
            return again()

        for what, own in {"an edit in one of 10 systems": after_an_edit, "no change": again}.items():
            yield from self._timed(f"2,000 sections after {what}, against a build", own, partial(build, config), 1)

    def edits(self) -> Lines:
        long = shutil.copytree(self._city(20_000).parent, self._folder / "in-full") / "config.yaml"
        long.write_text(long.read_text("utf-8") + "report: {detail: full}\n", "utf-8")
        for name, config in {"the district": self._district("district"), "20,000 sections in full": long}.items():
            own, peer = partial(take_edits, config), partial(build, config)
            yield from self._timed(f"taking in the edits of {name}, against its build", own, peer, 0.33)

    def shape(self, shape: str, size: int, commands: Sequence[str]) -> Lines:
        configs = [self._folder / f"{shape}-{sections}" / "config.yaml" for sections in (size, 10 * size)]
        for config, sections in zip(configs, (size, 10 * size), strict=True):
            module("shapes", shape, config.parent, sections)
        for (name, small), (_, large) in zip(*(each_command(config, commands) for config in configs), strict=True):
            ours, theirs = self._pair(large, small)
            is_met, memory = ours.seconds <= 10 * theirs.seconds and ours.mib <= 10 * theirs.mib, ours.mib / theirs.mib
            yield is_met, f"{shape}, {name}, {size} → {10 * size}: memory {memory:.1f}, {ours.against(theirs, 10)}"


def _until_failure(lines: Lines) -> Lines:
    """A command that fails ends its own row, and the others go on."""
    try:
        yield from lines
    except SystemExit as failure:
        yield False, str(failure)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("rows", nargs="*", metavar="ROW", help=", ".join(ROWS))
    parser.add_argument("--repeat", type=int, default=1, metavar="N", help="take the median of so many pairs")
    parser.add_argument("--size", type=int, default=300, metavar="SECTIONS", help="of a shape's smaller town")
    parser.add_argument("--commands", nargs="+", choices=COMMANDS, default=COMMANDS, help="to time on the shapes")
    parser.add_argument("--keep", type=Path, metavar="FOLDER", help="a new folder in which to leave the projects")
    args = parser.parse_args()
    rows = [row for name in args.rows or ROWS for row in (SHAPES if name == "shapes" else [name])]
    if unknown := set(rows) - set(ROWS):
        parser.error(f"there is no row {', '.join(sorted(unknown))}")
    if args.keep:
        args.keep.mkdir(parents=True)
    missed = False
    with tempfile.TemporaryDirectory() as scratch:
        bench = Bench((args.keep or Path(scratch)).absolute(), args.repeat)
        bench.warm_up()
        for row in rows:
            lines = bench.shape(row, args.size, args.commands) if row in SHAPES else getattr(bench, row)()
            for is_met, line in _until_failure(lines):
                print("ok  " if is_met else "MISS", line, flush=True)
                missed |= not is_met
    return int(missed)


if __name__ == "__main__":
    sys.exit(main())
