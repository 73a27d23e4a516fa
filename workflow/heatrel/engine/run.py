"""One run of the workflow: what is to be built, and the hashes that say what has to be made again.

Snakemake goes by dates, which miss an input replaced by an older file, a removed input and changed code. So
the first file of the calculation and that of the volume carry, in their names, a hash of all that they depend
on. Every rule works inside the folder's `work`, on short ASCII names; the user's paths never reach a shell.
"""

import importlib.metadata
import json
import os
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

from filelock import FileLock, Timeout
from pydantic import BaseModel

from heatrel import __version__, resources
from heatrel.files import digest, file_hash, files_digest, remove, write_bytes, write_json
from heatrel.folder import FORMATS, MANIFEST, OUTDATED, TABLE_FOLDERS, WORK, default_output, is_intact, settle
from heatrel.ingest.config import load_settings
from heatrel.ingest.recognise.locate import beside, input_files
from heatrel.messages import InputError, Lang, RunError, Text, locale_language
from heatrel.settings import PRESENTATION, Settings

RUN_FILE = Path("run.json")
ERRORS = Path("errors")
_LIBRARIES = ("numpy", "pandas", "scipy", "matplotlib", "weasyprint", "reportlab")


class Run(BaseModel):
    """What the steps need to know. It is stored in the work folder while the run holds the lock."""

    config: Path
    output: Path
    settings: Settings
    formats: list[str]
    no_pdf: Text | None = None
    """Why the PDF was asked for and cannot be made."""
    lang: Lang
    input_hashes: dict[str, str]
    input_bytes: int
    program: str
    calculation: str
    """A hash of the program, the inputs and the settings that change a figure."""
    build: str
    """A hash of that, and of all else that changes a page."""

    @property
    def work(self) -> Path:
        return self.output / WORK

    @property
    def ingested(self) -> str:
        """The first file of the calculation."""
        return f"ingest-{self.calculation}.json"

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

    def cache(self, kind: str) -> Path:
        """A folder of files named by their content, which later runs of the same program reuse."""
        return self.work / "cache" / self.program[:8] / kind


def _path_setting(config: Path, text: str | None) -> Path | None:
    return beside(config, text) if text else None


def _tree_digest(folder: Path | None, pattern: str = "*") -> str:
    paths = sorted(path for path in folder.rglob(pattern) if path.is_file()) if folder else []
    return digest(*(f"{path.relative_to(folder or '').as_posix()} {file_hash(path)}" for path in paths))


def _program_digest() -> str:
    code = [_tree_digest(resources.PACKAGE, "*.py"), _tree_digest(resources.ROOT / "workflow" / "rules", "*.smk")]
    return digest(__version__, *code, *map(importlib.metadata.version, _LIBRARIES))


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
            raise InputError.of(
                "no_such_path", f"`{key}`: there is no {path}", f"`{key}`: не найден путь {path}", file=config.name
            )
        path = path.resolve()
        holds_output = output.resolve().is_relative_to(path) if key == "report.templates" else path == output.resolve()
        if holds_output or any(path.is_relative_to(target) for target in written):
            raise InputError.of(
                "output_over_input",
                f"the output folder {output} would mix with `{key}`; choose another with -o",
                f"папка результатов {output} пересекается с `{key}`; укажите другую ключом -o",
                file=config.name,
            )


def plan_run(config: Path, output: Path | None = None, only: Sequence[str] = (), lang: Lang | None = None) -> Run:
    """Read the settings and hash the files. Nothing is written."""
    config = config.absolute()
    output = (output or default_output(config)).absolute()
    if unknown := set(only) - {"results", *FORMATS}:
        names = ", ".join(sorted(unknown))
        raise InputError.of("unknown_format", f"unknown format: {names}", f"неизвестный формат: {names}")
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
    looks = [_tree_digest(resources.TEMPLATES), _tree_digest(_path_setting(config, settings.report.templates))]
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
        build=digest(calculation, json.dumps(data), *looks, files_digest(stored)),
    )


def _tidy(run: Run) -> None:
    """Clear away what other builds and killed steps left."""
    work = run.work
    current = (run.calculation, run.build, run.program[:8])
    patterns = ("ingest-*.json", "looks-*.json", "document-*", "changes-*", "cache/*")
    marked = [path for pattern in patterns for path in work.glob(pattern)]
    stale = [path for path in marked if not path.stem.endswith(current)]
    receipts = [] if is_intact(run.output, run.build) else list(work.glob("published-*.json"))
    drafts = [path for pattern in (".*.draft", "*/.*.draft", "cache/*/*/.*.draft") for path in work.glob(pattern)]
    for path in [*stale, *receipts, *drafts, work / ERRORS]:
        remove(path)


def _without_missing_pdf(run: Run) -> Run:
    if "pdf" not in run.formats or (run.work / run.receipt).exists():
        return run
    from heatrel.report.pdf import pango_problem  # slow, and not needed once the PDF is made

    if (problem := pango_problem()) is None:
        return run
    return run.model_copy(update={"formats": [name for name in run.formats if name != "pdf"], "no_pdf": problem})


@contextmanager
def holding(run: Run) -> Iterator[Run]:
    """Lock the output folder and get it ready. The system drops the lock when the process dies."""
    run.work.mkdir(parents=True, exist_ok=True)
    lock = FileLock(run.work / "lock", blocking=False)
    try:
        lock.acquire()
    except Timeout:
        raise RunError.of(
            "folder_in_use",
            "another run is using this output folder; wait for it, or choose another with -o",
            "эта папка результатов занята другим запуском; дождитесь его окончания или укажите другую ключом -o",
            file=str(run.output),
        ) from None
    try:
        write_bytes(run.work / ".gitignore", b"*\n")
        settle(run.output)
        _tidy(run)
        if not (looks := run.work / f"looks-{run.build}.json").exists():
            write_json(looks, {key: run.settings.as_data()[key] for key in sorted(PRESENTATION)})
        run = _without_missing_pdf(run)
        write_bytes(run.work / RUN_FILE, run.model_dump_json(by_alias=True, indent=2).encode())
        yield run
    finally:
        lock.release()


def stored_run(work: Path = Path()) -> Run:
    return Run.model_validate_json((work / RUN_FILE).read_bytes())


def usual_shards() -> int:
    """How many jobs share a heavy step. The outputs do not depend on it."""
    return min(8, os.cpu_count() or 1)
