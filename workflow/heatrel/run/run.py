"""One run of the workflow: what is to be built, and a hash of all that each rule depends on."""

import importlib.metadata
import json
import os
from collections.abc import Iterable, Sequence
from functools import cached_property, reduce
from pathlib import Path
from typing import Any

from pydantic import BaseModel

from heatrel import __version__
from heatrel.ingest.config import load_settings
from heatrel.ingest.locate import beside, find_files, input_files, shown_name
from heatrel.ingest.reading import load_reading
from heatrel.project import resources
from heatrel.project.files import digest, file_hash, files_digest
from heatrel.project.folder import FORMATS, MANIFEST, OUTDATED, TABLE_FOLDERS, WORK, default_output
from heatrel.project.messages import Finding, InputError, Lang, locale_language
from heatrel.project.messages.log import Log, finding
from heatrel.project.settings import PRESENTATION, Settings
from heatrel.run import stages
from heatrel.run.edits import edit_files

_LIBRARIES = ["numpy", "pandas", "scipy", "python-calamine", "pyogrio"]
_LIBRARIES += ["matplotlib", "weasyprint", "reportlab", "fonttools", "pypdf"]


class Stamp(BaseModel):
    """What shows whether some files have been saved or moved since, even if they were then put back."""

    files: str
    """A hash of their names, sizes and dates."""
    folders: dict[Path, int]
    """When each folder above them was last changed."""

    def differs_from(self, earlier: "Stamp") -> bool:
        """A folder changes whenever a file comes or goes, as Excel's lock does. Only a move leaves its date behind."""
        changed = (folder for folder, when in self.folders.items() if when != earlier.folders.get(folder))
        moved = (one.is_symlink() or self.folders[one] - one.stat().st_mtime_ns > 1e6 for one in changed)
        return self.files != earlier.files or any(moved)


class Run(BaseModel):
    """What the steps need to know. The Snakefile and a cluster's jobs read it from the work folder."""

    config: Path
    output: Path
    work: Path
    """The output folder's `work`. In a dry run, a temporary folder that stands in for it."""
    settings: Settings
    formats: list[str]
    lang: Lang
    input_hashes: dict[str, str]
    input_bytes: int
    program: str
    """A hash of heatrel itself."""
    inputs_key: str
    """A hash of the user's tables, and of what is said about the other files among them."""
    volume_key: str
    """A hash of the templates, of the previous version and of the edits made in Word."""
    stamps: dict[str, Stamp]
    """Of the files behind those two hashes, `inputs` and `volume`, before the hashes were taken."""
    word_file: str | None = None
    """The hash of the output folder's volume.docx, whose edits were taken in as the run began."""

    @cached_property
    def _data(self) -> dict[str, Any]:
        return self.settings.as_data()

    def values(self, keys: Iterable[str]) -> dict[str, Any]:
        """Some settings by their keys, such as `norms` or `method.rate`."""
        return {key: reduce(dict.__getitem__, key.split("."), self._data) for key in sorted(keys)}

    @property
    def has_volume(self) -> bool:
        return "pdf" in self.formats or "docx" in self.formats

    @property
    def build(self) -> str:
        """A hash of all that changes a page. The manifest records it."""
        return digest(self.program, self.inputs_key, self.volume_key, json.dumps(self._data))

    def _calculation_settings(self, rule: str) -> set[str] | None:
        """The settings that a rule of the calculation may read. None for a rule that also reads the templates."""
        if rule in stages.STAGES:
            return stages.settings_of(stages.STAGES[rule])
        if rule in ("results", "geojson"):
            return self._data.keys() - PRESENTATION
        return stages.ingest_settings() if rule == "ingest" else None

    def key(self, rule: str) -> str:
        """A hash of all that a rule's outputs depend on."""
        if (settings := self._calculation_settings(rule)) is not None:
            return digest(self.program, self.inputs_key, json.dumps(self.values(settings)))
        return digest(self.build, *self.formats) if rule in ("revisions", "publish") else self.build

    def was_disturbed(self, rule: str) -> bool:
        """Whether a user's file that a rule reads has been saved since the run began, even if it was then put back."""
        if rule == "publish" or (rule != "ingest" and self._calculation_settings(rule) is not None):
            return False
        group = "inputs" if rule == "ingest" else "volume"
        return _stamp(self.config, self.output, self.settings, group).differs_from(self.stamps[group])

    def memory_mb(self, base_mb: float, per_input_mb: float) -> int:
        """What a job asks a cluster for: a fixed part, and a part for each megabyte of the user's tables."""
        return round(base_mb + per_input_mb * self.input_bytes / 1e6)

    @property
    def templates(self) -> Path | None:
        return _path_setting(self.config, self.settings.report.templates)

    @property
    def previous(self) -> Path | None:
        return _path_setting(self.config, self.settings.previous)


def _path_setting(config: Path, text: str | None) -> Path | None:
    return beside(config, text) if text else None


def _files_under(folder: Path | None, left_out: Iterable[str] = ()) -> list[Path]:
    """Every file in a folder and its subfolders, but for those with some names."""
    paths = []
    for parent, inner, files in os.walk(folder, followlinks=True) if folder else ():
        inner[:] = set(inner).difference(left_out)
        paths += [path for name in files if (path := Path(parent, name)).is_file()]
    return sorted(paths)


def _volume_files(config: Path, settings: Settings) -> dict[str, Path]:
    """The templates, the edits and the previous version's files, under names that hold wherever the project lies."""
    own, previous = _path_setting(config, settings.report.templates), _path_setting(config, settings.previous)
    patterns = (MANIFEST, FORMATS["docx"], *(f"{name}/*.csv" for name in TABLE_FOLDERS))
    groups = [(resources.TEMPLATES, _files_under(resources.TEMPLATES)), (own, _files_under(own))]
    groups.append((config.absolute().parent, edit_files(config)))
    groups += [(previous, sorted(previous.glob(pattern))) for pattern in patterns if previous]
    return {
        f"{number}/{path.relative_to(folder or '').as_posix()}": path
        for number, (folder, paths) in enumerate(groups)
        for path in paths
    }


def unapplied_rules(templates: Path | None) -> list[Finding]:
    """What is said of a firm's stylesheet on a machine that cannot apply it."""
    if templates is None or not (templates / "style.css").is_file():
        return []
    from heatrel.report.compose.library import Library
    from heatrel.report.pdf.pango import pango_findings

    return pango_findings(Library(templates).text("style.css"))


def _volume_key(config: Path, settings: Settings) -> str:
    """It changes when Pango is installed, so that the PDF is then made again with the firm's stylesheet."""
    hashes = {name: file_hash(path) for name, path in _volume_files(config, settings).items()}
    return digest(json.dumps([hashes, bool(unapplied_rules(_path_setting(config, settings.report.templates)))]))


def _inputs_said(config: Path, settings: Settings) -> str:
    """The names of the project's files, ignored ones too, and the remarks on those that are not opened."""
    log = Log()
    names = [file.shown for file in find_files(config, settings, load_reading(config), log)]
    return json.dumps([config.name, names, *(found.record() for found in log.findings)])


def _stamp(config: Path, output: Path, settings: Settings, group: str) -> Stamp:
    """Of the `inputs`, or of the files that the `volume` is made from."""
    paths = input_files(config, settings) if group == "inputs" else _volume_files(config, settings).values()
    stats = ((path, path.stat()) for path in paths)
    stamps = (ascii((str(path), stat.st_ino, stat.st_size, stat.st_mtime_ns, stat.st_ctime_ns)) for path, stat in stats)
    folders = {folder for own in {path.parent for path in paths} for folder in (own, *own.parents)}
    return Stamp(
        files=digest(_inputs_said(config, settings) if group == "inputs" else "", *stamps),
        folders={folder: folder.lstat().st_ctime_ns for folder in sorted(folders - {*output.parents})},
    )


def _program_digest() -> str:
    """A hash of the code, its data files, the rules, and the versions of the libraries that shape the outputs."""
    paths = _files_under(resources.PACKAGE, ("__pycache__", "bundle"))
    paths += [*_files_under(resources.ROOT / "workflow" / "rules"), resources.SNAKEFILE]
    paths.append(resources.TEMPLATES / "russian.yaml")  # no firm may change it, and the cached figures hold its words
    return digest(__version__, *(files_digest([path]) for path in paths), *map(importlib.metadata.version, _LIBRARIES))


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
    inputs = sorted(input_files(config, settings))
    _guard_paths(config, output, settings)
    stamps = {group: _stamp(config, output, settings, group) for group in ("inputs", "volume")}
    given = {shown_name(config, path): file_hash(path) for path in inputs}
    return Run(
        config=config,
        output=output,
        work=output / WORK,
        settings=settings,
        formats=[name for name in FORMATS if not only or name in only],
        lang=lang or locale_language(),
        input_hashes=hash_inputs(config, settings),
        input_bytes=sum(path.stat().st_size for path in inputs),
        program=_program_digest(),
        inputs_key=digest(json.dumps(given), _inputs_said(config, settings)),
        volume_key=_volume_key(config, settings),
        stamps=stamps,
    )
