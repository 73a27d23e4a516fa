"""The files that a volume is composed from: the user's where they have one, else the built-in ones."""

import base64
import difflib
import os
import posixpath
from contextlib import suppress
from copy import deepcopy
from dataclasses import dataclass
from pathlib import Path
from typing import Any
from urllib.parse import unquote

import jinja2
import yaml

from heatrel.ingest.formats.encoding import decode
from heatrel.project.messages import Finding, InputError, RunError, refuse_errors
from heatrel.project.messages.log import Log, finding, wording
from heatrel.project.resources import TEMPLATES
from heatrel.report.document.drawings import Picture
from heatrel.report.layout.pictures import picture_of
from heatrel.report.russian.words import RUSSIAN, built_in

_LOGOS = ("logo.png", "logo.jpg", "logo.jpeg")
_REFERENCES = ("reference.docx", "reference.dotx")
_IMAGE_SIGNATURES = (b"\x89PNG\r\n\x1a\n", b"\xff\xd8\xff")
_WITHDRAWN = frozenset({"chapters", "decided", "abridged"})
"""Names that a firm's templates may not use. The first two are for the built-in ones alone."""
PAGE_STYLE = "web/page.css"
"""The one file of the web page that a firm may add to."""
BUILT_IN = "heatrel/"
"""With this prefix, a user's template includes the built-in one that it replaces."""


@dataclass(frozen=True)
class TemplateLine:
    """A line of a template."""

    file: str = ""
    line: int | None = None

    def error(self, en: str, ru: str) -> RunError:
        return InputError.of("bad_template", en, ru, file=self.file, row=self.line)

    def refusal(self, code: str, **values: Any) -> RunError:
        """An error at this line, in the catalogue's words."""
        text = wording(code, **values)
        return self.error(text.en, text.ru)


def _names(folder: Path) -> list[str]:
    paths = (Path(parent, name) for parent, _, names in os.walk(folder, followlinks=True) for name in names)
    return sorted(path.relative_to(folder).as_posix() for path in paths if path.is_file())


def _read(path: Path) -> str:
    return decode(path.read_bytes(), Log(file=str(path))).replace("\r\n", "\n")


def _merged(default: Any, own: Any, place: TemplateLine, key: str = "") -> Any:
    """The user's entries over the built-in ones, so that theirs need list only what differs."""
    if isinstance(default, dict) and isinstance(own, dict):
        return default | {name: _merged(default.get(name), own[name], place, name) for name in own}
    if default is not None and type(default) is not type(own):
        raise place.refusal("bad_template.form", key=key or Path(place.file).name)
    return own


class Library(jinja2.BaseLoader):
    """Finds a file by its name. Only what lies in the two folders can be found."""

    def __init__(self, folder: Path | None) -> None:
        if folder is not None and not folder.is_dir():
            raise TemplateLine(str(folder)).refusal("bad_template.no_folder")
        self.own = {name: folder / name for name in _names(folder)} if folder else {}
        self._own_files = set(map(str, self.own.values()))
        self._built_in = {name: TEMPLATES / name for name in _names(TEMPLATES)}
        self._files = self._built_in | {BUILT_IN + name: path for name, path in self._built_in.items()} | self.own
        self.used: set[str] = set()
        self.copies = [name for name in self.own if name in self._built_in and "/" not in name and name.endswith(".md")]
        """The firm's files that stand in for built-in text."""

    def is_own(self, file: str) -> bool:
        return file in self._own_files

    def text(self, name: str) -> str:
        self.used.add(name)
        return _read(self._files[name]) if name in self._files else ""

    def get_source(self, environment: jinja2.Environment, template: str) -> tuple[str, str, None]:
        if template not in self._files:
            raise jinja2.TemplateNotFound(template)
        if template in self.own and (found := self._withdrawn_names(environment, template)):
            raise InputError(found)
        return self.text(template), str(self._files[template]), None

    def data(self, name: str) -> dict[str, Any]:
        """A YAML file's entries."""
        default = deepcopy(built_in(name))
        if name not in self.own:
            return default
        try:
            own = yaml.safe_load(self.text(name))
        except yaml.YAMLError as error:
            where = getattr(error, "problem_mark", None)
            cause = getattr(error, "problem", error)
            place = TemplateLine(str(self.own[name]), where and where.line + 1)
            raise place.refusal("bad_template.yaml", cause=cause) from error
        return _merged(default, own or {}, TemplateLine(str(self.own[name])))

    def logo(self) -> str:
        """The user's logo in base 64, or nothing."""
        path = next((path for name, path in self.own.items() if name.lower() in _LOGOS), None)
        content = path.read_bytes() if path else b""
        if path and not content.startswith(_IMAGE_SIGNATURES):
            raise TemplateLine(str(path)).refusal("bad_template.logo")
        return base64.b64encode(content).decode("ascii")

    def reference(self) -> str:
        """The firm's Word file of styles and stamps in base 64, or nothing."""
        for path in (path for name, path in self.own.items() if name.lower() in _REFERENCES):
            from heatrel.report.word.opened import OpenedFile

            try:
                OpenedFile(content := path.read_bytes())
            except ValueError as error:
                raise TemplateLine(str(path)).refusal("bad_template.reference") from error
            return base64.b64encode(content).decode("ascii")
        return ""

    def line_with(self, typed: str) -> TemplateLine:
        """The first line of the firm's Markdown that has this text, as far as it can be told."""
        files = [path for name, path in self.own.items() if name in self.used and name.endswith(".md")]
        lines = ((path, *line) for path in files for line in enumerate(_read(path).split("\n"), 1))
        found = (TemplateLine(str(path), number) for path, number, line in lines if typed in line)
        return next(found, TemplateLine(str(files[0]) if len(files) == 1 else ""))

    def file_with(self, cells: list[str]) -> str:
        """The name of the firm's Markdown file whose tables have most of these cells, if one has any."""
        files = (name for name in self.own if name in self.used and name.endswith(".md"))
        typed = {name: {cell.strip() for cell in self.text(name).split("|")}.intersection(cells) for name in files}
        return max(filter(typed.get, typed), key=lambda name: len(typed[name]), default="")

    def picture(self, typed: str) -> Picture:
        """A picture in the firm's folder, named from that folder or from `own/`, in any case, as on Windows."""
        files, name = {name.casefold(): path for name, path in self.own.items()}, typed.replace("\\", "/").casefold()
        names = (
            posixpath.normpath(start + form) for form in (name, unquote(name).casefold()) for start in ("", "own/")
        )
        if (path := next(filter(None, map(files.get, names)), None)) is None:
            raise self.line_with(typed).refusal("bad_template.no_picture", name=typed)
        try:
            return picture_of(path.read_bytes())
        except ValueError as error:
            raise TemplateLine(str(path)).refusal("bad_template.picture") from error

    def _withdrawn_names(self, environment: jinja2.Environment, name: str) -> list[Finding]:
        """An error for the first use of a withdrawn name in a firm's file, unless the file gives it a value itself."""
        names = []
        with suppress(jinja2.TemplateSyntaxError):  # reported when the file is run
            names = list(environment.parse(self.text(name)).find_all(jinja2.nodes.Name))
        unset = _WITHDRAWN - {node.name for node in names if node.ctx != "load"}
        first = min((node for node in names if node.name in unset), key=lambda node: node.lineno, default=None)
        if first is None:
            return []
        code = "bad_template.withdrawn_copy" if name in self.copies else "bad_template.withdrawn"
        return [finding(code, {"file": str(self.own[name]), "row": first.lineno}, name=first.name, template=name)]

    def refuse_withdrawn(self, environment: jinja2.Environment) -> None:
        """Refuse, all at once, the files that rely on what is withdrawn, even those that this volume does not need."""
        used, found = set(self.used), []
        for name in (name for name in self.own if name in self._built_in):
            if name.endswith(".md"):
                found += self._withdrawn_names(environment, name)
            elif name.startswith("web/") and name != PAGE_STYLE:
                found.append(finding("bad_template.web", {"file": str(self.own[name])}))
        self.used = used
        refuse_errors(found)

    def refuse_misnamed(self) -> None:
        """Refuse a file that would have no effect: one named almost like a template, or a changed `russian.yaml`."""
        if RUSSIAN in self.own and self.data(RUSSIAN) != built_in(RUSSIAN):
            raise TemplateLine(str(self.own[RUSSIAN])).refusal("bad_template.fixed")
        for name in sorted(self.own.keys() - self.used - self._built_in.keys()):
            misplaced = [known for known in self._built_in if known == f"own/{name}"]
            near = misplaced or difflib.get_close_matches(name.lower(), self._built_in, n=1, cutoff=0.8)
            if near and name.lower().endswith((".md", ".yaml", ".yml", ".css", ".txt")):
                raise TemplateLine(str(self.own[name])).refusal("bad_template.misnamed", name=near[0])
