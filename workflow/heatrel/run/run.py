"""One run of the workflow: what is to be built, and the hashes that say what has to be made again.

Snakemake goes by dates, which miss an input replaced by an older file, and by records of `params`, which a kill can
lose. So each step also has an output whose name holds a hash of all that the step depends on. Every rule works
inside the folder's `work`, on short ASCII names; the user's paths never reach a shell.
"""

import importlib.metadata
import json
import math
import os
import re
import shutil
import tempfile
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from functools import cached_property, reduce
from pathlib import Path
from typing import Any

from filelock import FileLock, Timeout
from pydantic import BaseModel

from heatrel import __version__
from heatrel.ingest.config import load_settings
from heatrel.ingest.locate import beside, input_files
from heatrel.project import resources
from heatrel.project.files import digest, file_hash, files_digest, remove, write_bytes
from heatrel.project.folder import (
    FORMATS,
    MANIFEST,
    OUTDATED,
    TABLE_FOLDERS,
    WORK,
    claim,
    default_output,
    is_intact,
    refuse_foreign,
    settle,
)
from heatrel.project.messages import InputError, Lang, RunError, Text, locale_language
from heatrel.project.messages.log import finding
from heatrel.project.settings import PRESENTATION, Settings
from heatrel.run import stages
from heatrel.run.cache import Cache

RUN_FILE = Path("run.json")
ERRORS = Path("errors")
_HASHED = re.compile(r"(.*-)?([0-9a-f]{20}|[0-9a-f]{8})")
# About 300 and 100,000 sections.
_SMALL_INPUT_BYTES, _LARGE_INPUT_BYTES = 50_000, 15_000_000
_LIBRARIES = ("numpy", "pandas", "scipy", "matplotlib", "weasyprint", "reportlab", "python-calamine", "pyogrio")


class Run(BaseModel):
    """What the steps need to know. It is stored in the work folder while the run holds the lock."""

    config: Path
    output: Path
    settings: Settings
    formats: list[str]
    no_pdf: Text | None = None
    """Never set: the PDF can be made on any machine."""
    lang: Lang
    input_hashes: dict[str, str]
    input_bytes: int
    program: str
    calculation: str
    """A hash of the program, the inputs and the settings that change a figure."""
    build: str
    """A hash of that, and of all else that changes a page."""
    stand_in: Path | None = None
    """In a dry run, the temporary folder that is taken for the work folder."""

    @property
    def dry(self) -> bool:
        """Whether Snakemake only describes the run, so that nothing may be written."""
        return self.stand_in is not None

    @property
    def work(self) -> Path:
        return self.stand_in or self.output / WORK

    @property
    def is_small(self) -> bool:
        """Whether loading the libraries takes longer than the work, so that each is best loaded by one worker."""
        return self.input_bytes < _SMALL_INPUT_BYTES

    @property
    def is_large(self) -> bool:
        return self.input_bytes > _LARGE_INPUT_BYTES

    def memory_mb(self, base_mb: float, per_input_mb: float) -> int:
        """A fixed part, and a part for each megabyte of the user's tables."""
        return round(base_mb + per_input_mb * self.input_bytes / 1e6)

    def memory_budget_mb(self, cores: int) -> int:
        """For every two cores, room for `compose` beside `workbook`, but not for two stages."""
        return math.ceil(cores / 2) * self.memory_mb(1200, 67)

    @property
    def solver_threads(self) -> int:
        """The cores for a rule that solves rings. Threads pay only where one network's arrays are long."""
        return usual_shards() if self.is_large else 1

    @property
    def shards(self) -> int:
        return 1 if self.is_small else usual_shards()

    @cached_property
    def _data(self) -> dict[str, Any]:
        return self.settings.as_data()

    def values(self, keys: Iterable[str]) -> dict[str, Any]:
        """Some settings by their keys, such as `norms` or `method.rate`."""
        return {key: reduce(dict.__getitem__, key.split("."), self._data) for key in sorted(keys)}

    def key(self, settings: Iterable[str]) -> str:
        """A hash of the program, the user's tables and some settings."""
        return digest(self.program, json.dumps([self.input_hashes, self.values(settings)]))

    def record(self, stage: stages.Stage) -> str:
        """The file that a stage writes last. It holds the stage's settings and findings."""
        return f"steps/{stage.name}/record-{self.key(stages.settings_of(stage))}.json"

    @property
    def ingested(self) -> str:
        """The record of reading the user's tables."""
        return f"steps/ingest/record-{self.key(stages.ingest_settings())}.json"

    @property
    def outages(self) -> str:
        """The folder in which the shares of the outages say that they are done."""
        return f"steps/outages/{self.key(stages.outage_settings())}"

    @property
    def collected(self) -> str:
        """The record of putting the result tables together."""
        return f"steps/results/record-{self.calculation}.json"

    def made(self, kind: str) -> str:
        """The file of a format, before it is published. Only the GIS layer has no use for titles and templates."""
        return f"volume/{self.calculation if kind == 'geojson' else self.build}.{kind}"

    @property
    def receipt(self) -> str:
        """The last file of the workflow."""
        return f"published-{digest(self.build, *self.formats)}.json"

    @property
    def templates(self) -> Path | None:
        return _path_setting(self.config, self.settings.report.templates)

    @property
    def previous(self) -> Path | None:
        return _path_setting(self.config, self.settings.previous)

    def cache(self, kind: str = "") -> Path:
        """The cache's folder, or one in it."""
        return self.work / "cache" / self.program[:8] / kind

    @property
    def cached(self) -> Cache:
        return Cache(self.cache())


def _path_setting(config: Path, text: str | None) -> Path | None:
    return beside(config, text) if text else None


def _tree_digest(folder: Path | None, left_out: Iterable[str] = ()) -> str:
    """A hash of every file under a folder, but for the subfolders with some names."""
    if folder is None:
        return digest()
    paths = []
    for parent, inner, files in os.walk(folder):
        inner[:] = set(inner).difference(left_out)
        paths += [path for name in files if (path := Path(parent, name)).is_file()]
    return digest(*(f"{path.relative_to(folder).as_posix()} {file_hash(path)}" for path in sorted(paths)))


def _program_digest() -> str:
    """A hash of the code, its data files, the rules, and the versions of the libraries that shape the outputs."""
    package = _tree_digest(resources.PACKAGE, ("__pycache__", "bundle"))
    rules = _tree_digest(resources.ROOT / "workflow" / "rules"), file_hash(resources.SNAKEFILE)
    return digest(__version__, package, *rules, *map(importlib.metadata.version, _LIBRARIES))


def hash_inputs(config: Path, settings: Settings) -> dict[str, str]:
    """The SHA-256 of each of the user's tables, by file name."""
    return {path.name: file_hash(path) for path in sorted(input_files(config, settings))}


def _guard_paths(config: Path, output: Path, settings: Settings) -> None:
    """Refuse a folder whose files would be written over, or taken for, what the user gave."""
    written = [(output / name).resolve() for name in (WORK, OUTDATED, *TABLE_FOLDERS, *FORMATS.values())]
    paths = {
        "inputs": beside(config, settings.inputs),
        "previous": _path_setting(config, settings.previous),
        "report.templates": _path_setting(config, settings.report.templates),
    }
    for key, path in paths.items():
        if path is None:
            continue
        if not path.exists():
            raise InputError([finding("no_such_path", {"file": config.name}, key=key, path=path)])
        path = path.resolve()
        holds_output = output.resolve().is_relative_to(path) if key == "report.templates" else path == output.resolve()
        if holds_output or any(path.is_relative_to(target) for target in written):
            raise InputError([finding("output_over_input", {"file": config.name}, key=key, output=output)])


def plan_run(config: Path, output: Path | None = None, only: Sequence[str] = (), lang: Lang | None = None) -> Run:
    """Read the settings and hash the files. Nothing is written."""
    config = config.absolute()
    output = (output or default_output(config)).absolute()
    if unknown := set(only) - {"results", *FORMATS}:
        raise InputError([finding("unknown_format", names=", ".join(sorted(unknown)))])
    settings = load_settings(config)
    input_hashes, program, data = hash_inputs(config, settings), _program_digest(), settings.as_data()
    _guard_paths(config, output, settings)
    figures = {key: value for key, value in data.items() if key not in PRESENTATION}
    calculation = digest(program, json.dumps([input_hashes, figures]))
    previous = _path_setting(config, settings.previous)
    stored = (
        [*previous.glob(MANIFEST), *(p for name in TABLE_FOLDERS for p in previous.glob(f"{name}/*.csv"))]
        if previous
        else []
    )
    templates = [_tree_digest(resources.TEMPLATES), _tree_digest(_path_setting(config, settings.report.templates))]
    return Run(
        config=config,
        output=output,
        settings=settings,
        formats=[name for name in FORMATS if not only or name in only],
        lang=lang or locale_language(),
        input_hashes=input_hashes,
        input_bytes=sum(path.stat().st_size for path in input_files(config, settings)),
        program=program,
        calculation=calculation,
        build=digest(calculation, json.dumps(data), *templates, files_digest(stored)),
    )


def _tidy(run: Run) -> None:
    """Clear away what other builds and killed steps left."""
    work = run.work
    current = (run.calculation, run.build, run.program[:8], Path(run.outages).name)
    patterns = ("ingest-*.json", "looks-*.json", "document-*", "changes-*", "volume/*", "cache/*", "steps/outages/*")
    hashed = [path for pattern in patterns for path in work.glob(pattern) if _HASHED.fullmatch(path.stem)]
    stale = [path for path in hashed if not path.stem.endswith(current)]
    receipts = [] if is_intact(run.output, run.build) else list(work.glob(f"published-{'[0-9a-f]' * 20}.json"))
    drafts = [path for folder in (".", "*", "steps/*", "cache/*/*") for path in work.glob(f"{folder}/.*.draft")]
    for path in [*stale, *receipts, *drafts, work / ERRORS]:
        remove(path)


def _drop_pdf_set_without_pango(run: Run) -> None:
    """Once Pango has been installed, the PDF is made again, now with the firm's stylesheet."""
    if "pdf" in run.formats and (pages := run.cached.pages_without_pango()):
        from heatrel.report.pdf import pango_problem  # slow, where it succeeds

        if not pango_problem():
            for path in (*pages, run.work / run.made("pdf"), run.work / run.receipt):
                remove(path)


@contextmanager
def holding(run: Run) -> Iterator[Run]:
    """Lock the output folder and get it ready. The system drops the lock when the process dies."""
    claim(run.output)
    lock = FileLock(run.work / "lock", blocking=False)
    try:
        lock.acquire()
    except Timeout:
        raise RunError([finding("folder_in_use", {"file": str(run.output)})]) from None
    try:
        write_bytes(run.work / ".gitignore", b"*\n")
        (run.work / "logs").mkdir(exist_ok=True)  # a queue writes there before any rule has run
        settle(run.output)
        _tidy(run)
        _drop_pdf_set_without_pango(run)
        write_bytes(run.work / RUN_FILE, run.model_dump_json(by_alias=True, indent=2).encode())
        yield run
    finally:
        lock.release()


def _copy_in_outline(source: str, target: str) -> None:
    """Copy a file's name and date. Only Snakemake's own records are needed whole."""
    Path(target).write_bytes(Path(source).read_bytes() if ".snakemake" in Path(source).parts else b"")
    shutil.copystat(source, target)


@contextmanager
def looking(run: Run) -> Iterator[Run]:
    """The run for a dry run. Snakemake writes wherever it works, so it is given an outline of the work folder."""
    refuse_foreign(run.output)
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        dry = run.model_copy(update={"stand_in": Path(folder) / WORK})
        with suppress(OSError):  # there is none yet, or another run is changing it
            shutil.copytree(run.work, dry.work, False, shutil.ignore_patterns("cache", "lock"), _copy_in_outline)
        dry.work.mkdir(exist_ok=True)
        _tidy(dry)
        yield dry


def stored_run(work: Path = Path()) -> Run:
    return Run.model_validate_json((work / RUN_FILE).read_bytes())


def usual_shards() -> int:
    """How many jobs share a heavy step. The outputs do not depend on it."""
    return min(8, os.cpu_count() or 1)
